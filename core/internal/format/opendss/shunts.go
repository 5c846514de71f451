package opendss

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
)

const (
	capacitorProperties = "bus1 bus2 phases kvar kv conn cmatrix cuf r xl harm numsteps states" + deliveryProperties
	reactorProperties   = "bus1 bus2 phases kvar kv conn rmatrix xmatrix parallel r x rp z1 z2 z0 z rcurve lcurve lmh" + deliveryProperties
	faultProperties     = "bus1 bus2 phases r %stddev gmatrix ontime temporary minamps" + deliveryProperties
)

// connection is how a capacitor, reactor, load or generator is wired and rated.
type connection struct {
	phases int
	delta  bool
	kv     float64
}

var standardConnection = connection{phases: 3, kv: 12.47}

func (c *connection) setConnection(v value) {
	switch v.name {
	case "phases":
		c.phases = v.integer(1, maxConductors)
	case "conn":
		c.delta = v.delta()
	case "kv":
		c.kv = v.positive()
	}
}

func (c *connection) branchKV() float64 { return circuit.BranchKV(c.kv, c.phases, c.delta) }

// ring returns the number of conductors of a delta, which is open below three phases.
func (c *connection) ring() int {
	if c.phases < 3 {
		return c.phases + 1
	}
	return c.phases
}

// susceptance returns that of one branch, for a total reactive power at the rated voltage.
func (c *connection) susceptance(kvar float64) float64 {
	return kvar / 1000 / float64(c.phases) / (c.branchKV() * c.branchKV())
}

// wiring returns a delta on bus1, or a branch from bus1 to bus2, which is earth unless it is given.
func (c *connection) wiring(e *entry) circuit.Branch {
	b := circuit.Branch{Kind: sdk.Shunt, Phases: c.phases}
	if c.delta {
		b.Terminals = []circuit.Terminal{e.terminal(0, c.phases, c.ring())}
		return b
	}
	from := e.terminal(0, c.phases, c.phases)
	to := circuit.Terminal{Bus: from.Bus, Nodes: make([]int, c.phases)}
	if e.connected(1) {
		to = e.terminal(1, c.phases, c.phases)
	}
	if b.Terminals = []circuit.Terminal{from, to}; from.Bus != to.Bus {
		b.Kind = sdk.Reactor
	}
	return b
}

// uncoupled returns the matrix over that wiring for one admittance in every branch.
func (c *connection) uncoupled(y complex128) phases.Matrix {
	if !c.delta {
		return phases.Pi(phases.Symmetric(c.phases, y, 0), nil)
	}
	m := phases.Zero(c.ring())
	for k := range c.phases {
		m.Connect(k, (k+1)%c.ring(), y)
	}
	return m
}

type capacitor struct {
	connection
	family string // the property that gives its size
	steps  []capacitorStep
	matrix []float64 // µF
	tuned  bool
}

type capacitorStep struct {
	kvar, microfarads, r, xl, harmonic float64
	closed                             bool
}

func newCapacitor(*reader) object {
	return &capacitor{connection: standardConnection, family: "kvar", steps: []capacitorStep{{kvar: 1200, closed: true}}}
}

func (c capacitor) clone() object {
	c.steps = slices.Clone(c.steps)
	return &c
}

func (c *capacitor) set(v value) {
	switch v.name {
	case "kvar", "cuf", "r", "xl", "harm", "states":
		for k, x := range v.numbers() {
			if k < len(c.steps) {
				c.setStep(&c.steps[k], v.name, x)
			}
		}
	case "cmatrix":
		c.family, c.matrix = v.name, v.matrix(c.phases)
	case "numsteps":
		n, step := v.integer(1, maxSteps), c.steps[0]
		if len(c.steps) == 1 && c.family == "kvar" {
			step.kvar, step.r, step.xl = step.kvar/float64(n), step.r*float64(n), step.xl*float64(n)
		}
		if step.closed = true; n != len(c.steps) {
			c.steps = slices.Repeat([]capacitorStep{step}, n)
		}
	default:
		c.setConnection(v)
	}
}

func (c *capacitor) setStep(s *capacitorStep, property string, x float64) {
	switch property {
	case "kvar":
		c.family, s.kvar = property, x
	case "cuf":
		c.family, s.microfarads = property, x
	case "r":
		s.r = x
	case "xl":
		if s.xl, c.tuned = x, false; s.r == 0 {
			s.r = math.Abs(x) / 1000
		}
	case "harm":
		s.harmonic, c.tuned = x, true
	default:
		s.closed = x == 1
	}
}

func (c *capacitor) closeSteps(count int) {
	for k := range c.steps {
		c.steps[k].closed = k < count
	}
}

// admittance returns one step's. As in OpenDSS, every step has the kvar of the first.
func (c *capacitor) admittance(s capacitorStep, frequency float64) (y phases.Matrix, supported bool) {
	perMicrofarad := 2e-6 * math.Pi * frequency
	b := c.susceptance(c.steps[0].kvar)
	if c.family == "cuf" {
		b = perMicrofarad * s.microfarads
	}
	if c.tuned && s.harmonic != 0 {
		if s.xl = 1 / (b * s.harmonic * s.harmonic); s.r == 0 {
			s.r = s.xl / 1000
		}
	}
	filter := complex(s.r, s.xl)
	if c.family == "cmatrix" {
		return phases.Pi(combine(c.phases, nil, c.matrix).Scaled(complex(perMicrofarad, 0)), nil),
			filter == 0 && !c.delta && len(c.matrix) == c.phases*c.phases
	}
	if c.delta {
		filter *= 3 // the reactors are in the lines, not in the delta
	}
	return c.uncoupled(complex(0, b) / (1 + complex(0, b)*filter)), filter == 0 || !c.delta || c.phases == 3
}

