package balanced

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// example has its buses on lines 1 to 4, its units on 11 to 13 and its branches on 21 to 25.
func example() *Case {
	return &Case{
		BaseMVA: 50,
		Buses: []Bus{
			{Line: 1, Name: "1", Type: sdk.Slack, VM: 1, VA: 90, VMin: 0.9, VMax: 1.1},
			{Line: 2, Name: "2", Type: sdk.PV, P: 10, Q: 5, VM: 1},
			{Line: 3, Name: "10", Type: sdk.PQ, P: 25, B: 5, VM: 1},
			{Line: 4, Name: "East", Type: sdk.PQ, P: 5, VM: 1},
		},
		Units: []Unit{
			{Line: 11, Bus: "1", Voltage: 1.04, QMin: math.Inf(-1), QMax: math.Inf(1)},
			{Line: 12, Bus: "2", P: 5, Voltage: 1.02},
			{Line: 13, Bus: "2", P: 20, Voltage: 1.02},
		},
		Branches: []Branch{
			{Line: 21, From: "1", To: "2", R: 0.02, X: 0.2, Rating: math.Inf(1)},
			{Line: 22, From: "2", To: "1", R: 0.01, X: 0.1, Rating: 100},
			{Line: 23, From: "1", To: "10", X: 0.3, Off: true},
			{Line: 24, From: "10", To: "2", X: 0.1, B: 0.02},
			{Line: 25, From: "10", To: "east", X: 1e-8, Tap: 0.95, Shift: 180},
		},
	}
}

