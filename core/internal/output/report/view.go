package report

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/layout"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// view is what all steps together say at the one point of a run that the report shows in full.
type view struct {
	net          *network.Network // of the point that is shown
	run          *results.Run
	tallies      []tally // by point
	point        int
	problem      *sdk.Problem
	graph        *layout.Graph
	steps        []*digest.Step
	situations   *situations // nil without outages and times
	isNeutral    func(sdk.Output) bool
	driversTable func() digest.Table

	model   string // that the outputs' ranges are for: the network's own equations, if any step has those
	outputs []output
	limited []*output // the worst first
	telling []*output // that get figures of their own, the most telling first
}

// output is all that is known of one output. A range is NaN where there is none.
type output struct {
	sdk.Output
	number                              int
	proved, estimate, attained, sampled sdk.Range
	covered                             bool // some step has a row for it

	verdict verdict.Verdict // of no kind where it has no limit
	judge   *results.Step
}

// tally counts verdicts.
type tally struct{ safe, violated, undecided int }

func (t tally) limits() int { return t.safe + t.violated + t.undecided }

func newView(run *results.Run) *view {
	var tallies []tally
	shown, worst := 0, []int{-1}
	for k, point := range run.Points {
		t := tally{point.Counts[verdict.Safe], point.Counts[verdict.Violated], point.Counts[verdict.Undecided]}
		tallies = append(tallies, t)
		rank := []int{0, t.violated, t.undecided}
		if slices.ContainsFunc(point.Steps, (*results.Step).Answered) {
			rank[0] = 1
		}
		if slices.Compare(rank, worst) >= 0 {
			shown, worst = k, rank
		}
	}
	var all *situations
	if run.HasSituations() {
		all = gatherSituations(run, shown)
		shown = all.worst(shown)
	}
	v, err := viewOf(run, shown)
	if err != nil { // the first point is always at hand
		v, _ = viewOf(run, 0)
	}
	v.tallies, v.situations, v.graph = tallies, all, layout.NewGraph(v.net)
	v.pickTelling()
	return v
}

// viewOf reads one point's outputs and verdicts.
func viewOf(run *results.Run, k int) (*view, error) {
	point, err := run.Load(k)
	if err != nil {
		return nil, err
	}
	v := &view{run: run, point: k, net: point.Network, problem: point.ProblemIn(point.Controls), steps: digest.Steps(point)}
	if point.Controls == study.ActiveControls {
		v.model = verdict.Controlled
	}
	if len(v.steps) > 0 && !slices.ContainsFunc(v.steps, func(step *digest.Step) bool { return step.Model == v.model }) {
		v.model = v.steps[0].Model
	}
	v.driversTable = sync.OnceValue(func() digest.Table {
		_, table := v.stepWith("drivers")
		return table
	})
	v.isNeutral = problem.Neutrals(v.problem)
	v.gather()
	verdicts, judges := point.Verdicts()
	for k, judged := range verdicts {
		o := &v.outputs[judged.Limit.Output]
		o.verdict, o.judge = judged, judges[k]
		v.limited = append(v.limited, o)
	}
	v.limited = ranked(v.limited, func(o *output) float64 { return 10*float64(severity(o.verdict.Kind)) - o.slack() })
	return v, nil
}

// approximate reports whether the ranges are for a model other than the network's own equations.
func (v *view) approximate() bool { return v.model != "" && v.model != verdict.Controlled }

// voltages returns the voltages that equipment sees: between conductors where a bus has those, and otherwise to earth.
func (v *view) voltages() []*output {
	across := v.of(sdk.VAcross)
	covered := map[int]bool{}
	for _, o := range across {
		covered[o.Index] = true
	}
	return append(slices.DeleteFunc(v.of(sdk.VM), func(o *output) bool { return covered[o.Index] }), across...)
}

func (v *view) gather() {
	none := digest.Unknown(1)[0]
	v.outputs = make([]output, len(v.problem.Outputs))
	for k := range v.outputs {
		o := &v.outputs[k]
		*o = output{Output: v.problem.Outputs[k], number: k, proved: none, estimate: none, attained: none, sampled: none}
		for _, step := range v.steps {
			if step.Model == v.model && step.Statuses[k] != "" {
				o.covered, o.Nominal = true, results.Nominal(v.problem, step.Result, k)
				o.take(step)
			}
		}
	}
}

func (o *output) take(step *digest.Step) {
	r, status := step.Ranges[o.number], step.Statuses[o.number]
	o.attained = digest.Hull(o.attained, step.Attained[o.number])
	switch {
	case status == sdk.Sampled:
		o.sampled = digest.Hull(o.sampled, r)
	case step.Narrowed || !digest.Known(r):
	case status == sdk.Proved && digest.Known(o.proved):
		o.proved = sdk.Range{Lower: max(o.proved.Lower, r.Lower), Upper: min(o.proved.Upper, r.Upper)}
	case status == sdk.Proved:
		o.proved = r
	case !digest.Known(o.estimate):
		o.estimate = r
	}
}

