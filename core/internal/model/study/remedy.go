package study

import (
	"regexp"
	"strings"
	"unicode"
)

// slips are what people type that a syntax forbids, and that its parser describes badly.
var slips = []struct {
	syntax  string // empty for all
	pattern *regexp.Regexp
	remedy  string
}{
	{"", regexp.MustCompile("[“”‘’]"), "write straight quotes"},
	{"", regexp.MustCompile("^\\s*```"), "remove the lines of backquotes"},
	{"YAML", regexp.MustCompile(`^ *\t`), "indent with spaces, not tabs"},
	{"TOML", regexp.MustCompile(`[=\[,]\s*[-+]?[0-9.]+ *(%|[kM]?W|pu|[kM][vV][aA]r)`), `put quotes round an amount, as in "5%"`},
	{"JSON", regexp.MustCompile(`[:\[,]\s*[-+]?[0-9.]+ *(%|[kM]?W|pu|[kM][vV][aA]r)`), `put quotes round an amount, as in "5%"`},
	{"JSON", regexp.MustCompile(`(^|\s)(//|/\*|#)`), "remove the comment, or write the study in YAML"},
	{"JSON", regexp.MustCompile(`(^|[\s:\[,])-?Infinity`), `write "inf" or "-inf", in quotes`},
	{"", regexp.MustCompile(`"[^"]*\\[^"\\]`), "write a path with forward slashes"},
}

// invalid reports a parser's complaint, with a remedy where the line shows a usual slip.
func invalid(place Place, syntax, text, complaint string) error {
	number, remedy := 0, ""
	for line := range strings.Lines(text) {
		// A YAML parser may name the line before the one at fault.
		if number++; number != place.Line && (number != place.Line+1 || syntax != "YAML") {
			continue
		}
		for _, slip := range slips {
			if remedy == "" && (slip.syntax == "" || slip.syntax == syntax) && slip.pattern.MatchString(line) {
				place.Line, remedy = number, "; "+slip.remedy
			}
		}
		if remedy != "" {
			break
		}
	}
	return place.Fault("this is not valid %s: %s%s", syntax, complaint, remedy)
}

// plainSpaces replaces the no-break and other wide spaces that text copied from a page has for its layout.
// Those in quotes, or in the middle of a name, stay.
func plainSpaces(text string) string {
	isWide := func(r rune) bool { return r > unicode.MaxASCII && unicode.Is(unicode.Zs, r) }
	if !strings.ContainsFunc(text, isWide) {
		return text
	}
	const marks = " \t\n:=,[]{}#"
	var plain strings.Builder
	quote, before, escaped := rune(0), '\n', false
	for offset, r := range text {
		switch {
		case r == '\n', r == quote && !escaped:
			quote = 0
		case quote != 0:
		case (r == '"' || r == '\'') && strings.ContainsRune(marks, before):
			quote = r
		case isWide(r):
			after := strings.TrimLeftFunc(text[offset:min(len(text), offset+256)], isWide)
			if strings.ContainsRune(marks+"-\"'", before) || after == "" || strings.ContainsRune(marks, rune(after[0])) {
				r = ' '
			}
		}
		plain.WriteRune(r)
		before, escaped = r, quote == '"' && r == '\\' && !escaped
	}
	return plain.String()
}
