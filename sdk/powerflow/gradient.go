package powerflow

import (
	"math"
	"math/cmplx"

	"github.com/gridhull/gridhull/sdk"
)

// adjoint is the room for an output's gradient. With F(x, u) = 0 the mismatch equations,
//
//	dy/du = ∂y/∂u + wᵀ ∂F/∂u,     where  Jᵀ w = -∂y/∂x.
//
// A weight on a complex power has P's weight as its real part and Q's as its imaginary part.
type adjoint struct {
	weights []complex128 // w, by bus

	// The output is weight·|V| of a bus, or weight·S of its units, or a sum over branches from first
	// up to end of from·Sf + to·St. The terms that it lacks are zero.
	bus        int
	voltage    float64
	generation complex128
	first, end int
	from, to   complex128
}

func (m *balanced) gradient(output int, dst []float64) error {
	if !m.current {
		if err := m.factorize(); err != nil {
			return err
		}
	}
	a := &m.adjoint
	if a.weights == nil {
		a.weights = make([]complex128, len(m.v))
	}
	*a = adjoint{weights: a.weights, bus: none}
	clear(m.step)
	m.seed(&m.problem.Outputs[output])
	m.lu.SolveTransposed(m.step)
	for i := range a.weights {
		var p, q float64
		if k := m.layout.p[i]; k != none {
			p = -m.step[k]
		}
		if k := m.layout.q[i]; k != none && (!m.net.ReactiveLimits || !m.holdsVoltage(i)) {
			q = -m.step[k]
		}
		a.weights[i] = complex(p, q)
	}
	if a.generation != 0 {
		a.weights[a.bus] += m.freePart(a.bus, a.generation)
	}
	clear(dst)
	for k := range m.effects {
		switch e := &m.effects[k]; e.target {
		case loadP:
			dst[e.input] += e.gain * real(a.weights[e.index])
		case loadQ:
			dst[e.input] += e.gain * imag(a.weights[e.index])
		default:
			dst[e.input] += e.gain * m.sensitivity(e.target, e.index)
		}
	}
	return nil
}

// seed describes the output in the adjoint, and sets step to ∂y/∂x.
func (m *balanced) seed(o *sdk.Output) {
	a, k, base := &m.adjoint, o.Index, m.problem.BaseMVA
	p, q := complex(base, 0), complex(0, base)
	branch := func(from, to complex128) { a.first, a.end, a.from, a.to = k, k+1, from, to }
	switch o.Quantity {
	case sdk.VM:
		a.bus, a.voltage = k, 1
		m.addSeed(m.layout.q[k], 1)
	case sdk.VA:
		m.addSeed(m.layout.va[k], degrees(1))
	case sdk.PFrom:
		branch(p, 0)
	case sdk.QFrom:
		branch(q, 0)
	case sdk.PTo:
		branch(0, p)
	case sdk.QTo:
		branch(0, q)
	case sdk.Loading:
		if percent := 100 / m.net.Branches[k].Rating; absSqr(m.sf[k]) >= absSqr(m.st[k]) {
			branch(scale(direction(m.sf[k]), percent), 0)
		} else {
			branch(0, scale(direction(m.st[k]), percent))
		}
	case sdk.PGen:
		m.seedGeneration(k, p)
	case sdk.QGen:
		m.seedGeneration(k, q)
	default:
		a.end, a.from, a.to = len(m.sections), p, p
	}
	for k := a.first; k < a.end; k++ {
		m.seedBranch(k, a.from, a.to)
	}
}

func (m *balanced) addSeed(unknown int, value float64) {
	if unknown != none {
		m.step[unknown] += value
	}
}

func (m *balanced) seedBranch(k int, from, to complex128) {
	s := &m.sections[k]
	byAngle, byFrom, byTo := m.flowDerivatives(k, from, to)
	m.addSeed(m.layout.va[s.from], byAngle)
	m.addSeed(m.layout.va[s.to], -byAngle)
	m.addSeed(m.layout.q[s.from], byFrom)
	m.addSeed(m.layout.q[s.to], byTo)
}

// seedGeneration follows the bus's injection where its power is free, and its schedule elsewhere.
// Power is free only where the voltage is held, so the shunt does not move with the state.
func (m *balanced) seedGeneration(i int, weight complex128) {
	m.adjoint.bus, m.adjoint.generation = i, weight
	m.addSeed(m.layout.imbalance[m.net.Buses[i].Island], real(weight)*m.participation[i])
	for _, k := range m.branchesAt[i] {
		var from, to complex128
		if m.sections[k].from == i {
			from = m.freePart(i, weight)
		}
		if m.sections[k].to == i {
			to = m.freePart(i, weight)
		}
		m.seedBranch(k, from, to)
	}
}

