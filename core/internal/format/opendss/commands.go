package opendss

import (
	"regexp"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
)

var commands = words(`new edit more m ~ select save show solve enable disable plot reset compile set dump open close
	redirect help quit ? next panel sample clear about calcvoltagebases setkvbase buildy get init export fileedit voltages
	currents powers seqvoltages seqcurrents seqpowers losses phaselosses cktlosses allocateloads formedit totals capacity
	classes userclasses zsc zsc10 zscrefresh ysc puvoltages varvalues varnames buscoords makebuslist makeposseq reduce
	interpolate alignfile top rotate vdiff summary distribute di_plot comparecases yearlycurves cd visualize closedi doscmd
	estimate reconductor _initsnap _solvenocontrol _samplecontrols _docontrolactions _showcontrolqueue _solvedirect
	_solvepflow addbusmarker uuids guids setloadandgenkv cvrtloadshapes nodediff rephase setbusxy updatestorage obfuscate
	latlongcoords batchedit pstcalc variable reprocessbuses clearbusmarkers relcalc var cleanup finishtimestep nodelist
	connect disconnect remove calcincmatrix calcincmatrix_o refine_buslevels calclaplacian exportoverloads
	exportvviolations zsc012 allpceatbus allpdeatbus totalpowers giscoords clearall comhelp wait solveall abort`)

// command carries out one line. Commands that only show, export or mark something are passed over.
func (r *reader) command(s *scanner) {
	if strings.HasPrefix(s.rest, "~") {
		s.rest = "~ " + s.rest[1:]
	}
	first, ok := s.next()
	if !ok || first.name+first.text == "" {
		return
	}
	if first.name != "" {
		r.editProperty(first, s)
		return
	}
	switch name := commands.expand(first.text); name {
	case "new":
		r.create(s.text(), s)
	case "edit", "select":
		if e := r.find(s.text()); e != nil && name == "edit" {
			r.edit(e, s)
		}
	case "more", "m", "~":
		r.editProperty(parameter{}, s)
	case "batchedit":
		r.batchEdit(s.text(), s)
	case "enable", "disable":
		r.enable(s.text(), name == "enable")
	case "open", "close":
		r.operate(s, name == "open")
	case "redirect", "compile":
		r.include(s.text(), name == "compile")
	case "cd":
		r.changeFolder(s.text())
	case "clear", "clearall":
		r.model = newModel(r.frequency)
	case "set":
		r.setOptions(s)
	case "solve", "solveall":
		r.setOptions(s)
		r.solved = r.solved || (r.mode == "" && r.origin.Name != "")
	case "var":
		r.define(s)
	case "setkvbase":
		r.setBase(s)
	case "buscoords", "latlongcoords":
		r.readCoordinates(s.text(), name == "latlongcoords")
	case "setbusxy":
		r.placeBus(s, false)
	case "doscmd":
		r.warn("DOScmd is passed over: gridhull runs no program from a file")
	case "allocateloads":
		r.allocateLoads()
	case "makeposseq", "reduce", "distribute", "estimate", "reconductor", "setloadandgenkv", "rephase",
		"obfuscate", "remove", "capacity":
		r.fail("the command %s is not supported, and would change the circuit; run it in OpenDSS and save the circuit", first.text)
	case "":
		r.fail("%q is not an OpenDSS command; start a comment with ! and a continued line with ~", clip(first.text))
	}
}

// split returns the class and the name in `Class.name`. Without a class, that of the last object is meant.
func (r *reader) split(full string) (*class, string) {
	className, name, found := strings.Cut(strings.ToLower(full), ".")
	if !found && r.active != nil && className != "" {
		return r.active.class, className
	}
	if className == "circuit" {
		return classes()["vsource"], "source"
	}
	if classes()[className] == nil || name == "" {
		r.fail("%q is not a known class followed by a name, as in Line.650632", clip(full))
		return nil, ""
	}
	return classes()[className], name
}

// find returns the object with a name and makes it the active one, or returns nil.
func (r *reader) find(full string) *entry {
	c, name := r.split(full)
	if c == nil {
		return nil
	}
	if r.active, r.copied = r.entries[c.name+"."+name], nil; r.active == nil && c.inert {
		r.active = &entry{class: c, object: ignored{}}
	} else if r.active == nil {
		r.fail("%s is not defined before this line", clip(full))
	}
	return r.active
}

