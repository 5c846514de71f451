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
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// finding is a statement in the answer, with perhaps a command that shows it.
type finding struct{ words, command string }

func found(format string, args ...any) finding { return finding{words: fmt.Sprintf(format, args...)} }

// named is how many outputs, inputs or steps a part of the answer names.
const named = 3

func (v *view) writeAnswer(m *figure.Markup) {
	kind, headline := v.headline()
	m.Format("\n"+`<section id="answer" class="%s"><h2>%s</h2><dl>`, kind, headline)
	for _, part := range []struct {
		class, term string
		findings    []finding
	}{
		{"violated", "Failed", v.failures()},
		{"", "What varies", v.uncertainty()},
		{"violated", "Violated", v.violations()},
		{"undecided", "Unproved", v.unproved()},
		{"undecided", "Undecided", v.undecided()},
		{"safe", "Safe", append(v.safe(), v.safePoints()...)},
		{"", "Extremes", v.extremes()},
		{"", "Likelihood", v.likelihood()},
		{"", "Possibility", v.possibility()},
		{"", "Warnings", v.warnings()},
	} {
		if len(part.findings) == 0 {
			continue
		}
		m.Format(`<dt class="%s">%s</dt><dd>`, part.class, part.term)
		for _, f := range part.findings {
			m.Format(`<p>%s</p>`, figure.Clip(f.words, longestText))
			if f.command != "" {
				m.Format(`<pre>%s</pre>`, f.command)
			}
		}
		m.Tags(`</dd>`)
	}
	m.Tags(`</dl></section>`)
}

func (v *view) headline() (verdict.Kind, string) {
	t, where := v.tallies[v.point], ""
	if settings := v.run.Points[v.point].Settings; len(settings) > 0 {
		where = " at " + phrase.Settings(settings)
	}
	var kind verdict.Kind
	var words string
	switch all := phrase.Count(t.limits(), "limit"); {
	case t.limits() == 0:
		words = "No output has a limit, so there is no verdict"
	case t.violated > 0:
		kind, words = verdict.Violated, fmt.Sprintf("%d of %s can be violated%s", t.violated, all, where)
	case t.undecided > 0:
		kind, words = verdict.Undecided, fmt.Sprintf("No violation was found, but %d of %s %s undecided%s", t.undecided, all, agree(t.undecided, "is", "are"), where)
	default:
		kind, words = verdict.Safe, agree(t.safe, "The one limit is", "All "+all+" are")+" proved safe"
		if len(v.tallies) > 1 && !slices.ContainsFunc(v.tallies, func(t tally) bool { return t.safe < t.limits() }) {
			where = " at every point of the sweep"
		}
		words += where
	}
	if v.run.Status == results.Failed {
		return verdict.Violated, "The run failed in part. From what is left: " + strings.ToLower(words[:1]) + words[1:] + "."
	}
	return kind, words + "."
}

// abridged keeps the first findings, and says where the rest are.
func abridged(findings []finding, most int) []finding {
	if len(findings) <= most {
		return findings
	}
	return append(findings[:most], found("%d more %s in %s.", len(findings)-most, agree(len(findings)-most, "is", "are"), results.RecordFile))
}

func stepLabel(step *results.Step) string {
	if len(step.Settings) == 0 {
		return step.Name
	}
	return step.Name + " (" + phrase.Settings(step.Settings) + ")"
}

func (v *view) failures() (findings []finding) {
	for _, step := range v.run.Steps {
		if step.Status == results.Failed {
			findings = append(findings, found("Step %s failed: %s", stepLabel(step), step.Error))
		}
	}
	for _, words := range v.run.Errors {
		findings = append(findings, finding{words: words})
	}
	return abridged(findings, named)
}