// freePart keeps the parts of a weight that fall on a bus's free power.
func (m *balanced) freePart(i int, weight complex128) (free complex128) {
	if m.takesImbalance(i) {
		free += complex(real(weight), 0)
	}
	if m.holdsVoltage(i) {
		free += complex(0, imag(weight))
	}
	return free
}

// flowDerivatives differentiates from·Sf + to·St by θf - θt, |Vf| and |Vt|. With
// T = (Vf/t) conj(ys Vt) and U = Vt conj(ys Vf/t),
//
//	∂Sf/∂θ = -jT     |Vf| ∂Sf/∂|Vf| = 2Sf + T     |Vt| ∂Sf/∂|Vt| = -T
//	∂St/∂θ =  jU     |Vf| ∂St/∂|Vf| = -U          |Vt| ∂St/∂|Vt| = 2St + U
func (m *balanced) flowDerivatives(k int, from, to complex128) (byAngle, byFrom, byTo float64) {
	s := &m.sections[k]
	vf, vt, _ := s.terminals(m.v)
	t, u := vf*cmplx.Conj(s.ys*vt), vt*cmplx.Conj(s.ys*vf)
	return weigh(from, -1i*t) + weigh(to, 1i*u),
		(weigh(from, 2*m.sf[k]+t) - weigh(to, u)) / m.vm[s.from],
		(weigh(to, 2*m.st[k]+u) - weigh(from, t)) / m.vm[s.to]
}

// branchWeights returns the weights of a branch's flows in y + wᵀF.
func (m *balanced) branchWeights(k int) (from, to complex128) {
	a := &m.adjoint
	from, to = a.weights[m.sections[k].from], a.weights[m.sections[k].to]
	if k >= a.first && k < a.end {
		return from + a.from, to + a.to
	}
	return from, to
}

// sensitivity returns the derivative of y + wᵀF by a network value other than a load.
func (m *balanced) sensitivity(t target, index int) float64 {
	a := &m.adjoint
	switch t {
	case genP, genQ:
		i := m.net.Generators[index].Bus
		weight := -a.weights[i]
		if i == a.bus {
			weight += a.generation
		}
		if t == genP {
			return real(weight)
		}
		if m.net.Buses[i].Type != sdk.PQ {
			return 0
		}
		return imag(weight)
	case shuntG:
		return real(a.weights[index]) * m.vm[index] * m.vm[index]
	case shuntB:
		return -imag(a.weights[index]) * m.vm[index] * m.vm[index]
	case setPoint:
		return m.setPointSensitivity(index)
	default:
		return m.branchSensitivity(t, index)
	}
}

func (m *balanced) setPointSensitivity(i int) float64 {
	if !m.holdsVoltage(i) {
		return 0
	}
	sum := 2 * m.vm[i] * weigh(m.adjoint.weights[i], cmplx.Conj(m.net.Buses[i].Shunt))
	if i == m.adjoint.bus {
		sum += m.adjoint.voltage
	}
	for _, k := range m.branchesAt[i] {
		from, to := m.branchWeights(k)
		_, byFrom, byTo := m.flowDerivatives(k, from, to)
		if m.sections[k].from == i {
			sum += byFrom
		}
		if m.sections[k].to == i {
			sum += byTo
		}
	}
	return sum
}

// branchSensitivity uses ∂I/∂r = -ys I and ∂I/∂x = -j ys I. A tap acts through |Vf|/tap alone.
func (m *balanced) branchSensitivity(t target, k int) float64 {
	s := &m.sections[k]
	from, to := m.branchWeights(k)
	vf, vt, current := s.terminals(m.v)
	switch t {
	case branchB:
		return -(imag(from)*absSqr(vf) + imag(to)*absSqr(vt)) / 2
	case branchTap:
		_, byFrom, _ := m.flowDerivatives(k, from, to)
		return -byFrom * m.vm[s.from] / m.net.Branches[k].Tap
	case branchX:
		current *= 1i
	}
	change := cmplx.Conj(-s.ys * current)
	return weigh(from, vf*change) - weigh(to, vt*change)
}

func weigh(weight, power complex128) float64 {
	return real(weight)*real(power) + imag(weight)*imag(power)
}

// direction returns z/|z|. At 0, where |z| rises in every direction, it picks one.
func direction(z complex128) complex128 {
	if size := math.Sqrt(absSqr(z)); size > 0 {
		return scale(z, 1/size)
	}
	return 1
}