func (r *reader) create(full string, s *scanner) {
	c, name := r.split(full)
	if c == nil {
		return
	}
	isCircuit := strings.HasPrefix(strings.ToLower(full), "circuit.")
	if isCircuit {
		r.startCircuit(full)
	}
	key := c.name + "." + name
	e := r.entries[key]
	if e == nil {
		e = &entry{Part: circuit.Part{Name: key, File: r.file, Line: r.line}, class: c, object: c.create(r)}
		r.beforeChangeOf(c)
		r.entries[key], r.order = e, append(r.order, e)
	} else if _, isElement := e.object.(emitter); isElement {
		r.fail("%s is already defined at %s:%d; rename one, or change it with Edit", key, e.File, e.Line)
	}
	if _, isElement := e.object.(emitter); isElement && r.origin.Name == "" {
		r.fail("%s comes before `New Circuit`; give the feeder's master file", key)
	}
	if len(r.order) > maxObjects {
		r.fail("the script defines more than %d objects; gridhull reads no more", maxObjects)
	}
	if isCircuit {
		r.edit(e, s, parameter{name: "bus1", text: "sourcebus"})
	} else {
		r.edit(e, s)
	}
}

func (r *reader) startCircuit(full string) {
	if r.origin.Name != "" {
		r.fail("there is already a circuit, from %s:%d; put Clear before a new one", r.origin.File, r.origin.Line)
	}
	r.origin, r.fundamental = circuit.Part{Name: strings.ToLower(full), File: r.file, Line: r.line}, r.frequency
}

// editProperty carries out `Class.name.property=value ...`, or goes on with the active object.
func (r *reader) editProperty(first parameter, s *scanner) {
	if dot := strings.LastIndex(first.name, "."); dot >= 0 {
		r.find(first.name[:dot])
		first.name = first.name[dot+1:]
	}
	if r.copied != nil {
		r.warn("as in OpenDSS, this line changes %s, which like= named, and not %s; to change that, use Edit", r.active.Name, r.copied.Name)
	}
	switch {
	case r.active == nil:
		r.fail("there is no object for this line to go on with")
	case first.name == "":
		r.edit(r.active, s)
	default:
		r.edit(r.active, s, first)
	}
}

// matching returns the objects of a class whose names a regular expression finds something in.
func (r *reader) matching(c *class, pattern string) (entries []*entry) {
	expression, err := regexp.Compile("(?i)" + pattern)
	if err != nil || len(pattern) > 1000 {
		r.fail("%s is not a regular expression of at most 1000 characters", clip(pattern))
		return nil
	}
	r.spend(len(r.order))
	for _, e := range r.order {
		if e.class == c && expression.MatchString(e.Name[len(c.name)+1:]) {
			entries = append(entries, e)
		}
	}
	return entries
}

func (r *reader) batchEdit(full string, s *scanner) {
	c, _ := r.split(full)
	if c == nil {
		return
	}
	_, pattern, _ := strings.Cut(full, ".")
	for _, e := range r.matching(c, pattern) {
		if again := *s; r.err == nil {
			r.spend(len(s.rest) / 16)
			r.edit(e, &again)
		}
	}
}

func (r *reader) enable(full string, on bool) {
	c, name := r.split(full)
	if c == nil {
		return
	}
	r.beforeChangeOf(c)
	if name == "*" {
		for _, e := range r.matching(c, "") {
			e.disabled = !on
		}
	} else if e := r.find(full); e != nil {
		e.disabled = !on
	}
}

// operate carries out `Open Class.name terminal conductor`, or a Close.
func (r *reader) operate(s *scanner, open bool) {
	e := r.find(s.text())
	if e == nil {
		return
	}
	r.beforeChange()
	action := switching{terminal: 1, open: open}
	if p, ok := s.next(); ok {
		action.terminal = value{parameter{"term", p.text, p.quoted}, r, e.Name}.integer(1, terminalCount(e))
	}
	if p, ok := s.next(); ok {
		action.conductor = value{parameter{"cond", p.text, p.quoted}, r, e.Name}.integer(0, maxConductors)
	}
	e.switched = append(e.switched, action)
}

func terminalCount(e *entry) int {
	if t, ok := e.object.(*transformer); ok {
		return len(t.Windings)
	}
	return 2
}

func (r *reader) define(s *scanner) {
	for p, more := s.next(); more; p, more = s.next() {
		if strings.HasPrefix(p.name, "@") && len(p.text) <= 4096 {
			r.variables[p.name] = p.text
		} else if p.name != "" {
			r.fail("a variable's name starts with @, and its value has at most 4096 characters")
		}
	}
}

func (r *reader) changeFolder(name string) {
	if path, found := locate(r.folder, name); found {
		r.folder = path
	} else {
		r.warn("there is no folder %s, so paths still start from %s", clip(name), r.folder)
	}
}
