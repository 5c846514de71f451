package report

import (
	"math"
	"strings"

	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/sdk"
)

func (v *view) extremes() (findings []finding) {
	for _, o := range first(v.telling, named) {
		q, decimals := describe(o.Quantity), o.decimals()
		between := func(r sdk.Range) string { return fixed(r.Lower, decimals) + " to " + q.after(fixed(r.Upper, decimals)) }
		var parts []string
		if lower, upper := outward(o.proved, decimals); lower != "" {
			parts = append(parts, "proved within "+lower+" to "+q.after(upper))
		} else if digest.Known(o.estimate) {
			parts = append(parts, "estimated at "+between(o.estimate))
		}
		if digest.Known(o.attained) {
			parts = append(parts, "scenarios attain "+between(o.attained))
		} else if digest.Known(o.sampled) {
			parts = append(parts, "samples span "+between(o.sampled))
		}
		if parts != nil {
			findings = append(findings, found("%s: %s.", capital(v.name(o)), strings.Join(parts, "; ")))
		}
	}
	return findings
}

func (v *view) likelihood() []finding {
	step, violations := v.stepWith("violations")
	for _, row := range violations.Rows(-1) {
		percent := func(column string) string { return significant(100*violations.Number(column, row), 3) }
		summary := step.Table("summary")
		if percent("probability") == "" || math.IsNaN(summary.Number("samples", 0)) {
			continue
		}
		return []finding{found("From %s samples, the probability that any limit is violated is %s%% (%s%% to %s%%, at %s%% confidence).",
			fixed(summary.Number("samples", 0), 0), percent("probability"), percent("probability_lower"), percent("probability_upper"),
			significant(100*summary.Number("confidence", 0), 6))}
	}
	return nil
}

func (v *view) possibility() []finding {
	_, table := v.stepWith("possibility")
	cell := func(o *output, column string) float64 {
		for _, row := range table.Rows(o.number) {
			return table.Number(column, row)
		}
		return math.NaN()
	}
	for _, o := range top(v.limited, func(o *output) float64 { return cell(o, "possibility") }) {
		if possibility := cell(o, "possibility"); possibility > 0 {
			return []finding{found("On a scale from 0 to 1, the most plausible violation has a possibility of %s and a necessity of %s. It is that of the %s.",
				significant(possibility, 2), significant(cell(o, "necessity"), 2), v.name(o))}
		}
	}
	return nil
}
