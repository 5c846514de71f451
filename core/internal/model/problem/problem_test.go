package problem

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

func tryBuild(t *testing.T, text string) (*sdk.Problem, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	if !strings.Contains(text, "network:") {
		text += "\nnetwork: builtin:case14"
	}
	if err := errors.Join(os.WriteFile("s.yaml", []byte(text), 0o666), os.WriteFile("m.csv", []byte("hour,9,10 p\n1,20,8\n2,35,9500kW\n"), 0o666)); err != nil {
		t.Fatal(err)
	}
	s, _, err := study.Load("s.yaml", pflag.NewFlagSet("", pflag.ContinueOnError))
	if err != nil {
		return nil, err
	}
	net, err := Network(s)
	if err != nil {
		return nil, err
	}
	p, _, err := Build(net, s, powerflow.Assemble)
	return p, err
}

func mustBuild(t *testing.T, text string) *sdk.Problem {
	t.Helper()
	p, err := tryBuild(t, text)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func near(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-9*max(1, math.Abs(b)) }

func inputNamed(t *testing.T, p *sdk.Problem, name string) sdk.Input {
	t.Helper()
	k := slices.IndexFunc(p.Inputs, func(input sdk.Input) bool { return input.Name == name })
	if k < 0 {
		t.Fatalf("there is no input %q", name)
	}
	return p.Inputs[k]
}

// corner returns the network with every input at one end of its range.
func corner(p *sdk.Problem, upper bool) *sdk.Balanced {
	scenario := make([]float64, len(p.Inputs))
	for k, input := range p.Inputs {
		if scenario[k] = input.Lower; upper {
			scenario[k] = input.Upper
		}
	}
	return powerflow.Apply(p, scenario).Balanced
}

func TestRangesAreRoundedOutwardAndSortedByName(t *testing.T) {
	p := mustBuild(t, "uncertainty: [{vary: load, spread: 7%}, {vary: gen, spread: 7%}, {vary: line, spread: 7%}]")
	if !slices.IsSortedFunc(p.Inputs, func(a, b sdk.Input) int { return strings.Compare(a.Name, b.Name) }) {
		t.Error("the inputs are not sorted")
	}
	kinds := map[string]int{}
	for _, input := range p.Inputs {
		kinds[strings.Fields(input.Name)[0]]++
		nominal := new(big.Rat).SetFloat64(input.Nominal)
		for _, share := range []int64{93, 107} {
			end := new(big.Rat).Mul(nominal, big.NewRat(share, 100))
			if new(big.Rat).SetFloat64(input.Lower).Cmp(end) > 0 || new(big.Rat).SetFloat64(input.Upper).Cmp(end) < 0 {
				t.Errorf("%s: [%v, %v] leaves out %d%% of %v", input.Name, input.Lower, input.Upper, share, input.Nominal)
			}
		}
		if !near(input.Upper-input.Lower, 0.14*math.Abs(input.Nominal)) {
			t.Errorf("%s is too wide", input.Name)
		}
	}
	// 11 loads; one unit with an output off the slack; 20 reactances, 15 resistances and 6 charging susceptances.
	if want := map[string]int{"load": 22, "gen": 1, "line": 41}; !reflect.DeepEqual(kinds, want) {
		t.Errorf("got %v, want %v", kinds, want)
	}
}

func TestEntriesMoveTheLoadsThatTheyName(t *testing.T) {
	// Nominal loads: 47.8 - 3.9j at bus 4, and 29.5 + 16.6j at bus 9.
	for _, c := range []struct {
		entries                  string
		inputs                   int
		low4, high4, low9, high9 complex128
	}{
		{"{vary: load, at: [4, 9], spread: 50%}, {vary: load, at: 4, spread: 0%}, {vary: load, at: 9, part: q, spread: [-600kvar, 1MVAr]}",
			2, 47.8 - 3.9i, 47.8 - 3.9i, 14.75 + 16i, 44.25 + 17.6i},
		{"{vary: load, at: [4, 9], spread: 10%, group: g}", 1, 43.02 - 3.51i, 52.58 - 4.29i, 26.55 + 14.94i, 32.45 + 18.26i},
		{"{vary: load, at: 4, part: p, range: [0, 10], group: g}, {vary: load, at: 9, part: p, spread: [-10%, 100%], group: G}",
			2, -3.9i, 10 - 3.9i, 26.55 + 16.6i, 59 + 16.6i},
		{"{vary: load, at: [4, 9], range: [0%, 200%], power_factor: fixed}", 2, 0, 95.6 - 7.8i, 0, 59 + 33.2i},
		{"{vary: load, at: 4, part: p, spread: 2MW}, {vary: load, at: 9, follows: [{input: load 4 p, gain: -0.5}], power_factor: fixed}",
			1, 45.8 - 3.9i, 49.8 - 3.9i, (29.5 + 16.6i) * (30.5 / 29.5), (29.5 + 16.6i) * (28.5 / 29.5)},
	} {
		p := mustBuild(t, "uncertainty: ["+c.entries+"]")
		low, high := corner(p, false).Buses, corner(p, true).Buses
		got := []complex128{100 * low[3].Load, 100 * high[3].Load, 100 * low[8].Load, 100 * high[8].Load}
		same := func(a, b complex128) bool { return near(real(a), real(b)) && near(imag(a), imag(b)) }
		if len(p.Inputs) != c.inputs || !slices.EqualFunc(got, []complex128{c.low4, c.high4, c.low9, c.high9}, same) {
			t.Errorf("%s gives %d inputs and %v", c.entries, len(p.Inputs), got)
		}
	}
}

func TestShuntsTapsAndSetPointsVary(t *testing.T) {
	net := corner(mustBuild(t, `uncertainty:
  - {vary: shunt, spread: 10%}
  - {vary: tap, at: 4-7, range: [0.95, 1.05]}
  - {vary: voltage, at: 2, spread: 0.01pu}`), true)
	if !near(imag(net.Buses[8].Shunt), 0.209) || !near(net.Branches[7].Tap, 1.05) || !near(net.Buses[1].Voltage, 1.055) {
		t.Errorf("got %v, %v and %v", net.Buses[8].Shunt, net.Branches[7].Tap, net.Buses[1].Voltage)
	}
}

func TestShapesReachTheProblem(t *testing.T) {
	for entry, want := range map[string]string{
		"fuzzy: [20, 25, 30, 40]":                                                     "20 40 [{0 20 40} {1 25 30}] membership [] [] []",
		"cuts: [[0, 20, 40], [0.5, 28, 31], [1, 30, 30]]":                             "20 40 [{0 20 40} {0.5 28 31} {1 30 30}] membership [] [] []",
		"fuzzy: [20, 30, 40], distribution: {kind: uniform}":                          "20 40 [{0 20 40} {1 30 30}]  [] [] []",
		"distribution: {kind: normal, std: 10%}":                                      "-Inf +Inf [] normal [29.5 2.95] [] []",
		"range: [0, 50], distribution: {kind: normal, mean: 9, std: 2}":               "0 50 [] normal [9 2] [] []",
		"distribution: {kind: lognormal, mean: 1, std: 1}":                            "0 +Inf [] lognormal [-0.346574 0.832555] [] []",
		"spread: 1MW, distribution: {kind: triangular}":                               "28.5 30.5 [] triangular [29.5] [] []",
		"range: [0, 9], distribution: {kind: trapezoidal, top: [1, 2]}":               "0 9 [] trapezoidal [1 2] [] []",
		"distribution: {kind: discrete, values: [3, 1], weights: [1, 2]}":             "1 3 [] discrete [] [3 1] [1 2]",
		"distribution: {kind: measured, file: m.csv}":                                 "20 35 [] discrete [] [20 35] []",
		"distribution: {kind: wind, shape: 2, scale: 8, curve: [[3, 1], [12, 200%]]}": "0 59 [] wind [2 8] [3 12] [1 59]",
	} {
		in := inputNamed(t, mustBuild(t, "uncertainty: [{vary: load, at: 9, part: p, "+entry+"}]"), "load 9 p")
		d := in.Distribution
		if got := fmt.Sprintf("%.6g %.6g %.6g %s %.6g %.6g %.6g", in.Lower, in.Upper, in.Cuts, d.Kind, d.Parameters, d.Values, d.Weights); got != want {
			t.Errorf("%s gives %s, want %s", entry, got, want)
		}
	}
}

func TestMeasuredRowsAndCorrelationsTieInputs(t *testing.T) {
	p := mustBuild(t, `uncertainty:
  - {vary: load, at: [2, 3], spread: 5%}
  - {vary: load, at: [9, 10], part: p, distribution: {kind: measured, file: m.csv, rows: true}}
correlations: [{inputs: [load 3 p, load 2 q, load 2 p], matrix: [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]}]`)
	nine, ten := inputNamed(t, p, "load 9 p").Distribution, inputNamed(t, p, "load 10 p").Distribution
	if nine.Rows == "" || nine.Rows != ten.Rows || !slices.Equal(ten.Values, []float64{8, 9.5}) {
		t.Errorf("got %v and %v", nine, ten)
	}
	// By name: load 10 p, load 2 p, load 2 q, load 3 p.
	pinned := Pin(p, map[int]bool{1: true, 3: true})
	if want := []sdk.Correlation{{Inputs: []int{3, 1}, Matrix: []float64{1, 0.2, 0.2, 1}}}; !reflect.DeepEqual(pinned.Correlations, want) {
		t.Errorf("got %v, want %v", pinned.Correlations, want)
	}
	if in := pinned.Inputs[2]; in.Lower != in.Nominal || in.Upper != in.Nominal || p.Inputs[2].Lower == in.Lower {
		t.Errorf("load 2 q is not pinned in the copy alone: %v", in)
	}
}

func TestLimitsComeFromTheNetworkUnderTheStudy(t *testing.T) {
	p := mustBuild(t, "outputs: [vm, q_gen]\nlimits: {each: [{quantity: vm, at: 5, range: [0.9, inf]}]}")
	got := map[string]string{}
	for _, limit := range p.Limits {
		got[p.Outputs[limit.Output].Label()] = fmt.Sprintf("%.6g %.6g", limit.Lower, limit.Upper)
	}
	for label, want := range map[string]string{"vm 4": "0.94 1.06", "vm 5": "0.9 +Inf", "vm 1": "0.94 +Inf", "q_gen 2": "-40 50"} {
		if got[label] != want {
			t.Errorf("%s is limited to %s, want %s", label, got[label], want)
		}
	}
	if p := mustBuild(t, "uncertainty: [{vary: voltage, at: 1, spread: 1%}]"); p.Limits[0].Upper != 1.06 {
		t.Error("a set-point that varies lost its limit")
	}
}

func TestParticipationSumsToOne(t *testing.T) {
	units := mustBuild(t, "slack: {at: [1, 3], participation: [3, 1]}").Balanced.Generators
	if units[0].Participation != 0.75 || units[1].Participation != 0 || units[2].Participation != 0.25 {
		t.Errorf("got %v", units)
	}
}

func TestWhatDoesNotFitTheNetworkIsRefusedByName(t *testing.T) {
	const loads = "uncertainty: [{vary: load, spread: 5%}]\n"
	for text, want := range map[string]string{
		"uncertainty: [{vary: load, at: 99, spread: 5%}]":                                                                                `s.yaml:1: vary load: case14 has no bus or load "99"`,
		"uncertainty: [{vary: gen, at: 5, spread: 5%}]":                                                                                  "bus 5 has no gen",
		"uncertainty: [{vary: line, at: 4-77, spread: 5%}]":                                                                              `did you mean "4-7"?`,
		"uncertainty: [{vary: load, area: 7, spread: 5%}]":                                                                               `no area "7"`,
		"uncertainty: [{vary: line, spread: 1MW}]":                                                                                       "it is not a power",
		"uncertainty: [{vary: tap, spread: 150%}]":                                                                                       "keep it above 0",
		"uncertainty: [{vary: load, at: 2, range: [1, 2]}]":                                                                              "say which with part",
		"uncertainty: [{vary: gen, at: 2, range: [2, 1]}]":                                                                               "upside down",
		"uncertainty: [{vary: load, at: 5, part: p, fuzzy: [1.1, 1.025, 1.05]}]":                                                         "load 5 p: the fuzzy points [1.1 1.025 1.05] are out of order",
		"uncertainty: [{vary: gen, at: 2, cuts: [[0, 1, 2], [1, 0, 2]]}]":                                                                "must lie inside",
		"uncertainty: [{vary: gen, at: 2, distribution: {kind: beta, a: 1, b: 1}}]":                                                      "needs a range",
		"uncertainty: [{vary: gen, at: 2, distribution: {kind: measured, file: m.csv}}]":                                                 `no column "gen 2 p"`,
		"uncertainty: [{vary: gen, at: 2, range: [0, 1], distribution: {kind: discrete, values: 2}}]":                                    "outside the range",
		"uncertainty: [{vary: gen, at: 2, follows: [{input: load 4 p, gain: 1}]}]":                                                       `unknown input "load 4 p"`,
		"uncertainty: [{vary: gen, at: 2, follows: [{input: gen 2, gain: 1}]}]":                                                          "follows itself",
		"uncertainty: [{vary: load, at: 2, fuzzy: [90%, 95%, 110%], group: g}, {vary: load, at: 3, fuzzy: [90%, 100%, 110%], group: g}]": "different shapes",
		loads + "correlations: [{name: c, inputs: [load 2 p, load 3 p, load 4 p], matrix: [[1, .9, .9], [.9, 1, -.9], [.9, -.9, 1]]}]":   "s.yaml:2: correlation c: the matrix is not positive semi-definite",
		loads + "correlations: [{inputs: ['load * p'], coefficient: -0.5}]":                                                              "not positive semi-definite",
		loads + "correlations: [{inputs: [load 2 p, load 3 p], matrix: [[1, 0], [0.5, 1]]}]":                                             "not symmetric",
		loads + "correlations: [{inputs: [load 2, load 2 p], coefficient: 0.5}]":                                                         "named twice",
		"limits: {vm: [1.05, 0.95]}":                                                                                                     "lower end first",
		"limits: {loading: 0.8}":                                                                                                         "as in 80%",
		"outputs: frequency":                                                                                                             "no output of frequency",
		"slack: {at: [1, 2], participation: [1]}":                                                                                        "1 factors for 2",
	} {
		_, err := tryBuild(t, text)
		if _, ok := errors.AsType[*fault.Input](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want an input error with %q", text, err, want)
		}
	}
}
