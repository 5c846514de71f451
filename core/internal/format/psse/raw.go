package psse

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// maxFields is more than any record has on one line. The rest of a longer line is not looked at.
const maxFields = 100

// rawParser reads a RAW file's lines into records.
type rawParser struct {
	*reader
	rest    string // of the file
	text    string // of the current line
	line    int
	fields  []string // of the current line; nil at the end of the file
	version int
}

// Parse reads the decoded text of a .raw file.
func Parse(file network.File, text string) (*balanced.Case, error) {
	p := &rawParser{reader: newReader(file), rest: text}
	p.readHeader()
	layouts := sections(p.version)
	needed := slices.IndexFunc(layouts, func(l *layout) bool { return l.name == "swshunt" })
	for k, l := range layouts {
		if p.fields == nil && k <= needed {
			p.Warn(p.line, "the file ends before its %s data, with no Q; check that it was copied whole", l.title)
		}
		if p.err != nil || p.fields == nil || p.atQuit() {
			break
		}
		p.section(l.title, func() { p.readRecord(l) })
	}
	for p.err == nil && p.atEndOfSection() {
		p.next()
	}
	if p.fields != nil && !p.atQuit() {
		p.fail(p.line, "data follows the last section of version %d; check the version on the first line, and the 0 that ends each section", p.version)
	}
	return p.build()
}

// nextLine moves to the next line that is not a comment of the form @!.
func (p *rawParser) nextLine() bool {
	for p.rest != "" {
		p.text, p.rest, _ = strings.Cut(p.rest, "\n")
		if p.line++; !strings.HasPrefix(strings.TrimSpace(p.text), "@!") {
			return true
		}
	}
	return false
}

// next moves to the next line that has any field.
func (p *rawParser) next() {
	for p.err == nil && p.nextLine() {
		if p.split(); len(p.fields) > 0 {
			return
		}
	}
	p.fields = nil
}

// split cuts the line at commas or blanks, up to the slash that starts a comment.
func (p *rawParser) split() {
	p.fields = p.fields[:0]
	rest, commas := strings.TrimSpace(p.text), false
	for rest != "" && rest[0] != '/' && len(p.fields) < maxFields {
		var field string
		if rest[0] == '\'' || rest[0] == '"' {
			end := closingQuote(rest, commas)
			if end < 0 {
				p.fail(p.line, "a quote is not closed")
				return
			}
			field, rest = rest[1:end], rest[end+1:]
		} else {
			end := strings.IndexFunc(rest, func(c rune) bool { return c == ',' || c == '/' || unicode.IsSpace(c) })
			if end < 0 {
				end = len(rest)
			}
			field, rest = rest[:end], rest[end:]
		}
		p.fields = append(p.fields, field)
		rest, commas = strings.CutPrefix(strings.TrimLeftFunc(rest, unicode.IsSpace), ",")
		rest = strings.TrimLeftFunc(rest, unicode.IsSpace)
	}
}

// closingQuote returns the end of the quoted text at the start. Where commas part the fields, a name
// may hold an apostrophe, so the end is the quote that a comma follows.
func closingQuote(text string, commas bool) int {
	first := -1
	for k := 1; k < len(text); k++ {
		if text[k] != text[0] {
			continue
		}
		after := strings.TrimLeft(text[k+1:], " \t")
		if !commas || after == "" || after[0] == ',' || after[0] == '/' {
			return k
		}
		if first >= 0 {
			break
		}
		first = k
	}
	return first
}

func (p *rawParser) alone(word string) bool {
	return len(p.fields) > 0 && strings.EqualFold(p.fields[0], word) && strings.Join(p.fields[1:], "") == ""
}

func (p *rawParser) atEndOfSection() bool { return p.alone("0") }
func (p *rawParser) atQuit() bool         { return p.alone("Q") }

// section calls read at each record up to the 0 that ends them, and moves past that.
func (p *rawParser) section(title string, read func()) {
	for p.need(title) && !p.atQuit() {
		if p.atEndOfSection() {
			p.next()
			return
		}
		read()
	}
}

// need refuses the end of the file.
func (p *rawParser) need(title string) bool {
	if p.fields == nil {
		p.fail(p.line, "the file ends within its %s data; check that it was copied whole, and that a 0 ends each section", title)
	}
	return p.err == nil
}

// take gives the current line's fields to a record, as one of its lines, and moves on.
func (p *rawParser) take(c record, line int) record {
	if p.need(c.title) {
		for k, field := range c.lines[line][:min(len(c.lines[line]), len(p.fields))] {
			c.set(field, p.fields[k])
		}
		p.next()
	}
	return c
}

