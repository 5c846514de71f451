// Package verdict holds a step's rows against the limits, and against other steps' rows. It imports
// nothing of the host.
package verdict

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Kind is the answer for one limit.
type Kind string

// The answers.
const (
	Safe      Kind = "safe"     // proved, for the problem's own equations and whole box
	Violated  Kind = "violated" // by a scenario that was solved
	Undecided Kind = "undecided"
)

// Side is an end of a range.
type Side string

// The sides.
const (
	Lower Side = "lower"
	Upper Side = "upper"
)

// Evidence is what shows that a limit is violated.
type Evidence string

// The kinds of evidence.
const (
	ByWitness Evidence = "witness" // a stored scenario, which replay solves again
	BySample  Evidence = "sample"  // a sample that was not stored
	ByNominal Evidence = "nominal"
	ByBounds  Evidence = "bounds" // the proved bounds lie wholly outside the limit
)

// Verdict is the answer for one limit, with its grounds.
type Verdict struct {
	Limit sdk.Limit
	Kind  Kind
	// Bounds are the proved bounds, NaN where there are none.
	Bounds sdk.Range
	// AtNominal says that the nominal case already violates the limit, whether or not the box holds that case.
	AtNominal bool

	// The rest is for a violation: the worst value that is known, and where it comes from.
	Side     Side
	Value    float64
	Evidence Evidence
	Witness  int // its number in the step's Result.Witnesses
}

// Excess is how far a violation passes its limit.
func (v Verdict) Excess() float64 { return max(v.Limit.Lower-v.Value, v.Value-v.Limit.Upper) }

// End returns the end of the limit that a violation passes.
func (v Verdict) End() float64 {
	if v.Side == Lower {
		return v.Limit.Lower
	}
	return v.Limit.Upper
}

// Describe says in words how a violated limit is passed.
func (v Verdict) Describe(p *sdk.Problem) string { return v.DescribeAt(p.Outputs[v.Limit.Output]) }

// DescribeAt is Describe, given the limit's output.
func (v Verdict) DescribeAt(output sdk.Output) string {
	relation := map[Side]string{Lower: "under", Upper: "over"}[v.Side]
	digits := 6
	for digits < 17 && fmt.Sprintf("%.*g", digits, v.Value) == fmt.Sprintf("%.*g", digits, v.End()) {
		digits++
	}
	return fmt.Sprintf("%s reaches %.*g, %s its limit of %.*g", output.Label(), digits, v.Value, relation, digits, v.End())
}

// Controlled is the model of a step in which the controls act.
const Controlled = "controls"

// isExact reports whether a result is for the problem's own equations, and not for an approximation.
func isExact(result *sdk.Result) bool { return result.Model == "" || result.Model == Controlled }

// Judge returns a verdict for each limit whose output has a row. A narrowed result covers only a part
// of the problem's box, so it can show a violation but not safety.
func Judge(p *sdk.Problem, result *sdk.Result, narrowed bool) []Verdict {
	rows := rowsByOutput(p, result)
	view, nominalCounts := NewView(result), holdsNominal(p)
	var verdicts []Verdict
	for _, limit := range p.Limits {
		if rows[limit.Output] == nil {
			continue
		}
		v := undecided(p, limit)
		if nominalCounts {
			v.observe(p, Point{Value: p.Outputs[limit.Output].Nominal, Evidence: ByNominal})
		}
		for _, row := range rows[limit.Output] {
			if isExact(result) {
				for _, point := range view.Reached(row) {
					v.observe(p, point)
				}
			}
			if row.Status == sdk.Proved && isExact(result) && view.Alpha(row) == 0 && !narrowed {
				v.Bounds = sdk.Range{Lower: row.Lower, Upper: row.Upper}
			}
		}
		v.conclude(p)
		verdicts = append(verdicts, v)
	}
	return verdicts
}

// AtNominal returns the limits that the nominal case violates.
func AtNominal(p *sdk.Problem) []Verdict {
	var violated []Verdict
	for _, limit := range p.Limits {
		v := undecided(p, limit)
		if v.observe(p, Point{Value: p.Outputs[limit.Output].Nominal, Evidence: ByNominal}); v.Kind == Violated {
			violated = append(violated, v)
		}
	}
	return violated
}

