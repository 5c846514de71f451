package results

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// Worst is one step's answer over all the outages and times at one point of the sweep.
type Worst struct {
	Step     *Step           // its record, from the first point that has it
	Settings []study.Setting // of the sweep
	Hulls    []Hull
	// Situations has an item for each outage and time, in the run's order.
	Situations []Situation
	// Hours holds, for a step that gives probabilities, the time that each limit is expected to be broken.
	Hours []Hours

	columns []string
	places  []sdk.Column // by hull
}

// Hull is the least range that holds an output's ranges in every situation.
type Hull struct {
	Output sdk.Output // with its nominal value in the intact network, at no time
	Alpha  float64
	// Status is that of the rows. Bounds are an estimate if some situation has a solution and no bounds.
	Status                       sdk.Status
	Lower, Upper                 End
	AttainedLower, AttainedUpper End

	rows, gaps int // situations that gave the output a range, and that have it and gave none
}

// End is an extreme value, or NaN, and the place in Run.Points that gives it.
type End struct {
	Value float64
	Point int
}

// Situation is how a step fared at one outage or time.
type Situation struct {
	Point  int // its place in Run.Points
	Status Status
	Counts map[verdict.Kind]int
	Breach
	// Overall is the breach by the verdicts of all the steps that decide there.
	Overall Breach
}

// Breach is what a situation violates.
type Breach struct {
	// Further counts the violated limits that the intact network keeps at the same time: all of them, where
	// nothing is out. Violation is the worst of those, if there is one, and Output is its output.
	Further   int
	Violation verdict.Verdict
	Output    sdk.Output
}

// intactViolations holds the limits that the intact network violates at the latest time.
type intactViolations map[limitKey]bool

// breach takes the points in the run's order, where the intact network comes before its outages.
func (known intactViolations) breach(point Point, p *sdk.Problem, verdicts []verdict.Verdict) Breach {
	violated := verdict.WorstFirst(verdicts)
	key := func(v verdict.Verdict) limitKey { return limitKey{KeyOf(p.Outputs[v.Limit.Output]), v.Side} }
	if point.Setting(OutageSetting) == Intact {
		clear(known)
		for _, v := range violated {
			known[key(v)] = true
		}
	} else {
		violated = slices.DeleteFunc(violated, func(v verdict.Verdict) bool { return known[key(v)] })
	}
	if len(violated) == 0 {
		return Breach{}
	}
	return Breach{len(violated), violated[0], p.Outputs[violated[0].Limit.Output]}
}

// Hours is the sum over the times of a violation's probability times their length.
type Hours struct {
	Output                 sdk.Output // empty for breaking any limit
	Outage                 string
	Expected, Lower, Upper float64 // the ends are the sums of the times' confidence bounds
	Of                     float64 // the hours that were sampled
}

// HasSituations reports whether the run has outages or times.
func (r *Run) HasSituations() bool {
	_, situation := SplitSettings(r.Points[0].Settings)
	return len(situation) > 0
}

// Worst returns each step's answer over the outages and times. It is empty if the run has neither.
func (r *Run) Worst() []*Worst {
	if r.worst != nil || !r.HasSituations() {
		return r.worst
	}
	for first, end := 0, 0; first < len(r.Points); first = end {
		sweep, _ := SplitSettings(r.Points[first].Settings)
		for end < len(r.Points) && slices.Equal(r.Points[end].Settings[:len(sweep)], sweep) {
			end++
		}
		r.worst = append(r.worst, r.gather(first, end)...)
	}
	return r.worst
}

// gatherer builds a Worst.
type gatherer struct {
	*Worst
	hulls          map[hullKey]int
	hours          map[hoursKey]int
	violatedIntact intactViolations
}

type limitKey struct {
	OutputKey
	side verdict.Side
}

type hullKey struct {
	OutputKey
	alpha float64
}

type hoursKey struct {
	OutputKey
	outage string
}

func (r *Run) gather(first, end int) []*Worst {
	var gatherers []*gatherer
	for _, point := range r.Points[first:end] {
		for _, step := range point.Steps {
			if !slices.ContainsFunc(gatherers, func(g *gatherer) bool { return g.Step.Name == step.Name }) {
				sweep, _ := SplitSettings(point.Settings)
				gatherers = append(gatherers, &gatherer{&Worst{Step: step.WithoutData(), Settings: sweep}, map[hullKey]int{}, map[hoursKey]int{}, intactViolations{}})
			}
		}
	}
	var intact Point
	violatedIntact := intactViolations{}
	covered := map[OutputKey]int{} // how many solved situations have each output
	for k := first; k < end; k++ {
		point, err := r.Load(k)
		if err != nil {
			r.unread = cmp.Or(r.unread, err)
			return nil
		}
		if k == first {
			intact = point
		}
		for j := 0; point.Unsolved == "" && j < len(point.Problem.Outputs); j++ {
			covered[KeyOf(point.Problem.Outputs[j])]++
		}
		verdicts, _ := point.Verdicts()
		overall := violatedIntact.breach(point, point.ProblemIn(point.Controls), verdicts)
		for _, g := range gatherers {
			g.add(k, point, overall)
		}
	}
	worst := make([]*Worst, len(gatherers))
	for k, g := range gatherers {
		g.conclude(intact, covered)
		worst[k] = g.Worst
	}
	return worst
}

