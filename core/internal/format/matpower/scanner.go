package matpower

import (
	"errors"
	"strconv"
	"strings"
	"unicode/utf8"
)

// scanner reads characters for the parser. MATLAB has no tokens apart from their context: a blank
// separates elements in a matrix, and a quote may transpose or open a text.
type scanner struct {
	source string
	at     int
	line   int
}

func (s *scanner) fail(format string, args ...any) { refuse(s.line, format, args...) }

// ahead returns the character k places on, or 0 past the end.
func (s *scanner) ahead(k int) byte {
	if s.at+k < len(s.source) {
		return s.source[s.at+k]
	}
	return 0
}

func (s *scanner) peek() byte            { return s.ahead(0) }
func (s *scanner) sees(text string) bool { return strings.HasPrefix(s.source[s.at:], text) }

func (s *scanner) take(text string) bool {
	found := s.sees(text)
	if found {
		s.at += len(text)
	}
	return found
}

func (s *scanner) expect(text string) {
	if s.skipBlanks(); !s.take(text) {
		s.unexpected(strconv.Quote(text))
	}
}

func (s *scanner) unexpected(wanted string) {
	switch next, _ := utf8.DecodeRuneInString(s.source[s.at:]); {
	case s.peek() == 0:
		s.fail("the file ends where %s should follow; check that it is complete", wanted)
	case next == '\n':
		s.fail("the line ends where %s should follow", wanted)
	default:
		s.fail("found %q where %s should be; correct it or, if it is MATLAB that gridhull does not know, %s", string(next), wanted, saveRemedy)
	}
}

// skipBlanks passes blanks, comments and continuations, up to the end of the line.
func (s *scanner) skipBlanks() {
	for {
		switch c := s.peek(); {
		case c == ' ' || c == '\t' || c == '\f':
			s.at++
		case c == '%' || c == '#':
			s.skipComment()
		case c == '.' && s.sees("..."):
			s.restOfLine()
			s.newline()
		case c != 0xc2 || !s.take("\u00a0"): // the no-break space of text copied from a page
			return
		}
	}
}

func (s *scanner) restOfLine() string {
	rest, _, _ := strings.Cut(s.source[s.at:], "\n")
	s.at += len(rest)
	return rest
}

func (s *scanner) newline() bool {
	if s.peek() != '\n' {
		return false
	}
	s.at++
	s.line++
	return true
}

// skipComment passes a comment, or the lines from a %{ that stands alone to its %}.
func (s *scanner) skipComment() {
	start, opened := strings.LastIndexByte(s.source[:s.at], '\n')+1, s.line
	s.restOfLine()
	for depth := 0; ; s.restOfLine() {
		switch strings.TrimSpace(s.source[start:s.at]) {
		case "%{", "#{":
			depth++
		case "%}", "#}":
			depth--
		}
		if depth <= 0 {
			return
		}
		if !s.newline() {
			refuse(opened, "the comment that %%{ opens here is never closed; add a line with %%}")
		}
		start = s.at
	}
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' }
func isBlank(c byte) bool  { return c == ' ' || c == '\t' }

// word returns the name that starts here, without taking it.
func (s *scanner) word() string {
	k := 0
	for isLetter(s.ahead(k)) || k > 0 && isDigit(s.ahead(k)) {
		k++
	}
	if k > maxName {
		s.fail("a name is over the limit of %d letters", maxName)
	}
	return s.source[s.at : s.at+k]
}

func (s *scanner) name() string {
	s.skipBlanks()
	name := s.word()
	if name == "" {
		s.unexpected("a name")
	}
	s.at += len(name)
	return name
}

func (s *scanner) seesNumber(k int) bool {
	return isDigit(s.ahead(k)) || s.ahead(k) == '.' && isDigit(s.ahead(k+1))
}

func (s *scanner) skipDigits() {
	for isDigit(s.peek()) {
		s.at++
	}
}

// number reads a number with no sign.
func (s *scanner) number() float64 {
	start := s.at
	s.skipDigits()
	// In 1./x the point belongs to the operator.
	if s.peek() == '.' && !strings.ContainsRune(`*/\^'`, rune(s.ahead(1))) && (!s.sees("...") || s.sees("....")) {
		s.at++
		s.skipDigits()
	}
	fortran := s.peek()|0x20 == 'd'
	if fortran || s.peek()|0x20 == 'e' {
		if s.at++; s.peek() == '+' || s.peek() == '-' {
			s.at++
		}
		s.skipDigits()
	}
	digits := s.source[start:s.at]
	if fortran {
		digits = strings.Replace(strings.ToLower(digits), "d", "e", 1)
	}
	x, err := strconv.ParseFloat(digits, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) || isLetter(s.peek()) || s.seesNumber(0) {
		for isLetter(s.peek()) || s.seesNumber(0) {
			s.at++
		}
		s.fail("%.40q is not a real number; write it like 1234.5, with no unit", s.source[start:s.at])
	}
	return x
}

// quoted reads a text, in which a doubled quote stands for one.
func (s *scanner) quoted() string {
	quote := s.source[s.at : s.at+1]
	s.at++
	for start := s.at; ; {
		switch {
		case s.peek() == 0 || s.peek() == '\n':
			s.fail("a text is not closed; add its %s", quote)
		case !s.take(quote):
			s.at++
		case !s.take(quote):
			return strings.ReplaceAll(s.source[start:s.at-1], quote+quote, quote)
		}
	}
}
