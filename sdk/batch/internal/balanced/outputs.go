package balanced

import (
	"math"
	"math/cmplx"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
)

// report writes the outputs that are asked for, and computes only what they need.
type report struct {
	*network
	out       *program.Program
	imbalance []program.Row    // by island; nil if no slack is distributed
	limits    map[int]*limited // by bus

	flows      map[[2]int]program.Row // by branch and end
	injections map[int]program.Row    // by bus
}

func (r report) write() {
	r.flows, r.injections = map[[2]int]program.Row{}, map[int]program.Row{}
	for k, o := range r.outputs {
		y := program.Output(k)
		switch i := o.Index; o.Quantity {
		case sdk.VM:
			r.magnitude(y, i)
		case sdk.VA:
			r.angle(y, i)
		case sdk.Loading:
			gain := 100 / r.Branches[i].Rating
			r.out.Peak(y, program.Term{Row: r.flow(i, 0), Gain: gain}, program.Term{Row: r.flow(i, 1), Gain: gain})
		case sdk.QGen:
			r.reactive(y, i)
		default:
			r.out.Sum(y, r.power(o).Times(r.base))
		}
	}
}

// magnitude gives a held voltage exactly, so that one held at a limit is never seen to pass it.
func (r *report) magnitude(y program.Row, i int) {
	switch limit := r.limits[i]; {
	case limit != nil:
		r.out.Choose(y, limit.switched, r.out.Value(r.setPoint(i)), r.out.Modulus(r.out.Real(), r.v[i]))
	case r.Buses[i].Type == sdk.PQ:
		r.out.Modulus(y, r.v[i])
	default:
		r.out.Sum(y, r.setPoint(i))
	}
}

func (r *report) angle(y program.Row, i int) {
	if r.Buses[i].Type == sdk.Slack {
		r.out.Sum(y, program.Form{Constant: degrees(r.Buses[i].Angle)})
	} else {
		r.out.Angle(y, r.v[i], degrees(cmplx.Phase(r.nominal[i])))
	}
}

func (r *report) reactive(y program.Row, i int) {
	if r.Buses[i].Type == sdk.PQ {
		r.out.Sum(y, r.genQ[i].Times(r.base))
		return
	}
	needed := r.loadQ(i).Add(1, program.Of(r.injection(i).Im())).Times(r.base)
	if limit := r.limits[i]; limit != nil {
		r.out.Choose(y, limit.switched, r.out.Value(needed), r.out.Value(program.Of(limit.held).Times(r.base)))
	} else {
		r.out.Sum(y, needed)
	}
}

// power returns a flow, a real generation or the losses, in per unit.
func (r *report) power(o sdk.Output) (f program.Form) {
	switch i := o.Index; o.Quantity {
	case sdk.PFrom:
		return program.Of(r.flow(i, 0))
	case sdk.QFrom:
		return program.Of(r.flow(i, 0).Im())
	case sdk.PTo:
		return program.Of(r.flow(i, 1))
	case sdk.QTo:
		return program.Of(r.flow(i, 1).Im())
	case sdk.PGen:
		if r.takesImbalance(i) {
			return r.loadP(i).Add(1, program.Of(r.injection(i)))
		}
		if r.participation[i] != 0 {
			return r.genP[i].Add(r.participation[i], program.Of(r.imbalance[r.Buses[i].Island]))
		}
		return r.genP[i]
	}
	for k, branch := range r.Branches {
		if branch.R != 0 || r.changes.Of(sdk.BranchR, k).Varies() {
			f.Terms = append(f.Terms, program.Term{Row: r.flow(k, 0), Gain: 1}, program.Term{Row: r.flow(k, 1), Gain: 1})
		}
	}
	return f
}

// flow is the power into one end of a branch.
func (r *report) flow(branch, end int) program.Row {
	key := [2]int{branch, end}
	if _, known := r.flows[key]; !known {
		couplings := r.ends[branch][end]
		r.flows[key] = r.out.Power(couplings[end].V, r.out.Currents(couplings...))
	}
	return r.flows[key]
}

// injection is the power into a bus's shunt and branches.
func (r *report) injection(i int) program.Row {
	if _, known := r.injections[i]; !known {
		r.injections[i] = r.out.Power(r.v[i], r.out.Currents(r.ybus[i]...))
	}
	return r.injections[i]
}

func degrees(radians float64) float64 { return radians / math.Pi * 180 }
