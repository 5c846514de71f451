// Package balanced solves balanced networks by Newton's method in polar coordinates. At each bus,
//
//	the power into its branches and shunt + its load - its generation = 0.
//
// Package powerflow is its public face, and says what each of a Model's methods does.
package balanced

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sparse"
)

var infinity = math.Inf(1)

// network is what stays the same in every scenario.
type network struct {
	*grid.Balanced
	problem  *sdk.Problem
	effects  []grid.Effect[grid.BalancedTarget]
	measures []grid.Measure
	varies   bool // some input changes Ybus

	pattern ybusPattern
	layout  *layout
	noise   []float64 // by bus: the mismatch that rounding the voltages can cause

	vm0, va0 []float64  // the nominal solution
	nominal  *sparse.LU // of the Jacobian where scenarios start; only ever cloned
}

// Model is a balanced network in one scenario, at one state.
type Model struct {
	*network
	net        *sdk.Balanced
	sections   []section
	ybus       []complex128
	generation []complex128 // by bus, as scheduled

	vm, va    []float64
	imbalance []float64
	atLimit   []int

	// What follows from the state.
	v, injection, demand []complex128 // by bus: the voltage, the power into branches and shunt, and the load
	sf, st               []complex128 // by branch

	factors
	step    []float64 // by unknown
	adjoint adjoint
}

// compile returns the problem's network at its nominal values, with no state yet.
func compile(p *sdk.Problem) (*Model, error) {
	measures, err := grid.Measures(p)
	if err != nil {
		return nil, err
	}
	net := p.Balanced
	g := &network{
		Balanced: grid.NewBalanced(p), problem: p, effects: grid.BalancedEffects(p.Inputs), measures: measures,
		pattern: newYbusPattern(net), noise: make([]float64, len(net.Buses)),
	}
	g.varies = slices.ContainsFunc(g.effects, func(e grid.Effect[grid.BalancedTarget]) bool { return e.Target >= grid.ShuntG })
	for i := range g.noise {
		for _, k := range g.Sums[i].Branches {
			g.noise[i] += 0x1p-49 / math.Hypot(net.Branches[k].R, net.Branches[k].X)
		}
	}
	// Where buses can switch, each keeps its rows and columns in both roles, so one pattern serves.
	g.layout = g.newLayout(func(i int) bool {
		return net.Buses[i].Type == sdk.PQ || net.Buses[i].Type == sdk.PV && g.Rule != grid.IgnoreLimits
	})
	return g.newModel(net), nil
}

func (g *network) newModel(net *sdk.Balanced) *Model {
	n, branches := len(net.Buses), len(net.Branches)
	m := &Model{
		network: g, net: grid.Clone(net), sections: make([]section, branches),
		ybus: make([]complex128, len(g.pattern.columns)), generation: make([]complex128, n),
		vm: make([]float64, n), va: make([]float64, n),
		imbalance: make([]float64, len(g.Distributed)), atLimit: make([]int, n),
		v: make([]complex128, n), injection: make([]complex128, n), demand: make([]complex128, n),
		sf: make([]complex128, branches), st: make([]complex128, branches),
		step: make([]float64, g.layout.size),
	}
	m.buildYbus()
	m.schedule()
	return m
}

// New returns a model of an assembled problem, at its nominal solution.
func New(p *sdk.Problem) (*Model, error) {
	m, err := compile(p)
	if err != nil {
		return nil, err
	}
	if !m.fits(p.Nominal) {
		return nil, errStateMisfit
	}
	m.keepNominal(p.Nominal)
	if err := m.factorizeNominal(); err != nil {
		return nil, err
	}
	m.Adopt(p.NominalScenario(), p.Nominal)
	return m, nil
}

// keepNominal stores the nominal solution in polar form.
func (m *Model) keepNominal(state sdk.State) {
	for i, v := range state.Voltages {
		vm, va := cmplx.Polar(v)
		if bus := &m.net.Buses[i]; bus.Type == sdk.Slack {
			va = bus.Angle
		}
		m.vm0, m.va0 = append(m.vm0, vm), append(m.va0, va)
	}
}

// Clone returns a model with the same scenario and solution that shares nothing that changes.
func (m *Model) Clone() *Model {
	c := m.newModel(m.net)
	copy(c.vm, m.vm)
	copy(c.va, m.va)
	copy(c.imbalance, m.imbalance)
	copy(c.atLimit, m.atLimit)
	c.evaluate()
	return c
}

func (m *Model) setScenario(scenario []float64) {
	nominal := m.problem.Balanced
	copy(m.net.Buses, nominal.Buses)
	copy(m.net.Generators, nominal.Generators)
	if m.varies {
		copy(m.net.Branches, nominal.Branches)
	}
	grid.Move(m.net, m.effects, scenario)
	if m.varies {
		m.buildYbus()
	}
	m.schedule()
}

func (m *Model) buildYbus() {
	for k := range m.sections {
		m.sections[k] = newSection(&m.net.Branches[k])
	}
	m.pattern.stamp(m.ybus, m.net.Buses, m.sections)
}

func (m *Model) schedule() {
	clear(m.generation)
	for k := range m.net.Generators {
		unit := &m.net.Generators[k]
		m.generation[unit.Bus] += unit.Power
	}
}

// holdsVoltage reports whether a bus's voltage is given, and its reactive power free.
func (m *Model) holdsVoltage(i int) bool {
	return m.net.Buses[i].Type != sdk.PQ && m.atLimit[i] == 0
}

// scheduled returns what a bus's units give, in so far as their power is not free.
func (m *Model) scheduled(i int) complex128 {
	p := real(m.generation[i]) + m.Sums[i].Participation*m.imbalance[m.net.Buses[i].Island]
	if side := m.atLimit[i]; side != 0 {
		return complex(p, m.limit(i).At(side))
	}
	return complex(p, imag(m.generation[i]))
}

// generated returns what a bus's units give.
func (m *Model) generated(i int) complex128 {
	given, needed := m.scheduled(i), m.injection[i]+m.demand[i]
	p, q := real(given), imag(given)
	if m.Sums[i].FreeP {
		p = real(needed)
	}
	if m.holdsVoltage(i) {
		q = imag(needed)
	}
	return complex(p, q)
}
