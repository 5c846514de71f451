package feeder

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow/internal/newton"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// Convergence is judged by the step in the voltages, not by the mismatch: beside a switch of 1e-7 ohm no
// voltages make the mismatch small, and on a floating section a tiny one hides a large error.
const (
	maxIterations = 40
	finalError    = 1e-13 // what the next step would be, at the present rate
	noiseStep     = 1e-6  // full Newton steps that stop shrinking below this are rounding
	chordStep     = 1e-4  // after a smaller step the last factorisation serves again
	longestStep   = 0.3
)

// iterate solves from the present state.
func (m *Model) iterate() error {
	m.factored = false
	failure, worstRow := newton.Failure{Mismatch: infinity}, 0
	previous, damping, stale := infinity, 1.0, true
	for ; failure.Iterations < maxIterations; failure.Iterations++ {
		m.residual(m.work)
		row, mismatch := m.worst(m.work)
		if mismatch < failure.Mismatch || failure.Iterations == 0 {
			worstRow, failure.Mismatch = row, mismatch
		}
		if mismatch == infinity {
			break
		}
		if stale {
			if err := m.factor(); err != nil && failure.Iterations == 0 {
				return err
			} else if err != nil {
				break
			}
		}
		m.factors.Solve(m.work)
		step := m.stepSize()
		// A step that fails to shrink has leapt over a kink in a law, and would leap back.
		if damping = min(1, 2*damping); step > 0.9*previous && step > noiseStep {
			damping = max(damping/4, 1.0/16)
		}
		m.advance(min(damping, longestStep/step))
		if converged(step, previous, stale) {
			m.residual(m.work)
			return nil
		}
		stale, previous = step > chordStep || step > previous/10, step
	}
	failure.Bus, failure.Mismatch = m.nameOf(worstRow), failure.Mismatch*m.problem.BaseMVA
	return &failure
}

func converged(step, previous float64, fullNewton bool) bool {
	if step > noiseStep || previous == infinity {
		return step <= finalError
	}
	return step*step <= finalError*previous || (fullNewton && step > 0.7*previous)
}

func (m *Model) stepSize() (step float64) {
	for node, v := range m.voltages {
		size := max(1, math.Abs(real(v)), math.Abs(imag(v)))
		step = max(step, max(math.Abs(m.work[2*node]), math.Abs(m.work[2*node+1]))/size)
	}
	return step
}

func (m *Model) advance(share float64) {
	for node := range m.voltages {
		m.voltages[node] -= complex(share*m.work[2*node], share*m.work[2*node+1])
	}
	for _, device := range m.holds {
		m.reactive[device] -= share * m.work[m.holdRow[device]]
	}
	if m.droop >= 0 {
		m.frequency -= share * m.work[m.size-1]
	}
}

// solveCold solves with no state to start from. It starts from the loads as impedances, and failing that
// from no load, which it raises in steps.
func (m *Model) solveCold() error {
	if err := m.startLinear(1); err != nil {
		return err
	}
	err := m.iterate()
	var failure *newton.Failure
	if !errors.As(err, &failure) || m.startLinear(1e-6) != nil {
		return err
	}
	const steps = 10
	for k := 1; k <= steps; k++ {
		for device, d := range m.feeder.Devices {
			m.power[device] = scale(float64(k)/steps, d.Power)
		}
		for i := range m.inverters {
			m.inverters[i].at.Panel = float64(k) / steps * m.feeder.Inverters[i].Panel
		}
		if m.iterate() != nil {
			return err
		}
	}
	return nil
}

// startLinear sets the state to the solution with each device as the impedance that draws a share of its
// power at its base voltage.
func (m *Model) startLinear(share float64) error {
	clear(m.voltages)
	m.setState(sdk.State{})
	m.setNominal()
	m.guessSides()
	m.setLinear()
	for k, d := range m.feeder.Devices {
		v := cmp.Or(d.Hold, d.Base)
		y := scale(share/(v*v), cmplx.Conj(m.power[k]))
		m.addDevice(k, y, 1i*y)
	}
	n := 2 * len(m.voltages)
	lu, err := sparse.Factor(leading(m.matrix(), n))
	if err != nil {
		return m.singular(err)
	}
	if n == m.size && m.pivots() == nil {
		m.lu = lu // the Jacobian has the same pattern, and much the same values
	}
	m.residual(m.work) // with no voltage, only the sources' short-circuit currents
	lu.Solve(m.work[:n])
	clear(m.work[n:])
	m.advance(1)
	for _, device := range m.holds {
		m.reactive[device] = share * imag(m.power[device])
	}
	return nil
}

// leading returns the first n rows and columns of a square matrix.
func leading(a sdk.Matrix, n int) sdk.Matrix {
	if len(a.Starts) == n+1 {
		return a
	}
	var b sparse.Builder
	for row := range n {
		for k := a.Starts[row]; k < a.Starts[row+1] && a.Columns[k] < n; k++ {
			b.Add(row, a.Columns[k], a.Values[k])
		}
	}
	return b.Matrix(n)
}
