package opendss

import (
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/sdk"
)

// model is all that Clear forgets.
type model struct {
	settings
	origin  circuit.Part
	entries map[string]*entry // by class.name
	order   []*entry
	active  *entry
	copied  *entry // the object that the last edit made like the active one
	buses   map[string]circuit.Bus
	cells   int  // of all entries
	solved  bool // a Solve has come, and nothing has changed since
}

func newModel(frequency float64) *model {
	m := &model{entries: map[string]*entry{}, buses: map[string]circuit.Bus{}}
	m.settings = settings{fundamental: frequency, loadFactor: 1, genFactor: 1, growth: 1.025, allocationRounds: 2, price: 25, limits: sdk.Range{Lower: 0.95, Upper: 1.05}}
	m.entries["loadshape.default"] = &entry{class: classes()["loadshape"], object: newDefaultShape()}
	return m
}

// object is the state of something that a script defines.
type object interface {
	// set applies one property, by its full name. Those that it does not know have no effect on a snapshot.
	set(v value)
	// clone returns a copy that shares nothing that set changes.
	clone() object
}

// An object may also have these.
type (
	finisher interface{ finish() }           // at the end of each command that edits it
	liker    interface{ like(other object) } // where `like` does not copy everything
	emitter  interface {
		emit(e *entry, b *assembly)
	} // for a part of the circuit
)

// entry is an object with what all classes have in common.
type entry struct {
	circuit.Part
	class    *class
	object   object
	disabled bool
	dynamic  bool               // it has a DynamicEq, whose variables it takes as properties
	buses    []circuit.Terminal // by terminal, with the nodes that the script names
	switched []switching
	cells    int
	flaw     *flaw
}

// switching is an Open or a Close. Conductor 0 stands for all phases.
type switching struct {
	terminal, conductor int
	open                bool
}

// class is a kind of object.
type class struct {
	name       string
	properties vocabulary
	lenient    bool // it has more properties than are listed
	inert      bool // it has no effect on a snapshot
	create     func(r *reader) object
}

// The properties that every class of a family ends with.
const (
	elementProperties  = " basefreq enabled like"
	deliveryProperties = " normamps emergamps faultrate pctperm repair" + elementProperties
	powerProperties    = " spectrum" + elementProperties
)

// classes is built on first use, since every plugin process would pay for it at start.
var classes = sync.OnceValue(listClasses)

func listClasses() map[string]*class {
	all := map[string]*class{}
	add := func(name, properties string, create func(*reader) object) *class {
		all[name] = &class{name: name, properties: words(properties), create: create}
		return all[name]
	}
	add("vsource", sourceProperties, newSource)
	add("isource", currentSourceProperties, newCurrentSource)
	add("linecode", lineCodeProperties, newLineCode)
	add("line", lineProperties, newLine)
	add("wiredata", wireProperties, newWire)
	add("cndata", "k diastrand gmrstrand rstrand "+cableProperties, newWire)
	add("tsdata", "diashield tapelayer tapelap "+cableProperties, newWire)
	add("linespacing", spacingProperties, newSpacing)
	add("linegeometry", geometryProperties, newGeometry)
	add("xfmrcode", transformerCodeProperties, newTransformerCode)
	add("transformer", transformerProperties, newTransformer)
	add("autotrans", autoTransformerProperties, newAutoTransformer)
	add("capacitor", capacitorProperties, newCapacitor)
	add("reactor", reactorProperties, newReactor)
	add("fault", faultProperties, newFault)
	add("load", loadProperties, newLoad)
	add("generator", generatorProperties, newGenerator)
	add("pvsystem", solarProperties, newSolar)
	add("storage", storageProperties, newStorage)
	add("regcontrol", regulatorProperties, newRegulator)
	add("capcontrol", capacitorControlProperties, newCapacitorControl)
	add("invcontrol", inverterControlProperties, newInverterControl)
	add("expcontrol", adaptiveControlProperties, newAdaptiveControl)
	add("xycurve", curveProperties, newCurve)
	add("loadshape", loadShapeProperties, newLoadShape)
	add("tshape", temperatureShapeProperties, newLoadShape)
	add("swtcontrol", switchProperties, newSwitchControl)
	add("fuse", fuseProperties, newBreaker(builtInTripCurves["tlink"])).lenient = true
	add("relay", relayProperties, newBreaker(0)).lenient = true
	add("recloser", recloserProperties, newBreaker(builtInTripCurves["a"])).lenient = true
	add("tcc_curve", "npts c_array t_array like", func(*reader) object { return &tripCurve{} })
	c := add("energymeter", meterProperties, newMeter)
	c.lenient, c.inert = true, true
	for name := range strings.FieldsSeq("monitor sensor fmonitor spectrum growthshape priceshape dynamicexp") {
		c := add(name, "", func(*reader) object { return ignored{} })
		c.lenient, c.inert = true, true
	}
	for name := range strings.FieldsSeq("indmach012 upfc vccs vsconverter gicline gicsource gictransformer windgen generic5") {
		add(name, "enabled", func(*reader) object { return foreign{} }).lenient = true
	}
	for name := range strings.FieldsSeq("storagecontroller gendispatcher upfccontrol espvlcontrol") {
		add(name, "enabled", func(*reader) object { return foreign{control: true} }).lenient = true
	}
	return all
}

