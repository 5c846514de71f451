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

	injections map[int]program.Row // by bus
}

func (r report) write() {
	r.injections = map[int]program.Row{}
	for k, o := range r.outputs {
		switch y := program.Output(k); o.Quantity {
		case sdk.VM:
			r.magnitude(y, o.Index)
		case sdk.VA:
			r.angle(y, o.Index)
		case sdk.PGen:
			r.out.Sum(y, r.generation(o.Index).Times(r.base))
		case sdk.QGen:
			r.reactive(y, o.Index)
		}
	}
	r.flows()
}

// flows writes the branches' outputs and the losses.
func (r *report) flows() {
	branches, wanted := make([]program.Branch, len(r.Branches)), make([]bool, len(r.Branches))
	var losses []program.Row
	for k, o := range r.outputs {
		y, i := program.Output(k), o.Index
		add := func(rows *[]program.Row) { *rows, wanted[i] = append(*rows, y), true }
		switch o.Quantity {
		case sdk.PFrom:
			add(&branches[i].Ends[0].P)
		case sdk.QFrom:
			add(&branches[i].Ends[0].Q)
		case sdk.PTo:
			add(&branches[i].Ends[1].P)
		case sdk.QTo:
			add(&branches[i].Ends[1].Q)
		case sdk.Loading:
			loading := program.Term{Row: y, Gain: 100 / (r.base * r.Branches[i].Rating)}
			branches[i].Loading, wanted[i] = append(branches[i].Loading, loading), true
		case sdk.PLoss:
			losses = append(losses, y)
		}
	}
	kept := branches[:0]
	for k, b := range branches {
		b.Lossy = r.Branches[k].R != 0 || r.changes.Of(sdk.BranchR, k).Varies()
		for end, current := range r.ends[k] {
			b.Ends[end].V, b.Ends[end].Current = current[end].V, current
		}
		if wanted[k] || b.Lossy && losses != nil {
			kept = append(kept, b)
		}
	}
	r.out.Flows(kept, losses, r.base)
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

// generation is a bus's real power, in per unit.
func (r *report) generation(i int) program.Form {
	switch {
	case r.takesImbalance(i):
		return r.loadP(i).Add(1, program.Of(r.injection(i)))
	case r.participation[i] != 0:
		return r.genP[i].Add(r.participation[i], program.Of(r.imbalance[r.Buses[i].Island]))
	}
	return r.genP[i]
}

// injection is the power into a bus's shunt and branches.
func (r *report) injection(i int) program.Row {
	if _, known := r.injections[i]; !known {
		r.injections[i] = r.out.Power(r.v[i], r.out.Currents(r.ybus[i]...))
	}
	return r.injections[i]
}

func degrees(radians float64) float64 { return radians / math.Pi * 180 }
