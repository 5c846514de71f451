package bench

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/results"
)

// paperColumn is a column of the table for a paper.
type paperColumn struct {
	name, heading string
	format        func(float64) string
	narrow        bool // a terminal has room for it
}

// paperTable is the table of one kind of reference.
type paperTable struct {
	basis   Basis
	caption string
	columns []paperColumn
}

var paperTables = []paperTable{
	{Sobol, "Distributions against a Sobol run. Errors in the mean, deviation and quantiles are in percent of each output's deviation, " +
		"averaged over the outputs; Error joins the first two. Probability is the greatest error in that of breaking a limit.", []paperColumn{
		{solvesColumn, "Solves", decimals(0), true}, {cpuColumn, "CPU (s)", twoDigits, true}, {errorColumn, "Error (%)", twoDigits, true},
		{"mean_error", "Mean (%)", twoDigits, false}, {"std_error", "Deviation (%)", twoDigits, false}, {"quantile_error", "Quantiles (%)", twoDigits, false},
		{chanceColumn, "Probability", twoDigits, false}, {"ks", "KS", twoDigits, true}, {"arms", "ARMS (%)", twoDigits, false},
	}},
	{Bounds, "Bounds against attained values. Error is the distance between their ends, in percent of the attained width. " +
		"Misses counts the outputs whose bounds leave out an attained value.", []paperColumn{
		{solvesColumn, "Solves", decimals(0), false}, {cpuColumn, "CPU (s)", twoDigits, true}, {errorColumn, "Error (%)", twoDigits, true},
		{ratioColumn, "Width ratio", decimals(4), true}, {missesColumn, "Misses", decimals(0), true}, {outputsColumn, "Outputs", decimals(0), false},
		{missColumn, "Greatest miss", twoDigits, false},
	}},
}

func decimals(places int) func(float64) string {
	return func(value float64) string { return strconv.FormatFloat(value, 'f', places, 64) }
}

func twoDigits(value float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', 1, 64), 64)
	if rounded < 1e-4 {
		return results.Number(rounded)
	}
	return decimals(max(0, 1-int(math.Floor(math.Log10(rounded)))))(rounded)
}

// block is a panel's rows, each a method's name and then its cells.
type block struct {
	title string
	rows  [][]string
}

// blocks returns the table's headings and blocks, without the columns that are empty throughout.
func (t paperTable) blocks(panels []*panel, narrow bool) (headings []string, blocks []block) {
	panels = slices.DeleteFunc(slices.Clone(panels), func(p *panel) bool { return p.basis != t.basis })
	columns := slices.DeleteFunc(slices.Clone(t.columns), func(c paperColumn) bool { return narrow && !c.narrow })
	row := func(label string, get func(column string) float64) []string {
		cells := []string{phrase.Printable(label)}
		for _, column := range columns {
			if cells = append(cells, ""); !math.IsNaN(get(column.name)) {
				cells[len(cells)-1] = column.format(get(column.name))
			}
		}
		return cells
	}
	for _, p := range panels {
		b := block{title: phrase.Printable(p.caseName + ", " + string(p.quantity))}
		for _, l := range p.lines {
			for _, at := range l.points {
				label := at.first.label()
				if missing := at.get(missingColumn); missing > 0 {
					label += " (lacks " + phrase.Count(int(missing), "output") + ")"
				}
				if len(at.runs) < at.tried {
					label += fmt.Sprintf(" (%d of %d runs)", len(at.runs), at.tried)
				}
				b.rows = append(b.rows, row(label, at.cell))
			}
		}
		b.rows = append(b.rows, row("the reference itself", Numbers{errorColumn: p.floor()}.get))
		blocks = append(blocks, b)
	}
	headings = []string{"Method"}
	for _, column := range columns {
		if column.name == cpuColumn && len(panels) > 0 && math.IsNaN(panels[0].lines[0].points[0].get(cpuColumn)) {
			column.heading = "Time (s)"
		}
		headings = append(headings, column.heading)
	}
	return dropEmpty(headings, blocks), blocks
}

func (p *point) cell(column string) float64 {
	if column == cpuColumn {
		return p.cost()
	}
	return p.get(column)
}