func (c *capacitor) emit(e *entry, a *assembly) {
	b := c.wiring(e)
	b.Steps = []phases.Matrix{c.uncoupled(0)}
	for _, wanted := range []bool{true, false} { // the closed steps come first
		for _, s := range c.steps {
			y, supported := c.admittance(s, a.fundamental)
			if !supported {
				a.fail(e, "has a cmatrix or a filter reactor that does not suit its connection and phases")
				return
			}
			if s.closed != wanted {
				continue
			}
			for k, before := range b.Steps[len(b.Steps)-1] {
				y[k] += before
			}
			if b.Steps = append(b.Steps, y); s.closed {
				b.Closed++
			}
		}
	}
	a.addBranch(e, b)
	// A bank whose phases are all open is one that its control may close.
	if added := &a.circuit.Branches[len(a.circuit.Branches)-1]; added.Open != nil && !slices.Contains(added.Open[:c.phases], false) {
		added.Open, added.Closed = nil, 0
	}
}

type reactor struct {
	connection
	family    string
	kvar      float64
	z         complex128
	parallelR float64
	r, x      []float64
	parallel  bool
	sequences sequences
	amps      float64
}

func newReactor(*reader) object {
	return &reactor{connection: standardConnection, family: "kvar", kvar: 100}
}

func (r reactor) clone() object { return &r }

func (r *reactor) set(v value) {
	switch v.name {
	case "kvar":
		r.family, r.kvar = "kvar", v.number()
	case "r":
		r.z = withPart(r.z, v)
	case "x":
		r.family, r.z = "ohms", withPart(r.z, v)
	case "z":
		r.family, r.z = "ohms", v.impedance()
	case "lmh":
		r.family, r.z = "ohms", complex(real(r.z), 2e-3*math.Pi*v.r.fundamental*v.number())
	case "rp":
		r.parallelR = v.number()
	case "rmatrix":
		r.family, r.r = "matrix", v.matrix(r.phases)
	case "xmatrix":
		r.family, r.x = "matrix", v.matrix(r.phases)
	case "parallel":
		r.parallel = v.yes()
	case "z1", "z2", "z0":
		r.family = "sequences"
		r.sequences.set(v.name[1], v.impedance())
	case "rcurve", "lcurve":
		v.unsupported()
	case "normamps":
		r.amps = v.number()
	default:
		r.setConnection(v)
	}
}

func (r *reactor) emit(e *entry, a *assembly) {
	b := r.wiring(e)
	if b.Kind != sdk.Shunt {
		b.Amps = []float64{r.amps, r.amps}
	}
	n := r.phases
	switch {
	case r.family == "kvar" || r.family == "ohms":
		y := 1 / r.z
		if r.family == "kvar" {
			y = 1 / complex(real(r.z), 1/r.susceptance(r.kvar))
		}
		if r.parallelR != 0 {
			y += complex(1/r.parallelR, 0)
		}
		b.Admittance = r.uncoupled(y)
	case r.delta || (r.family == "matrix" && max(len(r.r), len(r.x)) != n*n):
		a.fail(e, "has matrices that do not suit its connection and phases")
	case r.family == "sequences" && n == 1:
		b.Impedance = phases.Matrix{r.sequences.positive / 3} // as OpenDSS has it
	case r.family == "sequences":
		b.Impedance = r.sequences.matrix(n)
	case r.parallel:
		y := phases.Zero(n)
		for _, z := range []phases.Matrix{combine(n, r.r, nil), combine(n, nil, r.x)} {
			for k, ok := 0, z.Invert(); ok && k < len(y); k++ {
				y[k] += z[k]
			}
		}
		b.Admittance = phases.Pi(y, nil)
	default:
		b.Impedance = combine(n, r.r, r.x)
	}
	a.addBranch(e, b)
}

// shortCircuit is a Fault: a resistance, which a snapshot has in place unless it comes on later.
type shortCircuit struct {
	connection
	ohms, onTime float64
	matrix       []float64
}

func newFault(*reader) object { return &shortCircuit{connection: connection{phases: 1}, ohms: 1e-4} }

func (f shortCircuit) clone() object { return &f }

func (f *shortCircuit) set(v value) {
	switch v.name {
	case "r":
		f.ohms, f.matrix = v.positive(), nil
	case "gmatrix":
		f.matrix = v.matrix(f.phases)
	case "ontime":
		f.onTime = v.number()
	default:
		f.setConnection(v)
	}
}

func (f *shortCircuit) emit(e *entry, a *assembly) {
	b := f.wiring(e)
	if b.Admittance = f.uncoupled(complex(1/f.ohms, 0)); len(f.matrix) == f.phases*f.phases {
		b.Admittance = phases.Pi(combine(f.phases, f.matrix, nil), nil)
	}
	if f.onTime <= 0 {
		a.addBranch(e, b)
	}
}
