package report

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// uncertainty says in a line what varies, and what the controls do.
func (v *view) uncertainty() string {
	words := "Nothing varies."
	if n := len(v.problem.Inputs); n > 0 {
		words = phrase.Count(n, "input") + agree(n, " varies", " vary") + v.spreads() + "."
	}
	switch feeder := v.problem.Feeder; {
	case v.problem.ActiveControls && feeder == nil:
		words += " Generators keep to their reactive limits."
	case feeder == nil || len(feeder.Controls.Regulators)+len(feeder.Controls.Capacitors) == 0:
	case v.problem.ActiveControls:
		words += " Regulators and capacitor controls act."
	default:
		words += " Taps and capacitors stay at their nominal positions."
	}
	return words
}

// spreads lists the study's entries, where they are few and each takes all values of its kind.
func (v *view) spreads() string {
	var written struct {
		Uncertainty []struct {
			Vary, Group             string
			Spread, Range, At, Area []string
			Part                    []string
		}
	}
	sweep, _ := results.SplitSettings(v.run.Points[0].Settings)
	isScaled := func(s study.Setting) bool { return s.Name != "at" }
	if json.Unmarshal(v.run.Study, &written) != nil || slices.ContainsFunc(sweep, isScaled) || len(written.Uncertainty) > len(kinds) {
		return ""
	}
	var spreads []string
	for _, entry := range written.Uncertainty {
		name := entry.Vary
		for _, kind := range kinds {
			if kind.name == entry.Vary {
				name = kind.plural
			}
		}
		if entry.Part != nil {
			name += " (" + strings.ToUpper(strings.Join(entry.Part, ", ")) + ")"
		}
		if entry.Group != "" {
			name += " together"
		}
		switch {
		case entry.At != nil || entry.Area != nil:
			return ""
		case len(entry.Spread) == 1:
			spreads = append(spreads, name+" by ±"+entry.Spread[0])
		case len(entry.Range) == 2 && strings.HasSuffix(entry.Range[1], "%"):
			spreads = append(spreads, name+" from "+entry.Range[0]+" to "+entry.Range[1])
		default:
			return ""
		}
	}
	if spreads == nil {
		return ""
	}
	return ": " + strings.Join(spreads, ", ")
}

// scope says what the rest of the page is about, where that is not plain.
func (v *view) scope() (findings []string) {
	settings := phrase.Settings(v.run.Points[v.point].Settings)
	switch {
	case v.situations != nil:
		findings = v.situations.remarks()
		findings = append(findings, fmt.Sprintf("From the voltage profile on, this page shows the worst case: %s.", settings))
	case len(v.run.Points) > 1 && slices.ContainsFunc(v.tallies, func(t tally) bool { return t != v.tallies[0] }):
		findings = []string{fmt.Sprintf("The sweep has %d points. This page shows %s, where the verdicts are worst.", len(v.run.Points), settings)}
	case len(v.run.Points) > 1:
		findings = []string{fmt.Sprintf("The sweep has %d points. This page shows %s.", len(v.run.Points), settings)}
	}
	if v.approximate() {
		findings = append(findings, fmt.Sprintf("The ranges on this page are for the model “%s”, which proves nothing about a limit of the network itself.", v.model))
	}
	return findings
}

func (v *view) unproved() (findings []string) {
	for _, step := range v.steps {
		if step.Status != results.Unproved {
			continue
		}
		rows := 0
		for _, row := range step.Result.Rows {
			if row.Status == sdk.Unproved {
				rows++
			}
		}
		words := fmt.Sprintf("Step %s has no bounds for %d of its %s.", stepLabel(step.Step), rows, phrase.Count(len(step.Result.Rows), "row"))
		if share := step.Result.ProvedShare; share > 0 {
			decimals := max(1, 1-int(math.Floor(math.Log10(100*share))))
			words += fmt.Sprintf(" It can prove them when every input’s range is cut to %s%% of its size.", phrase.Rounded(100*share, decimals, verdict.Lower))
		}
		findings = append(findings, words)
	}
	return abridged(findings, named)
}

func (v *view) undecided() []string {
	t := v.tallies[v.point]
	if t.undecided == 0 || v.situations != nil {
		return nil
	}
	words := fmt.Sprintf("%s %s neither proved safe nor shown to be violated.", phrase.Count(t.undecided, "limit"), agree(t.undecided, "is", "are"))
	if slices.ContainsFunc(v.limited[t.violated:][:t.undecided], func(o *output) bool { return digest.Known(o.verdict.Bounds) }) {
		return []string{words + " Where proved bounds cross the limit, the option refine narrows them."}
	}
	return []string{words + " Only proved bounds can show safety; samples and estimates cannot."}
}

// safePoints names the points of a sweep that are wholly safe, where not all are.
func (v *view) safePoints() []string {
	const most = 6
	var names []string
	for k, t := range v.tallies {
		if t.safe > 0 && t.safe == t.limits() {
			names = append(names, phrase.Settings(v.run.Points[k].Settings))
		}
	}
	if v.situations != nil || len(names) == 0 || len(names) == len(v.tallies) {
		return nil
	}
	if len(names) > most {
		names = append(names[:most], "and "+phrase.Count(len(names)-most, "more point"))
	}
	return []string{fmt.Sprintf("Every limit is proved safe at %s.", strings.Join(names, "; "))}
}

// beforeControls gives the verdict of the steps that hold the controls still, where those with acting controls decide.
func (v *view) beforeControls() []string {
	for _, step := range v.steps {
		if v.problem.ActiveControls && step.Controls == study.FixedControls && step.Bounding && step.Model == "" && v.situations == nil {
			n := step.Counts[verdict.Violated]
			if n == 0 {
				return []string{fmt.Sprintf("Step %s is for the moments before the controls respond. It finds no violation.", step.Name)}
			}
			return []string{fmt.Sprintf("Step %s is for the moments before the controls respond, when %s can be violated.", step.Name, phrase.Count(n, "limit"))}
		}
	}
	return nil
}
