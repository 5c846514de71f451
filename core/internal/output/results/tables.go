package results

import (
	"errors"
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// The tables that the host adds to a step. All but the first are for a run with outages or times.
const (
	VerdictsTable = "verdicts"
	WorstTable    = "worst"
	OutagesTable  = "outages"
	TimesTable    = "times"
	HoursTable    = "hours"
)

// partsOf returns what a step gives to each file.
func partsOf(point Point, step *Step) []part {
	if step.Result == nil {
		return nil
	}
	p := point.ProblemIn(step.Controls)
	rows := part{file: step.Name, Table: rowsTable(p, step.Result), outputs: p.Outputs, labelled: true, settings: point.Settings}
	rows.last = placeColumns(point.Network, p.Outputs, rows.Outputs)
	parts := []part{rows}
	if sweep, _ := SplitSettings(point.Settings); len(sweep) > 0 {
		rows.file, rows.settings = "sweep", append([]study.Setting{{Name: "step", Value: step.Name}}, point.Settings...)
		parts = append(parts, rows)
	}
	if len(step.Verdicts) > 0 {
		judged := part{file: step.Name + "." + VerdictsTable, Table: verdictsTable(p, step.Verdicts), outputs: p.Outputs, labelled: true, settings: point.Settings}
		judged.last = append(groundsColumns(point.Network, p, step), placeColumns(point.Network, p.Outputs, judged.Outputs)...)
		parts = append(parts, judged)
	}
	for _, table := range step.Result.Tables {
		if isCapacity(step, table) {
			parts = append(parts, part{file: table.Name, Table: table})
			continue
		}
		parts = append(parts, part{file: step.Name + "." + table.Name, Table: table, outputs: p.Outputs, labelled: len(table.Outputs) > 0, settings: point.Settings})
	}
	return parts
}

// writeTables writes every table of a packed run, in one pass over its points.
func (f *Folder) writeTables(run *Run) error {
	files := tableFiles{folder: f, headers: map[string]header{}}
	for _, point := range run.Points {
		for _, step := range point.Steps {
			for _, h := range step.headers {
				widen(files.headers, h)
			}
		}
	}
	var err error
	for _, point := range run.All() {
		for _, step := range point.Steps {
			err = errors.Join(err, files.write(partsOf(point, step)...))
		}
		if err != nil {
			break
		}
	}
	if err = errors.Join(err, run.Err(), files.close()); err != nil {
		return err
	}
	return f.writeWorst(run)
}

func numbers[T any](name string, rows []T, get func(T) float64) sdk.Column {
	column := sdk.Column{Name: name, Numbers: make([]float64, len(rows))}
	for k, row := range rows {
		column.Numbers[k] = get(row)
	}
	return column
}

func texts[T any, S ~string](name string, rows []T, get func(T) S) sdk.Column {
	column := sdk.Column{Name: name, Texts: make([]string, len(rows))}
	for k, row := range rows {
		column.Texts[k] = string(get(row))
	}
	return column
}

// Nominal returns an output's nominal value in the model that a result is for.
func Nominal(p *sdk.Problem, result *sdk.Result, output int) float64 {
	if len(result.Nominal) > 0 {
		return result.Nominal[output]
	}
	return p.Outputs[output].Nominal
}

func rowsTable(p *sdk.Problem, result *sdk.Result) sdk.Table {
	bound := func(row sdk.Row, value float64) float64 {
		if row.Status == sdk.Unproved {
			return math.NaN()
		}
		return value
	}
	rows := result.Rows
	table := sdk.Table{Outputs: make([]int, len(rows)), Columns: []sdk.Column{
		numbers("nominal", rows, func(r sdk.Row) float64 { return Nominal(p, result, r.Output) }),
		numbers("lower", rows, func(r sdk.Row) float64 { return bound(r, r.Lower) }),
		numbers("upper", rows, func(r sdk.Row) float64 { return bound(r, r.Upper) }),
		texts("status", rows, func(r sdk.Row) sdk.Status { return r.Status }),
	}}
	for k, row := range rows {
		table.Outputs[k] = row.Output
	}
	for k, name := range result.Columns {
		table.Columns = append(table.Columns, numbers(name, rows, func(r sdk.Row) float64 {
			if k >= len(r.Values) {
				return math.NaN()
			}
			return r.Values[k]
		}))
	}
	return table
}

func verdictsTable(p *sdk.Problem, rows []verdict.Verdict) sdk.Table {
	type row = verdict.Verdict
	table := sdk.Table{Outputs: make([]int, len(rows)), Columns: []sdk.Column{
		numbers("nominal", rows, func(v row) float64 { return p.Outputs[v.Limit.Output].Nominal }),
		numbers("limit_lower", rows, func(v row) float64 { return v.Limit.Lower }),
		numbers("limit_upper", rows, func(v row) float64 { return v.Limit.Upper }),
		numbers("lower", rows, func(v row) float64 { return v.Bounds.Lower }),
		numbers("upper", rows, func(v row) float64 { return v.Bounds.Upper }),
		texts("verdict", rows, func(v row) verdict.Kind { return v.Kind }),
		texts("side", rows, func(v row) verdict.Side { return v.Side }),
		numbers("value", rows, func(v row) float64 { return v.Value }),
		texts("evidence", rows, func(v row) verdict.Evidence { return v.Evidence }),
	}}
	for k, v := range rows {
		table.Outputs[k] = v.Limit.Output
	}
	return table
}

// groundsColumns say what a step's verdicts rest on.
func groundsColumns(net *network.Network, p *sdk.Problem, step *Step) []sdk.Column {
	type row = verdict.Verdict
	return []sdk.Column{
		texts("controls", step.Verdicts, func(row) string { return step.Controls }),
		texts("at_nominal", step.Verdicts, func(v row) string {
			if v.AtNominal {
				return string(verdict.Violated)
			}
			return "kept"
		}),
		texts("rating", step.Verdicts, func(v row) string {
			switch output := p.Outputs[v.Limit.Output]; {
			case output.Quantity != sdk.Loading:
				return ""
			case HasDefaultRating(net, output):
				return "default"
			}
			return "given"
		}),
	}
}

// HasDefaultRating reports whether an output is a loading against a rating that the user did not give.
func HasDefaultRating(net *network.Network, output sdk.Output) bool {
	_, found := slices.BinarySearch(net.DefaultRatings, output.Index)
	return found && output.Quantity == sdk.Loading
}

// placeColumns give the buses that each row's branch joins, and the name that the network's file has for
// its element. A column that would be empty is left out.
func placeColumns(net *network.Network, outputs []sdk.Output, rows []int) []sdk.Column {
	from, to := make([]string, len(rows)), make([]string, len(rows))
	for k, output := range rows {
		from[k], to[k] = net.Ends(outputs[output])
	}
	columns := []sdk.Column{
		{Name: "from_bus", Texts: from}, {Name: "to_bus", Texts: to}, texts("name", rows, func(output int) string { return net.Label(outputs[output]) }),
	}
	return slices.DeleteFunc(columns, func(c sdk.Column) bool {
		return !slices.ContainsFunc(c.Texts, func(text string) bool { return text != "" })
	})
}
