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
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// situationNoun says what a run's points are, within one point of its sweep.
func situationNoun(run *results.Run) string {
	if _, situation := results.SplitSettings(run.Points[0].Settings); len(situation) == 1 {
		return situation[0].Name
	}
	return "situation"
}

// situationName names a point by its outage and its time.
func situationName(point results.Point) string {
	var words []string
	_, situation := results.SplitSettings(point.Settings)
	for _, setting := range situation {
		words = append(words, setting.Value)
	}
	return strings.Join(words, ", ")
}

// printWorst sums up a run's outages and times, for the first step that decides at each point of the sweep.
func printWorst(w io.Writer, run *results.Run) {
	mode, told := decidingMode(run), map[string]bool{}
	for _, worst := range run.Worst() {
		if place := phrase.Settings(worst.Settings); worst.Step.Controls == mode && len(worst.Hulls) > 0 && !told[place] && len(told) < shownRows {
			if told[place] = true; place != "" {
				printWrapped(w, "", "At "+place+":")
			}
			printExtremes(w, run, worst)
			printSituations(w, run, worst)
		}
		if worst.Step.Controls == mode && len(told) <= 1 {
			printHours(w, worst)
		}
	}
}

// printExtremes gives the lowest voltages, and the highest voltage, loading and losses.
func printExtremes(w io.Writer, run *results.Run, worst *results.Worst) {
	rows := [][]string{{"", "nominal", "worst (" + worst.Step.Name + ")", situationNoun(run)}}
	add := func(side verdict.Side, count int, wanted func(sdk.Output) bool) {
		end, sign := func(h results.Hull) results.End { return h.Upper }, -1.0
		if side == verdict.Lower {
			end, sign = func(h results.Hull) results.End { return h.Lower }, 1
		}
		hulls := slices.DeleteFunc(slices.Clone(worst.Hulls), func(h results.Hull) bool {
			return h.Alpha != 0 || !wanted(h.Output) || !moves(sdk.Range{Lower: h.Lower.Value, Upper: h.Upper.Value})
		})
		slices.SortStableFunc(hulls, func(a, b results.Hull) int { return cmp.Compare(sign*end(a).Value, sign*end(b).Value) })
		for _, h := range hulls[:min(count, len(hulls))] {
			text, decimals := caption(h.Output)
			rows = append(rows, []string{
				text, strconv.FormatFloat(h.Output.Nominal, 'f', decimals, 64),
				phrase.Rounded(end(h).Value, decimals, side) + " " + string(h.Status), situationName(run.Points[end(h).Point]),
			})
		}
	}
	is := func(quantity sdk.Quantity) func(sdk.Output) bool {
		return func(o sdk.Output) bool { return o.Quantity == quantity }
	}
	judged, first := map[results.OutputKey]bool{}, run.Points[0].Problem
	for _, k := range judgedVoltages(first) {
		judged[results.KeyOf(first.Outputs[k])] = true
	}
	voltage := func(o sdk.Output) bool { return judged[results.KeyOf(o)] }
	add(verdict.Lower, 3, voltage)
	add(verdict.Upper, 1, voltage)
	add(verdict.Upper, 2, is(sdk.Loading))
	add(verdict.Upper, 1, is(sdk.PLoss))
	if len(rows) == 1 {
		add(verdict.Upper, shownRows, is(worst.Hulls[0].Output.Quantity))
	}
	printTable(w, rows)
}

func printSituations(w io.Writer, run *results.Run, worst *results.Worst) {
	noun, counts := situationNoun(run), map[verdict.Kind]int{}
	var violating, unsolved, cutting []results.Situation
	for k, s := range worst.Situations {
		point := run.Points[s.Point]
		if point.LostLoad != 0 {
			cutting = append(cutting, s)
		}
		switch {
		case s.Status == results.Unsolved:
			unsolved = append(unsolved, s)
		case noun == results.OutageSetting && k == 0:
			fmt.Fprintf(w, "Limits in the intact network: %s\n", describeCounts(point.Counts))
		case s.Overall.Further > 0:
			violating = append(violating, s)
		case point.Counts[verdict.Undecided] > 0:
			counts[verdict.Undecided]++
		default:
			counts[verdict.Safe]++
		}
	}
	total, further := len(violating)+len(unsolved)+counts[verdict.Undecided]+counts[verdict.Safe], ""
	if slices.ContainsFunc(worst.Situations, func(s results.Situation) bool {
		return run.Points[s.Point].Setting(results.OutageSetting) == results.Intact && s.Overall.Further > 0
	}) {
		further = " further"
	}
	printWrapped(w, "", fmt.Sprintf("Of %s, %d violate a%s limit, %d leave one undecided and %d keep the%s limits.",
		phrase.Count(total, noun), len(violating), further, counts[verdict.Undecided], counts[verdict.Safe], strings.Replace(further, "further", "other", 1)))
	slices.SortStableFunc(violating, func(a, b results.Situation) int {
		return cmp.Compare(b.Overall.Violation.Severity(), a.Overall.Violation.Severity())
	})
	for _, s := range violating[:min(len(violating), shownRows)] {
		printWrapped(w, "  ", situationName(run.Points[s.Point])+": "+s.Overall.Violation.DescribeAt(s.Overall.Output))
	}
	slices.SortStableFunc(cutting, func(a, b results.Situation) int {
		return cmp.Compare(run.Points[b.Point].LostLoad, run.Points[a.Point].LostLoad)
	})
	printNames(w, run, "No solution", unsolved, situationName)
	printNames(w, run, "Load is cut off", cutting, func(point results.Point) string {
		return fmt.Sprintf("%s (%.4g MW)", situationName(point), point.LostLoad)
	})
	fmt.Fprintln(w)
}

func printNames(w io.Writer, run *results.Run, heading string, situations []results.Situation, name func(results.Point) string) {
	var names []string
	for _, s := range situations[:min(len(situations), shownRows)] {
		names = append(names, name(run.Points[s.Point]))
	}
	if more := len(situations) - len(names); more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	if names != nil {
		printWrapped(w, "", heading+": "+strings.Join(names, "; "))
	}
}

func printHours(w io.Writer, worst *results.Worst) {
	k := slices.IndexFunc(worst.Hours, func(h results.Hours) bool { return h.Output.Quantity == "" })
	if k < 0 || math.IsNaN(worst.Hours[k].Expected) {
		return
	}
	h, network := worst.Hours[k], ""
	if h.Outage != "" {
		network = " of the intact network"
	}
	printWrapped(w, "", fmt.Sprintf("%s: some limit%s is expected to be violated for %.3g of %.6g hours.", worst.Step.Name, network, h.Expected, h.Of))
	fmt.Fprintln(w)
}
