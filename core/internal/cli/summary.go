package cli

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// shownRows is how many voltages or violations a summary lists.
const shownRows = 5

func describeProblem(run *results.Run) string {
	p := run.Points[0].Problem
	return phrase.Printable(fmt.Sprintf("%s, %s, %s, %s", p.Name, phrase.Count(len(run.Network.Buses), "bus"),
		phrase.Count(len(p.Inputs), "uncertain input"), phrase.Count(len(p.Outputs), "output")))
}

func formatRange(r sdk.Range, decimals int, outward bool) string {
	switch {
	case math.IsNaN(r.Lower) && math.IsNaN(r.Upper):
		return "-"
	case outward:
		return phrase.Rounded(r.Lower, decimals, verdict.Lower) + " to " + phrase.Rounded(r.Upper, decimals, verdict.Upper)
	default:
		return fmt.Sprintf("%.*f to %.*f", decimals, r.Lower, decimals, r.Upper)
	}
}

// headline returns the outputs that a summary shows: the lowest voltages, or else the largest values
// of another quantity, then the highest loading and the losses.
func headline(p *sdk.Problem) []int {
	byQuantity := map[sdk.Quantity][]int{}
	for k, output := range p.Outputs {
		if !math.IsNaN(output.Nominal) && !problem.IsNeutral(p, output) {
			byQuantity[output.Quantity] = append(byQuantity[output.Quantity], k)
		}
	}
	first := func(quantity sdk.Quantity, n int, sign float64) []int {
		outputs := byQuantity[quantity]
		size := func(k int) float64 { return sign * math.Abs(p.Outputs[k].Nominal) }
		slices.SortStableFunc(outputs, func(a, b int) int { return cmp.Compare(size(a), size(b)) })
		return outputs[:min(n, len(outputs))]
	}
	shown := first(sdk.VM, shownRows, 1)
	for _, quantity := range []sdk.Quantity{sdk.PFrom, sdk.VA, sdk.PTo, sdk.QFrom, sdk.QTo, sdk.PGen, sdk.QGen, sdk.Unbalance} {
		if len(shown) == 0 {
			shown = first(quantity, shownRows, -1)
		}
	}
	return slices.Concat(shown, first(sdk.Loading, 1, -1), first(sdk.PLoss, 1, 1), first(sdk.Frequency, 1, 1))
}

// caption names an output for a reader, and says how many decimals suit it.
func caption(output sdk.Output) (text string, decimals int) {
	place := strings.TrimPrefix(output.Label(), string(output.Quantity)+" ")
	switch output.Quantity {
	case sdk.VM:
		return "voltage at " + place + " (pu)", 5
	case sdk.Loading:
		return "loading of " + place + " (%)", 2
	case sdk.PLoss:
		return "losses (MW)", min(7, max(2, 4-int(math.Floor(math.Log10(math.Abs(output.Nominal)+1e-9)))))
	case sdk.Frequency:
		return "frequency (Hz)", 4
	default:
		return output.Label(), 4
	}
}

func printSummary(w io.Writer, run *results.Run, path string) {
	fmt.Fprintf(w, "%s\n\n", describeProblem(run))
	if len(run.Points[0].Settings) > 0 {
		printSweep(w, run)
	} else {
		printRanges(w, run.Points[0])
		printVerdicts(w, run.Points[0])
	}
	told := map[string]bool{}
	for _, step := range run.Steps {
		for _, note := range step.Notes {
			if line := step.Name + ": " + note; !told[line] && len(told) < 4*shownRows {
				told[line] = true
				fmt.Fprintln(w, phrase.Printable(line))
			}
		}
	}
	if len(told) > 0 {
		fmt.Fprintln(w)
	}
	printFiles(w, run, path)
}

func printFiles(w io.Writer, run *results.Run, path string) {
	var names []string
	for _, file := range run.Files {
		if file.Path != results.DataFile && strings.Count(file.Path, ".") == 1 {
			names = append(names, file.Path)
		}
	}
	list := strings.Join(append(names, results.RecordFile), ", ")
	if further := len(run.Files) - len(names) - 1; further > 0 {
		list += " and " + phrase.Count(further, "further file")
	}
	fmt.Fprintf(w, "Results are in %s: %s\n", path, list)
}

func printTable(w io.Writer, rows [][]string) {
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(table, phrase.Printable(strings.Join(row, "\t")))
	}
	_ = table.Flush()
	fmt.Fprintln(w)
}

func nominalRows(p *sdk.Problem, shown []int) [][]string {
	rows := [][]string{{"", "nominal"}}
	if len(shown) > 0 && p.Outputs[shown[0]].Quantity == sdk.VM {
		rows[0][0] = "Lowest voltages first"
	}
	for _, output := range shown {
		text, decimals := caption(p.Outputs[output])
		rows = append(rows, []string{text, strconv.FormatFloat(p.Outputs[output].Nominal, 'f', decimals, 64)})
	}
	return rows
}

// inModel returns the problem with the nominal values of the model that a step is for.
func inModel(p *sdk.Problem, step *results.Step) *sdk.Problem {
	modelled := *p
	modelled.Outputs = slices.Clone(p.Outputs)
	for k := range modelled.Outputs {
		modelled.Outputs[k].Nominal = results.Nominal(p, step.Result, k)
	}
	return &modelled
}

