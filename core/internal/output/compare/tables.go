package compare

import (
	"io"
	"math"

	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/sdk"
)

// The files that Save writes.
const (
	File     = "comparison.csv"
	ARMSFile = "comparison.arms.csv"
)

// Save stages the comparisons' tables, where they have rows.
func Save(folder *results.Folder, outputs []sdk.Output, comparisons []Comparison) error {
	for name, table := range map[string]sdk.Table{File: indexTable(comparisons), ARMSFile: armsTable(comparisons)} {
		if len(table.Columns) == 0 {
			continue
		}
		if err := folder.Write(name, func(w io.Writer) error { return results.WriteTable(w, outputs, table) }); err != nil {
			return err
		}
	}
	return nil
}

// rowWriter fills a table a cell at a time. The first row makes the columns.
type rowWriter struct {
	table *sdk.Table
	next  int
}

func (w *rowWriter) column(name string) *sdk.Column {
	if w.next == len(w.table.Columns) {
		w.table.Columns = append(w.table.Columns, sdk.Column{Name: name})
	}
	w.next++
	return &w.table.Columns[w.next-1]
}

func (w *rowWriter) text(name, text string) {
	column := w.column(name)
	column.Texts = append(column.Texts, text)
}

func (w *rowWriter) number(name string, number float64) {
	column := w.column(name)
	column.Numbers = append(column.Numbers, number)
}

func (w *rowWriter) settings(step *results.Step) {
	for _, setting := range step.Settings {
		w.text(setting.Name, setting.Value)
	}
}

func indexTable(comparisons []Comparison) (table sdk.Table) {
	for _, c := range comparisons {
		reference := c.Reference
		if reference == nil {
			reference = &results.Step{Model: c.Step.Model}
		}
		for _, x := range c.Groups {
			w := rowWriter{table: &table}
			w.text("step", c.Step.Name)
			w.text("against", string(c.Against))
			w.text("reference", reference.Name)
			w.text("quantity", string(x.Quantity))
			w.text("phase", x.Phase)
			w.number("outputs", float64(x.Outputs))
			w.number("contained", float64(x.Contained))
			w.number("miss", x.Miss)
			w.number("gap", x.Gap)
			w.number("width_ratio", x.WidthRatio())
			w.number("a", x.A)
			w.number("a_min", x.AMin)
			w.number("a_max", x.AMax)
			w.number("s_v", x.SV)
			w.number("s_v_max", x.SVMax)
			w.number("r_l", x.RL)
			w.number("r_u", x.RU)
			w.number("arms", x.ARMS)
			w.number("arms_max", x.ARMSMax)
			w.text("model", c.Step.Model)
			w.text("reference_model", reference.Model)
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
			table.Outputs = append(table.Outputs, output)
			w := rowWriter{table: &table}
			w.text("step", c.Step.Name)
			w.text("reference", c.Reference.Name)
			w.number("arms", value)
			w.settings(c.Step)
		}
	}
	return table
}
