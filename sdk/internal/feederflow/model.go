// Package feederflow solves multi-phase feeders by Newton's method on current injections, after Garcia
// et al., "Three-Phase Power Flow Calculations Using the Current Injection Method". The equations are
//
//	currents:  Σ currents into elements, sources and devices = 0   at each node
//	hold:      |U| - Hold = 0                                      for each device that holds a voltage
//	droop:     Re Σ EMF·conj(injection) - Power + Droop·Δf = 0     for the source with a droop
//
// Package powerflow is its public face. It imports the SDK's contract, sparse and phases.
package feederflow

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// Model is a feeder with the values of one scenario, and its last solution.
type Model struct {
	*layout

	// The scenario.
	power     []complex128   // by device
	hold      []float64      // by device
	lines     []lineFactors  // by place in layout.varied
	emf       []float64      // by source: the factor on its EMF
	y         [][]complex128 // by part; the feeder's own slice until the part is changed
	positions positions

	// The solution.
	voltages  []complex128
	reactive  []float64
	frequency float64
	currents  []complex128 // into every conductor of every part

	linear      []float64 // the parts' share of the Jacobian
	linearStale bool
	entries     []float64
	lu          *sparse.LU // with the nominal pivots
	factors     *sparse.LU // lu, or a factorisation of its own where those pivots do not suit
	factored    bool       // whether factors is of the Jacobian at the solution
	work        []float64
	across      []complex128 // scratch, by conductor of one part
	series      []complex128 // scratch, for one line
	adjoint     adjoint
}

// New returns a model of an assembled problem, at its nominal solution.
func New(p *sdk.Problem) (*Model, error) {
	l, err := newLayout(p)
	if err != nil {
		return nil, err
	}
	if err := l.checkNominal(); err != nil {
		return nil, err
	}
	m := l.newModel()
	m.setState(p.Nominal)
	m.residual(m.work)
	return m, nil
}

func (l *layout) newModel() *Model {
	m := l.newScenario()
	m.y = make([][]complex128, len(l.parts))
	m.positions = nominalPositions(&l.feeder.Controls)
	m.voltages = make([]complex128, len(l.feeder.Nodes))
	m.reactive = make([]float64, len(l.feeder.Devices))
	m.currents = make([]complex128, l.conductors)
	m.linearStale = true
	m.work = make([]float64, l.size)
	m.across = make([]complex128, l.widest)
	m.series = make([]complex128, l.widest*l.widest)
	for k := range l.parts {
		m.y[k] = l.parts[k].admittance
	}
	for _, element := range l.varied {
		m.y[element] = slices.Clone(m.y[element])
	}
	return m
}

// Clone returns a model with the same scenario and solution that shares nothing that changes.
func (m *Model) Clone() *Model {
	c := m.newModel()
	copy(c.power, m.power)
	copy(c.hold, m.hold)
	copy(c.lines, m.lines)
	copy(c.emf, m.emf)
	for _, element := range m.varied {
		copy(c.y[element], m.y[element])
	}
	c.moveTo(m.positions.clone())
	c.setState(m.State())
	copy(c.currents, m.currents)
	return c
}

// State returns a copy of the last solution.
func (m *Model) State() sdk.State {
	state := sdk.State{Voltages: slices.Clone(m.voltages), Frequency: m.frequency}
	if len(m.holds) > 0 {
		state.Reactive = slices.Clone(m.reactive)
	}
	return state
}

func (m *Model) setState(state sdk.State) {
	copy(m.voltages, state.Voltages)
	clear(m.reactive)
	copy(m.reactive, state.Reactive)
	m.frequency = state.Frequency
	m.factored = false
}

// Solve solves a scenario from the nominal state, with the controls at their nominal positions.
func (m *Model) Solve(scenario []float64) error {
	if err := m.setScenario(scenario); err != nil {
		return err
	}
	m.setState(m.problem.Nominal)
	return m.newton()
}

// Adopt takes a solution of a scenario as the last one, and returns its largest mismatch.
func (m *Model) Adopt(scenario []float64, state sdk.State) float64 {
	if m.setScenario(scenario) != nil || len(state.Voltages) != len(m.voltages) {
		return infinity
	}
	m.setState(state)
	m.residual(m.work)
	_, mismatch := m.worst(m.work)
	return mismatch
}

// Assemble solves a problem's nominal case, and fills Nominal, Admittance and Jacobian.
func Assemble(p *sdk.Problem) error {
	l, err := newLayout(p)
	if err != nil {
		return err
	}
	m := l.newModel()
	if err := m.solveCold(); err != nil {
		return err
	}
	p.Nominal, p.Admittance, p.Jacobian = m.State(), l.admittance(), *m.Jacobian()
	return nil
}

func (m *Model) voltage(node int) complex128 {
	if node == sdk.Ground {
		return 0
	}
	return m.voltages[node]
}