// versionInComment finds the version in a comment such as "PSS(tm)E-30 RAW" or "PSS/E-30.3".
var versionInComment = regexp.MustCompile(`(?i)(?:PSS.{0,4}E[- ]|RAWD?)(\d\d)\b`)

func (p *rawParser) readHeader() {
	if p.next(); len(p.fields) == 0 || !slices.Contains([]string{"", "0", "1"}, p.fields[0]) {
		p.fail(p.line, "this is not a PSS/E RAW file, whose first line is like \"0, 100.00, 33\"")
		return
	}
	header := p.add(headerLayout, p.line)
	for k, field := range p.fields[:min(len(p.fields), len(header.lines[0]))] {
		header.set(header.lines[0][k], field)
	}
	if found := versionInComment.FindStringSubmatch(p.text); found != nil {
		p.version, _ = strconv.Atoi(found[1]) // two digits
	}
	p.version = header.code("rev", p.version, 0, 1000)
	p.nextLine() // two lines of title
	p.nextLine()
	p.next()
	if p.version == 0 {
		p.guessVersion()
	}
	p.checkVersion(p.version, header.line)
	// From version 34, settings such as "GENERAL, THRSHZ=0.0001" may come before the buses.
	if p.version >= 34 && len(p.fields) > 0 && (p.atEndOfSection() || strings.IndexFunc(p.fields[0], unicode.IsLetter) == 0) {
		p.section("system-wide", p.next)
	}
}

// guessVersion tells version 30 by its first bus, which has a shunt where later ones have an area.
func (p *rawParser) guessVersion() {
	const shuntField = 4
	if p.version = 33; len(p.fields) > shuntField && strings.Contains(p.fields[shuntField], ".") {
		p.version = 30
	}
	p.Warn(1, "the first line gives no version, so the file is read as version %d", p.version)
}

func (r *reader) checkVersion(version, line int) {
	if version < oldestVersion || version > newestVersion {
		r.fail(line, "gridhull reads versions %d to %d of PSS/E's format, not %d; save the case as one of them", oldestVersion, newestVersion, version)
	}
}

func (p *rawParser) readRecord(l *layout) {
	switch {
	case len(l.columns) == 0:
		p.next()
		return
	case l.name == "impcor":
		p.readCorrectionTable(l)
		return
	}
	c := p.take(p.add(l, p.line), 0)
	lines := len(l.lines)
	switch l.name {
	case "transformer":
		if c.busNumber("kbus") == "" {
			lines--
		}
	case "ntermdc":
		p.readConverters(c)
	case "sub":
		p.readSubstation(c)
	case "gne":
		p.refuseGNE(c) // only its model knows how many lines follow
	}
	for line := 1; line < lines; line++ {
		p.take(c, line)
	}
}

// readCorrectionTable makes a record of each point. From version 34 a factor is complex, and a table
// goes on to further lines, of six points each, until a point of zeros.
func (p *rawParser) readCorrectionTable(l *layout) {
	const pointsPerLine = 6
	fields := l.lines[0][1:]
	if p.version < 34 {
		fields = fields[:2]
	}
	number, cells := p.fields[0], p.fields[1:]
	for p.need(l.title) {
		goesOn := p.version >= 34 && len(cells) >= pointsPerLine*len(fields)
		for point := range slices.Chunk(cells, len(fields)) {
			c := p.add(l, p.line)
			c.set("itable", number)
			for k, cell := range point {
				c.set(fields[k], cell)
			}
			goesOn = goesOn && c.complex("refact", "imfact") != 0
		}
		if p.next(); !goesOn || len(p.fields)%len(fields) != 0 {
			return
		}
		cells = p.fields
	}
}

func (p *rawParser) readConverters(line record) {
	const most = 1000
	for range line.code("nconv", 0, 0, most) {
		p.take(p.add(converterLayout, p.line), 0).set("name", line.text("name"))
	}
	for range line.code("ndcbs", 0, 0, most) + line.code("ndcln", 0, 0, most) {
		p.need(line.title)
		p.next()
	}
}

func (p *rawParser) readSubstation(station record) {
	for _, l := range []*layout{nodeLayout, switchLayout, terminalLayout} {
		p.section(l.title, func() {
			if missing := len(l.lines[0]) - len(p.fields); l == terminalLayout && len(p.fields) > 3 && missing > 0 {
				p.fields = slices.Insert(p.fields, len(p.fields)-1, make([]string, missing)...)
			}
			p.take(p.add(l, p.line), 0).set("isub", station.text("isub"))
		})
	}
}
