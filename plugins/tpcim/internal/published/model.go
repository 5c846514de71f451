package published

import (
	"fmt"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/plugins/internal/krawczyk"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// model is the current injection equations (appendix A), with all phasors turned by one angle. The
// unknowns are each node's real and imaginary voltage, each voltage-holding device's reactive power,
// and the frequency. Their equations, in the same places, are the currents that leave the node, the
// held voltage, and the source's droop.
type model struct {
	problem            *sdk.Problem
	affine, extensions bool // how the devices' derivatives are evaluated

	turn      complex128
	nominal   []float64 // the deterministic solution
	reactive  []int     // by device: its place among the unknowns, or -1
	frequency int       // likewise

	powers []interval.Complex // by device
	lines  []lineChange
}

// re and im return the places of a node's unknowns, which are negative for the ground.
func re(node int) int { return 2 * node }
func im(node int) int { return 2*node + 1 }

func newModel(p *sdk.Problem, angle float64) (*model, error) {
	m := &model{problem: p, turn: cmplx.Rect(1, angle), frequency: -1}
	for _, v := range p.Nominal.Voltages {
		m.nominal = append(m.nominal, real(v*m.turn), imag(v*m.turn))
	}
	for k, device := range p.Feeder.Devices {
		m.powers = append(m.powers, interval.ComplexPoint(device.Power))
		m.reactive = append(m.reactive, -1)
		if device.Hold > 0 {
			m.reactive[k] = len(m.nominal)
			m.nominal = append(m.nominal, p.Nominal.Reactive[k])
		}
	}
	if slices.ContainsFunc(p.Feeder.Sources, func(source sdk.Source) bool { return source.Droop > 0 }) {
		m.frequency = len(m.nominal)
		m.nominal = append(m.nominal, p.Nominal.Frequency)
	}
	for _, input := range p.Inputs {
		for _, effect := range input.Effects {
			change := krawczyk.Deviation(input).Scale(effect.Gain)
			switch k := effect.Index; effect.Target { //nolint:exhaustive // the others are refused
			case sdk.DeviceP:
				m.powers[k].Re = m.powers[k].Re.Add(change)
			case sdk.DeviceQ:
				m.powers[k].Im = m.powers[k].Im.Add(change)
			case sdk.LineR, sdk.LineX, sdk.LineB:
				line, err := newLineChange(p.Feeder.Elements[k], effect.Target, change)
				if err != nil {
					return nil, err
				}
				m.lines = append(m.lines, line)
			default:
				return nil, fmt.Errorf("the published form can't vary %s", effect.Target)
			}
		}
	}
	return m, nil
}

func voltage(box []interval.Interval, node int) interval.Complex {
	if node == sdk.Ground {
		return interval.Complex{}
	}
	return interval.Complex{Re: box[re(node)], Im: box[im(node)]}
}

func (m *model) frequencyIn(box []interval.Interval) interval.Interval {
	if m.frequency < 0 {
		return interval.Interval{}
	}
	return box[m.frequency]
}

func (m *model) phasor(node int) complex128 {
	if node == sdk.Ground {
		return 0
	}
	return complex(m.nominal[re(node)], m.nominal[im(node)])
}

// leaving returns a current that leaves a node, as entries of its equations.
func leaving(node int, current complex128) []krawczyk.Term {
	return []krawczyk.Term{{Row: re(node), Value: real(current)}, {Row: im(node), Value: imag(current)}}
}

// through returns a current through a device.
func through(device sdk.Device, current complex128) []krawczyk.Term {
	return append(leaving(device.From, current), leaving(device.To, -current)...)
}

// mismatch is eqs. 13 and 14, with the sign of Q in the latter put right: the residuals at the
// deterministic solution, which are 0 until an input moves. A device's current moves by conj(ΔS/U).
// Its real and imaginary parts are independent intervals in either arithmetic, as the paper's Table 2 shows.
func (m *model) mismatch() krawczyk.Vector {
	f := krawczyk.Vector{Centre: make([]float64, len(m.nominal))}
	for k, device := range m.problem.Feeder.Devices {
		u := m.phasor(device.From) - m.phasor(device.To)
		v := interval.Point(cmplx.Abs(u) / device.Base)
		change := m.powers[k].Sub(interval.ComplexPoint(device.Power))
		change = interval.Complex{Re: change.Re.Mul(m.law(device.LawP, v).value), Im: change.Im.Mul(m.law(device.LawQ, v).value)}
		if device.Hold > 0 {
			change.Im = interval.Interval{}
		}
		current := change.Mul(interval.ComplexPoint(1 / u)).Conj()
		f.Add(current.Re, through(device, 1)...)
		f.Add(current.Im, through(device, 1i)...)
	}
	for _, line := range m.lines {
		var terms []krawczyk.Term
		for column, node := range line.nodes {
			terms = append(terms, currents(line.nodes, line.slope, column, m.phasor(node))...)
		}
		f.Add(line.change, terms...)
	}
	return f
}

// currents returns what a voltage on one conductor drives into a linear element.
func currents(nodes []int, admittance []complex128, column int, v complex128) (terms []krawczyk.Term) {
	for row, node := range nodes {
		terms = append(terms, leaving(node, admittance[row*len(nodes)+column]*v)...)
	}
	return terms
}

// jacobian returns the derivative of the equations over a box.
func (m *model) jacobian(box []interval.Interval) *krawczyk.Matrix {
	jacobian, feeder, one := &krawczyk.Matrix{}, m.problem.Feeder, interval.Point(1)
	addLinear := func(nodes []int, admittance []complex128, factor interval.Interval) {
		for column, node := range nodes {
			jacobian.Add(re(node), factor, currents(nodes, admittance, column, 1)...)
			jacobian.Add(im(node), factor, currents(nodes, admittance, column, 1i)...)
		}
	}
	for _, element := range feeder.Elements {
		addLinear(element.Nodes, element.Admittance, one)
	}
	for _, line := range m.lines {
		addLinear(line.nodes, line.slope, line.change)
	}
	for _, source := range feeder.Sources {
		addLinear(source.Nodes, source.Admittance, one)
		if source.Droop > 0 {
			m.addDroop(jacobian, source)
		}
	}
	for k := range feeder.Devices {
		m.addDevice(jacobian, k, box)
	}
	return jacobian
}

// addDroop adds the row of Re Σ conj(EMF)·Y·(EMF - V) - Power + Droop·Δf = 0.
func (m *model) addDroop(jacobian *krawczyk.Matrix, source sdk.Source) {
	row := krawczyk.Term{Row: m.frequency, Value: 1}
	jacobian.Add(m.frequency, interval.Point(source.Droop), row)
	for column, node := range source.Nodes {
		var weight complex128
		for k, emf := range source.EMF {
			weight += cmplx.Conj(emf*m.turn) * source.Admittance[k*len(source.Nodes)+column]
		}
		jacobian.Add(re(node), interval.Point(-real(weight)), row)
		jacobian.Add(im(node), interval.Point(imag(weight)), row)
	}
}
