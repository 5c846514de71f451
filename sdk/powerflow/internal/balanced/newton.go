package balanced

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow/internal/newton"
)

// Steps are measured by their largest entry, in per unit and radians. They tell the error of the
// state, which the mismatch beside a tiny impedance does not.
const (
	finalStep = 1e-13 // a step this small is the last
	noisyStep = 1e-10 // so is one this small that has stopped shrinking

	mismatchTolerance = 1e-9 // per unit, beyond what rounding explains
	keptJacobianRate  = 0.03 // an old Jacobian is kept while each step is this much smaller than the last
	maxIterations     = 50
)

// caution says how far Newton's method may wander.
type caution struct {
	keepJacobian bool
	setbacks     int     // how often a step may be longer than the one before
	longestStep  float64 // the most that a voltage, or the angle across a branch, may change at once
}

// nearby suits a start at another solution. Steps that keep growing have left that solution's branch.
var nearby = caution{keepJacobian: true, setbacks: 1, longestStep: 0.5}

// Solve solves a scenario from the nominal solution.
func (m *Model) Solve(scenario []float64) error {
	m.setScenario(scenario)
	sides := m.startingSides()
	m.startAtNominal(sides)
	if m.first == nil {
		m.first = m.nominal.Clone()
	}
	m.lu = m.first
	err := m.settle()
	if err != nil && len(sides) > 0 { // the scenario may have no solution until some bus lets go
		m.startAtNominal(nil)
		m.lu = nil
		return m.settle()
	}
	return err
}

// Continue solves a scenario from the last solution, with no bus switching.
func (m *Model) Continue(scenario []float64) error {
	m.setScenario(scenario)
	m.holdSetPoints()
	m.lu = nil
	return m.iterate(nearby)
}

// startAtNominal goes to the nominal solution, with some buses at their limits.
func (m *Model) startAtNominal(sides []int) {
	copy(m.vm, m.vm0)
	copy(m.va, m.va0)
	clear(m.imbalance)
	copy(m.imbalance, m.problem.Nominal.Imbalance)
	clear(m.atLimit)
	copy(m.atLimit, sides)
	m.holdSetPoints()
}

// holdSetPoints gives buses the voltages and angles that they hold.
func (m *Model) holdSetPoints() {
	for i := range m.net.Buses {
		bus := &m.net.Buses[i]
		if m.holdsVoltage(i) {
			m.vm[i] = bus.Voltage
		}
		if bus.Type == sdk.Slack {
			m.va[i] = bus.Angle
		}
	}
}

// iterate repeats x ← x - J⁻¹ F(x) until only rounding is left.
func (m *Model) iterate(c caution) error {
	best := newton.Failure{Mismatch: infinity}
	previous, last := infinity, false
	for iteration := 0; ; iteration++ {
		m.evaluate()
		mismatch, bus := m.worstMismatch()
		if last && mismatch <= mismatchTolerance {
			return nil
		}
		// The start's mismatch says where the start is poor, not where the network is weak.
		if mismatch *= m.problem.BaseMVA; iteration == 0 || iteration == 1 && mismatch < infinity || mismatch < best.Mismatch {
			best.Bus, best.Mismatch = m.net.Buses[bus].Name, mismatch
		}
		size, err := m.findStep(c.keepJacobian || previous < 1e-4, previous)
		if err != nil && iteration == 0 && mismatch < infinity {
			return err
		}
		if size > previous && size > noisyStep {
			c.setbacks--
		}
		if err != nil || c.setbacks < 0 || iteration == maxIterations || !m.takeStep(size, c.longestStep) {
			failure := best
			failure.Iterations = iteration + 1
			return &failure
		}
		last = size <= finalStep || size <= noisyStep && size > previous/2
		previous = size
	}
}

// findStep sets step to J⁻¹ F and returns its size.
func (m *Model) findStep(keepJacobian bool, previous float64) (float64, error) {
	if keepJacobian && m.lu != nil {
		if size := m.solveStep(); size <= max(keptJacobianRate*previous, noisyStep) {
			return size, nil
		}
	}
	if err := m.factorize(); err != nil {
		return 0, err
	}
	return m.solveStep(), nil
}

func (m *Model) solveStep() (size float64) {
	l := m.layout
	for i := range m.v {
		f := m.mismatch(i)
		if l.p[i] != none {
			m.step[l.p[i]] = real(f)
		}
		if l.q[i] != none {
			m.step[l.q[i]] = imag(f)
		}
	}
	m.lu.Solve(m.step)
	for _, change := range m.step {
		size = max(size, math.Abs(change))
	}
	return size
}

// takeStep moves the state, by less than the whole step if that is too long. It reports whether the
// state still makes sense.
func (m *Model) takeStep(size, longest float64) bool {
	l, share := m.layout, 1.0
	if 2*size > longest {
		share = min(1, longest/m.largestLocalChange())
	}
	sane := size < infinity
	for i := range m.v {
		if l.va[i] != none {
			m.va[i] -= share * m.step[l.va[i]]
		}
		if !m.holdsVoltage(i) {
			m.vm[i] -= share * m.step[l.q[i]]
		}
		sane = sane && m.vm[i] > 0
	}
	for island, k := range l.imbalance {
		if k != none {
			m.imbalance[island] -= share * m.step[k]
		}
	}
	return sane
}

// largestLocalChange returns the most that the step changes a voltage, or the angle across a branch.
func (m *Model) largestLocalChange() (largest float64) {
	change := func(unknown int) float64 {
		if unknown == none {
			return 0
		}
		return m.step[unknown]
	}
	for i, k := range m.layout.q {
		largest = max(largest, math.Abs(change(k)/m.vm[i]))
	}
	for _, s := range m.sections {
		largest = max(largest, math.Abs(change(m.layout.va[s.from])-change(m.layout.va[s.to])))
	}
	return largest
}
