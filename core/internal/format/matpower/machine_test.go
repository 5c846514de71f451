package matpower

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/gridhull/gridhull/core/internal/message/fault"
)

func evaluate(source string) (variables map[string]*value, err error) {
	defer catch("test.m", &err)
	return run(parse(source)), nil
}

func read(tb testing.TB, name string) string {
	tb.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

// programs returns pairs of a program that sets x and the value of x.
func programs(tb testing.TB) (pairs [][2]string) {
	tb.Helper()
	for line := range strings.Lines(read(tb, "programs.txt")) {
		program, want, _ := strings.Cut(strings.TrimSpace(line), " => ")
		pairs = append(pairs, [2]string{strings.ReplaceAll(program, `\n`, "\n"), want})
	}
	return pairs
}

func checkX(t *testing.T, program, result string) {
	t.Helper()
	got, err := evaluate(program)
	if err != nil {
		t.Errorf("%s: %v", program, err)
		return
	}
	want, err := evaluate("x = " + result)
	if err != nil {
		t.Fatal(err)
	}
	if x, y := got["x"], want["x"]; x.shape() != y.shape() || !cmp.Equal(x.data, y.data, cmpopts.EquateApprox(0, 1e-12)) {
		t.Errorf("%s gives %s %v, want %s", program, x.shape(), x.data, result)
	}
}

func TestProgramsGiveWhatOctaveGives(t *testing.T) {
	for _, pair := range programs(t) {
		checkX(t, pair[0], pair[1])
	}
}

func TestFunctionsAndColumnNames(t *testing.T) {
	for program, want := range map[string]string{
		"define_constants; x = [REF PD BASE_KV BR_STATUS ANGMIN PF PMIN PC1 APF MU_PMAX COST]":    "[3 3 10 11 12 14 10 11 21 22 5]",
		"[~, ~, ~, ~, ~, ~, ~, ~, ~, ~, ~, x] = idx_brch;":                                        "14",
		"[a, b, c, d, e, f, g, h, ...\n i j x] = idx_gen();":                                      "22",
		"function x = f\nx = 1;\nreturn\nx = 2;":                                                  "1",
		"function x = f(a)\nif nargin < 1, a = 4; end\nx = a;\nend":                               "4",
		"function x = f\na = 3;\nx = [twice(a) a];\nfunction a = twice(a)\na(1) = 2 * a;":         "[6 3]",
		"function x = grid-v1.2\nx = 5; disp(x); fprintf('%d', x)\nwarning off\nclc\nendfunction": "5",
		"x = [1\u00a02]": "[1 2]",
	} {
		checkX(t, program, want)
	}
}

func checkFault(t *testing.T, err error, line int, message string) {
	t.Helper()
	if mistake, ok := errors.AsType[*fault.Input](err); !ok || mistake.Line != line || !strings.Contains(mistake.Message, message) {
		t.Errorf("got %v, want %q on line %d", err, message, line)
	}
}

func TestWhatCannotBeEvaluatedIsAnErrorWithItsLine(t *testing.T) {
	for _, c := range []struct {
		program string
		line    int
		message string
	}{
		{"a = 1;\nsystem('ls')", 2, "system is neither a variable nor a function"},
		{"\n\nmpc = loadcase('case9');", 3, "savecase"},
		{"a = [1\n2\nb];", 3, "b is neither"},
		{"a = [1 2 3\n4 5\n6 7 8];", 2, "ragged row: it has 2 values where other rows have 3"},
		{"a = [1 2\n4 5 6\n6 7 8];", 1, "ragged row"},
		{"b = [1 2];\na = [b 3\nb\nb 4];", 3, "ragged row"},
		{"a = [1 2\n3 4\nb = 1;", 1, "not closed"},
		{"a = [1 2 0,5 0,25 0 0 0 0 0 1];", 1, "decimal commas"},
		{"a = [1 2.5.3];", 1, `"2.5.3" is not a real number`},
		{"a = [1 5kW];", 1, `"5kW" is not a real number`},
		{"a = 1 + 2i;", 1, "not a real number"},
		{"a = sqrt(-1);", 1, "complex"},
		{"a = (-8)^(1/3);", 1, "complex"},
		{"a = [1 2] / [3 4];", 1, "./"},
		{"a = [1 2] + [1 2 3];", 1, "don't fit"},
		{"a = [1 2];\na(3, 1)", 2, "row 3 lies outside a 1 by 2 matrix"},
		{"a = [1 2];\na(0) = 1;", 2, "0 can't be an index"},
		{"a = [1 2; 3 4];\na(:, 1) = [1 2 3];", 2, "can't fill"},
		{"a = [1 2; 3 4];\na(1, 1) = [];", 2, "whole rows or columns"},
		{"a.b = 1;\nc = a.d;", 2, "no field d"},
		{"a(2).b = 1;", 1, "part of an element"},
		{"a = 1;\nif a\nb = 2;", 2, "has no `end`"},
		{"a = 1;\nend\nb = 2;", 2, "outside every block"},
		{"try\na = 1;\nend", 1, "can't evaluate `try`"},
		{"a = 'text;\n", 1, "not closed"},
		{"a = 1;\n%{\nb = 2;", 2, "never closed"},
		{"f = @(x) x;", 1, `found "@"`},
		{"My network, 2024\na = 1;", 1, "start a title or a note with %"},
		{"if NaN, end", 1, "neither true nor false"},
		{"\nerror('no data')", 2, "no data"},
	} {
		t.Run(c.program, func(t *testing.T) {
			_, err := evaluate(c.program)
			checkFault(t, err, c.line, c.message)
		})
	}
}

func TestFilesPastALimitAreRefused(t *testing.T) {
	for name, program := range map[string]string{
		"zeros":        "a = zeros(1e9);",
		"empty zeros":  "a = zeros(0, 1e18);",
		"range":        "a = 1:1e12;",
		"open range":   "a = 1:Inf;",
		"growth":       "a(1e6, 1e6) = 1;",
		"outer sum":    "a = (1:1e5)' + (1:1e5);",
		"product":      "a = ones(1000) * ones(1000);",
		"repmat":       "a = repmat(1:1e4, 1e4, 1e4);",
		"doubling":     "a = 1; while 1, a = [a a]; end",
		"many copies":  "a = zeros(3000); b = a; c = a; d = a;",
		"many cells":   "a = cell(3000);",
		"cell nesting": "a = 1; while 1, a = {a}; end",
		"field bomb":   "a.x = 1; while 1, a.x = a; a.y = a; end",
		"brackets":     "a = " + strings.Repeat("[", 100_000),
		"parentheses":  "a = " + strings.Repeat("(", 100_000),
		"signs":        "a = " + strings.Repeat("-", 100_000) + "1",
		"blocks":       strings.Repeat("if 1, ", 100_000),
		"long sum":     "a = 1" + strings.Repeat("+1", maxNodes),
		"endless loop": "while 1, end",
		"recursion":    "function a = f, a = g; function a = g, a = g;",
	} {
		t.Run(name, func(t *testing.T) {
			_, err := evaluate(program)
			checkFault(t, err, 1, "limit of")
		})
	}
}

func TestALoopOverALargeTableStaysWithinTheLimits(t *testing.T) {
	checkX(t, "m.bus = ones(1e5, 13); for k = 1:size(m.bus, 1), m.bus(k, 3) = m.bus(k, 3) * 2; end, x = sum(m.bus(:, 3));", "2e5")
}
