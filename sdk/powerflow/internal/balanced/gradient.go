package balanced

import (
	"math/cmplx"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// adjoint is the room for an output's gradient. With F(x, u) = 0 the mismatch equations,
//
//	dy/du = ∂y/∂u + wᵀ ∂F/∂u,     where  Jᵀ w = -∂y/∂x.
//
// A weight on a complex power has P's weight as its real part and Q's as its imaginary part.
type adjoint struct {
	weights []complex128 // w, by bus

	// The output moves as voltage·|V| of a bus, plus generation·S of its units, plus a sum over the
	// branches from first up to end of from·Sf + to·St. The terms that it lacks are zero.
	bus        int
	voltage    float64
	generation complex128
	first, end int
	from, to   complex128
}

// Gradient sets dst to an output's derivative by each input, at the last solution.
func (m *Model) Gradient(output int, dst []float64) error {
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
	m.seed(&m.measures[output])
	m.lu.SolveTransposed(m.step)
	for i := range a.weights {
		var p, q float64
		if k := m.layout.p[i]; k != none {
			p = -m.step[k]
		}
		if k := m.layout.q[i]; k != none && !m.holdsVoltage(i) {
			q = -m.step[k]
		}
		a.weights[i] = complex(p, q)
	}
	if a.generation != 0 {
		a.weights[a.bus] += m.freePart(a.bus, a.generation)
	}
	clear(dst)
	for k := range m.effects {
		e := &m.effects[k]
		dst[e.Input] += e.Gain * m.sensitivity(e.Target, e.Index)
	}
	return nil
}

// seed describes the output in the adjoint, and sets step to ∂y/∂x.
func (m *Model) seed(o *grid.Measure) {
	a, base := &m.adjoint, m.problem.BaseMVA
	switch o.Shape {
	case grid.Magnitude:
		m.seedVoltage(o.Voltage[0].Node, 1)
	case grid.Angle:
		m.addSeed(m.layout.va[o.Voltage[0].Node], degrees(1))
	case grid.RealPower:
		m.seedPower(o.Terminals[0], complex(base, 0))
	case grid.ReactivePower:
		m.seedPower(o.Terminals[0], complex(0, base))
	case grid.Loading:
		t, loading := m.mostLoaded(o.Terminals)
		percent := 100 / t.Rating
		if i := m.busAt(t); t.OfCurrent {
			percent /= m.vm[i]
			m.seedVoltage(i, -loading/m.vm[i])
		}
		m.seedPower(t, grid.Scale(direction(m.powerAt(t)), percent))
	case grid.Losses:
		a.end, a.from, a.to = len(m.sections), complex(base, 0), complex(base, 0)
	case grid.Ratio, grid.Frequency: // of feeders alone
	}
	for k := a.first; k < a.end; k++ {
		m.seedBranch(k, a.from, a.to)
	}
}

func (m *Model) seedVoltage(i int, weight float64) {
	m.adjoint.bus, m.adjoint.voltage = i, weight
	m.addSeed(m.layout.q[i], weight)
}

func (m *Model) seedPower(t grid.Terminal, weight complex128) {
	switch a := &m.adjoint; {
	case t.Infeed:
		m.seedGeneration(t.Index, weight)
	case t.Conductor == 0:
		a.first, a.end, a.from = t.Index, t.Index+1, weight
	default:
		a.first, a.end, a.to = t.Index, t.Index+1, weight
	}
}

func (m *Model) addSeed(unknown int, value float64) {
	if unknown != none {
		m.step[unknown] += value
	}
}

func (m *Model) seedBranch(k int, from, to complex128) {
	s := &m.sections[k]
	byAngle, byFrom, byTo := m.flowDerivatives(k, from, to)
	m.addSeed(m.layout.va[s.from], byAngle)
	m.addSeed(m.layout.va[s.to], -byAngle)
	m.addSeed(m.layout.q[s.from], byFrom)
	m.addSeed(m.layout.q[s.to], byTo)
}

// seedGeneration follows the bus's injection where its power is free, and its schedule elsewhere.
// Power is free only where the voltage is held, so shunt and load do not move with the state.
func (m *Model) seedGeneration(i int, weight complex128) {
	m.adjoint.bus, m.adjoint.generation = i, weight
	m.addSeed(m.layout.imbalance[m.net.Buses[i].Island], real(weight)*m.Sums[i].Participation)
	for _, k := range m.Sums[i].Branches {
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
func (m *Model) freePart(i int, weight complex128) (free complex128) {
	if m.Sums[i].FreeP {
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
func (m *Model) flowDerivatives(k int, from, to complex128) (byAngle, byFrom, byTo float64) {
	s := &m.sections[k]
	vf, vt, _ := s.terminals(m.v)
	t, u := vf*cmplx.Conj(s.ys*vt), vt*cmplx.Conj(s.ys*vf)
	return weigh(from, -1i*t) + weigh(to, 1i*u),
		(weigh(from, 2*m.sf[k]+t) - weigh(to, u)) / m.vm[s.from],
		(weigh(to, 2*m.st[k]+u) - weigh(from, t)) / m.vm[s.to]
}

// branchWeights returns the weights of a branch's flows in y + wᵀF.
func (m *Model) branchWeights(k int) (from, to complex128) {
	a := &m.adjoint
	from, to = a.weights[m.sections[k].from], a.weights[m.sections[k].to]
	if k >= a.first && k < a.end {
		return from + a.from, to + a.to
	}
	return from, to
}

// sensitivity returns the derivative of y + wᵀF by a network value.
func (m *Model) sensitivity(t grid.BalancedTarget, k int) float64 {
	a := &m.adjoint
	switch t {
	case grid.LoadP:
		return real(a.weights[k]) * m.loadFactor(k, m.net.Buses[k].LawP)
	case grid.LoadQ:
		return imag(a.weights[k]) * m.loadFactor(k, m.net.Buses[k].LawQ)
	case grid.GenP:
		return real(m.generationWeight(m.net.Generators[k].Bus))
	case grid.GenQ:
		if i := m.net.Generators[k].Bus; m.net.Buses[i].Type == sdk.PQ {
			return imag(m.generationWeight(i))
		}
	case grid.ShuntG:
		return real(a.weights[k]) * m.vm[k] * m.vm[k]
	case grid.ShuntB:
		return -imag(a.weights[k]) * m.vm[k] * m.vm[k]
	case grid.SetPoint:
		return m.setPointSensitivity(k)
	case grid.BranchR:
		return m.impedanceSensitivity(k, 1)
	case grid.BranchX:
		return m.impedanceSensitivity(k, 1i)
	case grid.BranchB:
		from, to := m.branchWeights(k)
		vf, vt, _ := m.sections[k].terminals(m.v)
		return -(imag(from)*grid.AbsSqr(vf) + imag(to)*grid.AbsSqr(vt)) / 2
	case grid.BranchTap: // it acts through |Vf|/tap alone
		from, to := m.branchWeights(k)
		_, byFrom, _ := m.flowDerivatives(k, from, to)
		return -byFrom * m.vm[m.sections[k].from] / m.net.Branches[k].Tap
	}
	return 0
}

func (m *Model) loadFactor(i int, law *sdk.Law) (factor float64) {
	if law == nil {
		return 1
	}
	factor, _ = grid.Factor(law, m.vm[i])
	return factor
}

func (m *Model) generationWeight(i int) complex128 {
	if i == m.adjoint.bus {
		return m.adjoint.generation - m.adjoint.weights[i]
	}
	return -m.adjoint.weights[i]
}

func (m *Model) setPointSensitivity(i int) float64 {
	if !m.holdsVoltage(i) {
		return 0
	}
	_, slope := grid.Demand(&m.net.Buses[i], m.vm[i])
	sum := 2*m.vm[i]*weigh(m.adjoint.weights[i], cmplx.Conj(m.net.Buses[i].Shunt)) + weigh(m.adjoint.weights[i], slope)
	if i == m.adjoint.bus {
		sum += m.adjoint.voltage
	}
	for _, k := range m.Sums[i].Branches {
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

// impedanceSensitivity uses dI = -ys·I·dz, where dz is 1 for r and j for x.
func (m *Model) impedanceSensitivity(k int, dz complex128) float64 {
	s := &m.sections[k]
	from, to := m.branchWeights(k)
	vf, vt, current := s.terminals(m.v)
	change := cmplx.Conj(-s.ys * (current * dz))
	return weigh(from, vf*change) - weigh(to, vt*change)
}

func weigh(weight, power complex128) float64 {
	return real(weight)*real(power) + imag(weight)*imag(power)
}

// direction returns z/|z|. At 0, where |z| rises in every direction, it picks one.
func direction(z complex128) complex128 {
	if size := grid.Abs(z); size > 0 {
		return grid.Scale(z, 1/size)
	}
	return 1
}
