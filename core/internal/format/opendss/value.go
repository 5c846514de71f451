package opendss

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
)

// value is what a script gives one property. A value that does not suit records a mistake and reads as
// something harmless.
type value struct {
	parameter
	r     *reader
	owner string
}

func (v value) fail(format string, args ...any) {
	v.r.fail("%s: %s=%s "+format, append([]any{v.owner, v.name, clip(v.text)}, args...)...)
}

func (v value) unsupported() {
	v.fail("is not supported, and would change the answer; remove it to go on without")
}

func (v value) number() float64 {
	x, ok := parseNumber(v.text)
	if !ok && v.quoted {
		x, ok = evaluate(v.text, v.r.variables)
	}
	if !ok {
		v.fail("is not a number")
		return 1
	}
	return x
}

func (v value) positive() float64 {
	x := v.number()
	if x <= 0 {
		v.fail("must be above 0")
		return 1
	}
	return x
}

func (v value) percent() float64 { return v.number() / 100 }

func (v value) powerFactor() float64 {
	pf := v.number()
	if math.Abs(pf) > 1 {
		v.fail("must be from -1 to 1")
	}
	return pf
}

func (v value) integer(least, most int) int {
	x := math.RoundToEven(v.number())
	if x < float64(least) || x > float64(most) {
		v.fail("must be from %d to %d", least, most)
		return least
	}
	return int(x)
}

func (v value) word() string { return strings.ToLower(v.text) }

func (v value) yes() bool {
	return strings.HasPrefix(v.word(), "y") || strings.HasPrefix(v.word(), "t")
}

// choice returns the first of some words that starts as the value does. Four letters are enough.
func (v value) choice(choices ...string) string {
	word := v.word()[:min(len(v.word()), 4)]
	for _, choice := range choices {
		if word != "" && (strings.HasPrefix(choice, word) || strings.HasPrefix(word, choice)) {
			return choice
		}
	}
	v.fail("must be one of %s", strings.Join(choices, ", "))
	return choices[0]
}

// longChoice is for words that differ only after their fourth letter.
func (v value) longChoice(choices ...string) string {
	if k := slices.IndexFunc(choices, func(choice string) bool { return strings.HasPrefix(choice, v.word()[:min(len(v.word()), 5)]) }); k >= 0 {
		return choices[k]
	}
	return v.choice(choices...)
}

// rotation returns +1, -1 or 0 for the positive, negative or zero sequence.
func (v value) rotation() float64 {
	return map[string]float64{"positive": 1, "negative": -1}[v.choice("positive", "negative", "zero")]
}

func (v value) delta() bool {
	connection := v.choice("wye", "y", "ln", "delta", "ll")
	return connection == "delta" || connection == "ll"
}

var lengthUnits = map[string]float64{
	"none": 0, "mi": 1609.344, "kft": 304.8, "km": 1000, "m": 1, "ft": 0.3048, "in": 0.0254, "cm": 0.01, "mm": 0.001,
	"mile": 1609.344, "miles": 1609.344, "meter": 1, "meters": 1, "feet": 0.3048, "inch": 0.0254, "inches": 0.0254,
}

// unit returns the metres in a unit of length, or 0 for none.
func (v value) unit() float64 {
	metres, known := lengthUnits[v.word()]
	if !known {
		v.fail("must be one of none, mi, kft, km, m, ft, in, cm and mm")
	}
	return metres
}

func (v value) sense() circuit.Sense {
	if _, isNumber := parseNumber(v.text); isNumber {
		return circuit.Sense{Phase: v.integer(1, maxConductors) - 1}
	}
	picks := map[string]sdk.Pick{"max": sdk.PickHighest, "min": sdk.PickLowest, "avg": sdk.PickMean}
	return circuit.Sense{Pick: picks[v.choice("max", "min", "avg")]}
}

