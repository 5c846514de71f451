package powerflow

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sparse"
)

var infinity = math.Inf(1)

// grid is what stays the same in every scenario of a balanced network.
type grid struct {
	problem *sdk.Problem
	effects []effect
	varies  bool // some input changes Ybus

	pattern       ybusPattern
	layout        *layout
	branchesAt    [][]int     // by bus
	participation []float64   // by bus: the sum over its units
	limits        []sdk.Range // by bus: the sum of its units' reactive limits
	distributed   []bool      // by island
	noise         []float64   // by bus: the mismatch that rounding the voltages can cause

	vm0, va0 []float64  // the nominal solution
	nominal  *sparse.LU // of the Jacobian there, before any bus switches; only ever cloned
}

// balanced is a balanced network in one scenario, at one state.
type balanced struct {
	*grid
	net        *sdk.Balanced
	sections   []section
	ybus       []complex128
	generation []complex128 // by bus, as scheduled

	vm, va    []float64
	imbalance []float64
	atLimit   []int

	// What follows from the state.
	v, injection []complex128 // by bus: the voltage, and the power into branches and shunt
	sf, st       []complex128 // by branch

	factors
	step    []float64 // by unknown
	adjoint adjoint
}

func newGrid(p *sdk.Problem) (*grid, error) {
	if err := checkBalanced(p); err != nil {
		return nil, err
	}
	net, n := p.Balanced, len(p.Balanced.Buses)
	g := &grid{
		problem: p, effects: listEffects(p), pattern: newYbusPattern(net), branchesAt: make([][]int, n),
		participation: make([]float64, n), limits: make([]sdk.Range, n), noise: make([]float64, n),
		distributed: distributedIslands(net),
	}
	g.varies = slices.ContainsFunc(g.effects, func(e effect) bool { return e.target >= shuntG })
	for _, unit := range net.Generators {
		g.participation[unit.Bus] += unit.Participation
		g.limits[unit.Bus].Lower += unit.QMin
		g.limits[unit.Bus].Upper += unit.QMax
	}
	for k, b := range net.Branches {
		for _, i := range slices.Compact([]int{b.From, b.To}) {
			g.branchesAt[i] = append(g.branchesAt[i], k)
			g.noise[i] += 0x1p-49 / math.Hypot(b.R, b.X)
		}
	}
	// Where buses can switch, each keeps its rows and columns in both roles, so one pattern serves.
	g.layout = g.newLayout(func(i int) bool {
		return net.Buses[i].Type == sdk.PQ || net.Buses[i].Type == sdk.PV && net.ReactiveLimits
	})
	return g, nil
}

// distributedIslands says, by island, whether its units share the imbalance.
func distributedIslands(net *sdk.Balanced) []bool {
	islands := 0
	for _, bus := range net.Buses {
		islands = max(islands, bus.Island+1)
	}
	distributed := make([]bool, islands)
	for _, unit := range net.Generators {
		if unit.Participation != 0 {
			distributed[net.Buses[unit.Bus].Island] = true
		}
	}
	return distributed
}

// newModel returns the network at its nominal values, with no state yet.
func (g *grid) newModel() *balanced {
	net := g.problem.Balanced
	n, branches := len(net.Buses), len(net.Branches)
	m := &balanced{
		grid: g, net: cloneNetwork(net), sections: make([]section, branches),
		ybus: make([]complex128, len(g.pattern.columns)), generation: make([]complex128, n),
		vm: make([]float64, n), va: make([]float64, n),
		imbalance: make([]float64, len(g.distributed)), atLimit: make([]int, n),
		v: make([]complex128, n), injection: make([]complex128, n),
		sf: make([]complex128, branches), st: make([]complex128, branches),
		step: make([]float64, g.layout.size),
	}
	m.buildYbus()
	m.schedule()
	return m
}

func newBalanced(p *sdk.Problem) (model, error) {
	g, err := newGrid(p)
	if err != nil {
		return nil, err
	}
	m := g.newModel()
	if !m.fits(p.Nominal) {
		return nil, errStateMisfit
	}
	for i, v := range p.Nominal.Voltages {
		vm, va := cmplx.Polar(v)
		if bus := &m.net.Buses[i]; bus.Type == sdk.Slack {
			va = bus.Angle
		}
		g.vm0, g.va0 = append(g.vm0, vm), append(g.va0, va)
	}
	m.startAtNominal()
	m.evaluate()
	if err := m.factorize(); err != nil {
		return nil, err
	}
	g.nominal = m.lu.Clone()
	m.adopt(p.NominalScenario(), p.Nominal)
	return m, nil
}

func (m *balanced) clone() model {
	c := m.newModel()
	c.net = cloneNetwork(m.net)
	c.buildYbus()
	c.schedule()
	copy(c.vm, m.vm)
	copy(c.va, m.va)
	copy(c.imbalance, m.imbalance)
	copy(c.atLimit, m.atLimit)
	c.evaluate()
	return c
}

func (m *balanced) setScenario(scenario []float64) {
	nominal := m.problem.Balanced
	copy(m.net.Buses, nominal.Buses)
	copy(m.net.Generators, nominal.Generators)
	if m.varies {
		copy(m.net.Branches, nominal.Branches)
	}
	applyEffects(m.net, m.effects, scenario)
	if m.varies {
		m.buildYbus()
	}
	m.schedule()
}

func (m *balanced) buildYbus() {
	for k := range m.sections {
		m.sections[k] = newSection(&m.net.Branches[k])
	}
	m.pattern.stamp(m.ybus, m.net.Buses, m.sections)
}

func (m *balanced) schedule() {
	clear(m.generation)
	for k := range m.net.Generators {
		unit := &m.net.Generators[k]
		m.generation[unit.Bus] += unit.Power
	}
}

// holdsVoltage reports whether a bus's voltage is given, and its reactive power free.
func (m *balanced) holdsVoltage(i int) bool {
	return m.net.Buses[i].Type != sdk.PQ && m.atLimit[i] == 0
}

// takesImbalance reports whether a bus's real power is free.
func (m *balanced) takesImbalance(i int) bool { return m.layout.p[i] == none }

// scheduled returns what a bus's units give, in so far as their power is not free.
func (m *balanced) scheduled(i int) complex128 {
	p := real(m.generation[i]) + m.participation[i]*m.imbalance[m.net.Buses[i].Island]
	switch {
	case m.atLimit[i] > 0:
		return complex(p, m.limits[i].Upper)
	case m.atLimit[i] < 0:
		return complex(p, m.limits[i].Lower)
	}
	return complex(p, imag(m.generation[i]))
}

// generated returns what a bus's units give.
func (m *balanced) generated(i int) complex128 {
	given, needed := m.scheduled(i), m.injection[i]+m.net.Buses[i].Load
	p, q := real(given), imag(given)
	if m.takesImbalance(i) {
		p = real(needed)
	}
	if m.holdsVoltage(i) {
		q = imag(needed)
	}
	return complex(p, q)
}
