package load

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk"
)

func TestEveryPublishedCaseIsRead(t *testing.T) {
	for _, path := range slices.Concat(reference.Glob(t, "data/matpower", "*.m"), reference.Glob(t, "data/matpower-odd", "*.m")) {
		if _, err := Network(path); err != nil {
			t.Error(err)
		}
	}
}

func TestBuiltinsEqualTheirMATPOWERTwins(t *testing.T) {
	for _, name := range []string{"case14", "case_ieee30", "case57", "case118", "case24_ieee_rts", "case33bw", "case34sa", "case69"} {
		want := mustLoad(t, reference.Path(t, "data/matpower/"+name+".m"))
		// A built-in starts Newton flat, and has no labels and no area where there is only one.
		for k := range want.Buses {
			bus := &want.Balanced.Buses[k]
			if bus.Type != sdk.Slack {
				bus.Angle = 0
			}
			if bus.Type == sdk.PQ {
				bus.Voltage = 1
			}
			if want.Buses[k].Label = ""; name != "case24_ieee_rts" {
				want.Buses[k].Area = ""
			}
		}
		parts := cmp.Transformer("parts", func(z complex128) [2]float64 { return [2]float64{real(z), imag(z)} })
		got := mustLoad(t, "builtin:"+name)
		if diff := cmp.Diff(want, got, parts, cmpopts.EquateApprox(1e-15, 0), cmpopts.IgnoreFields(network.Network{}, "Files", "EmergencyRatings"), cmpopts.IgnoreFields(network.Value{}, "Aliases")); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func BenchmarkReadCase13659(b *testing.B) {
	benchmarkRead(b, reference.Path(b, "data/matpower/case13659pegase.m"))
}
