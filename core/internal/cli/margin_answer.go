package cli

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/core/internal/run/margin"
	"github.com/gridhull/gridhull/sdk"
)

// marginAnswer tells a margin in the study's own terms.
type marginAnswer struct {
	*margin.Margin
	study     *study.Study
	variation *problem.Variation
	grow      []string
}

func percent(share float64) string { return strconv.FormatFloat(100*share, 'g', 6, 64) + "%" }

// record stores the trials on which the answer rests as the points of a sweep over the scale.
func (m marginAnswer) record(run *results.Run, base *results.Step) {
	scales, kinds := sdk.Column{Name: "trial_scale"}, sdk.Column{Name: "verdict"}
	for _, step := range m.Tried {
		scales.Numbers, kinds.Texts = append(scales.Numbers, step.Scale), append(kinds.Texts, string(step.Kind))
	}
	run.Points = nil
	for _, trial := range slices.Compact([]*margin.Trial{m.Safe, m.Undecided, m.Violated}) {
		if trial == nil {
			continue
		}
		if run.Points == nil {
			trial.Result.Tables = append(trial.Result.Tables, sdk.Table{Name: "trials", Columns: []sdk.Column{scales, kinds}})
		}
		trial.Result.Tables = append(trial.Result.Tables, m.rangesTable(trial))
		run.Points = append(run.Points, trialPoint(trial, base, "margin", study.Setting{Name: "scale", Value: percent(trial.Scale)}))
	}
	run.Conclude()
}

// rangesTable gives the range of every value in a trial's box.
func (m marginAnswer) rangesTable(t *margin.Trial) sdk.Table {
	names := []string{"vary", "at", "part", "unit", "verdict", "nominal", "lower", "upper"}
	table := sdk.Table{Name: "ranges", Columns: make([]sdk.Column, len(names))}
	for k, name := range names {
		table.Columns[k].Name = name
	}
	for _, r := range m.variation.Ranges(t.Problem.Box()) {
		texts := []string{string(r.Kind), r.Element, r.Part, r.Unit, string(t.Kind)}
		for k, text := range texts {
			table.Columns[k].Texts = append(table.Columns[k].Texts, text)
		}
		for k, number := range []float64{r.Nominal, r.Lower, r.Upper} {
			column := &table.Columns[len(texts)+k]
			column.Numbers = append(column.Numbers, number)
		}
	}
	return table
}

// spreads gives a scale as spreads, where the study has just a few plain ones and all of them grow.
func (m marginAnswer) spreads(scale float64) string {
	var spreads []string
	for k, entry := range m.study.Uncertainty {
		repeated := slices.ContainsFunc(m.study.Uncertainty[:k], func(e study.Entry) bool { return e.Vary == entry.Vary })
		if len(entry.Spread) != 1 || entry.At != nil || entry.Area != nil || entry.Part != nil || repeated || k > 2 || m.grow != nil {
			return ""
		}
		spreads = append(spreads, fmt.Sprintf("%s ±%.8g%s", entry.Vary, scale*entry.Spread[0].Number, entry.Spread[0].Unit))
	}
	return " (" + strings.Join(spreads, ", ") + ")"
}

func (m marginAnswer) describe(scale float64) string {
	if m.grow != nil {
		return percent(scale) + " of the ranges of " + phrase.Printable(strings.Join(m.grow, ", "))
	}
	return percent(scale) + " of the box" + m.spreads(scale)
}

// printRanges gives the ranges that grew: entry by entry where its values have the same shares, and otherwise value by value.
func (m marginAnswer) printRanges(w io.Writer, growth margin.Growth, t *margin.Trial) {
	if m.spreads(t.Scale) != "" {
		return
	}
	byEntry := map[*study.Entry][]problem.ValueRange{}
	for _, r := range m.variation.Ranges(t.Problem.Box()) {
		if growth.Grows == nil || slices.ContainsFunc(r.Inputs, func(k int) bool { return growth.Grows[k] }) {
			byEntry[r.Entry] = append(byEntry[r.Entry], r)
		}
	}
	var lines []string
	for k := range m.study.Uncertainty {
		ranges := byEntry[&m.study.Uncertainty[k]]
		differs := func(r problem.ValueRange) bool { return r.Nominal == 0 || shares(r) != shares(ranges[0]) }
		if len(ranges) > 2 && !slices.ContainsFunc(ranges, differs) {
			lines = append(lines, fmt.Sprintf("%s and %d more: %s of nominal", ranges[0].Name(), len(ranges)-1, shares(ranges[0])))
			continue
		}
		for _, r := range ranges {
			lines = append(lines, strings.TrimSpace(fmt.Sprintf("%s: %s to %s %s", r.Name(), figure(r.Lower, r), figure(r.Upper, r), r.Unit)))
		}
	}
	const shown = 8
	if len(lines) > shown {
		lines = append(lines[:shown-1], "and more, in margin.ranges.csv")
	}
	for _, line := range lines {
		fmt.Fprintf(w, "  %s\n", phrase.Printable(line))
	}
}

// figure prints an end of a range without the noise of its outward rounding.
func figure(end float64, r problem.ValueRange) string {
	if math.Abs(end) < 1e-12*max(math.Abs(r.Lower), math.Abs(r.Upper)) {
		return "0"
	}
	return strconv.FormatFloat(end, 'g', 10, 64)
}

func shares(r problem.ValueRange) string {
	low, high := 100*r.Lower/r.Nominal, 100*r.Upper/r.Nominal
	r.Range = sdk.Range{Lower: min(low, high), Upper: max(low, high)}
	return figure(r.Lower, r) + "% to " + figure(r.Upper, r) + "%"
}

func (m marginAnswer) print(w io.Writer, growth margin.Growth, path string) {
	if growth.Problem.ActiveControls {
		fmt.Fprintln(w, "With the controls acting:")
	}
	switch {
	case m.Safe == nil:
	case m.Throughout:
		fmt.Fprintf(w, "Proved safe up to %s.\n", m.describe(m.Safe.Scale))
		m.printRanges(w, growth, m.Safe)
	default:
		fmt.Fprintf(w, "Proved safe at %s, but not at every smaller scale.\n", m.describe(m.Safe.Scale))
		m.printRanges(w, growth, m.Safe)
	}
	if t := m.Undecided; t != nil && t != m.Violated {
		open := t.Verdicts[max(0, slices.IndexFunc(t.Verdicts, func(v verdict.Verdict) bool { return v.Kind != verdict.Safe })):]
		fmt.Fprintf(w, "Not proved at %s", percent(t.Scale))
		if len(open) > 0 {
			fmt.Fprintf(w, ", first for %s", phrase.Printable(t.Problem.Outputs[open[0].Limit.Output].Label()))
		}
		fmt.Fprintln(w, ".")
	}
	if m.Violated == nil {
		largest := slices.MaxFunc(m.Tried, func(a, b margin.Step) int { return cmp.Compare(a.Scale, b.Scale) })
		fmt.Fprintf(w, "No violation was found up to %s.\n\n", m.describe(largest.Scale))
		return
	}
	t := m.Violated
	worst := verdict.WorstFirst(t.Verdicts)[0]
	fmt.Fprintf(w, "Violated at %s: %s.\n", m.describe(t.Scale), phrase.Printable(worst.Describe(t.Problem)))
	m.printRanges(w, growth, t)
	if worst.Evidence == verdict.ByWitness {
		fmt.Fprintf(w, "The witness: %s\n", phrase.Replay(path, t.Problem.Outputs[worst.Limit.Output], worst.Side))
	}
	fmt.Fprintln(w)
}
