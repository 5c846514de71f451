package plugins_test

import (
	"slices"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// measure times a method on every output of a problem. It reports the share of the box that was
// proved, and the summed width of the bounds on vm and va over that of the method's own witnesses.
func measure(b *testing.B, options sdk.Options, names ...string) {
	b.Helper()
	for _, name := range names {
		b.Run(name, func(b *testing.B) {
			p := problemOf(b, name)
			var result *sdk.Result
			for b.Loop() {
				var err error
				if result, err = sdktest.Run(b.Context(), methodFor(p), p, options); err != nil {
					b.Fatal(err)
				}
			}
			if slices.ContainsFunc(result.Rows, func(row sdk.Row) bool { return row.Status != sdk.Proved }) {
				b.ReportMetric(result.ProvedShare, "share-proved")
				return
			}
			if len(result.Columns) == 0 {
				return
			}
			proved, attained := map[sdk.Quantity]float64{}, map[sdk.Quantity]float64{}
			for _, row := range result.Rows {
				proved[p.Outputs[row.Output].Quantity] += row.Upper - row.Lower
				attained[p.Outputs[row.Output].Quantity] += row.Values[1] - row.Values[0]
			}
			for _, quantity := range voltages {
				b.ReportMetric(proved[quantity]/attained[quantity], string(quantity)+"-ratio")
			}
		})
	}
}

func BenchmarkBoundsAndWitnesses(b *testing.B) {
	measure(b, nil, "case118_load10_gen10_line0", "case1354pegase_load2_gen0_line0", "case2869pegase_load1_gen0_line0",
		"unbalanced69_load5", "ieee123_load5", "ieee8500_load2")
}

func BenchmarkRefine(b *testing.B) {
	measure(b, sdk.Options{"refine": "1%"},
		"case57_load10_gen10_line2", "case57_load20_gen20_line0", "case118_load10_gen10_line0", "case300_load1_gen0_line0",
		"unbalanced69_load15", "european_lv_load20")
}

func BenchmarkWidestBox(b *testing.B) {
	measure(b, sdk.Options{"witnesses": "false"}, "case9241pegase_load10_gen0_line0", "ieee8500_load5")
}
