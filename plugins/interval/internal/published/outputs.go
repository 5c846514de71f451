package published

import (
	"github.com/gridhull/gridhull/plugins/internal/krawczyk"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// powers is the network's powers, from the voltage intervals (Nogueira et al., eqs. 17 and 18).
type powers struct {
	from, to   []interval.Complex // by branch
	generation []interval.Complex // by bus
	loss       interval.Interval
}

// flow is power, written to lose less to intervals: with the admittance in polar form (Ray and Ralhan,
// eqs. 7 and 8), and with the admittance factored out, which suits an uncertain line.
func (e end) flow(l line) interval.Complex {
	series := interval.Complex{Re: l[0], Im: l[1].Neg()}
	angle := e.theta.Add(interval.Atan2(series.Im, series.Re))
	turned := interval.Complex{Re: angle.Cos(), Im: angle.Sin()}.Scale(series.AbsSqr().Sqrt())
	whole := l.own().Scale(e.near.Sqr()).Sub(turned.Scale(e.near.Mul(e.far)))

	drop := interval.Complex{Re: e.near.Sub(e.far.Mul(e.theta.Cos())), Im: e.far.Mul(e.theta.Sin()).Neg()}
	factored := series.Mul(drop).Scale(e.near).Sub(interval.Complex{Im: l[2].Scale(0.5).Mul(e.near.Sqr())})
	return interval.Complex{Re: whole.Re.Intersect(factored.Re), Im: whole.Im.Intersect(factored.Im)}
}

func (m *model) powers(state []polar) powers {
	network := m.problem.Balanced
	p := powers{generation: make([]interval.Complex, len(state))}
	for i, v := range state {
		p.generation[i] = m.shunt(i).Scale(v.magnitude.Sqr()).Add(m.load[i])
	}
	for k, branch := range network.Branches {
		from, to := ends(branch, state)
		p.from, p.to = append(p.from, from.flow(m.lines[k])), append(p.to, to.flow(m.lines[k]))
		p.generation[branch.From] = p.generation[branch.From].Add(p.from[k])
		p.generation[branch.To] = p.generation[branch.To].Add(p.to[k])
		// g·|V_from - V_to|² = g·((near - far)² + 4·near·far·sin²(θ/2))
		across := from.theta.Scale(0.5).Sin().Sqr().Mul(from.near).Mul(from.far).Scale(4).Add(from.near.Sub(from.far).Sqr())
		p.loss = p.loss.Add(across.Mul(m.lines[k][0]))
	}
	for i, bus := range network.Buses {
		if bus.Type != sdk.Slack {
			p.generation[i].Re = m.generation[i].Re
		}
		if bus.Type == sdk.PQ {
			p.generation[i].Im = m.generation[i].Im
		}
	}
	return p
}

func (m *model) rows(box []interval.Interval) []sdk.Row {
	state := m.state(box)
	p, base := m.powers(state), m.problem.BaseMVA
	rows := make([]sdk.Row, len(m.problem.Outputs))
	for k, output := range m.problem.Outputs {
		value := interval.Entire()
		switch i := output.Index; output.Quantity {
		case sdk.VM:
			value = state[i].magnitude
		case sdk.VA:
			value = degrees(state[i].angle, output.Nominal)
		case sdk.PFrom:
			value = p.from[i].Re.Scale(base)
		case sdk.QFrom:
			value = p.from[i].Im.Scale(base)
		case sdk.PTo:
			value = p.to[i].Re.Scale(base)
		case sdk.QTo:
			value = p.to[i].Im.Scale(base)
		case sdk.PGen:
			value = p.generation[i].Re.Scale(base)
		case sdk.QGen:
			value = p.generation[i].Im.Scale(base)
		case sdk.PLoss:
			value = p.loss.Scale(base)
		case sdk.Loading:
			from, to := p.from[i].AbsSqr(), p.to[i].AbsSqr()
			value = interval.New(max(from.Lo, to.Lo), max(from.Hi, to.Hi)).Sqrt().Scale(100 / m.problem.Balanced.Branches[i].Rating)
		case sdk.VAcross, sdk.Unbalance, sdk.Frequency: // of feeders
		}
		rows[k] = krawczyk.Row(k, value)
	}
	return rows
}
