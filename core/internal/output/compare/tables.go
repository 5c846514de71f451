package compare

import (
	"io"
	"math"

	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/sdk"
)

// The files that Save writes.
const (
	File         = "comparison.csv"
	ARMSFile     = "comparison.arms.csv"
	AccuracyFile = "comparison.accuracy.csv"
	ErrorsFile   = "comparison.errors.csv"
)

// Save stages the comparisons' tables, where they have rows.
func Save(folder *results.Folder, comparisons []Comparison) error {
	builders := map[string]func([]Comparison) sdk.Table{File: indexTable, ARMSFile: armsTable, AccuracyFile: accuracyTable, ErrorsFile: errorsTable}
	for name, build := range builders {
		table := build(comparisons)
		if len(table.Columns) == 0 {
			continue
		}
		if err := folder.Write(name, func(w io.Writer) error { return results.WriteTable(w, nil, table) }); err != nil {
			return err
		}
	}
	return nil
}

// Row fills one row of a table, a cell at a time. The first row makes the columns.
type Row struct {
	table *sdk.Table
	next  int
}

// NewRow starts a table's next row.
func NewRow(table *sdk.Table) *Row { return &Row{table: table} }

func (w *Row) column(name string) *sdk.Column {
	if w.next == len(w.table.Columns) {
		w.table.Columns = append(w.table.Columns, sdk.Column{Name: name})
	}
	w.next++
	return &w.table.Columns[w.next-1]
}

// Text adds a cell of text.
func (w *Row) Text(name, text string) {
	column := w.column(name)
	column.Texts = append(column.Texts, text)
}

// Number adds a numeric cell.
func (w *Row) Number(name string, number float64) {
	column := w.column(name)
	column.Numbers = append(column.Numbers, number)
}

func (w *Row) settings(step *results.Step) {
	for _, setting := range step.Settings {
		w.Text(setting.Name, setting.Value)
	}
}

func (w *Row) output(o sdk.Output) {
	w.Text("quantity", string(o.Quantity))
	w.Text("element", o.Element)
	w.Text("phase", o.Phase)
}

func (w *Row) errors(e Errors, suffix string) {
	for k, value := range e.Values() {
		w.Number(ErrorColumns[k]+suffix, value)
	}
}

func indexTable(comparisons []Comparison) (table sdk.Table) {
	for _, c := range comparisons {
		reference := c.Reference
		if reference == nil {
			reference = &results.Step{Model: c.Step.Model}
		}
		for _, x := range c.Groups {
			w := NewRow(&table)
			w.Text("step", c.Step.Name)
			w.Text("against", string(c.Against))
			w.Text("reference", reference.Name)
			w.Text("quantity", string(x.Quantity))
			w.Text("phase", x.Phase)
			w.Number("outputs", float64(x.Outputs))
			w.Number("contained", float64(x.Contained))
			w.Number("miss", x.Miss)
			w.Number("gap", x.Gap)
			w.Number("width_ratio", x.WidthRatio())
			w.Number("a", x.A)
			w.Number("a_min", x.AMin)
			w.Number("a_max", x.AMax)
			w.Number("s_v", x.SV)
			w.Number("s_v_max", x.SVMax)
			w.Number("r_l", x.RL)
			w.Number("r_u", x.RU)
			w.Number("arms", x.ARMS)
			w.Number("arms_max", x.ARMSMax)
			w.Text("model", c.Step.Model)
			w.Text("reference_model", reference.Model)
			w.settings(c.Step)
		}
	}
	return table
}

func armsTable(comparisons []Comparison) (table sdk.Table) {
	for _, c := range comparisons {
		for output, value := range c.ARMS {
			if math.IsNaN(value) {
				continue
			}
			w := NewRow(&table)
			w.output(c.Outputs[output])
			w.Text("step", c.Step.Name)
			w.Text("reference", c.Reference.Name)
			w.Number("arms", value)
			w.settings(c.Step)
		}
	}
	return table
}

func accuracyTable(comparisons []Comparison) (table sdk.Table) {
	for _, c := range comparisons {
		for _, a := range c.Accuracies {
			w := NewRow(&table)
			w.Text("step", c.Step.Name)
			w.Text("reference", c.Reference.Name)
			w.Text("quantity", string(a.Quantity))
			w.Number("outputs", float64(len(a.Outputs)))
			w.Number("missing", float64(a.Missing))
			w.Text("shape", string(a.Shape))
			w.errors(a.Mean, "")
			w.errors(a.Greatest, "_max")
			w.Number("reference_error", a.Stated)
			w.settings(c.Step)
		}
	}
	return table
}

func errorsTable(comparisons []Comparison) (table sdk.Table) {
	for _, c := range comparisons {
		for _, a := range c.Accuracies {
			for _, each := range a.Outputs {
				w := NewRow(&table)
				w.output(each.Output)
				w.Text("step", c.Step.Name)
				w.Text("reference", c.Reference.Name)
				w.errors(each.Errors, "")
				w.settings(c.Step)
			}
		}
	}
	return table
}