func (v *view) uncertainty() []finding {
	var written struct {
		Uncertainty []struct {
			Vary             string
			Spread, At, Area []any
			Part             []string
		}
	}
	var spreads []string
	if json.Unmarshal(v.run.Study, &written) == nil && len(v.run.Points[0].Settings) == 0 {
		for _, entry := range written.Uncertainty {
			if len(entry.Spread) == 1 && entry.At == nil && entry.Area == nil {
				spreads = append(spreads, fmt.Sprintf("%s ±%v", strings.Join(append([]string{entry.Vary}, entry.Part...), " "), entry.Spread[0]))
			}
		}
	}
	words := phrase.Count(len(v.problem.Inputs), "input") + ", as the study at the end of this page sets out."
	if len(v.problem.Inputs) == 0 {
		words = "Nothing: these results are for the nominal case alone."
	} else if len(spreads) > 0 && len(spreads) == len(written.Uncertainty) && len(spreads) <= len(study.Parts) {
		words = phrase.Count(len(v.problem.Inputs), "input") + ": " + strings.Join(spreads, ", ") + "."
	}
	findings := []finding{{words: words}}
	if len(v.run.Points) > 1 {
		reason := ""
		if slices.ContainsFunc(v.tallies, func(t tally) bool { return t != v.tallies[0] }) {
			reason = ", where the verdicts are worst"
		}
		findings = append(findings, found("The sweep has %d points. Apart from the sweep and the comparison, this page shows %s%s.",
			len(v.run.Points), phrase.Settings(v.run.Points[v.point].Settings), reason))
	}
	if v.model != "" {
		findings = append(findings, found("The ranges on this page are for the model “%s”, which proves nothing about a limit of the network itself.", v.model))
	}
	return findings
}

func (v *view) unproved() (findings []finding) {
	for _, step := range v.run.Steps {
		if step.Status != results.Unproved || step.Result == nil {
			continue
		}
		rows := 0
		for _, row := range step.Result.Rows {
			if row.Status == sdk.Unproved {
				rows++
			}
		}
		f := found("Step %s has no bounds for %d of its %s.", stepLabel(step), rows, phrase.Count(len(step.Result.Rows), "row"))
		if share := step.Result.ProvedShare; share > 0 {
			decimals := max(1, 1-int(math.Floor(math.Log10(100*share))))
			f.words += fmt.Sprintf(" It can prove them when every input’s range is cut to %s%% of its size.", phrase.Rounded(100*share, decimals, verdict.Lower))
		}
		findings = append(findings, f)
	}
	return abridged(findings, named)
}

func (v *view) undecided() []finding {
	t := v.tallies[v.point]
	if t.undecided == 0 {
		return nil
	}
	var crossed []string
	for _, o := range v.limited[t.violated:][:t.undecided] {
		if v.model == "" && digest.Known(o.proved) {
			crossed = append(crossed, "the "+v.name(o))
		}
	}
	f := found("%s %s neither proved safe nor shown to be violated.", phrase.Count(t.undecided, "limit"), agree(t.undecided, "is", "are"))
	some := func(n int) string {
		if n == t.undecided {
			return agree(n, " For it", " For them")
		}
		return fmt.Sprintf(" For %d of them", n)
	}
	if n := len(crossed); n > 0 {
		f.words += fmt.Sprintf("%s the proved bounds cross the limit, but no scenario that was found does: %s%s. The option refine narrows the bounds.",
			some(n), strings.Join(first(crossed, named), "; "), map[bool]string{true: "; and others"}[n > named])
	}
	if n := t.undecided - len(crossed); n > 0 {
		f.words += some(n) + " no step proved bounds, and samples or estimates cannot show safety."
	}
	return []finding{f}
}

func (v *view) safe() []finding {
	t := v.tallies[v.point]
	if t.safe == 0 {
		return nil
	}
	proviso := ""
	if feeder := v.problem.Feeder; feeder != nil && len(feeder.Controls.Regulators)+len(feeder.Controls.Capacitors) > 0 {
		proviso = ", with taps and capacitors at their nominal positions"
	}
	return []finding{found("%s %s for every combination of the inputs within their ranges%s. The closest to its limit is the %s.",
		phrase.Count(t.safe, "limit"), agree(t.safe, "holds", "hold"), proviso, v.name(v.limited[t.violated+t.undecided]))}
}

// safePoints names the points of a sweep that are wholly safe, where not all are.
func (v *view) safePoints() []finding {
	const most = 6
	var names []string
	for k, t := range v.tallies {
		if t.safe > 0 && t.safe == t.limits() {
			names = append(names, phrase.Settings(v.run.Points[k].Settings))
		}
	}
	if len(names) == 0 || len(names) == len(v.tallies) {
		return nil
	}
	if len(names) > most {
		names = append(names[:most], "and "+phrase.Count(len(names)-most, "more point"))
	}
	return []finding{found("Every limit is proved safe at %s.", strings.Join(names, "; "))}
}

func (v *view) warnings() (findings []finding) {
	const shown = 8
	for _, step := range v.steps {
		for _, words := range step.Warnings {
			findings = append(findings, found("Step %s: %s.", step.Name, strings.TrimSuffix(words, ".")))
		}
	}
	for _, words := range v.run.Warnings {
		findings = append(findings, found("Note: %s.", strings.TrimSuffix(words, ".")))
	}
	return abridged(findings, shown)
}
