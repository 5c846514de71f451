package feeder

import (
	"math"
	"math/cmplx"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/batch/internal/remainder"
)

// report writes the outputs that are asked for, and computes only what they need.
type report struct {
	*feeder
	problem          *sdk.Problem
	currents, powers map[conductor]program.Row
}

// conductor is a place in an element's nodes.
type conductor struct{ element, place int }

func (r *report) write(y program.Row, o sdk.Output) {
	out, base := r.Outputs, r.problem.BaseMVA
	switch k := o.Index; o.Quantity {
	case sdk.VM:
		out.Modulus(y, r.v[k])
	case sdk.VA:
		out.Angle(y, r.v[k], cmplx.Phase(r.problem.Nominal.Voltages[k])*180/math.Pi)
	case sdk.PFrom, sdk.PTo:
		out.Sum(y, program.Of(r.power(conductor{k, o.Conductor})).Times(base))
	case sdk.QFrom, sdk.QTo:
		out.Sum(y, program.Of(r.power(conductor{k, o.Conductor}).Im()).Times(base))
	case sdk.PGen:
		out.Sum(y, program.Of(r.infeed(k, o.Conductor)).Times(base))
	case sdk.QGen:
		out.Sum(y, program.Of(r.infeed(k, o.Conductor).Im()).Times(base))
	case sdk.PLoss:
		out.Sum(y, r.losses().Times(base))
	case sdk.Loading:
		r.loading(y, k)
	case sdk.Unbalance:
		turn := cmplx.Rect(1, 2*math.Pi/3)
		out.Quotient(y, r.sequence(k, 100, cmplx.Conj(turn)), r.sequence(k, 1, turn))
	default:
		out.Sum(y, program.Of(r.frequency).Plus(r.Frequency+r.origin.Frequency))
	}
}

// current is that into an element.
func (r *report) current(c conductor) program.Row {
	if _, known := r.currents[c]; !known {
		e := &r.Elements[c.element]
		couplings := r.couple(e.Nodes, e.Admittance[c.place*len(e.Nodes):])
		r.currents[c] = r.Outputs.Currents(append(couplings, r.extra[[2]int{c.element, c.place}]...)...)
	}
	return r.currents[c]
}

// power is that into an element.
func (r *report) power(c conductor) program.Row {
	node := r.Elements[c.element].Nodes[c.place]
	if _, known := r.powers[c]; !known && node != sdk.Ground {
		r.powers[c] = r.Outputs.Power(r.v[node], r.current(c))
	}
	return r.powers[c]
}

// infeed is the power out of a source, whose current is Admittance·((1 + κ)·EMF - V).
func (r *report) infeed(k, place int) program.Row {
	source := &r.Sources[k]
	var couplings []program.Coupling
	for b, y := range source.Admittance[place*len(source.Nodes):][:len(source.Nodes)] {
		couplings = append(couplings,
			program.Coupling{V: r.voltage(source.Nodes[b]), Y: -y}, program.Coupling{V: program.Phasor{Offset: source.EMF[b]}, Y: y})
	}
	if kappa := r.changes.Of(sdk.SourceVoltage, k); kappa.Varies() {
		couplings = append(couplings, program.Coupling{V: program.Phasor{Row: r.Outputs.Sum(r.Complex(), kappa)}, Y: shortCircuit(source, place)})
	}
	return r.Outputs.Power(r.voltage(source.Nodes[place]), r.Outputs.Currents(couplings...))
}

func (r *report) losses() (sum program.Form) {
	for k := range r.Elements {
		for place := range r.Elements[k].Nodes {
			if r.Elements[k].Kind != sdk.Shunt {
				sum.Gather(program.Of(r.power(conductor{k, place})))
			}
		}
	}
	return sum
}

func (r *report) loading(y program.Row, k int) {
	e := &r.Elements[k]
	var terms []program.Term
	for terminal, rating := range e.Ratings {
		for phase := 0; phase < e.Phases && rating > 0; phase++ {
			terms = append(terms, program.Term{Row: r.current(conductor{k, terminal*e.Conductors + phase}), Gain: 100 / rating})
		}
	}
	r.Outputs.Peak(y, terms...)
}

// sequence is gain·|V1 + turn·V2 + turn²·V3| at a bus.
func (r *report) sequence(bus int, gain, turn complex128) program.Row {
	weights := [3]complex128{gain, gain * turn, gain * cmplx.Conj(turn)}
	var couplings []program.Coupling
	for _, node := range r.Buses[bus].Nodes {
		if phase := r.Nodes[node].Phase; phase >= 1 && phase <= 3 {
			couplings = append(couplings, program.Coupling{V: r.v[node], Y: weights[phase-1]})
		}
	}
	return r.modulus(couplings)
}

func (r *report) modulus(couplings []program.Coupling) program.Row {
	return r.Outputs.Modulus(r.Real(), program.Phasor{Row: r.Outputs.Currents(couplings...)})
}

// guard keeps a lane on the fast path only if every control's reading is clearly inside its band.
func (r *report) guard() {
	for _, w := range r.Controls.Watches {
		var reading program.Row
		if len(w.Nodes) > 0 {
			reading = r.modulus(r.couple(w.Nodes, w.Weights))
		} else {
			var sum program.Form
			n := r.Elements[w.Element].Conductors
			for k := range n {
				if power := r.power(conductor{w.Element, w.Terminal*n + k}); power != program.Zero {
					sum.Gather(program.Of(power.Im()))
				}
			}
			reading = r.Outputs.Value(sum)
		}
		r.Guards = append(r.Guards, remainder.Guard{Row: reading, Lower: w.Lower + r.doubt(w.Lower), Upper: w.Upper - r.doubt(w.Upper)})
	}
}

// doubt is far more than a reading near a band's edge can be off by.
func (r *report) doubt(edge float64) float64 {
	if math.IsInf(edge, 0) {
		return 0
	}
	return max(1e-6, 100*r.tolerance) * (1 + math.Abs(edge))
}
