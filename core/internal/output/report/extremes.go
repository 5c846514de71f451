package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/sdk"
)

func (v *view) extremes() (findings []string) {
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
			findings = append(findings, fmt.Sprintf("%s: %s.", capital(v.name(o)), strings.Join(parts, "; ")))
		}
	}
	return findings
}

func (v *view) likelihood() []string {
	step, violations := v.stepWith("violations")
	for _, row := range violations.Rows(-1) {
		summary := step.Table("summary")
		probability, samples := violations.Number("probability", row), fixed(summary.Number("samples", 0), 0)
		if math.IsNaN(probability) || samples == "" || v.situations != nil {
			continue
		}
		confidence := significant(100*summary.Number("confidence", 0), 6)
		lower, upper := significant(100*violations.Number("probability_lower", row), 3), significant(100*violations.Number("probability_upper", row), 3)
		switch percent := significant(100*probability, 3); {
		case probability == 1:
			return []string{fmt.Sprintf("Every one of %s samples violates some limit.", samples)}
		case probability == 0:
			return []string{fmt.Sprintf("None of %s samples violates a limit, so with %s%% confidence the probability is under %s%%.", samples, confidence, upper)}
		case percent == "100":
			return []string{fmt.Sprintf("Nearly all of %s samples violate some limit.", samples)}
		case lower == upper:
			return []string{fmt.Sprintf("From %s samples, the probability of violating some limit is %s%%.", samples, percent)}
		default:
			return []string{fmt.Sprintf("From %s samples, the probability of violating some limit is about %s%%: between %s%% and %s%%, with %s%% confidence.",
				samples, percent, lower, upper, confidence)}
		}
	}
	return nil
}

func (v *view) possibility() []string {
	_, table := v.stepWith("possibility")
	cell := func(o *output, column string) float64 {
		for _, row := range table.Rows(o.number) {
			return table.Number(column, row)
		}
		return math.NaN()
	}
	for _, o := range top(v.limited, func(o *output) float64 { return cell(o, "possibility") }) {
		if possibility := cell(o, "possibility"); possibility > 0 {
			return []string{fmt.Sprintf("On a scale from 0 to 1, the most plausible violation has a possibility of %s and a necessity of %s. It is that of the %s.",
				significant(possibility, 2), significant(cell(o, "necessity"), 2), v.name(o))}
		}
	}
	return nil
}
