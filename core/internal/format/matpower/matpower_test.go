package matpower

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

func build(c *balanced.Case, err error) (*network.Network, error) {
	if err != nil {
		return nil, err
	}
	return c.Network()
}

func mustBuild(t *testing.T, text string) *network.Network {
	t.Helper()
	n, err := build(Parse(network.File{}, text))
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestEveryFormOfACaseGivesTheSameNetwork(t *testing.T) {
	text := read(t, "four.m")
	want := mustBuild(t, text)
	script := strings.TrimPrefix(text, "function mpc = four")
	for name, form := range map[string]string{
		"script":       script,
		"another name": strings.ReplaceAll(text, "mpc", "grid"),
		"variables":    strings.ReplaceAll(script, "mpc.", ""),
		"letter case":  strings.ReplaceAll(text, "baseMVA", "basemva"),
		"version 1":    "function [s, b, g, l] = old" + script + "s = mpc.baseMVA; b = mpc.bus; g = mpc.gen; l = mpc.branch;",
	} {
		if diff := cmp.Diff(want, mustBuild(t, form), cmpopts.IgnoreFields(network.Bus{}, "Label"), cmpopts.IgnoreFields(network.Value{}, "Aliases")); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
	for _, name := range []string{"octave_v6.mat", "octave_v7.mat", "octave_variables.mat", "scipy.mat"} {
		got, err := build(ParseMAT(network.File{}, []byte(read(t, name))))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestIronLossesOfAnExportBecomeShunts(t *testing.T) {
	want := mustBuild(t, read(t, "four.m")+"mpc.bus(3:4, 5) = mpc.bus(3:4, 5) + 0.001 * 50 ./ [0.98^2; 1];")
	for _, name := range []string{"conductance_field.mat", "conductance_complex.mat"} {
		got, err := build(ParseMAT(network.File{}, []byte(read(t, name))))
		if err != nil {
			t.Fatal(err)
		}
		shunts := cmp.Transformer("parts", func(z complex128) [2]float64 { return [2]float64{real(z), imag(z)} })
		if diff := cmp.Diff(want.Balanced, got.Balanced, shunts, cmpopts.EquateApprox(1e-14, 0)); diff != "" || !strings.Contains(fmt.Sprint(got.Warnings), "iron losses") {
			t.Errorf("%s: warnings %q\n%s", name, got.Warnings, diff)
		}
	}
}

func TestFaultsInACaseNameTheirRow(t *testing.T) {
	const added = 24 // the line of a statement added to four.m
	for edit, want := range map[string]struct {
		line    int
		message string
	}{
		"mpc.bus(3, 3) = NaN;":                      {8, "bus 30: its load P is NaN"},
		"mpc.bus(2, 2) = 5;":                        {7, "bus 20 has type 5"},
		"mpc.bus(2, 1) = 2.5;":                      {7, "2.5 can't be a bus number"},
		"mpc.bus(1, :) = []; mpc.bus(1, 2) = NaN;":  {7, "type NaN"},
		"mpc.bus = [mpc.bus; 30 1 zeros(1, 11)];":   {added, "duplicate bus 30"},
		"mpc.branch(5, 11) = 2;":                    {21, "status 2"},
		"mpc.gen(2, 8) = NaN;":                      {13, "status NaN"},
		"mpc.gen = mpc.gen(:, 1:7);":                {12, "gen has 7 columns"},
		"mpc.gen = ones(1e6, 10);":                  {5, "over the limit"},
		"mpc.bus3p = mpc.bus; mpc.bus = [];":        {added, "three-phase"},
		"mpc.baseMVA = 0;":                          {added, "base power"},
		"mpc.baseMVA = [];":                         {added, "one number"},
		"mpc.version = '3';":                        {added, "versions '1' and '2'"},
		"mpc.branch = 'none';":                      {added, "real numbers"},
		"mpc = rmfield(mpc, 'branch');":             {0, "does not set branch"},
		"mpc = 5;":                                  {0, "does not set mpc to a case"},
		"mpc = toggle_dcline(mpc, 'on');":           {added, "toggle_dcline is neither"},
		"mpc.branch_g = [1 2];":                     {added, "one number for each"},
		"mpc.branch(:, 11) = 0; mpc.bus(:, 2) = 4;": {6, "every bus is isolated"},
	} {
		t.Run(edit, func(t *testing.T) {
			_, err := build(Parse(network.File{}, read(t, "four.m")+edit))
			checkFault(t, err, want.line, want.message)
		})
	}
}

func TestWhatIsNotModelledGetsAWarning(t *testing.T) {
	for edit, want := range map[string]string{
		"mpc.dcline = [10 40 1 5 5];":               "DC lines",
		"mpc.dcline = [10 40 0 5 5];":               "",
		"mpc.storage = [40 1 2];":                   "storage is not modelled",
		"mpc.branch_r_asym = zeros(5, 1);":          "",
		"mpc.gencost = [2 0 0 2 1 0]; mpc.svc = []": "",
		"mpc.bus_name = {'one'};":                   "bus_name",
	} {
		got := strings.Join(mustBuild(t, read(t, "four.m")+edit).Warnings, "\n")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s warns %q, want %q", edit, got, want)
		}
	}
}

// matFile returns a big-endian file of elements.
func matFile(elements ...[]byte) []byte {
	return slices.Concat(append([][]byte{make([]byte, 124), {1, 0, 'M', 'I'}}, elements...)...)
}

func element(kind uint32, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	if kind != miCompressed {
		return slices.Concat(words(kind, uint32(len(body))), body, make([]byte, -len(body)&7))
	}
	return slices.Concat(words(kind, uint32(len(body))), body)
}

func words(list ...uint32) (data []byte) {
	for _, word := range list {
		data = binary.BigEndian.AppendUint32(data, word)
	}
	return data
}

func array(name string, kind, rows, columns uint32, contents ...[]byte) []byte {
	return element(miMatrix, element(miUint32, words(kind, 0)), element(miInt32, words(rows, columns)),
		element(miInt8, []byte(name)), slices.Concat(contents...))
}

func compressed(data []byte) []byte {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write(data) // a buffer takes everything
	_ = w.Close()
	return element(miCompressed, packed.Bytes())
}

func TestABigEndianFileWithDoublesStoredAsSmallIntegersIsRead(t *testing.T) {
	n, err := build(ParseMAT(network.File{}, matFile(
		compressed(array("baseMVA", mxDouble, 1, 1, element(miUint16, []byte{1, 244}))),
		array("bus", mxDouble, 1, 13, element(miInt8, []byte{7, 3, 125, 0x83, 0, 0, 1, 1, 0, 11, 1, 2, 0})),
		array("gen", mxDouble, 1, 10, element(miUint8, []byte{7, 0, 0, 0, 0, 1, 0, 1, 0, 0})),
		array("branch", mxDouble, 0, 0),
	)))
	if err != nil || n.BaseMVA != 500 || n.Balanced.Buses[0].Load != 0.25-0.25i {
		t.Fatalf("got %+v, %v", n, err)
	}
}

func TestUnreadableMATFilesGetARemedy(t *testing.T) {
	whole := []byte(read(t, "octave_v7.mat"))
	flipped := slices.Clone(whole)
	flipped[len(flipped)-1]++
	nested := array("", mxDouble, 0, 0)
	for range 2 * maxNesting {
		nested = array("", mxCell, 1, 1, nested)
	}
	for want, data := range map[string][]byte{
		"version 7.3":          []byte("MATLAB 7.3 MAT-file" + strings.Repeat(" ", 105) + "\x00\x02IM"),
		"Octave's own":         []byte("# Created by Octave 7.3.0\n"),
		"not a .mat file":      nil,
		"cut short":            whole[:len(whole)-20],
		"damaged":              flipped,
		"unpacks to over":      matFile(compressed(words(miMatrix, 1<<31-1))),
		"nested over":          matFile(nested),
		"does not set bus":     matFile(array("a", mxCell, 1<<30, 1<<30)),
		"bus must be a full":   matFile(array("bus", 5, 9, 13)),
		"has a complex number": matFile(array("bus", mxDouble|mxIsComplex, 1, 13, bytes.Repeat(element(miUint8, bytes.Repeat([]byte{1}, 13)), 2))),
	} {
		t.Run(want, func(t *testing.T) {
			_, err := ParseMAT(network.File{}, data)
			checkFault(t, err, 0, want)
		})
	}
}

func checkBlamesTheInput(t *testing.T, err error) {
	t.Helper()
	if _, ok := errors.AsType[*fault.Input](err); err != nil && !ok {
		t.Errorf("%v is not a fault of the input", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(read(f, "four.m"))
	for _, pair := range programs(f) {
		f.Add(pair[0])
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, err := build(Parse(network.File{}, text))
		checkBlamesTheInput(t, err)
	})
}

func FuzzParseMAT(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.mat")
	for _, path := range paths {
		f.Add([]byte(read(f, filepath.Base(path))))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, err := build(ParseMAT(network.File{}, data))
		checkBlamesTheInput(t, err)
	})
}

// TestEveryFunctionTakesOrRefusesEveryKindOfValue reaches the corners that random text seldom does.
func TestEveryFunctionTakesOrRefusesEveryKindOfValue(t *testing.T) {
	kinds := []string{"[]", "zeros(0, 3)", "zeros(2, 0)", "2", "-1", "NaN", "[1 2]", "[1 2; 2 1]", "true", "'a'", "{1}", "{1, 2}", "{}", "struct('a', 1)"}
	forms := []string{
		"x = a + b", "x = a * b", "x = a ^ b", "x = a:b", "x = a(b)", "x = a{b}", "x = a(b, :)", "x = [a b]", "x = [a; b]", "x = {a; b}'",
		"a(b) = []", "a(:, b) = []", "a(b) = b", "a{b} = a", "a(:, b) = a", "a(:) = b", "a(:, :) = b", "a(3, 3) = b", "a.f = b",
		"for k = a, end", "switch a, case b, end",
	}
	for name, f := range library {
		for count, arguments := range []string{"", "a", "a, b", "a, b, b"} {
			if f.least <= count && count <= f.most {
				forms = append(forms, "x = "+name+"("+arguments+")", "[x, y] = "+name+"("+arguments+")")
			}
		}
	}
	for _, form := range forms {
		for _, a := range kinds {
			for _, b := range kinds {
				program := "a = " + a + "; b = " + b + "; " + form
				variables, err := evaluate(program)
				checkBlamesTheInput(t, err)
				for name, v := range variables {
					if v.class != structure && len(v.data)+len(v.cells) != v.count() || slices.Contains(v.cells, nil) {
						t.Errorf("%s leaves %s malformed: %+v", program, name, v)
					}
				}
			}
		}
	}
}

func TestPandapowersExportHasNoLimitsOfItsOwnMaking(t *testing.T) {
	const tables = `mpc.baseMVA = 1;
mpc.bus = [1 3 0 0 0 0 1 1 0 20 1 2 0; 2 1 5 1 0 0 1 1 0 20 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 1 1 1e9 -1e9];
mpc.branch = [1 2 0.01 0.01 0 100 0 0 1 0 1; 1 2 0.01 0.01 0 250 250 250 1 0 1; 1 2 0.01 0.01 0 250 0 0 1 0 1];
`
	for edit, exported := range map[string]bool{"": true, "mpc.gen(9) = 50; mpc.internal.branch_is = [1 1 1];": true, "mpc.gen(9) = 50;": false} {
		n := mustBuild(t, tables+edit)
		branches := n.Balanced.Branches
		got := fmt.Sprint(branches[0].Rating, branches[1].Rating, branches[2].Rating, n.Buses[1].Limits.Upper, n.Balanced.Generators[0].QMax)
		if want := map[bool]string{true: "0 0 250 +Inf +Inf", false: "100 250 250 1.1 +Inf"}[exported]; got != want {
			t.Errorf("%q: got the limits %s, want %s", edit, got, want)
		}
		if strings.Contains(fmt.Sprint(n.Warnings), ".json") != exported {
			t.Errorf("%q: got the warnings %q", edit, n.Warnings)
		}
	}
}
