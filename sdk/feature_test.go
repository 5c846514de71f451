package sdk_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/sdk"
)

func TestAPluginLacksOnlyTheFeaturesThatAProblemUses(t *testing.T) {
	p := &sdk.Problem{
		Balanced: &sdk.Balanced{Buses: []sdk.Bus{{LawQ: &sdk.Law{}}}},
		Inputs:   []sdk.Input{{Effects: []sdk.Effect{{Target: sdk.LoadP}, {Target: "wind_speed"}}}},
		Outputs:  []sdk.Output{{Quantity: sdk.VM}, {Quantity: "flicker"}},
	}
	for _, c := range []struct{ declared, lacked []sdk.Feature }{
		{nil, []sdk.Feature{sdk.BusLoadLaws, "target:wind_speed", "quantity:flicker"}},
		{[]sdk.Feature{sdk.BusLoadLaws, sdk.Quantity("flicker").Feature()}, []sdk.Feature{"target:wind_speed"}},
		{[]sdk.Feature{sdk.ThroughHost}, nil},
	} {
		if got := (sdk.Description{Features: c.declared}).Lacks(p); !slices.Equal(got, c.lacked) {
			t.Errorf("with %v it lacks %v, not %v", c.declared, got, c.lacked)
		}
	}
}

func TestATableThatTheHostReadsMustHaveItsForm(t *testing.T) {
	bar := func(lower, upper, count float64) sdk.Table {
		return sdk.Table{Name: sdk.HistogramTable, Outputs: []int{0}, Columns: []sdk.Column{
			{Name: "lower", Numbers: []float64{lower}}, {Name: "upper", Numbers: []float64{upper}}, {Name: "count", Numbers: []float64{count}},
		}}
	}
	percent := []sdk.Column{{Name: "probability", Numbers: []float64{35}}}
	for want, table := range map[string]sdk.Table{
		"":                           bar(1, 2, 3),
		"upper below lower":          bar(2, 1, 3),
		"the count -3":               bar(1, 2, -3),
		"the probability 35":         {Name: sdk.ViolationsTable, Outputs: []int{-1}, Columns: percent},
		"which output":               {Name: sdk.ViolationsTable, Columns: percent},
		"numeric column possibility": {Name: sdk.PossibilityTable, Outputs: []int{0}, Columns: percent},
	} {
		if err := table.Check(); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
