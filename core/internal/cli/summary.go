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
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// shownRows is how many voltages or violations a summary lists.
const shownRows = 5

func describeProblem(run *results.Run) string {
	p := run.Points[0].Problem
	return phrase.Printable(fmt.Sprintf("%s, %s, %s, %s", p.Name, phrase.Count(run.Network.BusCount(), "bus"),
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

func isVoltage(output sdk.Output) bool {
	quantity, known := grid.Describe(output.Quantity)
	return known && quantity.Shape == grid.Magnitude
}

// judgedVoltages returns the voltages that equipment sees.
func judgedVoltages(p *sdk.Problem) (outputs []int) {
	for k, judged := range grid.JudgedVoltages(p) {
		if judged && !math.IsNaN(p.Outputs[k].Nominal) {
			outputs = append(outputs, k)
		}
	}
	return outputs
}

// moves reports whether a range is wider than the rounding of a summary.
func moves(r sdk.Range) bool { return r.Upper-r.Lower > 5e-6 }

// stillOutputs marks the outputs that some step gives a range, and none a range that moves.
func stillOutputs(p *sdk.Problem, steps []*results.Step) []bool {
	still, moving := make([]bool, len(p.Outputs)), make([]bool, len(p.Outputs))
	for _, step := range steps {
		for _, row := range step.Result.Rows {
			moving[row.Output] = moving[row.Output] || row.Status == sdk.Unproved || moves(sdk.Range{Lower: row.Lower, Upper: row.Upper})
			still[row.Output] = !moving[row.Output]
		}
	}
	return still
}

// headline returns the outputs that a summary shows: the lowest voltages that can move, or else the largest
// values of another quantity, then the highest loading and the losses.
func headline(p *sdk.Problem, steps ...*results.Step) []int {
	byQuantity, still := map[sdk.Quantity][]int{sdk.VM: judgedVoltages(p)}, stillOutputs(p, steps)
	for k, output := range p.Outputs {
		if !math.IsNaN(output.Nominal) && !isVoltage(output) {
			byQuantity[output.Quantity] = append(byQuantity[output.Quantity], k)
		}
	}
	first := func(quantity sdk.Quantity, n int, sign float64) []int {
		outputs := byQuantity[quantity]
		if moving := slices.DeleteFunc(slices.Clone(outputs), func(k int) bool { return still[k] }); len(moving) > 0 {
			outputs = moving
		}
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
	switch quantity, _ := grid.Describe(output.Quantity); quantity.Shape {
	case grid.Magnitude:
		return "voltage at " + place + " (pu)", 5
	case grid.Loading:
		return "loading of " + place + " (%)", 2
	case grid.Losses:
		return "losses (MW)", min(7, max(2, 4-int(math.Floor(math.Log10(math.Abs(output.Nominal)+1e-9)))))
	case grid.Frequency:
		return "frequency (Hz)", 4
	case grid.Angle, grid.Ratio, grid.RealPower, grid.ReactivePower:
	}
	return output.Label(), 4
}

func printSummary(w io.Writer, run *results.Run, path string) {
	printWrapped(w, "", describeProblem(run))
	fmt.Fprintln(w)
	switch {
	case run.HasSituations():
		printWorst(w, run)
		printRunsDefaultRatings(w, run)
	case len(run.Points[0].Settings) > 0:
		printSweep(w, run)
		printRunsDefaultRatings(w, run)
	default:
		printRanges(w, run.Points[0])
		printVerdicts(w, run.Points[0])
	}
	printModes(w, run)
	told, most := map[string]bool{}, 4*shownRows
	if len(run.Points) > 1 {
		most = shownRows
	}
	for _, step := range run.Steps {
		for _, note := range step.Notes {
			if line := step.Name + ": " + note; !told[line] && len(told) < most {
				told[line] = true
				printWrapped(w, "", line)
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
		if file.Path != results.DataFile && (strings.Count(file.Path, ".") == 1 || strings.HasSuffix(file.Path, "."+results.WorstTable+".csv")) {
			names = append(names, file.Path)
		}
	}
	list := strings.Join(append(names, results.RecordFile), ", ")
	if further := len(run.Files) - len(names) - 1; further > 0 {
		list += " and " + phrase.Count(further, "further file")
	}
	printWrapped(w, "", "Results are in "+path+": "+list)
}

func nominalRows(p *sdk.Problem, shown []int) [][]string {
	rows := [][]string{{"", "nominal"}}
	if len(shown) > 0 && isVoltage(p.Outputs[shown[0]]) {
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

// printRanges sets the steps' ranges side by side, in a table for each model. Those that decide come first.
func printRanges(w io.Writer, point results.Point) {
	var steps, others []*results.Step
	for _, step := range point.Steps {
		if step.Result != nil && point.Decides(step) {
			steps = append(steps, step)
		} else if step.Result != nil {
			others = append(others, step)
		}
	}
	steps = append(steps, others...)
	bothModes := slices.ContainsFunc(steps, func(step *results.Step) bool { return step.Controls != steps[0].Controls })
	for len(steps) > 0 {
		first := steps[0]
		alike := func(step *results.Step) bool { return step.Model == first.Model && step.Controls == first.Controls }
		together := slices.DeleteFunc(slices.Clone(steps), func(step *results.Step) bool { return !alike(step) })
		p := inModel(point.ProblemIn(first.Controls), first)
		shown := headline(p, together...)
		rows := nominalRows(p, shown)
		for _, step := range together {
			for _, column := range stepColumns(p, step, shown) {
				for k := range rows {
					rows[k] = append(rows[k], column[k])
				}
			}
		}
		if bothModes {
			fmt.Fprintln(w, map[string]string{study.ActiveControls: "After the controls respond", study.FixedControls: "Before the controls respond"}[first.Controls])
		}
		printTable(w, rows)
		steps = slices.DeleteFunc(steps, alike)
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
	if step.Model != "" && step.Model != verdict.Controlled {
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

// printSweep gives a line to each step of the first points, with the first output of the headline.
func printSweep(w io.Writer, run *results.Run) {
	const mostPoints = 40
	rows := [][]string{{"sweep", "step", "", "safe/violated/undecided"}}
	var shown sdk.Output
	for k, point := range run.All() {
		if k == mostPoints {
			break
		}
		for _, step := range point.Steps {
			row := []string{phrase.Settings(step.Settings), step.Name, string(step.Status), "-"}
			if rows = append(rows, row); step.Result == nil {
				continue
			}
			p := inModel(point.ProblemIn(step.Controls), step)
			output := results.FindOutput(p, shown)
			if output < 0 || point.Network.Name != run.Network.Name {
				output = append(headline(p, step), 0)[0]
			}
			if shown == (sdk.Output{}) {
				shown = p.Outputs[output]
				rows[0][2], _ = caption(shown)
			}
			row[3] = fmt.Sprintf("%d/%d/%d", step.Counts[verdict.Safe], step.Counts[verdict.Violated], step.Counts[verdict.Undecided])
			if columns := stepColumns(p, step, []int{output}); columns != nil {
				row[1], row[2] = columns[0][0], columns[0][1]
			}
			if results.KeyOf(p.Outputs[output]) != results.KeyOf(shown) {
				row[2] += " (" + p.Outputs[output].Label() + ")"
			}
		}
	}
	printTable(w, rows)
	if more := len(run.Points) - mostPoints; more > 0 {
		fmt.Fprintf(w, "sweep.csv has these and %s more.\n\n", phrase.Count(more, "point"))
	}
}

func printNominal(w io.Writer, run *results.Run, path string) {
	p := run.Points[0].Problem
	fmt.Fprintf(w, "%s, %s: solved\n\n", phrase.Printable(p.Name), phrase.Count(run.Network.BusCount(), "bus"))
	printTable(w, nominalRows(p, headline(p)))
	if violated := verdict.AtNominal(p); len(violated) > 0 {
		fmt.Fprintf(w, "%s violated\n", phrase.Count(len(violated), "limit"))
		printViolations(w, p, violated)
		printDefaultRatings(w, run.Network, p, violated)
		fmt.Fprintln(w)
	}
	printFiles(w, run, path)
}
