package opendss

import (
	"slices"
	"strings"
	"unicode"
)

const (
	openQuotes  = `"'([{`
	closeQuotes = `"')]}`
)

// scanner splits a line into parameters. Blanks and commas separate them, and quotes do not nest.
type scanner struct {
	rest      string
	variables map[string]string
}

// parameter is `name=text`, or a text alone.
type parameter struct {
	name   string // in lower case
	text   string
	quoted bool
}

// next returns the next parameter, or false at the end of the line or at a comment.
func (s *scanner) next() (p parameter, ok bool) {
	if s.skipBlanks(); s.rest == "" {
		return p, false
	}
	p.text, p.quoted = s.token()
	if s.skipBlanks(); strings.HasPrefix(s.rest, "=") {
		s.rest = s.rest[1:]
		s.skipBlanks()
		p.name = strings.ToLower(p.text)
		p.text, p.quoted = s.token()
		s.skipBlanks()
	}
	s.rest = strings.TrimPrefix(s.rest, ",")
	if strings.HasPrefix(p.text, "@") {
		name, _, _ := strings.Cut(p.text, ".")
		if value, known := s.variables[strings.ToLower(name)]; known {
			p.text, p.quoted = value+p.text[len(name):], true
		}
	}
	return p, true
}

// text returns the next parameter's text, whatever its name.
func (s *scanner) text() string {
	p, _ := s.next()
	return p.text
}

func (s *scanner) skipBlanks() {
	if s.rest = strings.TrimLeftFunc(s.rest, unicode.IsSpace); startsComment(s.rest) {
		s.rest = ""
	}
}

func startsComment(text string) bool {
	return strings.HasPrefix(text, "!") || strings.HasPrefix(text, "//")
}

func (s *scanner) token() (text string, quoted bool) {
	if s.rest == "" {
		return "", false
	}
	if k := strings.IndexByte(openQuotes, s.rest[0]); k >= 0 {
		text, s.rest, _ = strings.Cut(s.rest[1:], closeQuotes[k:k+1])
		return strings.TrimSpace(text), true
	}
	end := len(s.rest)
	for k, c := range s.rest {
		if c == ',' || c == '=' || unicode.IsSpace(c) || startsComment(s.rest[k:]) {
			end = k
			break
		}
	}
	text, s.rest = s.rest[:end], s.rest[end:]
	return text, false
}

// vocabulary is a list of names in OpenDSS's order, which decides what an abbreviation means.
type vocabulary struct {
	names []string
	index map[string]int
}

func words(list string) vocabulary {
	v := vocabulary{names: strings.Fields(list), index: map[string]int{}}
	for k, name := range v.names {
		v.index[name] = k
	}
	return v
}

// find returns the place of the name itself, or else of the first that starts with it, or -1.
func (v vocabulary) find(name string) int {
	if k, exact := v.index[name]; exact {
		return k
	}
	return slices.IndexFunc(v.names, func(full string) bool { return name != "" && strings.HasPrefix(full, name) })
}

// expand returns the full name, or "".
func (v vocabulary) expand(name string) string {
	if k := v.find(strings.ToLower(name)); k >= 0 {
		return v.names[k]
	}
	return ""
}
