package balanced

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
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
	flows := flowOutputs{branches: make([]program.Branch, len(r.Branches)), wanted: make([]bool, len(r.Branches))}
	for k := range r.measures {
		switch y, o := program.Output(k), &r.measures[k]; o.Shape {
		case grid.Magnitude:
			r.magnitude(y, o.Voltage[0].Node)
		case grid.Angle:
			r.angle(y, o.Voltage[0].Node)
		case grid.RealPower:
			if t := o.Terminals[0]; t.Infeed {
				r.out.Sum(y, r.generation(t.Index).Times(r.origin.BaseMVA))
			} else {
				end := &flows.want(t.Index).Ends[t.Conductor]
				end.P = append(end.P, y)
			}
		case grid.ReactivePower:
			if t := o.Terminals[0]; t.Infeed {
				r.reactive(y, t.Index)
			} else {
				end := &flows.want(t.Index).Ends[t.Conductor]
				end.Q = append(end.Q, y)
			}
		case grid.Loading:
			r.loading(y, o.Terminals, &flows)
		case grid.Losses:
			flows.losses = append(flows.losses, y)
		case grid.Ratio, grid.Frequency: // of feeders alone
		}
	}
	r.writeFlows(&flows)
}

// flowOutputs collects the outputs that one pass over the branches writes.
type flowOutputs struct {
	branches []program.Branch
	wanted   []bool
	losses   []program.Row
}

func (f *flowOutputs) want(k int) *program.Branch {
	f.wanted[k] = true
	return &f.branches[k]
}

func (r *report) writeFlows(f *flowOutputs) {
	kept := f.branches[:0]
	for k, b := range f.branches {
		data := &r.Branches[k]
		b.Lossy = data.R != 0 || real(data.ShuntFrom) != 0 || real(data.ShuntTo) != 0 || r.changes.Of(sdk.BranchR, k).Varies()
		for end, current := range r.ends[k] {
			b.Ends[end].V, b.Ends[end].Current = current[end].V, current
		}
		if f.wanted[k] || b.Lossy && f.losses != nil {
			kept = append(kept, b)
		}
	}
	r.out.Flows(kept, f.losses, r.origin.BaseMVA)
}

func (r *report) loading(y program.Row, ends []grid.Terminal, flows *flowOutputs) {
	if !slices.ContainsFunc(ends, func(t grid.Terminal) bool { return t.OfCurrent }) {
		b := flows.want(ends[0].Index)
		b.Loading = append(b.Loading, program.Term{Row: y, Gain: 100 / (r.origin.BaseMVA * ends[0].Rating)})
		return
	}
	var terms []program.Term
	for _, t := range ends {
		couplings := r.ends[t.Index][t.Conductor]
		rated := r.out.Currents(couplings...)
		if !t.OfCurrent {
			rated = r.out.Power(couplings[t.Conductor].V, rated)
		}
		terms = append(terms, program.Term{Row: rated, Gain: 100 / t.Rating})
	}
	r.out.Peak(y, terms...)
}

// magnitude gives a held voltage exactly, so that one held at a limit is never seen to pass it.
func (r *report) magnitude(y program.Row, i int) {
	switch limit := r.limits[i]; {
	case limit != nil:
		r.out.Choose(y, limit.atLimit, limit.setPoint, r.out.Modulus(r.out.Real(), r.v[i]))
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
		r.out.Sum(y, r.genQ[i].Times(r.origin.BaseMVA))
		return
	}
	_, load := r.demand(i, r.out, r.out)
	needed := load.Add(1, program.Of(r.injection(i).Im())).Times(r.origin.BaseMVA)
	if limit := r.limits[i]; limit != nil {
		r.out.Choose(y, limit.atLimit, r.out.Value(needed), r.out.Value(program.Of(limit.given).Times(r.origin.BaseMVA)))
	} else {
		r.out.Sum(y, needed)
	}
}

// generation is a bus's real power, in per unit.
func (r *report) generation(i int) program.Form {
	switch {
	case r.Sums[i].FreeP:
		load, _ := r.demand(i, r.out, r.out)
		return load.Add(1, program.Of(r.injection(i)))
	case r.Sums[i].Participation != 0:
		return r.genP[i].Add(r.Sums[i].Participation, program.Of(r.imbalance[r.Buses[i].Island]))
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
