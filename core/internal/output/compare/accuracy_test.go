package compare

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/sdk"
)

const std = 0.01

// normalStep describes a normal distribution of output 0 by the named columns, and perhaps a histogram.
func normalStep(name string, status sdk.Status, mean float64, bars int, columns ...string) *results.Step {
	normal := distuv.Normal{Mu: mean, Sigma: std}
	cells := map[string]float64{"mean": mean, "std": std, "q05": normal.Quantile(0.05), "q50": mean, "q97.5": normal.Quantile(0.975)}
	row := sdk.Row{Status: status, Lower: mean - 5*std, Upper: mean + 5*std}
	for _, column := range columns {
		row.Values = append(row.Values, cells[column])
	}
	result := &sdk.Result{Columns: columns, Rows: []sdk.Row{row}}
	histogram := sdk.Table{Name: sdk.HistogramTable, Outputs: make([]int, bars)}
	for k := range bars {
		lower, upper := row.Lower+10*std*float64(k)/float64(bars), row.Lower+10*std*float64(k+1)/float64(bars)
		w := NewRow(&histogram)
		w.Number("lower", lower)
		w.Number("upper", upper)
		w.Number("count", 1000*(normal.CDF(upper)-normal.CDF(lower)))
		result.Tables = []sdk.Table{histogram}
	}
	return &results.Step{Name: name, Result: result}
}

func within(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g", name, got, want)
	}
}

func TestEveryFormOfAShiftedNormalHasItsKnownErrors(t *testing.T) {
	const shift = 0.2 // in deviations
	for shape, estimate := range map[digest.Shape]*results.Step{
		digest.FromMoments:   normalStep("own", sdk.Estimate, 1+shift*std, 0, "mean", "std"),
		digest.FromQuantiles: normalStep("own", sdk.Estimate, 1+shift*std, 0, "q97.5", "q05"),
		digest.FromHistogram: normalStep("own", sdk.Estimate, 1+shift*std, 50),
	} {
		t.Run(string(shape), func(t *testing.T) {
			run := voltages([]string{""}, estimate,
				normalStep("samples", sdk.Sampled, 1, 100, "mean", "std", "q05", "q50"),
				step("proof", sdk.Proved, []float64{0.9, 1.1, 0.9, 1.1}))
			run.Points[0].Problem.Limits = []sdk.Limit{{Lower: 1 - std, Upper: math.Inf(1)}}
			var found []Comparison
			for _, c := range Run(run) {
				if c.Step == estimate || c.Reference == estimate {
					found = append(found, c)
				}
			}
			if len(found) != 1 || found[0].Groups != nil || len(found[0].Accuracies) != 1 || found[0].Accuracies[0].Shape != shape {
				t.Fatalf("an estimate of distributions was compared as %+v", found)
			}
			e, phi := found[0].Accuracies[0].Mean, distuv.UnitNormal.CDF
			within(t, "the mean's error", e.Mean, 100*shift, 0.01)
			within(t, "its relative error", e.MeanRelative, 100*shift*std, 1e-4)
			within(t, "the deviation's error", e.Std, 0, 0.01)
			within(t, "the quantiles' error", e.Quantile, 100*shift, 0.05)
			within(t, "the probability's error", e.Probability, phi(-1)-phi(-1-shift), 1e-4)
			within(t, "KS", e.KS, 2*phi(shift/2)-1, 1e-4)
			// Σ (F - G)² ≈ shift²·∫φ²/h, with points h = 10/99 deviations apart.
			within(t, "ARMS", e.ARMS, shift*math.Sqrt(9.9/(2*math.Sqrt(math.Pi))), 0.002)
		})
	}
}

func TestAnErrorThatAStepsFiguresDoNotAllowIsLeftEmpty(t *testing.T) {
	all := Run(voltages([]string{""},
		normalStep("own", sdk.Estimate, 1.001, 0, "mean"),
		normalStep("samples", sdk.Sampled, 1, 20, "mean", "std", "q50")))
	e := all[0].Accuracies[0].Mean
	near(t, "the mean's error", e.Mean, 10)
	for name, value := range map[string]float64{"error": e.Moments, "deviation": e.Std, "quantile": e.Quantile, "KS": e.KS, "ARMS": e.ARMS} {
		if !math.IsNaN(value) {
			t.Errorf("a mean alone gives the %s %g", name, value)
		}
	}
}
