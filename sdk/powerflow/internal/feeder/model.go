// Package feeder solves multi-phase feeders by Newton's method on current injections, after Garcia
// et al., "Three-Phase Power Flow Calculations Using the Current Injection Method". The equations are
//
//	currents:  Σ currents into elements, sources and devices = 0   at each node
//	hold:      |U| - Hold = 0                                      for each device that holds a voltage
//	droop:     Re Σ EMF·conj(injection) - Power + Droop·Δf = 0     for the source with a droop
//
// Package powerflow is its public face, and says what each of a Model's methods does.
package feeder

import (
	"errors"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// Model is a feeder with the values of one scenario, and its last solution.
type Model struct {
	*layout

	// The scenario.
	power     []complex128 // by device
	hold      []float64    // by device
	inverters []inverter
	lines     []lineFactors  // by place in layout.varied
	emf       []float64      // by source: the factor on its EMF
	y         [][]complex128 // by part; the feeder's own slice until the part is changed

	// The controls.
	loop     *grid.Loop
	moved    bool  // y is of another position than the feeder's own
	sides    []int // by generator
	readings []float64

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
	m, err := compile(p)
	if err != nil {
		return nil, err
	}
	if !m.fits(p.Nominal) {
		return nil, errors.New("the nominal solution does not fit the feeder")
	}
	m.setState(p.Nominal)
	m.residual(m.work)
	return m, nil
}

func (l *layout) newModel() *Model {
	m := l.newScenario()
	m.y = make([][]complex128, len(l.parts))
	m.loop, m.sides = l.controls.NewLoop(), make([]int, len(l.generators))
	m.readings = make([]float64, len(l.controls.Readings))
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
	copy(c.inverters, m.inverters)
	copy(c.lines, m.lines)
	copy(c.emf, m.emf)
	for _, element := range m.varied {
		copy(c.y[element], m.y[element])
	}
	c.setState(m.State())
	copy(c.currents, m.currents)
	return c
}

// State returns a copy of the last solution.
func (m *Model) State() sdk.State {
	state := sdk.State{Voltages: slices.Clone(m.voltages), Frequency: m.frequency, Position: m.controls.Stored(&m.loop.Position)}
	if len(m.holds) > 0 {
		state.Reactive = slices.Clone(m.reactive)
	}
	if slices.ContainsFunc(m.sides, func(side int) bool { return side != 0 }) {
		state.AtLimit = slices.Clone(m.sides)
	}
	return state
}

func (m *Model) fits(state sdk.State) bool {
	return len(state.Voltages) == len(m.voltages) && m.controls.Fits(state.Position) == nil &&
		(len(state.AtLimit) == 0 || len(state.AtLimit) == len(m.sides))
}

func (m *Model) setState(state sdk.State) {
	copy(m.voltages, state.Voltages)
	clear(m.reactive)
	copy(m.reactive, state.Reactive)
	clear(m.sides)
	copy(m.sides, state.AtLimit)
	m.frequency = state.Frequency
	m.loop.Start(state.Position)
	m.followPosition()
	m.driveInverters()
	m.factored = false
}

// SolveAt solves a scenario from the nominal voltages, with taps and capacitors held at a position.
func (m *Model) SolveAt(scenario []float64, position *sdk.Position) error {
	if err := errors.Join(m.controls.Fits(position), m.setScenario(scenario)); err != nil {
		return err
	}
	start := m.problem.Nominal
	start.Position = position
	m.setState(start)
	return m.settleGenerators()
}

// Continue solves a scenario from the last solution, with no control acting.
func (m *Model) Continue(scenario []float64) error {
	if err := m.setScenario(scenario); err != nil {
		return err
	}
	return m.iterate()
}

// Adopt takes a solution of a scenario as the last one, and returns its largest mismatch.
func (m *Model) Adopt(scenario []float64, state sdk.State) float64 {
	if m.setScenario(scenario) != nil || !m.fits(state) {
		return infinity
	}
	m.setState(state)
	m.residual(m.work)
	_, mismatch := m.worst(m.work)
	for g := range m.generators {
		if _, excess := m.nextSide(g); excess > mismatch {
			mismatch = excess
		}
	}
	return mismatch
}

// Assemble solves a problem's nominal case, and fills Nominal, Admittance and Jacobian.
func Assemble(p *sdk.Problem) error {
	m, err := compile(p)
	if err != nil {
		return err
	}
	if err := m.solveCold(); err != nil {
		return err
	}
	if p.ActiveControls {
		if err := m.enforceLimits(); err != nil {
			return err
		}
		if err := m.Control(); err != nil {
			return err
		}
	}
	p.Nominal, p.Admittance, p.Jacobian = m.State(), m.Admittance(), *m.Jacobian()
	return nil
}

func (m *Model) voltage(node int) complex128 {
	if node == sdk.Ground {
		return 0
	}
	return m.voltages[node]
}
