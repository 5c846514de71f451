package pandapower

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/format/jsonfile"
	"github.com/gridhull/gridhull/core/internal/model/balanced"
)

// used lists the tables that a power flow needs. Results, costs and measurements are passed over.
var used = slices.Concat(unmodelled, []string{
	"bus", "bus_geodata", "switch", "line", "trafo", "trafo3w", "impedance", "dcline",
	"load", "motor", "asymmetric_load", "sgen", "asymmetric_sgen", "storage", "gen", "ext_grid", "shunt", "ward", "xward",
	"controller", "characteristic", "trafo_characteristic_table", "shunt_characteristic_table",
})

// maxColumns limits a table's columns, and the single values of a network.
const maxColumns = 10_000

// table is a pandas DataFrame, which the file holds on one line.
type table struct {
	reader  *reader
	name    string
	line    int
	columns map[string]int
	rows    []row
	lookup  map[string]row // made by find
}

type row struct {
	*table
	index string
	cells []string
}

func (r *reader) newRow(name string) *table {
	t := &table{reader: r, name: name, line: 1, columns: map[string]int{}}
	t.rows = []row{{table: t}}
	return t
}

// readCell adds the next value to a table of one row. A number of NumPy's is wrapped in an object.
func (t *table) readCell(json *jsonfile.Reader, column string) {
	const longest = 200
	cell := json.Cell()
	if class, contents := t.reader.object(t.rows[0], cell); class != "" {
		cell = contents
	}
	if len(t.columns) < maxColumns {
		t.columns[column] = len(t.rows[0].cells)
		t.rows[0].cells = append(t.rows[0].cells, fmt.Sprintf("%.*s", longest, cell))
	}
}

// readNetwork reads the tables, which may be wrapped in "_object", and in the first releases of version 2
// in a string as well.
func (r *reader) readNetwork(json *jsonfile.Reader, depth int) {
	json.Object(func(key string) {
		switch next, line := json.Peek(), json.Line(); {
		case key == "_object" && depth == 0 && next == '"':
			r.readNetwork(json.Inner(json.Cell(), line), depth+1)
		case key == "_object" && depth == 0:
			r.readNetwork(json, depth+1)
		case key == "user_pf_options" && next == '{':
			r.options.line = line
			json.Object(func(name string) { r.options.readCell(json, name) })
		case slices.Contains(used, key) && next != 'n':
			r.tables[key] = &table{reader: r, name: key, line: line, columns: map[string]int{}}
			r.tables[key].read(json, 0)
		case slices.Contains([]string{"version", "name", "sn_mva", "f_hz"}, key):
			if key == "version" {
				r.settings.line = line
			}
			r.settings.readCell(json, key)
		default:
			json.Skip()
		}
	})
}

// read takes a DataFrame in pandas' orientation "split", which is a string under "_object".
func (t *table) read(json *jsonfile.Reader, depth int) {
	var index []string
	json.Object(func(key string) {
		switch {
		case key == "_object" && depth == 0:
			if t.line = json.Line(); json.Peek() == '"' {
				t.read(json.Inner(json.Cell(), t.line), depth+1)
			} else {
				t.read(json, depth+1)
			}
		case depth == 0:
			json.Skip()
		case key == "columns":
			t.readColumns(json)
		case key == "index":
			index = json.Cells()
		case key == "data":
			json.Array(func() {
				if t.reader.rows++; t.reader.rows > balanced.MaxRows {
					json.Fail(t.line, "the file is over the limit of %d elements", balanced.MaxRows)
				}
				t.rows = append(t.rows, row{table: t, cells: json.Cells()})
			})
		default:
			if cell := json.Cell(); cell != "{}" {
				json.Fail(t.line, "the table %s is not in the form that pandapower.to_json writes; save the network again", t.name)
			}
		}
	})
	if depth > 0 && json.Err() == nil {
		t.setIndex(index)
	}
}

func (t *table) readColumns(json *jsonfile.Reader) {
	columns := json.Cells()
	if len(columns) > maxColumns {
		json.Fail(t.line, "the table %s is over the limit of %d columns", t.name, maxColumns)
		return
	}
	for k, column := range columns {
		t.columns[column] = k
	}
}

