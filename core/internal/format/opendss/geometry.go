package opendss

import (
	"cmp"
	"slices"
)

const (
	wireProperties     = "rdc rac runits gmrac gmrunits radius radunits normamps emergamps diam seasons ratings capradius like"
	cableProperties    = "epsr inslayer diains diacable " + wireProperties
	spacingProperties  = "nconds nphases x h units like"
	geometryProperties = `nconds nphases cond wire x h units normamps emergamps reduce spacing wires cncable tscable
		cncables tscables seasons ratings linetype like`
)

// wire is a WireData, or the core and screen of a CNData or TSData. A value that is not yet given is 0.
type wire struct {
	rdc, rac, gmr, radius, capRadius  float64
	resistanceUnit, gmrUnit, sizeUnit float64
	amps                              float64

	permittivity, insulation, overInsulation, overCable float64
	strands                                             int
	strandDiameter, strandGMR, strandResistance         float64
	overShield, tape, lap                               float64
}

func newWire(*reader) object { return &wire{permittivity: 2.3, strands: 2, lap: 20} }

func (w wire) clone() object { return &w }

// solidGMR is the geometric mean radius of a round wire over its radius.
const solidGMR = 0.7788

func (w *wire) set(v value) {
	switch v.name {
	case "rdc":
		w.rdc = v.number()
		w.rac = cmp.Or(w.rac, 1.02*w.rdc)
	case "rac":
		w.rac = v.number()
		w.rdc = cmp.Or(w.rdc, w.rac/1.02)
	case "gmrac":
		w.gmr = v.positive()
		w.radius = cmp.Or(w.radius, w.gmr/solidGMR)
	case "radius", "diam":
		if w.radius = v.positive(); v.name == "diam" {
			w.radius /= 2
		}
		w.gmr, w.capRadius = cmp.Or(w.gmr, solidGMR*w.radius), cmp.Or(w.capRadius, w.radius)
	case "runits":
		w.resistanceUnit = v.unit()
	case "gmrunits":
		w.gmrUnit = v.unit()
		w.sizeUnit = cmp.Or(w.sizeUnit, w.gmrUnit)
	case "radunits":
		w.sizeUnit = v.unit()
		w.gmrUnit = cmp.Or(w.gmrUnit, w.sizeUnit)
	case "emergamps":
		w.amps = cmp.Or(w.amps, v.number()/1.5)
	case "k":
		w.strands = v.integer(2, 1000)
	case "diastrand":
		w.strandDiameter = v.positive()
		w.strandGMR = cmp.Or(w.strandGMR, solidGMR*w.strandDiameter/2)
	default:
		setNumber(v, map[string]*float64{
			"capradius": &w.capRadius, "normamps": &w.amps, "epsr": &w.permittivity, "inslayer": &w.insulation,
			"diains": &w.overInsulation, "diacable": &w.overCable, "gmrstrand": &w.strandGMR, "rstrand": &w.strandResistance,
			"diashield": &w.overShield, "tapelayer": &w.tape, "tapelap": &w.lap,
		})
	}
}

// setNumber sets the field that a property names, if it is among these.
func setNumber(v value, fields map[string]*float64) {
	if field := fields[v.name]; field != nil {
		*field = v.number()
	}
}

type spacing struct {
	phases int
	x, h   []float64
	unit   float64
}

func newSpacing(*reader) object {
	return &spacing{phases: 3, x: make([]float64, 3), h: make([]float64, 3), unit: lengthUnits["ft"]}
}

func (s spacing) clone() object { return &s }

func (s *spacing) set(v value) {
	switch v.name {
	case "nconds":
		n := v.integer(1, maxConductors)
		s.x, s.h = make([]float64, n), make([]float64, n)
	case "nphases":
		s.phases = v.integer(1, maxConductors)
	case "units":
		s.unit = v.unit()
	case "x", "h":
		numbers := v.numbers()
		if len(numbers) < len(s.x) {
			v.fail("needs %d values, one for each conductor", len(s.x))
		} else if v.name == "x" {
			s.x = numbers[:len(s.x)]
		} else {
			s.h = numbers[:len(s.x)]
		}
	}
}

