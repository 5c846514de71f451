package study

import (
	"regexp"
	"strings"
)

// slips are what people type that a syntax forbids, and that its parser describes badly.
var slips = []struct {
	syntax  string // empty for all
	pattern *regexp.Regexp
	remedy  string
}{
	{"", regexp.MustCompile("[\u00a0\u202f]"), "replace the non-breaking space with a plain one"},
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
