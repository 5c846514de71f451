package powerflow

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
)

func balancedOutputs(net *sdk.Balanced) []sdk.Output {
	outputs := make([]sdk.Output, 0, 2*len(net.Buses)+5*len(net.Branches)+2*len(net.Generators)+1)
	for _, quantity := range []sdk.Quantity{sdk.VM, sdk.VA} {
		for i, bus := range net.Buses {
			outputs = append(outputs, sdk.Output{Quantity: quantity, Element: bus.Name, Index: i})
		}
	}
	for _, quantity := range []sdk.Quantity{sdk.PFrom, sdk.QFrom, sdk.PTo, sdk.QTo, sdk.Loading} {
		for k, branch := range net.Branches {
			if quantity != sdk.Loading || branch.Rating > 0 {
				outputs = append(outputs, sdk.Output{Quantity: quantity, Element: branch.Name, Index: k})
			}
		}
	}
	hasUnit := make(map[int]bool, len(net.Generators))
	for _, unit := range net.Generators {
		hasUnit[unit.Bus] = true
	}
	for _, quantity := range []sdk.Quantity{sdk.PGen, sdk.QGen} {
		for i, bus := range net.Buses {
			if hasUnit[i] {
				outputs = append(outputs, sdk.Output{Quantity: quantity, Element: bus.Name, Index: i})
			}
		}
	}
	return append(outputs, sdk.Output{Quantity: sdk.PLoss, Element: "total"})
}

func (m *balanced) values(dst []float64) {
	for k := range m.problem.Outputs {
		dst[k] = m.value(k)
	}
}

func (m *balanced) value(output int) float64 {
	o, base := &m.problem.Outputs[output], m.problem.BaseMVA
	switch k := o.Index; o.Quantity {
	case sdk.VM:
		return m.vm[k]
	case sdk.VA:
		return degrees(nearAngle(m.va[k], m.va0[k]))
	case sdk.PFrom:
		return base * real(m.sf[k])
	case sdk.QFrom:
		return base * imag(m.sf[k])
	case sdk.PTo:
		return base * real(m.st[k])
	case sdk.QTo:
		return base * imag(m.st[k])
	case sdk.Loading:
		return 100 * math.Sqrt(max(absSqr(m.sf[k]), absSqr(m.st[k]))) / m.net.Branches[k].Rating
	case sdk.PGen:
		return base * real(m.generated(k))
	case sdk.QGen:
		return base * imag(m.generated(k))
	default:
		return base * m.losses()
	}
}

// losses returns Σ r|I|², which is Σ (Pf + Pt) without the cancellation.
func (m *balanced) losses() (sum float64) {
	for k := range m.sections {
		_, _, current := m.sections[k].terminals(m.v)
		sum += m.net.Branches[k].R * absSqr(current)
	}
	return sum
}

func degrees(radians float64) float64 { return radians / math.Pi * 180 }