func (t *table) setIndex(index []string) {
	if len(index) != len(t.rows) {
		t.reader.json.Fail(t.line, "the table %s has %d rows but %d indexes; save the network again", t.name, len(t.rows), len(index))
		return
	}
	taken := make(map[string]bool, len(index))
	for k := range t.rows {
		c := &t.rows[k]
		if c.index = whole(index[k]); taken[c.index] && !strings.HasSuffix(t.name, "_table") {
			c.fail("is there twice; give each row of the table its own index")
		}
		if taken[c.index] = true; len(c.cells) < len(t.columns) {
			c.fail("has %d cells for %d columns; save the network again", len(c.cells), len(t.columns))
		}
	}
}

// whole writes 3.0 as 3, since pandas makes floats of a column of integers that has a gap.
func whole(text string) string {
	if digits, cut := strings.CutSuffix(text, ".0"); cut && digits != "" && strings.Trim(digits, "-0123456789") == "" {
		return digits
	}
	return text
}

func (r *reader) all(name string) []row {
	if t := r.tables[name]; t != nil {
		return t.rows
	}
	return nil
}

func (r *reader) inService(name string) []row {
	return slices.DeleteFunc(slices.Clone(r.all(name)), func(c row) bool { return !c.flag("in_service", true) })
}

// find returns the row of a table whose key is the one wanted. A table is always searched by the same key.
func (r *reader) find(name, wanted string, key func(row) string) (found row, ok bool) {
	t := r.tables[name]
	if t == nil {
		return row{}, false
	}
	if t.lookup == nil {
		t.lookup = make(map[string]row, len(t.rows))
		for _, c := range t.rows {
			t.lookup[key(c)] = c
		}
	}
	found, ok = t.lookup[wanted]
	return found, ok
}

func byIndex(c row) string { return c.index }

// object returns the class of a Python object in a cell, and its contents as JSON.
func (r *reader) object(c row, cell string) (class, contents string) {
	if strings.HasPrefix(cell, `{`) && strings.Contains(cell, `"_class"`) {
		json := r.json.Inner(cell, c.line)
		json.Object(func(key string) {
			switch value := json.Cell(); key {
			case "_class":
				class = value
			case "_object":
				contents = value
			}
		})
	}
	return class, contents
}

// element is what results and studies call the row.
func (c row) element() string { return c.name + "." + c.index }

func (c row) fail(format string, args ...any) {
	c.reader.json.Fail(c.line, "%s %s", strings.TrimSpace(c.name+" "+c.index), fmt.Sprintf(format, args...))
}

func (c row) has(column string) bool {
	_, found := c.columns[column]
	return found
}

// text returns a cell, which is empty where it is null or the table has no such column.
func (c row) text(column string) string {
	k, found := c.columns[column]
	if !found || k >= len(c.cells) {
		return ""
	}
	return c.cells[k]
}

func (c row) label() string { return whole(strings.TrimSpace(c.text("name"))) }

// or returns a cell's number, or the fallback where it has none.
func (c row) or(column string, fallback float64) float64 {
	text := c.text(column)
	value, err := strconv.ParseFloat(text, 64)
	if text == "" || math.IsNaN(value) {
		return fallback
	}
	if err != nil {
		c.fail("has %.40q for %s; give it a number", text, column)
	}
	return value
}

func (c row) number(column string) float64 {
	value := c.or(column, math.NaN())
	if math.IsNaN(value) || math.IsInf(value, 0) {
		c.fail("has no %s; give it a finite number", column)
	}
	return value
}

func (c row) positive(column string) float64 {
	value := c.number(column)
	if value <= 0 {
		c.fail("has %v for %s, which must be above zero", value, column)
	}
	return value
}

func (c row) flag(column string, fallback bool) bool {
	switch text := whole(strings.ToLower(c.text(column))); text {
	case "true", "1":
		return true
	case "false", "0":
		return false
	case "", "nan":
	default:
		c.fail("has %.40q for %s; give it true or false", text, column)
	}
	return fallback
}

// choice returns which of some words a cell holds, or the first where it is empty.
func (c row) choice(column string, words ...string) string {
	text := c.text(column)
	if k := slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(word, text) }); k >= 0 {
		return words[k]
	}
	if text != "" {
		c.fail("has %.40q for %s; give it one of %s", text, column, strings.Join(words, ", "))
	}
	return words[0]
}
