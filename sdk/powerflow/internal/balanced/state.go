package balanced

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

var errStateMisfit = errors.New("the nominal solution does not fit the network")

// evaluate computes the flows, and the injections S = V conj(Ybus V), from vm and va.
func (m *Model) evaluate() {
	for i, vm := range m.vm {
		m.v[i] = cmplx.Rect(vm, m.va[i])
	}
	m.evaluateFlows()
}

func (m *Model) evaluateFlows() {
	for i, vm := range m.vm {
		m.injection[i] = grid.Scale(cmplx.Conj(m.net.Buses[i].Shunt), vm*vm)
		m.demand[i], _ = grid.Demand(&m.net.Buses[i], vm)
	}
	for k := range m.sections {
		s := &m.sections[k]
		m.sf[k], m.st[k] = s.flows(m.v)
		m.injection[s.from] += m.sf[k]
		m.injection[s.to] += m.st[k]
	}
	m.current = false
}

// mismatch returns a bus's injection plus load less generation. A part that is free has none.
func (m *Model) mismatch(i int) complex128 {
	return m.injection[i] + m.demand[i] - m.generated(i)
}

// worstMismatch returns the largest mismatch beyond what rounding explains, and its bus.
func (m *Model) worstMismatch() (worst float64, bus int) {
	for i := range m.vm {
		f := m.mismatch(i)
		size := max(math.Abs(real(f)), math.Abs(imag(f))) - m.noise[i]
		if math.IsNaN(size) {
			return infinity, i
		}
		if size > worst {
			worst, bus = size, i
		}
	}
	return worst, bus
}

// State returns a copy of the last solution.
func (m *Model) State() sdk.State {
	state := sdk.State{Voltages: slices.Clone(m.v), Imbalance: slices.Clone(m.imbalance)}
	if slices.ContainsFunc(m.atLimit, func(side int) bool { return side != 0 }) {
		state.AtLimit = slices.Clone(m.atLimit)
	}
	return state
}

func (m *Model) fits(state sdk.State) bool {
	if len(state.Voltages) != len(m.v) ||
		len(state.Imbalance) != 0 && len(state.Imbalance) != len(m.imbalance) ||
		len(state.AtLimit) != 0 && len(state.AtLimit) != len(m.atLimit) {
		return false
	}
	for i, side := range state.AtLimit {
		if side != 0 && !m.Sums[i].Limited {
			return false
		}
	}
	return true
}

// Adopt takes a solution of a scenario as the last one, and returns its largest mismatch.
func (m *Model) Adopt(scenario []float64, state sdk.State) float64 {
	if !m.fits(state) {
		return infinity
	}
	m.setScenario(scenario)
	clear(m.imbalance)
	clear(m.atLimit)
	copy(m.imbalance, state.Imbalance)
	copy(m.atLimit, state.AtLimit)
	copy(m.v, state.Voltages)
	worst := 0.0
	for i, v := range m.v {
		bus := &m.net.Buses[i]
		m.vm[i], m.va[i] = math.Sqrt(grid.AbsSqr(v)), nearAngle(cmplx.Phase(v), m.va0[i])
		if m.holdsVoltage(i) {
			worst = max(worst, snap(&m.vm[i], bus.Voltage))
		}
		if bus.Type == sdk.Slack {
			worst = max(worst, snap(&m.va[i], bus.Angle))
		}
	}
	m.evaluateFlows()
	for i := range m.v {
		_, excess := m.nextSide(i)
		worst = max(worst, excess)
	}
	mismatch, _ := m.worstMismatch()
	if math.IsNaN(worst) {
		return infinity
	}
	return max(worst, mismatch)
}

// snap returns how far a value is from the given one, and closes a gap that rounding explains.
func snap(value *float64, given float64) float64 {
	gap := math.Abs(*value - given)
	if gap < 1e-14 {
		*value = given
	}
	return gap
}

// nearAngle returns the same direction as angle, within half a turn of near.
func nearAngle(angle, near float64) float64 {
	if math.Abs(angle-near) <= math.Pi {
		return angle
	}
	return near + math.Remainder(angle-near, 2*math.Pi)
}
