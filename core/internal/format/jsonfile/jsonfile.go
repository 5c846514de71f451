// Package jsonfile walks through a large JSON text one value at a time, knowing the line that it is
// on. Nothing is kept that the caller does not keep. It also takes the NaN and Infinity that Python writes.
package jsonfile

import (
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
)

// How many cells the tables of one file may have, and how many items one array or object.
const (
	maxCells = 10_000_000
	maxItems = 1_000_000
)

// Reader never fails on the spot: it keeps the first mistake, after which every loop ends.
type Reader struct {
	path, text string
	decoder    *json.Decoder
	value      json.RawMessage
	file       *file

	line, counted int  // the line at an offset in the text
	inner         bool // the text is a string on one line of the file
}

// file is what the readers of one file share.
type file struct {
	cells int
	err   error
}

// New returns a reader at the start of a file's decoded text.
func New(path, text string) *Reader {
	text = withoutNaN(text)
	return &Reader{path: path, text: text, decoder: json.NewDecoder(strings.NewReader(text)), file: &file{}, line: 1}
}

// Inner returns a reader of JSON that the file holds as a string, on a given line.
func (r *Reader) Inner(text string, line int) *Reader {
	inner := New(r.path, text)
	inner.file, inner.line, inner.inner = r.file, line, true
	return inner
}

// withoutNaN writes null for each NaN and Infinity outside strings.
func withoutNaN(text string) string {
	var clean strings.Builder
	copied, quoted := 0, false
	for k := 0; k < len(text); k++ {
		switch c := text[k]; {
		case c == '\\':
			k++
		case c == '"':
			quoted = !quoted
		case !quoted && (c == 'N' || c == 'I' || c == '-'):
			for _, word := range []string{"NaN", "Infinity", "-Infinity"} {
				if strings.HasPrefix(text[k:], word) {
					clean.WriteString(text[copied:k])
					clean.WriteString("null")
					copied = k + len(word)
					k = copied - 1
				}
			}
		}
	}
	if copied == 0 {
		return text
	}
	clean.WriteString(text[copied:])
	return clean.String()
}

// Err returns the first mistake in the file.
func (r *Reader) Err() error { return r.file.err }

// Fail records a mistake, unless there is one already.
func (r *Reader) Fail(line int, format string, args ...any) {
	if r.file.err == nil {
		r.file.err = fault.At(r.path, line, format, args...)
	}
}

// rest returns the text from the next value on.
func (r *Reader) rest() string {
	return strings.TrimLeft(r.text[r.decoder.InputOffset():], " \t\n\r,:")
}

// Peek returns the first character of the next value, or 0 at the end.
func (r *Reader) Peek() byte {
	if rest := r.rest(); rest != "" {
		return rest[0]
	}
	return 0
}

// Line returns the line of the next value.
func (r *Reader) Line() int {
	if offset := len(r.text) - len(r.rest()); !r.inner && offset > r.counted {
		r.line, r.counted = r.line+strings.Count(r.text[r.counted:offset], "\n"), offset
	}
	return r.line
}

func (r *Reader) check(err error) {
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		r.Fail(r.Line(), "the JSON ends too early; check that the file was copied whole")
	case err != nil:
		r.Fail(r.Line(), "this is not valid JSON: %v", err)
	}
}

func (r *Reader) token() json.Token {
	token, err := r.decoder.Token()
	r.check(err)
	return token
}

// each calls visit at every item between two brackets.
func (r *Reader) each(open byte, visit func()) {
	if next := r.Peek(); next != open && next != 0 {
		r.Fail(r.Line(), "expected %q here, not %q", open, next)
	}
	r.token()
	for items := 0; r.Err() == nil && r.decoder.More(); items++ {
		if items == maxItems {
			r.Fail(r.Line(), "a table or list is over the limit of %d items", maxItems)
		}
		visit()
	}
	r.token()
}

// Array calls visit at each item, which must read or skip it.
func (r *Reader) Array(visit func()) { r.each('[', visit) }

// Object calls visit at each key's value, which must read or skip it.
func (r *Reader) Object(visit func(key string)) {
	r.each('{', func() {
		if key, isKey := r.token().(string); isKey {
			visit(key)
		}
	})
}

// Skip passes over the next value.
func (r *Reader) Skip() {
	if r.file.cells++; r.file.cells > maxCells {
		r.Fail(r.Line(), "the file is over the limit of %d cells", maxCells)
	}
	r.value = r.value[:0]
	r.check(r.decoder.Decode(&r.value))
}

// Cell returns the next value as text: a string's contents, nothing for null, and any other as it is written.
func (r *Reader) Cell() (text string) {
	switch r.Skip(); {
	case r.Err() != nil || string(r.value) == "null":
	case r.value[0] == '"':
		r.check(json.Unmarshal(r.value, &text))
	default:
		text = string(r.value)
	}
	return text
}

// Cells returns the items of an array, as Cell does.
func (r *Reader) Cells() (cells []string) {
	r.Array(func() { cells = append(cells, r.Cell()) })
	return cells
}

// End refuses any text after the last value.
func (r *Reader) End() {
	if r.Peek() != 0 {
		r.Fail(r.Line(), "this is not valid JSON: text follows the closing brace")
	}
}
