package balanced

import (
	"math"

	"github.com/gridhull/gridhull/internal/grid"
)

// Value returns an output at the last solution.
func (m *Model) Value(output int) float64 {
	o, base := &m.measures[output], m.problem.BaseMVA
	switch o.Shape {
	case grid.Magnitude:
		return m.vm[o.Voltage[0].Node]
	case grid.Angle:
		i := o.Voltage[0].Node
		return degrees(nearAngle(m.va[i], m.va0[i]))
	case grid.RealPower:
		return base * real(m.powerAt(o.Terminals[0]))
	case grid.ReactivePower:
		return base * imag(m.powerAt(o.Terminals[0]))
	case grid.Loading:
		_, loading := m.mostLoaded(o.Terminals)
		return loading
	case grid.Losses:
		return base * m.losses()
	case grid.Ratio, grid.Frequency: // of feeders alone
	}
	return math.NaN()
}

func (m *Model) powerAt(t grid.Terminal) complex128 {
	switch {
	case t.Infeed:
		return m.generated(t.Index)
	case t.Conductor == 0:
		return m.sf[t.Index]
	}
	return m.st[t.Index]
}

// busAt returns the bus at one end of a branch.
func (m *Model) busAt(t grid.Terminal) int {
	return [2]int{m.sections[t.Index].from, m.sections[t.Index].to}[t.Conductor]
}

func (m *Model) mostLoaded(ends []grid.Terminal) (most grid.Terminal, loading float64) {
	for k, t := range ends {
		here := 100 * grid.Abs(m.powerAt(t)) / t.Rating
		if t.OfCurrent {
			here /= m.vm[m.busAt(t)]
		}
		if k == 0 || here > loading {
			most, loading = t, here
		}
	}
	return most, loading
}

// losses returns Σ r|I|² + g|V|², which is Σ (Pf + Pt) without the cancellation.
func (m *Model) losses() (sum float64) {
	for k := range m.sections {
		s := &m.sections[k]
		vf, vt, current := s.terminals(m.v)
		sum += m.net.Branches[k].R * grid.AbsSqr(current)
		sum += real(s.shuntFrom)*grid.AbsSqr(vf) + real(s.shuntTo)*grid.AbsSqr(vt)
	}
	return sum
}

func degrees(radians float64) float64 { return radians / math.Pi * 180 }
