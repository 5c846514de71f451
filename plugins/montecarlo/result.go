package montecarlo

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/draw"
	"github.com/gridhull/gridhull/sdk"
)

var columns = []string{
	"mean", "std", "q01", "q05", "q50", "q95", "q99",
	"mean_error", "std_error", "q01_error", "q05_error", "q50_error", "q95_error", "q99_error", "unsolved_share",
}

func (e *experiment) result(ctx context.Context) (*sdk.Result, error) {
	x := e.estimator()
	r := &sdk.Result{Columns: slices.Clone(columns), Rows: make([]sdk.Row, len(e.problem.Outputs)), Nominal: e.dcNominal}
	if e.dc {
		r.Model = "dc"
	} else if e.controlsByOption(e.problem) {
		r.Model = "controls"
		for _, output := range e.problem.Outputs {
			r.Nominal = append(r.Nominal, output.Nominal)
		}
	}
	for output := range r.Rows {
		r.Rows[output] = x.row(output)
	}
	r.Tables = []sdk.Table{x.summary(), x.histograms()}
	if len(e.limits) > 0 {
		r.Tables = append(r.Tables, x.violations())
	}
	if e.analysis != nil {
		r.Tables = append(r.Tables, x.sensitivities())
	}
	r.Notes, r.Warnings = x.notes(), x.warnings()
	if err := e.addWitnesses(ctx, r); err != nil {
		return nil, err
	}
	return r, nil
}

func (x estimator) unsolvedShare() float64 {
	return (float64(x.tally.Samples) - x.solved) / float64(x.tally.Samples)
}

func (x estimator) row(output int) sdk.Row {
	row := sdk.Row{Output: x.original[output], Status: sdk.Unproved, Values: slices.Repeat([]float64{math.NaN()}, len(columns))}
	row.Values[len(columns)-1] = x.unsolvedShare()
	if x.solved == 0 {
		return row
	}
	h, m := x.histogram(output), x.moments(output)
	row.Status, row.Lower, row.Upper = sdk.Sampled, h.Least, h.Most
	figures, bounds := row.Values, row.Values[2+len(quantileLevels):]
	figures[0], figures[1], bounds[0], bounds[1] = m.mean, m.std, m.meanError, m.stdError
	for k, level := range quantileLevels {
		figures[2+k], bounds[2+k] = x.quantile(h, level)
	}
	return row
}

func (x estimator) notes() []string {
	drawn := fmt.Sprintf("%d %s samples", x.tally.Samples, x.sampler)
	if x.sampler != draw.Random {
		drawn += fmt.Sprintf(" in %d replicates", x.settings.replicates)
	}
	notes := []string{fmt.Sprintf("%s, seed %d. Errors and intervals are at %.6g%% confidence. The least and greatest sample are not bounds.",
		drawn, int64(x.seed), 100*float64(x.confidence))}
	if x.tally.Samples < x.samples {
		notes = append(notes, fmt.Sprintf("Sampling stopped early: it had reached a precision of %.6g%%.", 100*x.precision))
	}
	if len(x.problem.Correlations) > 0 {
		notes = append(notes, "Correlation coefficients are those of the inputs' normal scores.")
	}
	if left := len(x.dcNominal) - len(x.original); left > 0 {
		notes = append(notes, fmt.Sprintf("The DC model has no value for %d outputs, which are left out with their limits.", left))
	}
	if x.dc && x.problem.Solver != "" {
		notes = append(notes, "The DC model does not use the solver plugin.")
	}
	if x.problem.Feeder != nil && !x.controls {
		notes = append(notes, "Any taps and capacitors are held at their nominal positions.")
	}
	if x.tilt != nil {
		notes = append(notes, x.tilt.note(x.importanceSamples))
		notes = append(notes, x.disputes()...)
	}
	if x.analysis != nil {
		notes = append(notes, x.analysis.note(len(x.problem.Outputs)))
	}
	return notes
}

func (x estimator) warnings() (warnings []string) {
	if x.dc && (x.problem.Balanced.ReactiveLimits || x.controls) {
		warnings = append(warnings, "the DC model has no reactive power, so this step ignores the reactive limits")
	}
	if unsolved := x.tally.Samples - int64(x.solved); unsolved > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %d samples (%.3g%%) have no solution. Ranges, means, deviations, quantiles and histograms are of the others alone, "+
			"and understate the extremes. The upper end of each violation probability counts them as violations.", unsolved, x.tally.Samples, 100*x.unsolvedShare()))
	}
	if x.precision > 0 && !x.precise() {
		warnings = append(warnings, fmt.Sprintf("%d samples did not reach a precision of %.6g%%; allow more samples.", x.samples, 100*x.precision))
	}
	if x.sampler != draw.Random && x.settings.replicates == 1 {
		warnings = append(warnings, "One replicate gives no errors for means and deviations; give 2 or more replicates.")
	}
	if x.analysis != nil {
		if share := x.unsolvedSwaps(); share > 0 {
			warnings = append(warnings, fmt.Sprintf("Sensitivity indices leave out up to %.3g%% of their pairs, which have no solution, and are biased by that.", 100*share))
		}
	}
	return warnings
}
