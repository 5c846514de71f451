package cli

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/report"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/core/internal/run/capacity"
	"github.com/gridhull/gridhull/sdk"
)

// capacityAnswer is what a search for capacity found.
type capacityAnswer struct {
	capacity.Request
	controls string
	answers  []capacity.Answer

	first    capacity.Base // of the first situation that has a solution
	net      *network.Network
	passed   int    // ends of limits that are violated with nothing added, over all situations
	example  string // of those
	unsolved []string
}

func (c *capacityAnswer) count(is func(capacity.Answer) bool) int {
	return len(slices.DeleteFunc(slices.Clone(c.answers), func(a capacity.Answer) bool { return !is(a) }))
}

func (c *capacityAnswer) warnings() (warnings []string) {
	if c.passed > 0 {
		warning := fmt.Sprintf("with nothing added, the study already violates %s: %s. Capacity holds such a rating to 1%% over its present bound; of a limit with two ends, it keeps only the other",
			phrase.Count(c.passed, "limit"), c.example)
		if worse := c.count(func(a capacity.Answer) bool { return a.Worsens != "" }); worse > 0 {
			warning += fmt.Sprintf(". At %d of %s the addition makes one worse: see the column worsens", worse, phrase.Count(len(c.answers), "place"))
		}
		warnings = append(warnings, warning)
	}
	if n := len(c.unsolved); n > 0 {
		warnings = append(warnings, fmt.Sprintf("capacity leaves out %s with no solution even with nothing added, such as %s", phrase.Count(n, "case"), c.unsolved[0]))
	}
	return warnings
}

// record stores the study with nothing added, which carries the table, and then each violation.
func (c *capacityAnswer) record(run *results.Run, base *results.Step) {
	var situations []string
	for _, setting := range run.Points[0].Settings {
		situations = append(situations, setting.Name)
	}
	for k := range c.answers {
		if math.IsInf(c.answers[k].Proved, 1) { // only outages that cut it off have a solution
			c.answers[k].Proved, c.answers[k].Obstacle = 0, capacity.NoSolution
		}
	}
	table, kind := capacity.Table(c.answers, situations), network.Gen
	if c.Load {
		kind = network.Load
	}
	table.Columns = append(table.Columns, sdk.Column{Name: "kind", Texts: slices.Repeat([]string{string(kind)}, len(c.answers))})
	c.first.Result.Tables = append(c.first.Result.Tables, table)
	run.Points = []results.Point{trialPoint(c.first.Trial, base, results.CapacityStep, study.Setting{Name: "at", Value: "nowhere"})}
	run.Points[0].Network = c.net
	for _, answer := range c.answers {
		if v := answer.Violation; v != nil {
			point := trialPoint(v.Trial, base, "witness", study.Setting{Name: "at", Value: answer.Name})
			point.Network = v.Network
			run.Points = append(run.Points, point)
		}
	}
	run.Conclude()
}

// pastReactive returns the buses whose generators can pass a reactive limit within some proved size.
func (c *capacityAnswer) pastReactive() (buses []string) {
	for _, answer := range c.answers {
		for _, bus := range answer.PastReactive {
			if !slices.Contains(buses, bus) {
				buses = append(buses, bus)
			}
		}
	}
	return buses
}

func (c *capacityAnswer) print(w io.Writer, run *results.Run, path string) {
	what, mode := "generation", ""
	if c.Load {
		what = "load"
	}
	if c.first.Problem.ActiveControls {
		mode = ", with the controls acting"
	}
	lowest := slices.SortedStableFunc(slices.Values(c.answers), func(a, b capacity.Answer) int { return cmp.Compare(a.Proved, b.Proved) })
	where := fmt.Sprintf("each of %d places alone", len(c.Sites))
	switch {
	case len(c.Sites) == 1:
		where = phrase.Printable(c.Sites[0].Name)
	case c.Together:
		where = fmt.Sprintf("each of %d places together", len(c.Sites))
	}
	fmt.Fprintf(w, "Capacity for %s at %s%s\n\n", what, where, mode)
	const shown = 8
	rows := [][]string{{"Lowest first", "proved safe", "violated at", "limit"}}
	for _, a := range lowest[:min(shown, len(lowest))] {
		row := []string{a.Name, phrase.Power(a.Proved), "-", cmp.Or(a.Limit(), "none up to --max")}
		if v := a.Violation; v != nil {
			relation := map[verdict.Side]string{verdict.Lower: " under ", verdict.Upper: " over "}[v.Worst().Side]
			row[2], row[3] = phrase.Power(v.Scale), row[3]+relation+strconv.FormatFloat(v.Worst().End(), 'g', 6, 64)
			if v.Situation != nil {
				row[3] += " (" + phrase.Settings(v.Situation) + ")"
			}
		}
		rows = append(rows, row)
	}
	printTable(w, rows)
	printRunsDefaultRatings(w, run)
	if n := c.count(func(a capacity.Answer) bool { return a.Proved == c.Max }); n > 0 && len(lowest) > shown {
		fmt.Fprintf(w, "%d of them can take all of %s, the most that was tried (--max).\n", n, phrase.Power(c.Max))
	}
	if k := slices.IndexFunc(lowest, func(a capacity.Answer) bool { return a.Violation != nil }); k >= 0 {
		v, point := lowest[k].Violation, 1
		for _, a := range c.answers {
			if a.Violation != nil {
				point++
			}
			if a.Violation == v {
				break
			}
		}
		worst := v.Worst()
		fmt.Fprintf(w, "The witness for %s:\n  %s --point %d\n", phrase.Printable(lowest[k].Name), phrase.Replay(path, v.Problem.Outputs[worst.Limit.Output], worst.Side), point)
	}
	fmt.Fprintf(w, "Results are in %s: %s.csv and %s\n", path, results.CapacityTable, report.File)
}
