package casefile

import (
	"slices"
	"strings"
	"unicode"

	"github.com/gridhull/gridhull/core/internal/format/textfile"
	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// maxNames limits the keys, the tables, and the columns of a table, which are searched one by one.
const maxNames = 200

// Parse reads the syntax of decoded text and checks its version.
func Parse(file network.File, text string) (*Document, error) {
	p := parser{Document: &Document{File: file}}
	for line := range strings.Lines(text) {
		p.line++
		p.parseLine(line)
		if p.err != nil {
			return nil, p.err
		}
	}
	switch version := p.Key("version"); {
	case !version.Given():
		p.Fail(1, "a network file starts with the line \"version: %d\"", Version)
	case version.Number(0) != Version:
		p.Fail(version.Line, "this gridhull reads version %d of the network format, not %s; use a newer gridhull", Version, version.Text)
	}
	p.Model = p.Key("model").Choice(ModelBalanced, ModelThreePhase)
	if p.err != nil {
		return nil, p.err
	}
	return p.Document, nil
}

type parser struct {
	*Document
	line        int
	rows, cells int
	table       *Table
	separator   string // between the cells of this table; empty for blanks
}

func (p *parser) parseLine(line string) {
	// A spreadsheet pads short lines with separators.
	bare := strings.TrimFunc(withoutComment(line), func(r rune) bool { return unicode.IsSpace(r) || r == ';' || r == ',' })
	switch {
	case bare == "":
	case strings.HasPrefix(bare, "["):
		p.startTable(bare)
	case p.table == nil:
		p.addKey(bare)
	case p.table.Columns == nil:
		p.setColumns(bare)
	default:
		p.addRow(withoutComment(line))
	}
}

// withoutComment cuts a line at a # that starts a word outside quotes, so 2#2 is a name.
func withoutComment(line string) string {
	quoted, wordStart := false, true
	for k, r := range line {
		if r == '#' && wordStart && !quoted {
			return line[:k]
		}
		quoted = quoted != (r == '"')
		wordStart = unicode.IsSpace(r)
	}
	return line
}

func (p *parser) addKey(line string) {
	name, value, found := strings.Cut(line, ":")
	name, value = strings.ToLower(strings.TrimSpace(name)), strings.TrimSpace(value)
	switch {
	case !found:
		p.Fail(p.line, "expected \"key: value\" or \"[table]\"; start a title or a note with #")
	case p.Key(name).Line != 0:
		p.Fail(p.line, "%s is already set on line %d; keep one", name, p.Key(name).Line)
	case len(p.keys) == maxNames:
		p.Fail(p.line, "the file is over the limit of %d keys", maxNames)
	}
	p.notation.Observe(value)
	p.keys = append(p.keys, Cell{Name: name, Text: unquote(value), Line: p.line, document: p.Document})
}

func (p *parser) startTable(line string) {
	name := strings.ToLower(strings.TrimSpace(strings.TrimSuffix(line[1:], "]")))
	switch {
	case !strings.HasSuffix(line, "]"):
		p.Fail(p.line, "a table's name stands alone on its line, like [buses]")
	case slices.ContainsFunc(p.tables, func(table *Table) bool { return table.Name == name }):
		p.Fail(p.line, "there is already a table [%s]; join the two", name)
	case len(p.tables) == maxNames:
		p.Fail(p.line, "the file is over the limit of %d tables", maxNames)
	}
	p.table = &Table{Name: name, Line: p.line, document: p.Document}
	p.tables = append(p.tables, p.table)
}

func (p *parser) setColumns(line string) {
	p.separator = ""
	if k := strings.IndexAny(line, ";,"); k >= 0 {
		p.separator = line[k : k+1]
	}
	p.notation.Semicolons = p.notation.Semicolons || p.separator == ";"
	p.table.Line, p.table.Columns = p.line, p.split(strings.ToLower(line))
	for k, name := range p.table.Columns {
		if slices.Contains(p.table.Columns[:k], name) {
			p.Fail(p.line, "two columns are called %q; remove one", name)
		}
	}
}

func (p *parser) addRow(line string) {
	cells, width := p.split(line), len(p.table.Columns)
	for p.separator != "" && len(cells) > width && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	if len(cells) != width {
		p.Fail(p.line, "the row has %d cells, but [%s] has %d columns; write - for an empty cell, and quote text that has blanks",
			len(cells), p.table.Name, width)
	}
	if p.rows, p.cells = p.rows+1, p.cells+width; p.rows > balanced.MaxRows || p.cells > textfile.MaxCells {
		p.Fail(p.line, "the file is over the limit of %d rows or %d cells", balanced.MaxRows, textfile.MaxCells)
	}
	for _, cell := range cells {
		p.notation.Observe(cell)
	}
	p.table.Rows = append(p.table.Rows, Row{Line: p.line, cells: cells, table: p.table})
}

// split cuts a line at the separators outside quotes.
func (p *parser) split(line string) []string {
	cells := make([]string, 0, len(p.table.Columns))
	add := func(cell string) {
		switch cell = strings.TrimSpace(cell); {
		case cell == "-":
			cells = append(cells, "")
		case cell != "" || p.separator != "":
			cells = append(cells, unquote(cell))
		}
	}
	quoted, start := false, 0
	for k, r := range line {
		quoted = quoted != (r == '"')
		if !quoted && (p.separator == "" && unicode.IsSpace(r) || p.separator != "" && r == rune(p.separator[0])) {
			add(line[start:k])
			start = k + len(p.separator)
		}
		if len(cells) > maxNames {
			p.Fail(p.line, "the row is over the limit of %d columns", maxNames)
			return cells
		}
	}
	if quoted {
		p.Fail(p.line, "a quote is not closed")
	}
	add(line[start:])
	return cells
}

func unquote(text string) string {
	if len(text) >= 2 && text[0] == '"' && text[len(text)-1] == '"' {
		return strings.ReplaceAll(text[1:len(text)-1], `""`, `"`)
	}
	return text
}
