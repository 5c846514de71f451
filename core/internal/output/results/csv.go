package results

import (
	"cmp"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
)

// part is the rows that one point gives to a file.
type part struct {
	file string // without .csv
	sdk.Table
	outputs  []sdk.Output
	labelled bool // the file has the columns quantity, element and phase
	settings []study.Setting
	last     []sdk.Column // after the settings
}

// header is the columns of a part, or of all the parts of a file.
type header struct {
	file                    string
	labelled                bool
	columns, settings, last []string
}

func (p part) header() header {
	h := header{file: p.file, labelled: p.labelled}
	for _, column := range p.Columns {
		h.columns = append(h.columns, Text(column.Name))
	}
	for _, setting := range p.settings {
		h.settings = append(h.settings, Text(setting.Name))
	}
	for _, column := range p.last {
		h.last = append(h.last, column.Name)
	}
	return h
}

func union(names, more []string) []string {
	for _, name := range more {
		if !slices.Contains(names, name) {
			names = append(slices.Clip(names), name)
		}
	}
	return names
}

// widen gives a file's header the columns of one more part.
func widen(headers map[string]header, next header) {
	h := headers[next.file]
	headers[next.file] = header{next.file, h.labelled || next.labelled, union(h.columns, next.columns), union(h.settings, next.settings), union(h.last, next.last)}
}

// tableWriter writes parts under one header.
type tableWriter struct {
	header
	writer *csv.Writer
	record []string
}

func newTableWriter(w io.Writer, h header) (*tableWriter, error) {
	var names []string
	if h.labelled {
		names = []string{"quantity", "element", "phase"}
	}
	// A method's own column keeps its name.
	h.last = slices.DeleteFunc(slices.Clone(h.last), func(name string) bool { return slices.Contains(h.columns, name) })
	t := &tableWriter{h, csv.NewWriter(w), slices.Concat(names, h.columns, h.settings, h.last)}
	return t, t.writer.Write(t.record)
}

func (t *tableWriter) write(p part) error {
	record, rows := t.record, len(p.Outputs)
	lastAt := len(record) - len(t.last)
	settingsAt := lastAt - len(t.settings)
	var columns []sdk.Column
	var places []int
	for _, column := range p.Columns {
		columns, places = append(columns, column), append(places, settingsAt-len(t.columns)+slices.Index(t.columns, Text(column.Name)))
		rows = max(rows, len(column.Numbers), len(column.Texts))
	}
	for _, column := range p.last {
		if k := slices.Index(t.last, column.Name); k >= 0 {
			columns, places = append(columns, column), append(places, lastAt+k)
		}
	}
	for row := range rows {
		clear(record)
		if row < len(p.Outputs) && p.Outputs[row] >= 0 {
			output := p.outputs[p.Outputs[row]]
			record[0], record[1], record[2] = string(output.Quantity), Text(output.Element), Text(output.Phase)
		}
		for k, column := range columns {
			if row < len(column.Numbers) {
				record[places[k]] = Number(column.Numbers[row])
			} else if row < len(column.Texts) {
				record[places[k]] = Text(column.Texts[row])
			}
		}
		for k, setting := range p.settings {
			record[settingsAt+k] = Text(setting.Value)
		}
		if err := t.writer.Write(record); err != nil {
			return err
		}
	}
	t.writer.Flush()
	return t.writer.Error()
}

// WriteTable writes a table as CSV, in the manner of a step's tables.
func WriteTable(w io.Writer, outputs []sdk.Output, table sdk.Table) error {
	whole := part{Table: table, outputs: outputs, labelled: len(table.Outputs) > 0 || table.Name == "" && table.Outputs != nil}
	writer, err := newTableWriter(w, whole.header())
	if err != nil {
		return err
	}
	return writer.write(whole)
}

// tableFiles stages the files whose headers it is given, as their parts come.
type tableFiles struct {
	folder  *Folder
	headers map[string]header
	writers map[string]*tableWriter
	files   []io.Closer
}

func (t *tableFiles) write(parts ...part) error {
	for _, p := range parts {
		name := p.file + ".csv"
		var err error
		if t.writers[name] == nil {
			file, createErr := t.folder.Create(name)
			if createErr != nil {
				return createErr
			}
			if t.files = append(t.files, file); t.writers == nil {
				t.writers = map[string]*tableWriter{}
			}
			t.writers[name], err = newTableWriter(file, t.headers[p.file])
		}
		if err = cmp.Or(err, t.writers[name].write(p)); err != nil {
			return t.folder.writeError(name, err)
		}
	}
	return nil
}

func (t *tableFiles) close() (err error) {
	for _, file := range t.files {
		err = cmp.Or(err, file.Close())
	}
	return err
}

// writeParts stages the files of some parts.
func (f *Folder) writeParts(parts []part) error {
	files := tableFiles{folder: f, headers: map[string]header{}}
	for _, p := range parts {
		widen(files.headers, p.header())
	}
	return errors.Join(files.write(parts...), files.close())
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