// dropEmpty removes the columns without a cell from the blocks, and returns the headings that are left.
func dropEmpty(headings []string, blocks []block) []string {
	for k := len(headings) - 1; k > 0; k-- {
		filled := func(row []string) bool { return row[k] != "" }
		if slices.ContainsFunc(blocks, func(b block) bool { return slices.ContainsFunc(b.rows, filled) }) {
			continue
		}
		headings = slices.Delete(headings, k, k+1)
		for _, b := range blocks {
			for j := range b.rows {
				b.rows[j] = slices.Delete(b.rows[j], k, k+1)
			}
		}
	}
	return headings
}

func escaped(replacer *strings.Replacer, cells []string, separator string) string {
	texts := make([]string, len(cells))
	for k, cell := range cells {
		texts[k] = replacer.Replace(cell)
	}
	return strings.Join(texts, separator)
}

var markdown = strings.NewReplacer(
	`\`, `\\`, "|", `\|`, "*", `\*`, "_", `\_`, "`", "\\`", "[", `\[`, "]", `\]`, "$", `\$`, "~", `\~`, "<", "&lt;", "&", "&amp;", "\n", " ")

func writeMarkdown(w io.Writer, panels []*panel) error {
	var tables []string
	for _, t := range paperTables {
		headings, blocks := t.blocks(panels, false)
		if blocks == nil {
			continue
		}
		var text strings.Builder
		fmt.Fprintf(&text, "%s\n\n| Case | %s |\n|---|---|%s\n", t.caption, escaped(markdown, headings, " | "), strings.Repeat("--:|", len(headings)-1))
		for _, b := range blocks {
			for _, row := range b.rows {
				fmt.Fprintf(&text, "| %s | %s |\n", markdown.Replace(b.title), escaped(markdown, row, " | "))
				b.title = ""
			}
		}
		tables = append(tables, text.String())
	}
	_, err := io.WriteString(w, strings.Join(tables, "\n"))
	return err
}

var latex = strings.NewReplacer(
	`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "%", `\%`, "&", `\&`, "_", `\_`, "#", `\#`, "$", `\$`, "[", "{[}", "\n", " ",
	"~", `\textasciitilde{}`, "^", `\textasciicircum{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`)

func writeLaTeX(w io.Writer, panels []*panel) error {
	var text strings.Builder
	text.WriteString("% These tables need \\usepackage{booktabs}.\n")
	for _, t := range paperTables {
		headings, blocks := t.blocks(panels, false)
		if blocks == nil {
			continue
		}
		fmt.Fprintf(&text, "\n\\begin{table*}\n\\centering\\footnotesize\n\\caption{%s}\n\\label{tab:bench-%s}\n", latex.Replace(t.caption), t.basis)
		fmt.Fprintf(&text, "\\begin{tabular}{l%s}\n\\toprule\n%s \\\\\n", strings.Repeat("r", len(headings)-1), escaped(latex, headings, " & "))
		for _, b := range blocks {
			fmt.Fprintf(&text, "\\midrule\n\\multicolumn{%d}{l}{\\textit{%s}} \\\\\n", len(headings), latex.Replace(b.title))
			for _, row := range b.rows {
				fmt.Fprintf(&text, "%s \\\\\n", escaped(latex, row, " & "))
			}
		}
		text.WriteString("\\bottomrule\n\\end{tabular}\n\\end{table*}\n")
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// WriteSummary writes the main columns for a terminal, and how each method's error follows its option.
func (f *Findings) WriteSummary(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, p := range f.panels() {
		t := paperTables[slices.IndexFunc(paperTables, func(t paperTable) bool { return t.basis == p.basis })]
		headings, blocks := t.blocks([]*panel{p}, true)
		fmt.Fprintf(out, "%s\t%s\n", blocks[0].title, strings.Join(headings[1:], "\t"))
		for _, row := range blocks[0].rows {
			fmt.Fprintf(out, "  %s\n", strings.TrimRight(strings.Join(row, "\t"), "\t"))
		}
		for _, l := range p.lines {
			if order := l.order(); !math.IsNaN(order) {
				fmt.Fprintf(out, "  The error of %s goes as %s^%.2f.\n", phrase.Printable(l.method), l.points[0].first.Along, order)
			}
		}
		fmt.Fprintln(out)
	}
	return out.Flush()
}
