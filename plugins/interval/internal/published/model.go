package published

import (
	"math"
	"math/cmplx"

	"github.com/gridhull/gridhull/plugins/internal/krawczyk"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// model is the polar power flow equations with interval data. A bus's P equation has the place of its
// angle, and its Q equation that of its magnitude.
type model struct {
	problem          *sdk.Problem
	angle, magnitude []int     // by bus: the place among the unknowns, or -1 where it is given
	voltages         []polar   // by bus, at the nominal solution
	nominal          []float64 // the unknowns there

	load, generation []interval.Complex // by bus
	lines            []line             // by branch
}

type polar struct{ magnitude, angle interval.Interval }

// line is a branch's series conductance and susceptance, and its charging, in that order.
type line [3]interval.Interval

func newModel(p *sdk.Problem) *model {
	m := &model{problem: p}
	place := func(unknown bool, value float64) int {
		if !unknown {
			return -1
		}
		m.nominal = append(m.nominal, value)
		return len(m.nominal) - 1
	}
	for i, bus := range p.Balanced.Buses {
		magnitude, angle := cmplx.Polar(p.Nominal.Voltages[i])
		if bus.Type != sdk.PQ {
			magnitude = bus.Voltage
		}
		m.voltages = append(m.voltages, polar{interval.Point(magnitude), interval.Point(angle)})
		m.angle = append(m.angle, place(bus.Type != sdk.Slack, angle))
		m.magnitude = append(m.magnitude, place(bus.Type == sdk.PQ, magnitude))
		m.load = append(m.load, interval.ComplexPoint(bus.Load))
	}
	m.generation = make([]interval.Complex, len(m.load))
	for _, unit := range p.Balanced.Generators {
		m.generation[unit.Bus] = m.generation[unit.Bus].Add(interval.ComplexPoint(unit.Power))
	}
	m.spreadData()
	return m
}

// spreadData widens loads, generation and lines by the inputs (Nogueira et al., eqs. 9 and 10).
func (m *model) spreadData() {
	branches := m.problem.Balanced.Branches
	r, x, charging := make([]interval.Interval, len(branches)), make([]interval.Interval, len(branches)), make([]interval.Interval, len(branches))
	for k, branch := range branches {
		r[k], x[k], charging[k] = interval.Point(branch.R), interval.Point(branch.X), interval.Point(branch.B)
	}
	for _, input := range m.problem.Inputs {
		for _, effect := range input.Effects {
			var value *interval.Interval
			switch k := effect.Index; effect.Target { //nolint:exhaustive // Check refuses the targets that the paper lacks
			case sdk.LoadP:
				value = &m.load[k].Re
			case sdk.LoadQ:
				value = &m.load[k].Im
			case sdk.GenP:
				value = &m.generation[m.problem.Balanced.Generators[k].Bus].Re
			case sdk.GenQ:
				value = &m.generation[m.problem.Balanced.Generators[k].Bus].Im
			case sdk.BranchR:
				value = &r[k]
			case sdk.BranchX:
				value = &x[k]
			default:
				value = &charging[k]
			}
			*value = value.Add(krawczyk.Deviation(input).Scale(effect.Gain))
		}
	}
	for k := range branches {
		m.lines = append(m.lines, line{conductance(r[k], x[k]), conductance(x[k], r[k]).Neg(), charging[k]})
	}
}

// conductance returns the range of r/(r² + x²). Dividing the intervals would triple its width. It is
// harmonic, so its extremes are on the edges: at a corner, at x = 0 or at r = ±x.
func conductance(r, x interval.Interval) interval.Interval {
	if r.Contains(0) && x.Contains(0) {
		return interval.Entire()
	}
	result := interval.Empty()
	for _, b := range []float64{x.Mig(), x.Mag()} {
		for _, a := range []float64{r.Lo, r.Hi, b, -b} {
			if r.Contains(a) {
				result = result.Hull(interval.Point(a / (a*a + b*b)))
			}
		}
	}
	return result
}

// state returns every bus's voltage, given the unknowns.
func (m *model) state(box []interval.Interval) []polar {
	state := make([]polar, len(m.voltages))
	for i, v := range m.voltages {
		if m.angle[i] >= 0 {
			v.angle = box[m.angle[i]]
		}
		if m.magnitude[i] >= 0 {
			v.magnitude = box[m.magnitude[i]]
		}
		state[i] = v
	}
	return state
}

// end is one end of a branch: the voltage magnitudes at the series impedance, near and far, and the
// angle from far to near. The power that enters there is
//
//	S = conj(y)·(near² - near·far·e^{jθ}) - j·near²·B/2.
type end struct {
	near, far, theta interval.Interval
}

func ends(branch sdk.Branch, state []polar) (from, to end) {
	behindTap := state[branch.From].magnitude.Scale(1 / branch.Tap)
	theta := state[branch.From].angle.Sub(state[branch.To].angle).Sub(interval.Point(branch.Shift))
	from = end{behindTap, state[branch.To].magnitude, theta}
	return from, end{from.far, from.near, theta.Neg()}
}

// turned returns conj(y)·e^{jθ}.
func (e end) turned(l line) interval.Complex {
	return interval.Complex{Re: l[0], Im: l[1].Neg()}.Mul(interval.Complex{Re: e.theta.Cos(), Im: e.theta.Sin()})
}

// own returns conj(y) - j·B/2.
func (l line) own() interval.Complex {
	return interval.Complex{Re: l[0], Im: l[1].Add(l[2].Scale(0.5)).Neg()}
}

func (e end) power(l line) interval.Complex {
	return l.own().Scale(e.near.Sqr()).Sub(e.turned(l).Scale(e.near.Mul(e.far)))
}

// slopes returns the derivatives of the power by θ and by the near and far magnitudes.
func (e end) slopes(l line) (theta, near, far interval.Complex) {
	turned := e.turned(l)
	theta = interval.Complex{Re: turned.Im, Im: turned.Re.Neg()}.Scale(e.near.Mul(e.far))
	return theta, l.own().Scale(e.near.Scale(2)).Sub(turned.Scale(e.far)), turned.Scale(e.near).Neg()
}

// terms returns the middle of a power as entries in a bus's equations.
func (m *model) terms(bus int, power interval.Complex) []krawczyk.Term {
	return []krawczyk.Term{{Row: m.angle[bus], Value: power.Re.Mid()}, {Row: m.magnitude[bus], Value: power.Im.Mid()}}
}

func (m *model) shunt(bus int) interval.Complex {
	return interval.ComplexPoint(m.problem.Balanced.Buses[bus].Shunt).Conj()
}

// mismatch returns calculated less scheduled power at a point. Each input, and each parameter of a
// line, is one interval however many equations it is in.
func (m *model) mismatch(x []float64) krawczyk.Vector {
	network, state := m.problem.Balanced, m.state(krawczyk.Points(x))
	f := krawczyk.Vector{Centre: make([]float64, len(x))}
	for i := range network.Buses {
		f.AddCentre(m.terms(i, m.shunt(i).Scale(state[i].magnitude.Sqr()).Add(m.load[i]).Sub(m.generation[i]))...)
	}
	for k, branch := range network.Branches {
		from, to := ends(branch, state)
		for part, value := range m.lines[k] {
			unit := unitLine(part)
			f.Add(value, append(m.terms(branch.From, from.power(unit)), m.terms(branch.To, to.power(unit))...)...)
		}
	}
	for _, input := range m.problem.Inputs {
		var spread []krawczyk.Term
		for _, effect := range input.Effects {
			radius := effect.Gain * krawczyk.Deviation(input).Rad()
			switch effect.Target { //nolint:exhaustive // only injections spread the mismatch
			case sdk.LoadP:
				spread = append(spread, krawczyk.Term{Row: m.angle[effect.Index], Value: radius})
			case sdk.LoadQ:
				spread = append(spread, krawczyk.Term{Row: m.magnitude[effect.Index], Value: radius})
			case sdk.GenP:
				spread = append(spread, krawczyk.Term{Row: m.angle[network.Generators[effect.Index].Bus], Value: -radius})
			case sdk.GenQ:
				spread = append(spread, krawczyk.Term{Row: m.magnitude[network.Generators[effect.Index].Bus], Value: -radius})
			}
		}
		f.AddSpread(spread...)
	}
	return f
}

func unitLine(part int) (l line) {
	l[part] = interval.Point(1)
	return l
}

// jacobian returns the derivative of the mismatch over a box. It takes each line parameter as one
// interval. With an interval in each entry instead, ‖I - Y·J‖ is above 1 on Ray and Ralhan's own cases.
func (m *model) jacobian(box []interval.Interval) *krawczyk.Matrix {
	network, state := m.problem.Balanced, m.state(box)
	jacobian := &krawczyk.Matrix{}
	addBox := func(column, bus int, slope interval.Complex) {
		jacobian.Add(column, slope.Re, krawczyk.Term{Row: m.angle[bus], Value: 1})
		jacobian.Add(column, slope.Im, krawczyk.Term{Row: m.magnitude[bus], Value: 1})
	}
	for i := range network.Buses {
		addBox(m.magnitude[i], i, m.shunt(i).Scale(state[i].magnitude.Scale(2)))
	}
	for k, branch := range network.Branches {
		var middle line
		for part, value := range m.lines[k] {
			middle[part] = interval.Point(value.Mid())
			if value.Width() == 0 {
				continue
			}
			spread := interval.New(-value.Rad(), value.Rad())
			for _, s := range m.branchSlopes(branch, unitLine(part), state) {
				jacobian.Add(s.column, spread, append(m.terms(branch.From, s.from), m.terms(branch.To, s.to)...)...)
			}
		}
		for _, s := range m.branchSlopes(branch, middle, state) {
			addBox(s.column, branch.From, s.from)
			addBox(s.column, branch.To, s.to)
		}
	}
	return jacobian
}

// slope is the derivative of the power at both ends of a branch by one unknown.
type slope struct {
	column   int
	from, to interval.Complex
}

func (m *model) branchSlopes(branch sdk.Branch, l line, state []polar) [4]slope {
	from, to := ends(branch, state)
	fromTheta, fromNear, fromFar := from.slopes(l)
	toTheta, toNear, toFar := to.slopes(l)
	perTap := interval.Point(1 / branch.Tap)
	return [4]slope{
		{m.angle[branch.From], fromTheta, toTheta.Neg()},
		{m.angle[branch.To], fromTheta.Neg(), toTheta},
		{m.magnitude[branch.From], fromNear.Scale(perTap), toFar.Scale(perTap)},
		{m.magnitude[branch.To], fromFar, toNear},
	}
}

// degrees returns an angle in degrees, on the turn that is nearest to a nominal one.
func degrees(angle interval.Interval, nominal float64) interval.Interval {
	angle = angle.Scale(180 / math.Pi)
	return angle.Add(interval.Point(360 * math.Round((nominal-angle.Mid())/360)))
}