// printRanges sets the steps' ranges side by side, in a table for each model.
func printRanges(w io.Writer, point results.Point) {
	steps := slices.DeleteFunc(slices.Clone(point.Steps), func(step *results.Step) bool { return step.Result == nil })
	for len(steps) > 0 {
		model, p := steps[0].Model, inModel(point.Problem, steps[0])
		shown := headline(p)
		rows := nominalRows(p, shown)
		for _, step := range steps {
			if step.Model != model {
				continue
			}
			for _, column := range stepColumns(p, step, shown) {
				for k := range rows {
					rows[k] = append(rows[k], column[k])
				}
			}
		}
		printTable(w, rows)
		steps = slices.DeleteFunc(steps, func(step *results.Step) bool { return step.Model == model })
	}
}

// stepColumns returns a step's ranges under their heading, and its attained values if it has any.
func stepColumns(p *sdk.Problem, step *results.Step, shown []int) [][]string {
	ranges := slices.Repeat([]string{"-"}, len(shown)+1)
	attained, view := slices.Clone(ranges), verdict.NewView(step.Result)
	var statuses []string
	for _, row := range step.Result.Rows {
		k := slices.Index(shown, row.Output) + 1
		if k == 0 || view.Alpha(row) != 0 {
			continue
		}
		_, decimals := caption(p.Outputs[row.Output])
		ranges[k], attained[k] = string(sdk.Unproved), formatRange(view.Attained(row), decimals, false)
		if row.Status != sdk.Unproved {
			ranges[k] = formatRange(sdk.Range{Lower: row.Lower, Upper: row.Upper}, decimals, row.Status == sdk.Proved)
		}
		if !slices.Contains(statuses, string(row.Status)) {
			statuses = append(statuses, string(row.Status))
		}
	}
	if statuses == nil {
		return nil
	}
	if step.Model != "" {
		statuses = append(statuses, step.Model)
	}
	if step.Narrowed {
		statuses = append(statuses, "top inputs only")
	}
	ranges[0] = fmt.Sprintf("%s (%s)", strings.Join(statuses, ", "), step.Name)
	if !slices.ContainsFunc(attained, func(cell string) bool { return cell != "-" }) {
		return [][]string{ranges}
	}
	attained[0] = "attained"
	return [][]string{ranges, attained}
}

func describeCounts(verdicts []verdict.Verdict) string {
	return fmt.Sprintf("%d safe, %d violated, %d undecided",
		verdict.Count(verdicts, verdict.Safe), verdict.Count(verdicts, verdict.Violated), verdict.Count(verdicts, verdict.Undecided))
}

func printVerdicts(w io.Writer, point results.Point) {
	verdicts, _ := point.Verdicts()
	if len(verdicts) > 0 {
		fmt.Fprintf(w, "Limits: %s\n", describeCounts(verdicts))
		printViolations(w, point.Problem, verdicts)
		fmt.Fprintln(w)
	}
}

// worstFirst returns the violations, by how far they pass their limits as a share of those.
func worstFirst(verdicts []verdict.Verdict) []verdict.Verdict {
	violated := slices.DeleteFunc(slices.Clone(verdicts), func(v verdict.Verdict) bool { return v.Kind != verdict.Violated })
	severity := func(v verdict.Verdict) float64 { return v.Excess() / max(math.Abs(v.End()), math.Abs(v.Value)) }
	slices.SortStableFunc(violated, func(a, b verdict.Verdict) int { return cmp.Compare(severity(b), severity(a)) })
	return violated
}

func printViolations(w io.Writer, p *sdk.Problem, verdicts []verdict.Verdict) {
	violated := worstFirst(verdicts)
	for _, v := range violated[:min(len(violated), shownRows)] {
		fmt.Fprintf(w, "  %s\n", phrase.Printable(v.Describe(p)))
	}
	if len(violated) > shownRows {
		fmt.Fprintf(w, "  and %d more\n", len(violated)-shownRows)
	}
}

// printSweep gives a line to each step of each point, with the first output of the headline.
func printSweep(w io.Writer, run *results.Run) {
	first := run.Points[0].Problem
	if k := slices.IndexFunc(run.Steps, func(step *results.Step) bool { return step.Result != nil }); k >= 0 {
		first = inModel(first, run.Steps[k])
	}
	shown := append(headline(first), 0)[:1]
	heading, _ := caption(first.Outputs[shown[0]])
	rows := [][]string{{"sweep", "step", heading, "limits"}}
	for _, step := range run.Steps {
		row := []string{phrase.Settings(step.Settings), step.Name, string(step.Status), "-"}
		if step.Result != nil {
			row[3] = describeCounts(step.Verdicts)
			if columns := stepColumns(first, step, shown); columns != nil {
				row[1], row[2] = columns[0][0], columns[0][1]
			}
		}
		rows = append(rows, row)
	}
	printTable(w, rows)
}

func printNominal(w io.Writer, run *results.Run, path string) {
	p := run.Points[0].Problem
	fmt.Fprintf(w, "%s, %s: solved\n\n", phrase.Printable(p.Name), phrase.Count(len(run.Network.Buses), "bus"))
	printTable(w, nominalRows(p, headline(p)))
	if violated := verdict.AtNominal(p); len(violated) > 0 {
		fmt.Fprintf(w, "%s violated\n", phrase.Count(len(violated), "limit"))
		printViolations(w, p, violated)
		fmt.Fprintln(w)
	}
	printFiles(w, run, path)
}