// reach is the hull of all that is known. It is the nominal value where nothing else is.
func (o *output) reach() sdk.Range {
	r := digest.Hull(digest.Hull(o.proved, o.attained), o.sampled)
	if !digest.Known(o.proved) {
		r = digest.Hull(r, o.estimate)
	}
	if !digest.Known(r) {
		return o.nominal()
	}
	return r
}

func (o *output) nominal() sdk.Range { return sdk.Range{Lower: o.Nominal, Upper: o.Nominal} }

func (o *output) limit() sdk.Range {
	if o.verdict.Kind == "" {
		return sdk.Range{Lower: math.Inf(-1), Upper: math.Inf(1)}
	}
	return sdk.Range{Lower: o.verdict.Limit.Lower, Upper: o.verdict.Limit.Upper}
}

// slack is the room left to the nearer limit, as a share of the values there: from -2 to 2.
func (o *output) slack() float64 {
	r, limit, slack := o.reach(), o.limit(), 2.0
	if o.verdict.Kind == verdict.Violated {
		r = sdk.Range{Lower: o.verdict.Value, Upper: o.verdict.Value}
	}
	for _, pair := range [][2]float64{{limit.Lower, r.Lower}, {r.Upper, limit.Upper}} {
		if room := (pair[1] - pair[0]) / max(math.Abs(pair[0]), math.Abs(pair[1])); room < slack {
			slack = room
		}
	}
	return slack
}

func severity(kind verdict.Kind) int {
	return slices.Index([]verdict.Kind{"", verdict.Safe, verdict.Undecided, verdict.Violated}, kind)
}

// of returns the outputs of a quantity that have a row, without neutrals.
func (v *view) of(quantity sdk.Quantity) []*output {
	var outputs []*output
	for k := range v.outputs {
		if o := &v.outputs[k]; o.Quantity == quantity && o.covered && digest.Known(o.reach()) && !v.isNeutral(o.Output) {
			outputs = append(outputs, o)
		}
	}
	return outputs
}

// ranked returns outputs by a falling score, and in their own order where it ties.
func ranked(outputs []*output, score func(*output) float64) []*output {
	type scored struct {
		*output
		score float64
	}
	list := make([]scored, len(outputs))
	for k, o := range outputs {
		list[k] = scored{o, score(o)}
	}
	slices.SortFunc(list, func(a, b scored) int { return cmp.Or(cmp.Compare(b.score, a.score), a.number-b.number) })
	sorted := make([]*output, len(list))
	for k := range list {
		sorted[k] = list[k].output
	}
	return sorted
}

func first[T any](list []T, n int) []T { return list[:min(n, len(list))] }

func byLowest(o *output) float64  { return -o.reach().Lower }
func byHighest(o *output) float64 { return o.reach().Upper }
func byWidth(o *output) float64   { return digest.Width(o.reach()) }
func bySize(o *output) float64    { return max(byLowest(o), byHighest(o)) }

// top returns the output with the highest score, in a list that is empty if there is none.
func top(outputs []*output, score func(*output) float64) []*output {
	if len(outputs) == 0 {
		return nil
	}
	return []*output{slices.MaxFunc(outputs, func(a, b *output) int { return cmp.Compare(score(a), score(b)) })}
}

func (v *view) pickTelling() {
	var candidates []*output
	if len(v.limited) > 0 && v.limited[0].verdict.Kind == verdict.Violated {
		candidates = append(candidates, v.limited[0])
	}
	candidates = slices.Concat(candidates, top(v.voltages(), byLowest), top(v.of(sdk.Loading), byHighest))
	for _, quantity := range []sdk.Quantity{
		sdk.PLoss, sdk.Frequency, sdk.PFrom, sdk.VM, sdk.Unbalance, sdk.VA, sdk.PGen, sdk.QGen, sdk.PTo, sdk.QFrom, sdk.QTo,
	} {
		candidates = append(candidates, top(v.of(quantity), byWidth)...)
	}
	for _, o := range candidates {
		if !slices.Contains(v.telling, o) {
			v.telling = append(v.telling, o)
		}
	}
}

// stepWith returns the first step that has rows in a table, and the table.
func (v *view) stepWith(name string) (*digest.Step, digest.Table) {
	for _, step := range v.steps {
		if slices.ContainsFunc(step.Result.Tables, func(t sdk.Table) bool { return t.Name == name }) && !step.Narrowed && step.Model == v.model {
			return step, step.Table(name)
		}
	}
	return nil, digest.Table{}
}