// conductor is a wire or a cable in its place.
type conductor struct {
	wire       *wire
	class      string
	x, h, unit float64
}

type geometry struct {
	phases     int
	conductors []conductor
	active     int
	lastUnit   float64
	reduce     bool
	amps       float64
	copied     bool // by like, and not changed since
}

func newGeometry(*reader) object { return &geometry{lastUnit: lengthUnits["ft"]} }

func (g geometry) clone() object {
	g.conductors = slices.Clone(g.conductors)
	return &g
}

// like copies a geometry. OpenDSS works the copy's constants out at once, with Deri's earth model, and keeps them.
func (g *geometry) like(other object) {
	*g = *other.clone().(*geometry)
	g.copied = true
}

// size returns the number of conductors that a line of this geometry has.
func (g *geometry) size() int {
	if g.reduce && g.phases > 0 {
		return min(g.phases, len(g.conductors))
	}
	return len(g.conductors)
}

func (g *geometry) phaseCount() int { return len(g.conductors) }

func (g *geometry) rating() float64 { return cmp.Or(g.amps, g.conductors[0].wire.amps) }

var wireClasses = map[byte]string{'w': "wiredata", 'c': "cndata", 't': "tsdata"}

func (g *geometry) set(v value) {
	g.copied = g.copied && (v.name == "normamps" || v.name == "emergamps")
	switch v.name {
	case "nconds":
		g.conductors, g.active, g.lastUnit = make([]conductor, v.integer(1, maxConductors)), 0, lengthUnits["ft"]
	case "nphases":
		g.phases = v.integer(1, maxConductors)
	case "reduce":
		g.reduce = v.yes()
	case "normamps":
		g.amps = v.number()
	case "spacing":
		if s := lookup[spacing](v, "linespacing"); s != nil && len(s.x) != len(g.conductors) {
			v.fail("has %d conductors, and the geometry %d", len(s.x), len(g.conductors))
		} else if s != nil {
			g.space(s)
		}
	case "wires", "cncables", "tscables":
		g.string(v)
	case "cond", "wire", "cncable", "tscable", "x", "h", "units":
		if len(g.conductors) == 0 {
			v.fail("needs nconds before it")
		} else {
			g.setConductor(v)
		}
	}
}

func (g *geometry) setConductor(v value) {
	if v.name == "cond" {
		g.active = v.integer(1, len(g.conductors)) - 1
	}
	switch c := &g.conductors[g.active]; v.name {
	case "cond":
		c.unit = cmp.Or(c.unit, g.lastUnit)
	case "x":
		c.x = v.number()
	case "h":
		c.h = v.number()
	case "units":
		c.unit = cmp.Or(v.unit(), 1)
		g.lastUnit = c.unit
	default:
		c.class = wireClasses[v.name[0]]
		c.wire = lookup[wire](v, c.class)
	}
}

func (g *geometry) space(s *spacing) {
	g.lastUnit = cmp.Or(s.unit, 1)
	for k := range g.conductors {
		c := &g.conductors[k]
		c.x, c.h, c.unit = s.x[k], s.h[k], g.lastUnit
	}
}

// string gives the conductors a list of wires or cables. After cables, wires are the bare neutrals.
func (g *geometry) string(v value) {
	class, items, places := wireClasses[v.name[0]], v.items(), g.conductors
	if class == "wiredata" && len(places) > 0 && places[0].wire != nil && places[0].class != class {
		places = places[min(g.phases, len(places)):]
	}
	if len(items) > len(places) || (class == "wiredata" && len(items) < len(places)) {
		v.fail("needs %d names, one for each conductor", len(places))
		return
	}
	for k, item := range items {
		places[k].class, places[k].wire = class, lookup[wire](item, class)
	}
}