func undecided(p *sdk.Problem, limit sdk.Limit) Verdict {
	nominal := p.Outputs[limit.Output].Nominal
	return Verdict{
		Limit: limit, Kind: Undecided, Bounds: sdk.Range{Lower: math.NaN(), Upper: math.NaN()}, Value: math.NaN(),
		AtNominal: passes(p, limit, nominal),
	}
}

// passes reports whether a value is beyond a limit by more than the solver's error.
func passes(p *sdk.Problem, limit sdk.Limit, value float64) bool {
	excess := max(limit.Lower-value, value-limit.Upper)
	return excess > 0 && excess > Tolerance(p, limit.Output)
}

func holdsNominal(p *sdk.Problem) bool {
	return !slices.ContainsFunc(p.Inputs, func(in sdk.Input) bool { return in.Nominal < in.Lower || in.Nominal > in.Upper })
}

func rowsByOutput(p *sdk.Problem, result *sdk.Result) [][]sdk.Row {
	rows := make([][]sdk.Row, len(p.Outputs))
	for _, row := range result.Rows {
		rows[row.Output] = append(rows[row.Output], row)
	}
	return rows
}

// observe keeps the worst point that passes the limit by more than the solver's error.
func (v *Verdict) observe(p *sdk.Problem, point Point) {
	excess := max(v.Limit.Lower-point.Value, point.Value-v.Limit.Upper)
	if !passes(p, v.Limit, point.Value) || v.Kind == Violated && excess < v.Excess() {
		return
	}
	v.Kind, v.Side, v.Value, v.Evidence, v.Witness = Violated, Upper, point.Value, point.Evidence, point.Witness
	if point.Value < v.Limit.Lower {
		v.Side = Lower
	}
}

func (v *Verdict) conclude(p *sdk.Problem) {
	switch {
	case v.Kind == Violated:
	case v.Bounds.Lower >= v.Limit.Lower && v.Bounds.Upper <= v.Limit.Upper:
		v.Kind = Safe
	case v.Bounds.Upper < v.Limit.Lower:
		v.observe(p, Point{Value: v.Bounds.Upper, Evidence: ByBounds})
	case v.Bounds.Lower > v.Limit.Upper:
		v.observe(p, Point{Value: v.Bounds.Lower, Evidence: ByBounds})
	}
}

// Combine returns a verdict for each of the problem's limits from several steps' verdicts: the worst
// violation that any found, else safe if any proved it. From gives the list that each came from, or -1.
func Combine(p *sdk.Problem, lists ...[]Verdict) (combined []Verdict, from []int) {
	combined, from = make([]Verdict, len(p.Limits)), make([]int, len(p.Limits))
	place := map[int]int{}
	for k, limit := range p.Limits {
		combined[k], from[k], place[limit.Output] = undecided(p, limit), -1, k
	}
	strength := map[Kind]int{Safe: 1, Violated: 2}
	for list, verdicts := range lists {
		for _, v := range verdicts {
			k, limited := place[v.Limit.Output]
			if !limited {
				continue
			}
			old := combined[k]
			if from[k] < 0 || strength[v.Kind] > strength[old.Kind] || v.Kind == Violated && v.Excess() > old.Excess() {
				combined[k], from[k] = v, list
			}
		}
	}
	return combined, from
}

// Count returns how many verdicts are of a kind.
func Count(verdicts []Verdict, kind Kind) (count int) {
	for _, v := range verdicts {
		if v.Kind == kind {
			count++
		}
	}
	return count
}

// Severity is how far a violation passes its limit, as a share of that.
func (v Verdict) Severity() float64 { return v.Excess() / max(math.Abs(v.End()), math.Abs(v.Value)) }

// WorstFirst returns the violations, by falling severity.
func WorstFirst(verdicts []Verdict) []Verdict {
	violated := slices.DeleteFunc(slices.Clone(verdicts), func(v Verdict) bool { return v.Kind != Violated })
	slices.SortStableFunc(violated, func(a, b Verdict) int { return cmp.Compare(b.Severity(), a.Severity()) })
	return violated
}
