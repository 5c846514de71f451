package interval_test

import (
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk/interval"
)

type Interval = interval.Interval

// operation is one of ours, with how far its ends may lie outside the tightest ones.
type operation struct {
	unary  func(Interval) Interval
	binary func(Interval, Interval) Interval
	ulps   int
}

var operations = map[string]operation{
	"neg": {unary: Interval.Neg}, "abs": {unary: Interval.Abs}, "recip": {unary: Interval.Recip},
	"sqr": {unary: Interval.Sqr}, "sqrt": {unary: Interval.Sqrt},
	"add": {binary: Interval.Add}, "sub": {binary: Interval.Sub},
	"mul": {binary: Interval.Mul}, "div": {binary: Interval.Div},
	"exp": {unary: Interval.Exp, ulps: 4}, "log": {unary: Interval.Log, ulps: 4},
	"sin": {unary: Interval.Sin, ulps: 4}, "cos": {unary: Interval.Cos, ulps: 4},
	"sinh": {unary: Interval.Sinh, ulps: 8}, "cosh": {unary: Interval.Cosh, ulps: 8},
	"atan": {unary: Interval.Atan, ulps: 6}, "atan2": {binary: interval.Atan2, ulps: 8},
	"pow": {binary: Interval.Pow, ulps: 8},
}

func (o operation) apply(x, y Interval) Interval {
	if o.unary != nil {
		return o.unary(x)
	}
	return o.binary(x, y)
}

// widen moves both ends of x outward by a number of floats.
func widen(x Interval, ulps int) Interval {
	for range ulps {
		x = Interval{Lo: math.Nextafter(x.Lo, math.Inf(-1)), Hi: math.Nextafter(x.Hi, math.Inf(1))}
	}
	return x
}

// vector matches a line of bare intervals; decorated ones carry a suffix.
var vector = regexp.MustCompile(`(?m)^\s*(\w+) +\[([^\]]*)\] *(?:\[([^\]]*)\] *)?= *\[([^\]]*)\];`)

func TestOperationsMeetTheIEEE1788Vectors(t *testing.T) {
	counts := map[string]int{}
	for _, path := range reference.Glob(t, "data/itf1788", "*.itl") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range vector.FindAllStringSubmatch(string(text), -1) {
			op, offered := operations[match[1]]
			if !offered || strings.Contains(match[0], "nai") {
				continue
			}
			counts[match[1]]++
			got, want := op.apply(parse(t, match[2]), parse(t, match[3])), parse(t, match[4])
			if got.IsEmpty() != want.IsEmpty() || !want.Subset(got) || !got.Subset(widen(want, op.ulps)) {
				t.Errorf("%s gave %x", strings.TrimSpace(match[0]), got)
			}
		}
	}
	for name := range operations {
		if counts[name] == 0 {
			t.Errorf("no vector for %s", name)
		}
	}
	t.Log(counts)
}

func parse(t *testing.T, text string) Interval {
	t.Helper()
	switch strings.TrimSpace(text) {
	case "empty", "":
		return interval.Empty()
	case "entire":
		return interval.Entire()
	}
	var ends []float64
	for end := range strings.SplitSeq(text, ",") {
		value, err := strconv.ParseFloat(strings.TrimSpace(end), 64)
		if err != nil {
			t.Fatal(err)
		}
		ends = append(ends, value)
	}
	return Interval{Lo: ends[0], Hi: ends[len(ends)-1]}
}
