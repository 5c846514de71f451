package verdict

import (
	"fmt"
	"math"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// mismatch is how far from zero the SDK's solvers may leave each equation, in per unit.
const mismatch = 1e-8

// Tolerance is the error that a solver's mismatch can leave in an output. A power gathers the
// mismatch of every node, and a voltage moves by that power times an impedance of order one.
func Tolerance(p *sdk.Problem, output int) float64 {
	each := mismatch
	if p.Solver != "" {
		each = powerflow.SolvedMismatch
	}
	perUnit := each * float64(max(10, len(p.Nominal.Voltages)))
	voltage := min(perUnit, 100*each)
	switch quantity, _ := grid.Describe(p.Outputs[output].Quantity); quantity.Shape {
	case grid.Magnitude:
		return voltage
	case grid.Angle, grid.Ratio, grid.Frequency:
		return 100 * voltage
	case grid.Loading:
		rating := math.Inf(1)
		measure, _ := grid.MeasureOf(p, p.Outputs[output])
		for _, terminal := range measure.Terminals {
			rating = min(rating, terminal.Rating)
		}
		return 100 * perUnit / rating
	case grid.RealPower, grid.ReactivePower, grid.Losses:
	}
	return perUnit * p.BaseMVA
}

// Refute returns an error if a sample or witness of one result lies outside a proved bound of another,
// which may be the same. The caller knows that the second's box lies within the first's, and that
// both made the same choice of controls.
func Refute(p *sdk.Problem, bounds, scenarios *sdk.Result) error {
	if bounds.Model != scenarios.Model {
		return nil
	}
	rows, boundsView, view := rowsByOutput(p, bounds), NewView(bounds), NewView(scenarios)
	var first string
	count := 0
	for _, row := range scenarios.Rows {
		for _, bound := range rows[row.Output] {
			if bound.Status != sdk.Proved || boundsView.Alpha(bound) > view.Alpha(row) {
				continue
			}
			for _, point := range view.Reached(row) {
				if !passes(p, sdk.Limit{Output: row.Output, Lower: bound.Lower, Upper: bound.Upper}, point.Value) {
					continue
				}
				if count++; count == 1 {
					first = fmt.Sprintf("%s reaches %.10g, outside [%.10g, %.10g]", p.Outputs[row.Output].Label(), point.Value, bound.Lower, bound.Upper)
				}
			}
		}
	}
	if count == 0 {
		return nil
	}
	return fmt.Errorf("%s (values outside: %d)", first, count)
}
