package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
)

// named is how many outputs, inputs or steps a part of the answer names.
const named = 3

// answer is the top of the page. What a reader needs first stands in the open, and the rest behind a click.
type answer struct {
	kind              verdict.Kind
	headline, subject string
	failures          []string
	lists             []shortlist
	remarks, warnings []string
	commands          []breach
	extremes          []string
}

func (v *view) answer() answer {
	a := answer{
		subject: v.uncertainty(), failures: v.failures(), lists: v.shortlists(), warnings: v.warnings(), extremes: v.extremes(),
		remarks: slices.Concat(v.scope(), v.unproved(), v.undecided(), v.safePoints(), v.beforeControls(), v.likelihood(), v.hours(), v.possibility()),
	}
	if a.kind, a.headline = v.headline(); v.run.Status == results.Failed {
		a.kind, a.headline = verdict.Violated, "The run failed in part. From what is left: "+strings.ToLower(a.headline[:1])+a.headline[1:]
	}
	for _, list := range a.lists {
		a.commands = append(a.commands, list.rows...)
	}
	return a
}

func (a answer) write(m *figure.Markup) {
	paragraphs := func(class string, texts []string) {
		for _, text := range texts {
			m.Format(`<p class="%s">%s</p>`, class, figure.Clip(text, longestText))
		}
	}
	m.Format("\n"+`<section id="answer" class="%s"><h2>%s</h2><p class="quiet">%s</p>`, a.kind, a.headline, figure.Clip(a.subject, longestText))
	paragraphs("failure", a.failures)
	for _, list := range a.lists {
		list.write(m)
	}
	paragraphs("remark", a.remarks)
	paragraphs("warning", first(a.warnings, named))
	if rest := a.warnings[min(named, len(a.warnings)):]; len(rest) > 0 {
		m.Format(`<details><summary>%s</summary>`, phrase.Count(len(rest), "more warning"))
		paragraphs("warning", rest)
		m.Tags(`</details>`)
	}
	if commands := slices.DeleteFunc(a.commands, func(b breach) bool { return b.command == "" }); len(commands) > 0 {
		m.Tags(`<details><summary>Commands that solve these scenarios again</summary><p class="quiet">Run them in this report’s folder. Add --case FILE to write a scenario as a network.</p>`)
		for _, b := range commands {
			m.Format(`<p>%s</p><pre>%s</pre>`, figure.Clip(b.name, longestCell), b.command)
		}
		m.Tags(`</details>`)
	}
	if len(a.extremes) > 0 {
		m.Tags(`<details><summary>The ranges of the main outputs</summary>`)
		paragraphs("", a.extremes)
		m.Tags(`</details>`)
	}
	m.Tags(`</section>`)
}

func (v *view) headline() (verdict.Kind, string) {
	if v.situations != nil && v.situations.limits > 0 {
		return v.situations.headline()
	}
	t, where := v.tallies[v.point], ""
	if settings := v.run.Points[v.point].Settings; len(settings) > 0 {
		where = " at " + phrase.Settings(settings)
	}
	all := phrase.Count(t.limits(), "limit")
	switch {
	case t.limits() == 0:
		return "", "No output has a limit, so there is no verdict."
	case t.violated > 0:
		already := ""
		switch n := len(slices.DeleteFunc(slices.Clone(v.limited[:t.violated]), func(o *output) bool { return !o.verdict.AtNominal })); {
		case n == t.violated:
			already = agree(n, " It is", " All are") + " broken in the nominal case already."
		case n > 0:
			already = fmt.Sprintf(" %d %s broken in the nominal case already.", n, agree(n, "is", "are"))
		}
		return verdict.Violated, fmt.Sprintf("%d of %s can be violated%s.%s", t.violated, all, where, already)
	case t.undecided > 0:
		return verdict.Undecided, fmt.Sprintf("No violation was found, but %d of %s %s undecided%s.", t.undecided, all, agree(t.undecided, "is", "are"), where)
	case len(v.tallies) > 1 && !slices.ContainsFunc(v.tallies, func(t tally) bool { return t.safe < t.limits() }):
		where = " at every point of the sweep"
	}
	return verdict.Safe, agree(t.safe, "The one limit is", "All "+all+" are") + " proved safe" + where + "."
}

// abridged keeps the first findings, and says where the rest are.
func abridged(findings []string, most int) []string {
	if len(findings) <= most {
		return findings
	}
	return append(findings[:most], fmt.Sprintf("%d more %s in %s.", len(findings)-most, agree(len(findings)-most, "is", "are"), results.RecordFile))
}

func stepLabel(step *results.Step) string {
	if len(step.Settings) == 0 {
		return step.Name
	}
	return step.Name + " (" + phrase.Settings(step.Settings) + ")"
}

func (v *view) failures() (findings []string) {
	for _, step := range v.run.Steps {
		if step.Status == results.Failed {
			findings = append(findings, fmt.Sprintf("Step %s failed: %s", stepLabel(step), step.Error))
		}
	}
	return abridged(append(findings, v.run.Errors...), named)
}

func (v *view) warnings() (findings []string) {
	const shown = 30
	for _, step := range v.steps {
		for _, words := range step.Warnings {
			findings = append(findings, fmt.Sprintf("Warning from step %s: %s.", step.Name, strings.TrimSuffix(words, ".")))
		}
	}
	for _, words := range v.run.Warnings {
		findings = append(findings, fmt.Sprintf("Warning: %s.", strings.TrimSuffix(words, ".")))
	}
	return abridged(findings, shown)
}
