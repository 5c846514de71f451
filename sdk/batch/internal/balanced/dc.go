package balanced

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/batch/internal/remainder"
)

// dc plans the DC model, in which a branch carries
//
//	Pf = b·(θf - θt - shift),    b = 1/(x·tap).
//
// The matrix has the nominal b. One step solves it unless b varies.
type dc struct {
	*network
	system     *remainder.System
	unknowns   []program.Row  // by bus: its angle, or Zero at a slack bus
	generation []program.Form // by bus, as scheduled
	flows      []program.Form // by branch, for the outputs
}

// NewDC plans the DC model of a problem, which need not be assembled.
func NewDC(p *sdk.Problem, tolerance float64) (program.Plan, error) {
	s := remainder.NewSystem()
	d := &dc{network: newNetwork(p, p.Outputs), system: s, unknowns: make([]program.Row, len(p.Balanced.Buses))}
	d.dispatch()
	for i, bus := range d.Buses {
		if bus.Type != sdk.Slack {
			d.unknowns[i] = s.Unknown(tolerance)
			s.AddRight(d.unknowns[i], 1, s.Setup.Held(d.generation[i].Add(-1, d.demand(i))))
		}
	}
	for k := range d.Branches {
		d.addBranch(k)
	}
	for k, o := range d.outputs {
		d.report(program.Output(k), o)
	}
	return s.Plan()
}

func (d *dc) demand(i int) program.Form {
	return d.loadP(i).Add(1, d.value(sdk.ShuntG, i, real(d.Buses[i].Shunt)))
}

// dispatch shares out each island's imbalance, which is known beforehand since nothing is lost.
func (d *dc) dispatch() {
	imbalance := make([]program.Form, len(d.distributed))
	for i, bus := range d.Buses {
		if d.distributed[bus.Island] {
			imbalance[bus.Island].Gather(d.demand(i).Add(-1, d.genP[i]))
		}
	}
	for island, f := range imbalance {
		imbalance[island] = d.system.Setup.Held(f)
	}
	for i, bus := range d.Buses {
		d.generation = append(d.generation, d.genP[i].Add(d.participation[i], imbalance[bus.Island]))
	}
}

func (d *dc) angle(i int) program.Form {
	if d.Buses[i].Type == sdk.Slack {
		return program.Form{Constant: d.Buses[i].Angle}
	}
	return program.Of(d.unknowns[i])
}

func (d *dc) addBranch(k int) {
	s, branch := d.system, d.Branches[k]
	across, b0 := d.angle(branch.From).Add(-1, d.angle(branch.To)).Plus(-branch.Shift), 1/(branch.X*branch.Tap)
	b := program.Form{Constant: b0}
	if x := s.Setup.Product(d.value(sdk.BranchX, k, branch.X), d.value(sdk.BranchTap, k, branch.Tap)); x.Varies() {
		b = program.Of(s.Setup.Quotient(s.Real(), s.Constant(1), s.Setup.Value(x)))
	}
	rest := s.Step.Product(s.Setup.Held(b.Plus(-b0)), across).Plus(b0 * across.Constant)
	for end, bus := range [2]int{branch.From, branch.To} {
		sign := float64(1 - 2*end)
		for _, t := range across.Terms {
			s.Add(d.unknowns[bus], t.Row, sign*b0*t.Gain)
		}
		s.AddRight(d.unknowns[bus], -sign, rest)
	}
	d.flows = append(d.flows, rest.Add(b0, program.Form{Terms: across.Terms}))
}

func (d *dc) report(y program.Row, o sdk.Output) {
	out := d.system.Outputs
	switch i := o.Index; o.Quantity {
	case sdk.VA:
		out.Sum(y, d.angle(i).Times(degrees(1)))
	case sdk.PFrom:
		out.Sum(y, d.flows[i].Times(d.base))
	case sdk.PTo:
		out.Sum(y, d.flows[i].Times(-d.base))
	case sdk.Loading:
		out.Peak(y, program.Term{Row: out.Sum(out.Complex(), d.flows[i]), Gain: 100 / d.Branches[i].Rating})
	case sdk.PGen:
		out.Sum(y, d.generated(i).Times(d.base))
	default:
		out.Sum(y, program.Form{Constant: math.NaN()})
	}
}

func (d *dc) generated(i int) program.Form {
	if d.Buses[i].Type != sdk.Slack {
		return d.generation[i]
	}
	sum := d.demand(i)
	for k, branch := range d.Branches {
		if branch.From == i {
			sum = sum.Add(1, d.flows[k])
		}
		if branch.To == i {
			sum = sum.Add(-1, d.flows[k])
		}
	}
	return sum
}
