package feeder

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
)

// report writes outputs or readings to a program, and computes only what they need.
type report struct {
	*feeder
	out              *program.Program
	currents, powers map[conductor]program.Row
}

func (f *feeder) newReport(out *program.Program) *report {
	return &report{feeder: f, out: out, currents: map[conductor]program.Row{}, powers: map[conductor]program.Row{}}
}

func (r *report) write(y program.Row, o *grid.Measure, p *sdk.Problem) {
	switch o.Shape {
	case grid.Magnitude:
		modulus(r.out, y, r.sum(o.Voltage, 1/o.Base))
	case grid.Angle:
		node, _ := o.Node()
		r.out.Angle(y, r.v[node], cmplx.Phase(p.Nominal.Voltages[node])*180/math.Pi)
	case grid.Ratio:
		r.out.Quotient(y, modulus(r.out, r.Real(), r.sum(o.Voltage, 100)), modulus(r.out, r.Real(), r.sum(o.Reference, 1)))
	case grid.RealPower:
		r.out.Sum(y, program.Of(r.powerAt(o.Terminals[0])).Times(p.BaseMVA))
	case grid.ReactivePower:
		r.out.Sum(y, program.Of(r.powerAt(o.Terminals[0]).Im()).Times(p.BaseMVA))
	case grid.Loading:
		var terms []program.Term
		for _, t := range o.Terminals {
			terms = append(terms, program.Term{Row: r.current(conductor{t.Index, t.Conductor}), Gain: 100 / t.Rating})
		}
		r.out.Peak(y, terms...)
	case grid.Losses:
		r.out.Sum(y, r.losses().Times(p.BaseMVA))
	case grid.Frequency:
		r.out.Sum(y, program.Of(r.frequency).Plus(r.Frequency+r.origin.Frequency))
	}
}

// sum is gain times a sum of voltages, in the order of the nodes.
func (r *report) sum(terms []grid.Phase, gain float64) (couplings []program.Coupling) {
	for _, term := range terms {
		couplings = append(couplings, program.Coupling{V: r.v[term.Node], Y: grid.Scale(term.Weight(), gain)})
	}
	slices.SortFunc(couplings, func(a, b program.Coupling) int { return cmp.Compare(a.V.Row, b.V.Row) })
	return couplings
}

// modulus sets y to the size of a sum, and returns y.
func modulus(p *program.Program, y program.Row, sum []program.Coupling) program.Row {
	if len(sum) == 1 && sum[0].Y == 1 {
		return p.Modulus(y, sum[0].V)
	}
	return p.Modulus(y, program.Phasor{Row: p.Currents(sum...)})
}

// into is the current into an element, as a sum.
func (f *feeder) into(c conductor) []program.Coupling {
	e := &f.Elements[c.element]
	return append(f.couple(e.Nodes, e.Admittance[c.place*len(e.Nodes):]), f.extra[c]...)
}

func (r *report) current(c conductor) program.Row {
	if _, known := r.currents[c]; !known {
		r.currents[c] = r.out.Currents(r.into(c)...)
	}
	return r.currents[c]
}

// power is that into an element.
func (r *report) power(c conductor) program.Row {
	node := r.Elements[c.element].Nodes[c.place]
	if _, known := r.powers[c]; !known && node != sdk.Ground {
		r.powers[c] = r.out.Power(r.v[node], r.current(c))
	}
	return r.powers[c]
}

func (r *report) powerAt(t grid.Terminal) program.Row {
	if t.Infeed {
		return r.infeed(t.Index, t.Conductor)
	}
	return r.power(conductor{t.Index, t.Conductor})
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
		couplings = append(couplings, program.Coupling{V: program.Phasor{Row: r.out.Sum(r.Complex(), kappa)}, Y: shortCircuit(source, place)})
	}
	return r.out.Power(r.voltage(source.Nodes[place]), r.out.Currents(couplings...))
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