// stepAt returns the step at a point. The host adds no step where the controls stay at rest, and the step
// that proved so stands in for it.
func (g *gatherer) stepAt(point Point) *Step {
	k := slices.IndexFunc(point.Steps, func(step *Step) bool { return step.Name == g.Step.Name })
	if k < 0 {
		k = max(0, slices.IndexFunc(point.Steps, (*Step).ProvesRest))
	}
	return point.Steps[k]
}

func (g *gatherer) add(k int, point Point, overall Breach) {
	step := g.stepAt(point)
	p := point.ProblemIn(step.Controls)
	situation := Situation{k, step.Status, step.Counts, g.violatedIntact.breach(point, p, step.Verdicts), overall}
	if g.Situations = append(g.Situations, situation); step.Result == nil {
		return
	}
	g.columns = union(g.columns, step.Result.Columns)
	view, none := verdict.NewView(step.Result), End{Value: math.NaN()}
	for _, row := range step.Result.Rows {
		output := p.Outputs[row.Output]
		key := hullKey{KeyOf(output), view.Alpha(row)}
		place, known := g.hulls[key]
		if !known {
			place, g.hulls[key] = len(g.Hulls), len(g.Hulls)
			output.Nominal = Nominal(p, step.Result, row.Output)
			g.Hulls = append(g.Hulls, Hull{Output: output, Alpha: key.alpha, Status: sdk.Unproved, Lower: none, Upper: none, AttainedLower: none, AttainedUpper: none})
		}
		g.Hulls[place].add(k, row, view.Attained(row))
	}
	g.addHours(point, step)
}

func (e *End) lower(value float64, point int) {
	if value < e.Value || math.IsNaN(e.Value) {
		*e = End{value, point}
	}
}

func (e *End) raise(value float64, point int) {
	if value > e.Value || math.IsNaN(e.Value) {
		*e = End{value, point}
	}
}

func (h *Hull) add(point int, row sdk.Row, attained sdk.Range) {
	h.AttainedLower.lower(attained.Lower, point)
	h.AttainedUpper.raise(attained.Upper, point)
	if row.Status == sdk.Unproved {
		h.Lower.lower(attained.Lower, point)
		h.Upper.raise(attained.Upper, point)
		return
	}
	h.Lower.lower(row.Lower, point)
	h.Upper.raise(row.Upper, point)
	if h.rows++; h.rows == 1 {
		h.Status = row.Status
	} else if h.Status != row.Status {
		h.Status = sdk.Estimate
	}
}

func (g *gatherer) addHours(point Point, step *Step) {
	k := slices.IndexFunc(step.Result.Tables, func(t sdk.Table) bool { return t.Name == sdk.ViolationsTable && t.Check() == nil })
	if k < 0 || point.Hours == 0 {
		return
	}
	table := step.Result.Tables[k]
	hoursIn := func(column string, row int) float64 {
		if k := slices.IndexFunc(table.Columns, func(c sdk.Column) bool { return c.Name == column && row < len(c.Numbers) }); k >= 0 {
			return point.Hours * table.Columns[k].Numbers[row]
		}
		return math.NaN()
	}
	for row, output := range table.Outputs {
		added := Hours{Outage: point.Setting(OutageSetting)}
		if output >= 0 {
			added.Output = point.Problem.Outputs[output]
		}
		key := hoursKey{KeyOf(added.Output), added.Outage}
		if _, known := g.hours[key]; !known {
			g.hours[key], g.Hours = len(g.Hours), append(g.Hours, added)
		}
		h := &g.Hours[g.hours[key]]
		h.Expected += hoursIn("probability", row)
		h.Lower += hoursIn("probability_lower", row)
		h.Upper += hoursIn("probability_upper", row)
		h.Of += point.Hours
	}
}

func (g *gatherer) conclude(intact Point, covered map[OutputKey]int) {
	outputs, places := intact.Problem.Outputs, map[OutputKey]int{}
	for k, output := range outputs {
		places[KeyOf(output)] = k
	}
	var rows []int
	for k := range g.Hulls {
		h := &g.Hulls[k]
		place, found := places[KeyOf(h.Output)]
		if rows = append(rows, place); found && intact.Baseline != nil {
			h.Output.Nominal = intact.Baseline[place]
		}
		switch h.gaps = covered[KeyOf(h.Output)] - h.rows; {
		case h.rows == 0:
			h.Lower.Value, h.Upper.Value = math.NaN(), math.NaN()
		case h.gaps > 0 && h.Status == sdk.Proved:
			h.Status = sdk.Estimate
		}
	}
	g.places = placeColumns(intact.Network, outputs, rows)
}

// Unsolved returns how many situations have no nominal solution. The hulls leave them out.
func (w *Worst) Unsolved() (count int) {
	for _, s := range w.Situations {
		if s.Status == Unsolved {
			count++
		}
	}
	return count
}
