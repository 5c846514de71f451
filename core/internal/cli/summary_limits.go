package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/sdk"
)

func describeCounts(counts map[verdict.Kind]int) string {
	return fmt.Sprintf("%d safe, %d violated, %d undecided", counts[verdict.Safe], counts[verdict.Violated], counts[verdict.Undecided])
}

// printVerdicts gives the violations that the uncertainty brings, and apart from them those of the nominal case.
func printVerdicts(w io.Writer, point results.Point) {
	verdicts, _ := point.Verdicts()
	if len(verdicts) == 0 {
		return
	}
	p := point.ProblemIn(point.Controls)
	already := slices.DeleteFunc(slices.Clone(verdicts), func(v verdict.Verdict) bool { return !v.AtNominal || v.Kind != verdict.Violated })
	fmt.Fprintf(w, "Limits: %s\n", describeCounts(point.Counts))
	printViolations(w, p, slices.DeleteFunc(slices.Clone(verdicts), func(v verdict.Verdict) bool { return v.AtNominal }))
	if len(already) > 0 {
		fmt.Fprintf(w, "Of these, the nominal case already violates %d:\n", len(already))
		printViolations(w, p, already)
	}
	printDefaultRatings(w, point.Network, p, verdicts)
	fmt.Fprintln(w)
}

func printViolations(w io.Writer, p *sdk.Problem, verdicts []verdict.Verdict) {
	violated := verdict.WorstFirst(verdicts)
	for _, v := range violated[:min(len(violated), shownRows)] {
		printWrapped(w, "  ", v.Describe(p))
	}
	if len(violated) > shownRows {
		fmt.Fprintf(w, "  and %d more\n", len(violated)-shownRows)
	}
}

// defaultRatings gathers the verdicts that rest on a rating that the user did not give.
type defaultRatings struct {
	used, violated map[results.OutputKey]bool
	example        string
}

func newDefaultRatings() *defaultRatings {
	return &defaultRatings{used: map[results.OutputKey]bool{}, violated: map[results.OutputKey]bool{}}
}

func (d *defaultRatings) add(net *network.Network, p *sdk.Problem, verdicts []verdict.Verdict) {
	defaulted := slices.DeleteFunc(slices.Clone(verdicts), func(v verdict.Verdict) bool { return !results.HasDefaultRating(net, p.Outputs[v.Limit.Output]) })
	for _, v := range defaulted {
		d.used[results.KeyOf(p.Outputs[v.Limit.Output])] = true
	}
	for _, v := range verdict.WorstFirst(defaulted) {
		output := p.Outputs[v.Limit.Output]
		d.violated[results.KeyOf(output)], d.example = true, cmp.Or(d.example, output.Element)
	}
}

func (d *defaultRatings) print(w io.Writer) {
	if len(d.used) == 0 {
		return
	}
	text := fmt.Sprintf("The file gives no rating for %s, so a default one is used", phrase.Count(len(d.used), "element"))
	if len(d.violated) > 0 {
		text += fmt.Sprintf(". It decides %s, such as that of %s", phrase.Count(len(d.violated), "violation"), d.example)
	}
	printWrapped(w, "", text+".")
}

// printDefaultRatings says how many of some verdicts rest on a default rating.
func printDefaultRatings(w io.Writer, net *network.Network, p *sdk.Problem, verdicts []verdict.Verdict) {
	d := newDefaultRatings()
	d.add(net, p, verdicts)
	d.print(w)
}

// printRunsDefaultRatings does so for all points of a run, and counts each element once.
func printRunsDefaultRatings(w io.Writer, run *results.Run) {
	if sweep, _ := results.SplitSettings(run.Points[0].Settings); len(sweep) == 0 && len(run.Network.DefaultRatings) == 0 {
		return // only a sweep can bring another network
	}
	d := newDefaultRatings()
	for _, point := range run.All() {
		verdicts, _ := point.Verdicts()
		d.add(cmp.Or(point.Network, run.Network), point.ProblemIn(point.Controls), verdicts)
	}
	if d.print(w); len(d.used) > 0 {
		fmt.Fprintln(w)
	}
}

// decidingMode returns the mode of the verdicts that a run's headline gives.
func decidingMode(run *results.Run) string {
	if slices.ContainsFunc(run.Points, func(point results.Point) bool { return point.Controls == study.ActiveControls }) {
		return study.ActiveControls
	}
	return study.FixedControls
}

// printModes says which mode the verdicts are for, where the two can differ.
func printModes(w io.Writer, run *results.Run) {
	first, mode := run.Points[0], decidingMode(run)
	switch {
	case mode == study.FixedControls && !pipeline.HasControls(first.Problem):
		return
	case len(run.Points) == 1 && slices.ContainsFunc(first.Steps, (*results.Step).ProvesRest):
		fmt.Fprint(w, "No control has cause to act within the box, so fixed and active are the same.\n\n")
		return
	}
	fmt.Fprintf(w, "Verdicts are for --controls %s.\n", mode)
	fmt.Fprint(w, "Fixed is the network before its controls respond, and active is after.\n\n")
}
