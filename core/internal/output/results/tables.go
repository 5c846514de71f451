package results

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// VerdictsTable names the table that the host adds to each step.
const VerdictsTable = "verdicts"

// part is the rows that one point gives to a file.
type part struct {
	sdk.Table
	outputs  []sdk.Output
	settings []study.Setting
}

func (f *Folder) writeTables(run *Run) error {
	files := map[string][]part{}
	var names []string
	for _, point := range run.Points {
		add := func(name string, table sdk.Table, settings []study.Setting) {
			if files[name] == nil {
				names = append(names, name)
			}
			files[name] = append(files[name], part{table, point.Problem.Outputs, settings})
		}
		for _, step := range point.Steps {
			if step.Result == nil {
				continue
			}
			rows := rowsTable(point.Problem, step.Result)
			add(step.Name, rows, point.Settings)
			if len(point.Settings) > 0 {
				add("sweep", rows, append([]study.Setting{{Name: "step", Value: step.Name}}, point.Settings...))
			}
			if len(step.Verdicts) > 0 {
				add(step.Name+"."+VerdictsTable, verdictsTable(point.Problem, step.Verdicts), point.Settings)
			}
			for _, table := range step.Result.Tables {
				add(step.Name+"."+table.Name, table, point.Settings)
			}
		}
	}
	for _, name := range names {
		if err := f.Write(name+".csv", func(w io.Writer) error { return writeParts(w, files[name]) }); err != nil {
			return err
		}
	}
	return nil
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

// WriteTable writes a table as CSV, in the manner of a step's tables.
func WriteTable(w io.Writer, outputs []sdk.Output, table sdk.Table) error {
	return writeParts(w, []part{{Table: table, outputs: outputs}})
}

// writeParts writes parts under one header: the output, every column that any part has, and the settings.
func writeParts(w io.Writer, parts []part) error {
	var header []string
	// A step's table has these columns even when it has no rows.
	labelled := slices.ContainsFunc(parts, func(p part) bool { return len(p.Outputs) > 0 || p.Name == "" && p.Outputs != nil })
	if labelled {
		header = []string{"quantity", "element", "phase"}
	}
	for _, p := range parts {
		for _, column := range p.Columns {
			if !slices.Contains(header, Text(column.Name)) {
				header = append(header, Text(column.Name))
			}
		}
	}
	for _, setting := range parts[0].settings {
		header = append(header, Text(setting.Name))
	}
	writer := csv.NewWriter(w)
	if err := writer.Write(header); err != nil {
		return err
	}
	for _, p := range parts {
		if err := p.write(writer, header); err != nil {
			return err
		}
	}
	writer.Flush()
	return writer.Error()
}

func (p part) write(writer *csv.Writer, header []string) error {
	record, rows := make([]string, len(header)), len(p.Outputs)
	places := make([]int, len(p.Columns))
	for k, column := range p.Columns {
		places[k], rows = slices.Index(header, Text(column.Name)), max(rows, len(column.Numbers), len(column.Texts))
	}
	for row := range rows {
		clear(record)
		if row < len(p.Outputs) && p.Outputs[row] >= 0 {
			output := p.outputs[p.Outputs[row]]
			record[0], record[1], record[2] = string(output.Quantity), Text(output.Element), Text(output.Phase)
		}
		for k, column := range p.Columns {
			if row < len(column.Numbers) {
				record[places[k]] = Number(column.Numbers[row])
			} else if row < len(column.Texts) {
				record[places[k]] = Text(column.Texts[row])
			}
		}
		for k, setting := range p.settings {
			record[len(record)-len(p.settings)+k] = Text(setting.Value)
		}
		if err := writer.Write(record); err != nil {
			return err
		}
	}
	return nil
}

// Number returns the shortest cell that reads back as the same number: empty for NaN.
func Number(value float64) string {
	switch size := math.Abs(value); {
	case math.IsNaN(value):
		return ""
	case math.IsInf(value, 1):
		return "Inf"
	case size == 0:
		return "0"
	case size >= 1e-4 && size < 1e15:
		return strconv.FormatFloat(value, 'f', -1, 64)
	default:
		return strconv.FormatFloat(value, 'g', -1, 64)
	}
}

// Text returns a cell that a spreadsheet shows as it is. What it would run as a formula gets an
// apostrophe in front.
func Text(text string) string {
	trimmed := strings.TrimLeft(text, " \n")
	if trimmed == "" || !strings.ContainsRune("=+-@\t\r", rune(trimmed[0])) {
		return text
	}
	if number, err := strconv.ParseFloat(text, 64); err == nil && !math.IsInf(number, 0) {
		return text
	}
	return "'" + text
}
