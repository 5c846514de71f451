package enclose

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/internal/witness"
	"github.com/gridhull/gridhull/sdk/interval"
)

// run is one request on its way to a result.
type run struct {
	*sdk.Request
	host   sdk.Host
	prover proof.Prover
	passes int

	bounds    *bounds      // nil without a proof
	witnesses *witness.Set // nil if none are wanted
	refined   []outcome
	result    *sdk.Result
}

func (r *run) countPass() {
	const usualPasses = 12
	r.passes++
	r.host.Progress("proving", r.passes, max(usualPasses, r.passes+1))
}

func (r *run) prove(ctx context.Context) (err error) {
	r.bounds, err = prove(ctx, r.prover, r.Problem)
	failure, unproved := errors.AsType[*proof.Failure](err)
	if !unproved {
		return err
	}
	r.result.Warnings = append(r.result.Warnings, "no proof: "+failure.Reason)
	if r.Shards > 0 {
		return nil
	}
	search := r.prover
	search.Rough = true
	r.result.ProvedShare, err = widestShare(ctx, search, r.Problem)
	return err
}

func (r *run) findWitnesses(ctx context.Context) (err error) {
	if !r.Options.Bool("witnesses") {
		return nil
	}
	options := witness.Options{
		Workers: r.Workers, Drivers: int(min(r.Options.Int("drivers"), int64(len(r.Problem.Inputs)))),
		Progress: func(done, total int) { r.host.Progress("witnesses", done, total) },
	}
	if r.bounds != nil {
		for _, bounds := range r.bounds.outputs {
			options.Bounds = append(options.Bounds, sdk.Range{Lower: bounds.Lo, Upper: bounds.Hi})
		}
	}
	if r.witnesses, err = witness.SearchFocus(ctx, r.Problem, r.Focus, options); err == nil {
		r.holdAgainstWitnesses()
	}
	return err
}

// holdAgainstWitnesses gives up the proof if the solver reached a value outside it: a solution of the user's
// network is then on another branch.
func (r *run) holdAgainstWitnesses() {
	for k := 0; k < len(r.Problem.Outputs) && r.bounds != nil; k++ {
		attained := r.witnesses.Range(k)
		if err := cmp.Or(mustHold(r.Problem.Outputs[k], r.bounds.outputs[k], attained.Lower), mustHold(r.Problem.Outputs[k], r.bounds.outputs[k], attained.Upper)); err != nil {
			r.bounds, r.result.Warnings = nil, append(r.result.Warnings, "no proof: "+err.Error())
		}
	}
}

func (r *run) report() {
	var unbounded []string
	for k, output := range r.Problem.Outputs {
		row := sdk.Row{Output: k, Status: sdk.Unproved}
		if r.bounds != nil && r.bounds.outputs[k].Mag() <= math.MaxFloat64 {
			bounds := r.withSolverNoise(k)
			row.Status, row.Lower, row.Upper = sdk.Proved, bounds.Lo, bounds.Hi
		} else if r.bounds != nil {
			unbounded = append(unbounded, output.Label())
		}
		r.result.Rows = append(r.result.Rows, row)
	}
	if unbounded != nil {
		r.result.Warnings = append(r.result.Warnings, "no finite bound was found for "+listed(unbounded))
	}
	if r.witnesses != nil {
		r.reportWitnesses()
	}
	if r.bounds != nil && r.bounds.fitted && !r.Problem.ActiveControls {
		r.result.Notes = append(r.result.Notes, "the bounds hold for the whole solution branch; it is not shown that each scenario has only one solution on it")
	}
	if watchesControls(r.Problem) {
		restless, passing := r.reportControls(), r.reportHolds()
		r.result.ControlsAtRest = r.bounds != nil && !restless && !passing && watchesSuffice(r.Problem)
	}
}

// withSolverNoise widens an output's bounds to the values that the solver gave within the box, where
// only its rounding puts them outside. Anything further out stays out, for the host to report.
func (r *run) withSolverNoise(output int) interval.Interval {
	bounds := r.bounds.outputs[output]
	solved := []float64{r.Problem.Outputs[output].Nominal}
	if r.witnesses != nil {
		solved = append(solved, r.witnesses.Value(output, witness.Lower), r.witnesses.Value(output, witness.Upper))
	}
	for _, value := range solved {
		if noise := 1e-3 * solverNoise(value); bounds.Lo-noise <= value && value <= bounds.Hi+noise {
			bounds = bounds.Hull(interval.Point(value))
		}
	}
	return bounds
}

func (r *run) reportWitnesses() {
	r.witnesses.Store(r.result)
	if set := r.witnesses; set.Unsolved > 0 {
		missing := "solution"
		if witness.HasPositions(r.Problem) {
			missing = "solution, or none at which the controls come to rest"
		}
		r.result.Warnings = append(r.result.Warnings, fmt.Sprintf(
			"%d of the %d scenarios tried as witnesses have no %s", set.Unsolved, set.Solved+set.Unsolved, missing))
	}
	if r.witnesses.Unsearched > 0 {
		r.result.Notes = append(r.result.Notes, fmt.Sprintf(
			"the attained values of %d outputs come from other outputs' witnesses; ask for fewer outputs to have each searched", r.witnesses.Unsearched))
	}
	table := sdk.Table{Name: "drivers", Columns: []sdk.Column{{Name: "rank"}, {Name: "input"}, {Name: "share"}, {Name: "slope"}}}
	ranks, inputs, shares, slopes := &table.Columns[0], &table.Columns[1], &table.Columns[2], &table.Columns[3]
	for output := range r.Problem.Outputs {
		for rank, driver := range r.witnesses.Drivers(output) {
			table.Outputs = append(table.Outputs, output)
			ranks.Numbers, inputs.Texts = append(ranks.Numbers, float64(rank+1)), append(inputs.Texts, r.Problem.Inputs[driver.Input].Name)
			shares.Numbers, slopes.Numbers = append(shares.Numbers, driver.Share), append(slopes.Numbers, driver.Slope)
		}
	}
	if table.Outputs != nil {
		r.result.Tables = append(r.result.Tables, table)
	}
}