// ignored is an object that only measures, or that describes time or harmonics.
type ignored struct{}

func (ignored) set(value)       {}
func (i ignored) clone() object { return i }

// foreign is an object of a class that is not supported.
type foreign struct{ control bool }

func (foreign) set(value)       {}
func (f foreign) clone() object { return f }

func (f foreign) emit(e *entry, a *assembly) {
	if e.class.name == "storagecontroller" && !a.controlsOff {
		a.fail(e, "is not supported: what it asks of its batteries depends on their energy and on its own past, which one "+
			"scenario does not have; set enabled=no, and give each Storage its kW or let a study vary it")
	} else if !f.control || !a.controlsOff {
		a.fail(e, "is of a class that is not supported, and would change the answer; set enabled=no to go on without it")
	}
}

// edit applies the rest of a command to an object. A value with no name takes the next property.
func (r *reader) edit(e *entry, s *scanner, first ...parameter) {
	if r.active, r.copied = e, nil; e.object == (ignored{}) {
		return
	}
	r.beforeChangeOf(e.class)
	at := -1
	apply := func(p parameter) {
		if at++; p.name != "" {
			at = e.class.properties.find(p.name)
		}
		r.spend(1)
		names := e.class.properties.names
		switch known := at >= 0 && at < len(names); {
		case e.class.lenient && (!known || (p.name == "" && len(names) == 1)):
			at = len(names)
		case p.text == "" || (!known && p.name != "" && e.dynamic):
		case known:
			p.name = names[at]
			r.assign(e, value{p, r, e.Name})
		case p.name == "":
			r.fail("%s has no property left for the value %s", e.Name, clip(p.text))
		default:
			r.fail("%s has no property %s; check its spelling", e.Name, clip(p.name))
		}
	}
	for _, p := range first {
		apply(p)
	}
	for p, more := s.next(); more && r.err == nil; p, more = s.next() {
		apply(p)
	}
	if f, ok := e.object.(finisher); ok && r.err == nil {
		f.finish()
	}
	r.weigh(e)
}

// weigh counts the admittances that an object needs, before a long script can fill the memory with them.
func (r *reader) weigh(e *entry) {
	n := phaseCount(e)
	r.cells, e.cells = r.cells+4*n*n-e.cells, 4*n*n
	if r.cells > maxEntries {
		r.fail("%s takes the circuit past %d admittances; gridhull reads no more", e.Name, maxEntries)
	}
}

func (r *reader) assign(e *entry, v value) {
	t, isTransformer := e.object.(*transformer)
	e.mend(v.name)
	switch v.name {
	case "enabled":
		e.disabled = !v.yes()
	case "dynamiceq":
		e.dynamic = true
	case "like":
		if other := r.entries[e.class.name+"."+v.word()]; other == nil {
			v.fail("is unknown: no %s of that name is defined before this line", e.class.name)
		} else {
			r.copyFrom(e, other)
		}
	case "bus1", "bus2":
		e.connect(int(v.name[3]-'1'), v.bus())
	case "buses":
		for k, item := range v.items() {
			if k < len(t.Windings) {
				e.connect(k, item.bus())
			}
		}
		t.active = len(t.Windings) - 1
	default:
		if isTransformer && v.name == "bus" {
			e.connect(t.active, v.bus())
		}
		e.object.set(v)
	}
}

func (e *entry) connect(terminal int, bus circuit.Terminal) {
	for len(e.buses) <= terminal {
		e.buses = append(e.buses, circuit.Terminal{})
	}
	e.buses[terminal] = bus
}

func (e *entry) connected(terminal int) bool {
	return terminal < len(e.buses) && e.buses[terminal].Bus != ""
}

// terminal returns where a terminal's conductors are. One that the script leaves out has a bus of its own.
func (e *entry) terminal(k, count, conductors int) circuit.Terminal {
	if !e.connected(k) {
		_, name, _ := strings.Cut(e.Name, ".")
		return withDefaults(circuit.Terminal{Bus: name + "_" + strconv.Itoa(k+1)}, count, conductors)
	}
	return withDefaults(e.buses[k], count, conductors)
}

// withDefaults puts the phases that have no node yet on 1, 2, 3..., and further conductors on earth.
func withDefaults(t circuit.Terminal, count, conductors int) circuit.Terminal {
	nodes := make([]int, conductors)
	for k := range min(count, conductors) {
		nodes[k] = k + 1
	}
	copy(nodes, t.Nodes)
	return circuit.Terminal{Bus: t.Bus, Nodes: nodes}
}

// open returns which conductors are open, or nil if none is.
func (e *entry) open(terminals, count, conductors int, more []switching) []bool {
	if len(e.switched)+len(more) == 0 {
		return nil
	}
	open := make([]bool, terminals*conductors)
	for _, s := range slices.Concat(e.switched, more) {
		for k := range conductors {
			if s.terminal <= terminals && (k+1 == s.conductor || (s.conductor == 0 && k < count)) {
				open[(s.terminal-1)*conductors+k] = s.open
			}
		}
	}
	return open
}
