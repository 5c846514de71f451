package feederflow

import (
	"math/cmplx"

	"github.com/gridhull/gridhull/sdk"
)

// adjoint is the room for one gradient. An output g of the state x and the inputs u has
//
//	dg/du = ∂g/∂u - λᵀ·∂F/∂u,   where Jᵀ·λ = ∂g/∂x.
//
// A complex weight w on a voltage or a current z stands for dg = Re(conj(w)·dz).
type adjoint struct {
	lambda   []float64
	weights  []complex128 // on the current of every conductor
	weighted []int        // the conductors whose weight may not be zero

	// What the inputs do to the currents, at the solution that Model.factored speaks of.
	byP, byQ []complex128 // by device
	byR, byX []complex128 // by conductor of a varied line's first terminal; the second has the opposite
	byB      []complex128 // by conductor of a varied line
}

// Gradient sets dst to an output's derivative by each input, at the last solution.
func (m *Model) Gradient(output int, dst []float64) error {
	if !m.factored {
		if err := m.factor(); err != nil {
			return err
		}
		m.linearise()
		m.factored = true
	}
	a := &m.adjoint
	clear(a.lambda)
	for _, conductor := range a.weighted {
		a.weights[conductor] = 0
	}
	a.weighted = a.weighted[:0]
	m.seed(&m.problem.Outputs[output])
	m.factors.SolveTransposed(a.lambda)
	for k := range m.problem.Inputs {
		sum := 0.0
		for i := range m.problem.Inputs[k].Effects {
			e := &m.problem.Inputs[k].Effects[i]
			sum += e.Gain * m.slope(e)
		}
		dst[k] = sum
	}
	return nil
}

func (m *Model) linearise() {
	a, devices := &m.adjoint, len(m.feeder.Devices)
	if a.lambda == nil {
		a.lambda, a.weights = make([]float64, m.size), make([]complex128, m.conductors)
		a.byP, a.byQ = make([]complex128, devices), make([]complex128, devices)
		if len(m.varied) > 0 {
			a.byR, a.byX, a.byB = make([]complex128, m.conductors), make([]complex128, m.conductors), make([]complex128, m.conductors)
		}
	}
	for k := range devices {
		w := m.draw(k)
		a.byP[k], a.byQ[k] = scale(w.lawP, w.perPower), -1i*scale(w.lawQ, w.perPower)
		if m.feeder.Devices[k].Hold > 0 {
			a.byQ[k] = 0
		}
	}
	for _, element := range m.varied {
		m.lineariseLine(element)
	}
}

// lineariseLine uses d(Z⁻¹) = -Z⁻¹·dZ·Z⁻¹: the series current I changes by -Z⁻¹·dZ·I.
func (m *Model) lineariseLine(element int) {
	a, line, first := &m.adjoint, &m.feeder.Elements[element], m.parts[element].first
	n := line.Conductors
	negated := func(i, j int) complex128 { return m.y[element][i*2*n+n+j] } // -Z⁻¹
	series, byR, byX, byB := m.across[:n], a.byR[first:first+n], a.byX[first:first+n], a.byB[first:first+2*n]
	clear(series)
	clear(byR)
	clear(byX)
	clear(byB)
	for i := range n {
		for j := range n {
			from, to := m.voltage(line.Nodes[j]), m.voltage(line.Nodes[n+j])
			series[i] += negated(i, j) * (to - from)
			if len(line.Charging) > 0 {
				byB[i] += line.Charging[i*n+j] * from
				byB[n+i] += line.Charging[i*n+j] * to
			}
		}
	}
	for j := range n {
		var resistive, reactive complex128
		for k, z := range line.Impedance[j*n : (j+1)*n] {
			resistive += scale(real(z), series[k])
			reactive += 1i * scale(imag(z), series[k])
		}
		for i := range n {
			byR[i] += negated(i, j) * resistive
			byX[i] += negated(i, j) * reactive
		}
	}
}