// items splits a list, which `file=` may fetch from a column of a file.
func (v value) items() (items []value) {
	s := scanner{rest: v.text, variables: v.r.variables}
	for p, more := s.next(); more && v.r.err == nil; p, more = s.next() {
		switch {
		case p.name == "file":
			return v.fileItems(p.text, &s)
		case p.name == "sngfile" || p.name == "dblfile":
			return v.binaryItems(p.text, p.name == "dblfile")
		case p.name != "":
			v.unsupported()
		case p.text != "":
			items = append(items, value{parameter{v.name, p.text, p.quoted}, v.r, v.owner})
		}
		if v.r.spend(1); len(items) > maxItems {
			v.fail("has more than %d values", maxItems)
		}
	}
	return items
}

func (v value) numbers() (numbers []float64) {
	for _, item := range v.items() {
		numbers = append(numbers, item.number())
	}
	return numbers
}

func (v value) impedance() complex128 {
	parts := v.numbers()
	if len(parts) != 2 {
		v.fail("must be [R, X]")
		return 1
	}
	return complex(parts[0], parts[1])
}

// matrix reads a symmetric matrix, in full or as its lower triangle.
func (v value) matrix(n int) []float64 {
	var rows [][]float64
	for _, text := range strings.SplitN(strings.TrimRight(v.text, "| \t"), "|", n+1) {
		rows = append(rows, value{parameter{name: v.name, text: text}, v.r, v.owner}.numbers())
	}
	if len(rows) == 1 && len(rows[0]) == n*n {
		rows = slices.Collect(slices.Chunk(rows[0], n))
	}
	m := make([]float64, n*n)
	for i, row := range rows {
		if len(rows) != n || len(row) <= i || len(row) > n {
			v.fail("is the wrong size for %d phases: give %d rows split by |, in full or as a lower triangle, and set the phases first", n, n)
			break
		}
		for j, x := range row {
			m[i*n+j], m[j*n+i] = x, x
		}
	}
	return m
}

// fitted returns a matrix of n rows: a smaller one filled up with zeros, or the first rows of a larger triangle.
func (v value) fitted(n int) value {
	rows := strings.SplitN(strings.TrimRight(v.text, "| \t"), "|", n+1)
	if len(rows) == n || (len(rows) == 1 && len(v.items()) == n*n) {
		return v
	}
	v.r.warn("%s: %s does not have %d rows. As in OpenDSS, missing rows count as zeros, and further ones are passed over", v.owner, v.name, n)
	for len(rows) < n {
		rows = append(rows, strings.Repeat("0 ", len(rows)+1))
	}
	v.text = strings.Join(rows[:n], "|")
	return v
}

// combine returns re + j·im, where either may be nil.
func combine(n int, re, im []float64) phases.Matrix {
	m := phases.Zero(n)
	for k := range m {
		if k < len(re) {
			m[k] += complex(re[k], 0)
		}
		if k < len(im) {
			m[k] += complex(0, im[k])
		}
	}
	return m
}

// bus reads `name.node.node...`.
func (v value) bus() circuit.Terminal {
	name, nodes, _ := strings.Cut(v.word(), ".")
	t := circuit.Terminal{Bus: strings.TrimSpace(name)}
	for text := range strings.SplitSeq(nodes, ".") {
		node, err := strconv.Atoi(strings.TrimSpace(text))
		if text == "" {
			break
		}
		if err != nil || node < 0 {
			v.fail("must be a bus name followed by node numbers, as in 632.1.2")
			break
		}
		t.Nodes = append(t.Nodes, node)
	}
	if t.Bus == "" {
		v.fail("names no bus")
	}
	return t
}

// lookup returns the object that a value names, or nil.
func lookup[T any](v value, className string) *T {
	if e := v.r.entries[className+"."+v.word()]; e != nil {
		return any(e.object).(*T)
	}
	v.fail("is unknown: no %s of that name is defined before this line", className)
	return nil
}