func mustBuild(t *testing.T, c *Case) *network.Network {
	t.Helper()
	n, err := c.Network()
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestACaseBecomesAPerUnitModelOfWhatIsInService(t *testing.T) {
	want := &sdk.Balanced{
		Buses: []sdk.Bus{
			{Name: "1", Type: sdk.Slack, Voltage: 1.04, Angle: math.Pi / 2},
			{Name: "2", Type: sdk.PV, Load: 0.2 + 0.1i, Voltage: 1.02},
			{Name: "10", Type: sdk.PQ, Load: 0.5, Shunt: 0.1i, Voltage: 1},
			{Name: "East", Type: sdk.PQ, Load: 0.1, Voltage: 1},
		},
		Generators: []sdk.Generator{
			{Name: "1", QMin: math.Inf(-1), QMax: math.Inf(1)}, {Name: "2#2", Bus: 1, Power: 0.1}, {Name: "2", Bus: 1, Power: 0.4},
		},
		Branches: []sdk.Branch{
			{Name: "1", From: 0, To: 1, R: 0.02, X: 0.2, Tap: 1},
			{Name: "2", From: 1, To: 0, R: 0.01, X: 0.1, Tap: 1, Rating: 2},
			{Name: "4", From: 2, To: 1, X: 0.1, B: 0.02, Tap: 1},
			{Name: "5", From: 2, To: 3, X: 1e-8, Tap: 0.95, Shift: math.Pi},
		},
	}
	n := mustBuild(t, example())
	if diff := cmp.Diff(want, n.Balanced); diff != "" || n.Warnings != nil {
		t.Errorf("warnings %q\n%s", n.Warnings, diff)
	}
	if got := n.Buses[1].Limits; got != (sdk.Range{Lower: math.Inf(-1), Upper: math.Inf(1)}) {
		t.Errorf("a bus with no limits has %v", got)
	}
}

func TestValuesHaveNamesAndAliases(t *testing.T) {
	var got []string
	for _, v := range mustBuild(t, example()).Values {
		if v.Part == "p" || v.Part == "x" || v.Part == "g" || v.Part == "" {
			got = append(got, fmt.Sprint(v.Kind, " ", v.Element, " ", v.Aliases, v.Buses, v.Nominal, v.AtSlack))
		}
	}
	want := []string{
		"load 1 [] [0] 0 false", "voltage 1 [] [0] 1.04 false", "load 2 [] [1] 10 false", "voltage 2 [] [1] 1.02 false",
		"load 10 [] [2] 25 false", "shunt 10 [] [2] 0 false", "load East [] [3] 5 false",
		"gen 1 [] [0] 0 true", "gen 2#2 [2] [1] 5 false", "gen 2 [2#1] [1] 20 false",
		"line 1-2#2 [1 2-1#2 1-2 2-1] [0 1] 0.2 false", "line 1-2 [2 2-1 1-2#1 2-1#1] [1 0] 0.1 false",
		"line 2-10 [4 10-2] [2 1] 0.1 false", "line 10-East [5 East-10] [2 3] 1e-08 false", "tap 10-East [5 East-10] [2 3] 0.95 false",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestDoublingEveryValueByItsEffectsDoublesTheCase(t *testing.T) {
	twice := example()
	for k := range twice.Buses {
		bus := &twice.Buses[k]
		bus.P, bus.Q, bus.G, bus.B = 2*bus.P, 2*bus.Q, 2*bus.G, 2*bus.B
	}
	for k := range twice.Units {
		unit := &twice.Units[k]
		unit.P, unit.Q, unit.Voltage = 2*unit.P, 2*unit.Q, 2*unit.Voltage
	}
	for k := range twice.Branches {
		branch := &twice.Branches[k]
		branch.R, branch.X, branch.B, branch.Tap = 2*branch.R, 2*branch.X, 2*branch.B, 2*branch.Tap
	}
	n := mustBuild(t, example())
	p, scenario := &sdk.Problem{Balanced: n.Balanced}, []float64(nil)
	for _, v := range n.Values {
		p.Inputs, scenario = append(p.Inputs, sdk.Input{Nominal: v.Nominal, Effects: v.Effects}), append(scenario, 2*v.Nominal)
	}
	if diff := cmp.Diff(mustBuild(t, twice).Balanced, powerflow.Apply(p, scenario).Balanced); diff != "" {
		t.Error(diff)
	}
}

func TestNamesDoNotDependOnTheOrderOfRows(t *testing.T) {
	byName := func(c *Case) map[string]float64 {
		values := map[string]float64{}
		for _, v := range mustBuild(t, c).Values {
			values[fmt.Sprint(v.Kind, ".", v.Element, ".", v.Part)] = v.Nominal
		}
		return values
	}
	rng, want := rand.New(rand.NewPCG(1, 2)), byName(example())
	for range 30 {
		c := example()
		shuffle(rng, c.Buses)
		shuffle(rng, c.Units)
		shuffle(rng, c.Branches)
		if diff := cmp.Diff(want, byName(c)); diff != "" {
			t.Fatal(diff)
		}
	}
}

func shuffle[T any](rng *rand.Rand, list []T) {
	rng.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
}

func TestEachRepairWarns(t *testing.T) {
	for warning, c := range map[string]struct {
		edit  func(*Case)
		buses string // name, type, island and voltage
	}{
		"left out as isolated": {
			func(c *Case) { c.Buses[3].Type, c.Buses[3].P, c.Units[1].Bus = Isolated, math.NaN(), "East" },
			"1 slack 0 1.04, 2 pv 0 1.02, 10 pq 0 1",
		},
		"cut off from every load and generator: bus East": {
			func(c *Case) { c.Buses[3].P, c.Branches[4].Off = 0, true },
			"1 slack 0 1.04, 2 pv 0 1.02, 10 pq 0 1",
		},
		"no running generator holds the voltage: bus 2": {
			func(c *Case) { c.Units[1].Off, c.Units[2].Off = true, true },
			"1 slack 0 1.04, 2 pq 0 1, 10 pq 0 1, East pq 0 1",
		},
		"so bus 2 is the slack": {
			func(c *Case) { c.Units[0].Off = true },
			"1 pq 0 1, 2 slack 0 1.02, 10 pq 0 1, East pq 0 1",
		},
		"its first PV bus is the slack: bus 2": {
			func(c *Case) { c.Buses[0].Type = sdk.PQ },
			"1 pq 0 1, 2 slack 0 1.02, 10 pq 0 1, East pq 0 1",
		},
		"no slack bus supplies them: buses 10, East": {
			func(c *Case) { c.DropUnsupplied, c.Branches[3].Off = true, true },
			"1 slack 0 1.04, 2 pv 0 1.02",
		},
		"disagree on the voltage set-point at bus 2": {
			func(c *Case) { c.Units[2].Voltage = 0.99 },
			"1 slack 0 1.04, 2 pv 0 0.99, 10 pq 0 1, East pq 0 1",
		},
		"starting voltage is not positive at bus 10": {
			func(c *Case) {
				c.Buses[2].VM = 0
				c.Branches[3].Off, c.Buses[3].Type, c.Units[1].Bus = true, sdk.Slack, "East"
			},
			"1 slack 0 1.04, 2 pv 0 1.02, 10 pq 1 1, East slack 1 1.02",
		},
		"above the upper one at bus 1": {edit: func(c *Case) { c.Buses[0].VMin = 1.2 }},
		"NaN at buses 2, 10":           {edit: func(c *Case) { c.Units[1].QMax, c.Branches[3].Rating = math.NaN(), math.NaN() }},
		"iron losses":                  {edit: func(c *Case) { c.Branches[4].G = 0.01 }},
	} {
		edited := example()
		c.edit(edited)
		n := mustBuild(t, edited)
		var buses []string
		for _, bus := range n.Balanced.Buses {
			buses = append(buses, fmt.Sprintf("%s %s %d %v", bus.Name, bus.Type, bus.Island, bus.Voltage))
		}
		if got := strings.Join(buses, ", "); c.buses != "" && got != c.buses {
			t.Errorf("%s: got buses %s", warning, got)
		}
		if !slices.ContainsFunc(n.Warnings, func(w string) bool { return strings.Contains(w, warning) }) {
			t.Errorf("no %q in %q", warning, n.Warnings)
		}
	}
}

func TestEachFaultHasAPlainMessageAndALine(t *testing.T) {
	for message, c := range map[string]struct {
		line int
		edit func(*Case)
	}{
		"no buses":                              {0, func(c *Case) { c.Buses = nil }},
		"base power is NaN":                     {0, func(c *Case) { c.BaseMVA = math.NaN() }},
		"duplicate bus 2, in rows 2 and 3":      {3, func(c *Case) { c.Buses[2].Name = "2" }},
		"generator 2 is at bus 7":               {12, func(c *Case) { c.Units[1].Bus = "7" }},
		"branch 3 (1 to 7) ends at bus 7":       {23, func(c *Case) { c.Branches[2].To = "7" }},
		"bus 2: its load Q is NaN":              {2, func(c *Case) { c.Buses[1].Q = math.NaN() }},
		"generator at bus 2: its P is +Inf":     {13, func(c *Case) { c.Units[2].P = math.Inf(1) }},
		"branch 4 (10 to 2): its x is NaN":      {24, func(c *Case) { c.Branches[3].X = math.NaN() }},
		"branch 4 (10 to 2) has no impedance":   {24, func(c *Case) { c.Branches[3].X = 0 }},
		"joins a bus to itself":                 {21, func(c *Case) { c.Branches[0].To = "1" }},
		"negative tap":                          {25, func(c *Case) { c.Branches[4].Tap = -1 }},
		"negative rating":                       {25, func(c *Case) { c.Branches[4].Rating = -1 }},
		"holds a voltage of 0":                  {11, func(c *Case) { c.Units[0].Voltage = 0 }},
		"the case has no slack bus":             {1, func(c *Case) { c.Buses[0].Type, c.Buses[1].Type = sdk.PQ, sdk.PQ }},
		"island of buses 10, East has no slack": {3, func(c *Case) { c.Branches[3].Off = true }},
		"slack bus 1 has no running generator":  {1, func(c *Case) { c.Units = nil }},
		"every bus is isolated":                 {1, func(c *Case) { c.Buses, c.Units, c.Branches = []Bus{{Line: 1, Type: Isolated}}, nil, nil }},
		"no load, so there is nothing to solve": {1, func(c *Case) { c.Buses, c.Units, c.Branches = []Bus{{Line: 1, Type: sdk.PQ}}, nil, nil }},
	} {
		edited := example()
		c.edit(edited)
		_, err := edited.Network()
		if mistake, ok := errors.AsType[*fault.Input](err); !ok || mistake.Line != c.line || !strings.Contains(mistake.Message, message) {
			t.Errorf("got %v, want %q on line %d", err, message, c.line)
		}
	}
}

func TestAPlaceholderIsNoLimit(t *testing.T) {
	c := example()
	c.Units[0].QMin, c.Units[0].QMax, c.Units[1].QMin, c.Units[1].QMax = 0, 0, -9999, 999
	c.Branches[0].Rating, c.Branches[1].Rating, c.Branches[3].Rating, c.Branches[4].Rating = 9900, 999, 99999, 9901
	n := mustBuild(t, c)
	var got []float64
	for _, unit := range n.Balanced.Generators {
		got = append(got, unit.QMin*n.BaseMVA, unit.QMax*n.BaseMVA)
	}
	for k := range n.Balanced.Branches {
		got = append(got, n.MaxLoading(sdk.Output{Quantity: sdk.Loading, Index: k}))
	}
	none := math.Inf(1)
	if diff := cmp.Diff([]float64{-none, none, -none, 999, 0, 0, none, 100, none, 100}, got); diff != "" {
		t.Error(diff)
	}
	if warnings := fmt.Sprint(n.Warnings); !strings.Contains(warnings, "9900 MVA: branches 1, 4") || !strings.Contains(warnings, "read as none: bus 1") {
		t.Error(warnings)
	}
}
