package bench

import (
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/output/compare"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/sdk"
)

// The files of a bench, beside its figures and its record.
const (
	TableFile      = "bench.csv"
	SummaryFile    = "bench.summary.csv"
	ReferencesFile = "bench.references.csv"
	MarkdownFile   = "bench.md"
	LaTeXFile      = "bench.tex"
)

var numberColumns = slices.Concat(
	[]string{errorColumn, referenceColumn, cpuColumn, secondsColumn, solvesColumn, outputsColumn, missingColumn, ratioColumn, missesColumn, missColumn},
	compare.ErrorColumns[1:])

var otherColumns = []string{"case", "method", "quantity", "reference", "status", "message", "plugin_version", "options", "runs", "order"}

// Save commits the tables, and the figures in the given formats. It returns where they are.
func (f *Findings) Save(folder *results.Folder, formats []string) (string, error) {
	panels, options := f.panels(), f.variedOptions()
	asCSV := func(table sdk.Table) func(io.Writer) error {
		return func(w io.Writer) error { return results.WriteTable(w, nil, table) }
	}
	files := map[string]func(io.Writer) error{
		TableFile:      asCSV(f.trialTable(options)),
		SummaryFile:    asCSV(summaryTable(panels, options)),
		ReferencesFile: asCSV(f.referenceTable()),
		MarkdownFile:   func(w io.Writer) error { return writeMarkdown(w, panels) },
		LaTeXFile:      func(w io.Writer) error { return writeLaTeX(w, panels) },
	}
	for _, drawn := range figures(panels) {
		if slices.Contains(formats, "svg") {
			files[drawn.Name+".svg"] = drawn.WriteSVG
		}
		if slices.Contains(formats, "pdf") {
			files[drawn.Name+".pdf"] = func(w io.Writer) error { return drawn.WritePDF(w, f.Record.Started) }
		}
	}
	for name, write := range files {
		if err := folder.Write(name, write); err != nil {
			return "", err
		}
	}
	return folder.Commit(f.conclude())
}

// variedOptions returns the options that get a column of their own. The seed has one already.
func (f *Findings) variedOptions() (names []string) {
	for _, t := range f.Trials {
		for _, setting := range t.Settings {
			if setting.Name != seedOption {
				names = union(names, setting.Name)
			}
		}
	}
	return names
}

func addOptions(row *compare.Row, t *Trial, options []string) {
	for _, option := range options {
		name := option
		if slices.Contains(numberColumns, option) || slices.Contains(otherColumns, option) {
			name = "option_" + option
		}
		row.Text(name, t.setting(option))
	}
}

func (f *Findings) trialTable(options []string) (table sdk.Table) {
	for _, t := range f.Trials {
		scores := t.Scores
		if len(scores) == 0 {
			scores = []Score{{}}
		}
		for _, score := range scores {
			row, numbers := compare.NewRow(&table), t.numbers(score)
			row.Text("case", t.Case)
			row.Text("method", t.Method)
			row.Text("seed", t.Seed)
			row.Text("quantity", string(score.Quantity))
			row.Text("reference", string(score.Basis))
			for _, column := range numberColumns {
				row.Number(column, numbers.get(column))
			}
			row.Text("status", string(t.Status))
			row.Text("message", t.Message)
			row.Text("plugin_version", t.Version)
			row.Text("options", t.Options)
			addOptions(row, t, options)
		}
	}
	return table
}

func summaryTable(panels []*panel, options []string) (table sdk.Table) {
	for _, p := range panels {
		for _, l := range p.lines {
			for _, at := range l.points {
				row := compare.NewRow(&table)
				row.Text("case", p.caseName)
				row.Text("method", l.method)
				row.Number("runs", float64(len(at.runs)))
				row.Text("quantity", string(p.quantity))
				row.Text("reference", string(p.basis))
				for _, column := range numberColumns {
					row.Number(column, at.get(column))
				}
				row.Number("order", l.order())
				addOptions(row, at.first, options)
			}
		}
	}
	return table
}

func (f *Findings) referenceTable() (table sdk.Table) {
	for _, r := range f.References {
		row := compare.NewRow(&table)
		row.Text("case", r.Case)
		row.Text("reference", string(r.Basis))
		row.Text("method", r.Method)
		row.Text("plugin_version", r.Version)
		row.Text("options", r.Options)
		row.Text("cached", strconv.FormatBool(r.Cached))
	}
	return table
}

// optionsText writes options as in "sampler=sobol seed=1".
func optionsText(options sdk.Options) string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(options)) {
		pairs = append(pairs, name+"="+options[name])
	}
	return strings.Join(pairs, " ")
}