// seed sets lambda to ∂g/∂x, and the weights to g's on the currents.
func (m *Model) seed(o *sdk.Output) {
	lambda := m.adjoint.lambda
	switch o.Quantity {
	case sdk.VM:
		addCurrent(lambda, o.Index, unit(m.voltages[o.Index]))
	case sdk.VA:
		if v := m.voltages[o.Index]; v != 0 {
			addCurrent(lambda, o.Index, 1i*scale(degrees/dot(v, v), v))
		}
	case sdk.PLoss:
		for k := range m.feeder.Elements {
			for conductor := range m.parts[k].nodes {
				if m.feeder.Elements[k].Kind != sdk.Shunt {
					m.seedPower(k, conductor, complex(m.problem.BaseMVA, 0))
				}
			}
		}
	case sdk.Loading:
		e := &m.feeder.Elements[o.Index]
		if conductor, loading := m.mostLoaded(o.Index); loading > 0 {
			current := m.currents[m.parts[o.Index].first+conductor]
			m.seedCurrent(o.Index, conductor, scale(100/e.Ratings[conductor/e.Conductors], unit(current)))
		}
	case sdk.Unbalance:
		nodes, positive, negative := m.sequences(o.Index)
		onNegative := scale(100/magnitude(positive), unit(negative))
		onPositive := scale(-100*magnitude(negative)/dot(positive, positive), unit(positive))
		for _, node := range nodes {
			addCurrent(lambda, node, onNegative+onPositive)
			onNegative, onPositive = onNegative*turn, onPositive*cmplx.Conj(turn)
		}
	case sdk.Frequency:
		if m.droop >= 0 {
			lambda[m.size-1] = 1
		}
	default:
		part, weight := m.powerOf(o)
		m.seedPower(part, o.Conductor, weight)
	}
}

func unit(z complex128) complex128 {
	if z == 0 {
		return 0
	}
	return scale(1/magnitude(z), z)
}

// seedPower adds the derivative of Re(conj(weight)·V·conj(I)).
func (m *Model) seedPower(part, conductor int, weight complex128) {
	p := &m.parts[part]
	addCurrent(m.adjoint.lambda, p.nodes[conductor], weight*m.currents[p.first+conductor])
	m.seedCurrent(part, conductor, cmplx.Conj(weight)*m.voltage(p.nodes[conductor]))
}

func (m *Model) seedCurrent(part, conductor int, weight complex128) {
	a, p := &m.adjoint, &m.parts[part]
	a.weights[p.first+conductor] += weight
	a.weighted = append(a.weighted, p.first+conductor)
	for j, node := range p.nodes {
		addCurrent(a.lambda, node, weight*cmplx.Conj(m.y[part][conductor*len(p.nodes)+j]))
	}
}

func (a *adjoint) at(node int) complex128 {
	if node == sdk.Ground {
		return 0
	}
	return complex(a.lambda[2*node], a.lambda[2*node+1])
}

// net returns the weight on a change that an input makes in a conductor's current: the output's own, less
// that through the equation of the conductor's node.
func (a *adjoint) net(p *part, conductor int) complex128 {
	return a.weights[p.first+conductor] - a.at(p.nodes[conductor])
}

// slope returns the output's derivative by the network value that an effect names.
func (m *Model) slope(e *sdk.Effect) (slope float64) {
	a := &m.adjoint
	switch e.Target {
	case sdk.DeviceP:
		d := &m.feeder.Devices[e.Index]
		return dot(a.at(d.To)-a.at(d.From), a.byP[e.Index])
	case sdk.DeviceQ:
		d := &m.feeder.Devices[e.Index]
		return dot(a.at(d.To)-a.at(d.From), a.byQ[e.Index])
	case sdk.DeviceHold:
		return a.lambda[m.holdRow[e.Index]]
	case sdk.SourceVoltage:
		return m.sourceSlope(e.Index)
	case sdk.LineB:
		p := &m.parts[e.Index]
		for k := range p.nodes {
			slope += dot(a.net(p, k), a.byB[p.first+k])
		}
	default:
		p, by := &m.parts[e.Index], a.byR
		if e.Target == sdk.LineX {
			by = a.byX
		}
		n := len(p.nodes) / 2
		for k := range n {
			slope += dot(a.net(p, k)-a.net(p, n+k), by[p.first+k])
		}
	}
	return slope
}

func (m *Model) sourceSlope(source int) (slope float64) {
	a, s, p := &m.adjoint, &m.feeder.Sources[source], &m.parts[m.sourcePart(source)]
	for i := range s.Nodes {
		var change complex128
		for j, emf := range s.EMF {
			change -= s.Admittance[i*len(s.Nodes)+j] * emf
		}
		slope += dot(a.net(p, i), change)
		if source == m.droop {
			slope += a.lambda[m.size-1] * dot(s.EMF[i], m.currents[p.first+i]+scale(m.emf[source], change))
		}
	}
	return slope
}
