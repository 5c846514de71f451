package figure

import (
	"fmt"
	"html"
	"reflect"
	"strconv"
)

// Markup is HTML or SVG in the making. Only a constant can be written as it is: all else is escaped.
type Markup struct {
	bytes []byte
}

// literal takes a constant, and outside this package nothing else.
type literal string

// Bytes returns what was written.
func (m *Markup) Bytes() []byte { return m.bytes }

// Tags writes markup.
func (m *Markup) Tags(markup literal) { m.bytes = append(m.bytes, markup...) }

// Text writes a text, for an element's content or a quoted attribute.
func (m *Markup) Text(text string) { m.bytes = append(m.bytes, escape(text)...) }

// Format writes markup as fmt would, with every text among the values escaped.
func (m *Markup) Format(markup literal, values ...any) {
	for k, value := range values {
		if v := reflect.ValueOf(value); v.Kind() == reflect.String {
			values[k] = escape(v.String())
		}
	}
	m.bytes = fmt.Appendf(m.bytes, string(markup), values...)
}

func escape(text string) string { return html.EscapeString(printable(text)) }

// path writes path data in whole units.
func (m *Markup) path(paths [][]Point, place func(Point) (x, y float64)) {
	for _, path := range paths {
		separator := byte('M')
		for _, p := range path {
			x, y := place(p)
			m.bytes = strconv.AppendInt(append(m.bytes, separator), int64(x+0.5), 10)
			m.bytes = strconv.AppendInt(append(m.bytes, ' '), int64(y+0.5), 10)
			separator = ' '
		}
	}
}

// paint writes a style's attributes, with lengths times a scale.
func (m *Markup) paint(s Style, scale float64) {
	switch s.Shape {
	case Line:
		m.Format(` fill="none" stroke="%s" stroke-width="%.4g" stroke-linejoin="round"`, s.Colour, s.Size*scale)
		if s.Dash > 0 {
			m.Format(` stroke-dasharray="%.4g %.4g"`, s.Dash*scale, dashGap*scale)
		}
	case Ring:
		m.Format(` fill="%s" stroke="%s" stroke-width="%.4g"`, paper, s.Colour, s.Size*ringWidth*scale)
	case Area, Dot, Square:
		m.Format(` fill="%s"`, s.Colour)
	}
}

const (
	dashGap   = 3
	ringWidth = 0.3 // of the diameter
)
