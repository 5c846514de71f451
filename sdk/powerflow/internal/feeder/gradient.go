package feeder

import (
	"math/cmplx"

	"github.com/gridhull/gridhull/internal/grid"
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
	if reading := output - len(m.measures); reading >= 0 {
		m.seedReading(&m.controls.Readings[reading])
	} else {
		m.seed(&m.measures[output])
	}
	m.factors.SolveTransposed(a.lambda)
	clear(dst)
	for k := range m.effects {
		e := &m.effects[k]
		dst[e.Input] += e.Gain * m.slope(e.Target, e.Index)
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
		if m.holdRow[k] > 0 {
			a.byQ[k] = 0
		}
	}
	for _, element := range m.varied {
		m.lineariseLine(element)
	}
}

// backTurns is the factor from a line's current to that at its first terminal.
func backTurns(line *sdk.Element, conductor int) complex128 {
	if len(line.Turns) == 0 {
		return 1
	}
	return complex(real(line.Turns[conductor]), -imag(line.Turns[conductor]))
}

// lineariseLine uses d(Z⁻¹) = -Z⁻¹·dZ·Z⁻¹: the series current I changes by -Z⁻¹·dZ·I.
func (m *Model) lineariseLine(element int) {
	a, line, first := &m.adjoint, &m.feeder.Elements[element], m.parts[element].first
	n := line.Conductors
	negated := func(i, j int) complex128 { return m.y[element][i*2*n+n+j] / backTurns(line, i) } // -Z⁻¹
	series, byR, byX, byB := m.across[:n], a.byR[first:first+n], a.byX[first:first+n], a.byB[first:first+2*n]
	clear(series)
	clear(byR)
	clear(byX)
	clear(byB)
	for i := range n {
		for j := range n {
			from, to := m.voltage(line.Nodes[j]), m.voltage(line.Nodes[n+j])
			if len(line.Turns) > 0 {
				from *= line.Turns[j]
			}
			series[i] += negated(i, j) * (to - from)
			if len(line.Charging) > 0 {
				byB[i] += backTurns(line, i) * line.Charging[i*n+j] * from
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
func (m *Model) seed(o *grid.Measure) {
	lambda, base := m.adjoint.lambda, complex(m.problem.BaseMVA, 0)
	switch o.Shape {
	case grid.Magnitude:
		m.seedVoltage(o.Voltage, scale(1/o.Base, unit(m.sum(o.Voltage))))
	case grid.Angle:
		if v := m.sum(o.Voltage); v != 0 {
			m.seedVoltage(o.Voltage, 1i*scale(degrees/dot(v, v), v))
		}
	case grid.Ratio:
		v, reference := m.sum(o.Voltage), m.sum(o.Reference)
		m.seedVoltage(o.Voltage, scale(100/grid.Abs(reference), unit(v)))
		m.seedVoltage(o.Reference, scale(-100*grid.Abs(v)/dot(reference, reference), unit(reference)))
	case grid.RealPower:
		m.seedTerminal(o.Terminals[0], base)
	case grid.ReactivePower:
		m.seedTerminal(o.Terminals[0], 1i*base)
	case grid.Loading:
		if t, loading := m.mostLoaded(o.Terminals); loading > 0 {
			m.seedCurrent(t.Index, t.Conductor, scale(100/t.Rating, unit(m.currents[m.parts[t.Index].first+t.Conductor])))
		}
	case grid.Losses:
		for k := range m.feeder.Elements {
			for conductor := range m.parts[k].nodes {
				if m.feeder.Elements[k].Kind != sdk.Shunt {
					m.seedPower(k, conductor, base)
				}
			}
		}
	case grid.Frequency:
		if m.droop >= 0 {
			lambda[m.size-1] = 1
		}
	}
}

func (m *Model) seedReading(r *grid.Reading) {
	direction := unit(m.phasor(r))
	for k, node := range r.Probe.Nodes {
		addCurrent(m.adjoint.lambda, node, direction*cmplx.Conj(r.Probe.Weights[k]))
	}
	for _, conductor := range r.Conductors {
		switch r.Kind {
		case grid.ProbeMagnitude:
			m.seedCurrent(r.Element, conductor, direction*cmplx.Conj(r.Weight))
		case grid.RealInflow:
			m.seedPower(r.Element, conductor, 1)
		case grid.ReactiveInflow:
			m.seedPower(r.Element, conductor, 1i)
		}
	}
}

func (m *Model) seedVoltage(sum []grid.Phase, weight complex128) {
	for _, term := range sum {
		addCurrent(m.adjoint.lambda, term.Node, weight*cmplx.Conj(term.Weight()))
	}
}

func (m *Model) seedTerminal(t grid.Terminal, weight complex128) {
	part, sign := m.partAt(t)
	m.seedPower(part, t.Conductor, scale(sign, weight))
}

func unit(z complex128) complex128 {
	if z == 0 {
		return 0
	}
	return scale(1/grid.Abs(z), z)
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

// slope returns the output's derivative by a network value.
func (m *Model) slope(t grid.FeederTarget, k int) (slope float64) {
	a := &m.adjoint
	switch t {
	case grid.DeviceP:
		return m.deviceSlope(k, a.byP[k])
	case grid.DeviceQ:
		return m.deviceSlope(k, a.byQ[k])
	case grid.DeviceHold:
		return m.holdSlope(k)
	case grid.InverterPanel:
		return m.inverterSlope(k, m.inverters[k].p.ByPanel, m.inverters[k].q.ByPanel)
	case grid.InverterReactive:
		return m.inverterSlope(k, m.inverters[k].p.ByReactive, m.inverters[k].q.ByReactive)
	case grid.SourceVoltage:
		return m.sourceSlope(k)
	case grid.LineR:
		return m.seriesSlope(k, a.byR)
	case grid.LineX:
		return m.seriesSlope(k, a.byX)
	case grid.LineB:
		p := &m.parts[k]
		for conductor := range p.nodes {
			slope += dot(a.net(p, conductor), a.byB[p.first+conductor])
		}
	}
	return slope
}

// deviceSlope returns how much the output changes with a change in a device's current.
func (m *Model) deviceSlope(device int, change complex128) float64 {
	d := &m.feeder.Devices[device]
	return dot(m.adjoint.at(d.To)-m.adjoint.at(d.From), change)
}

// seriesSlope does the same for the currents that go from one end of a line to the other.
func (m *Model) seriesSlope(element int, changes []complex128) (slope float64) {
	line := &m.parts[element]
	n := len(line.nodes) / 2
	for k := range n {
		change := changes[line.first+k]
		slope += dot(m.adjoint.net(line, k), backTurns(&m.feeder.Elements[element], k)*change) - dot(m.adjoint.net(line, n+k), change)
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
