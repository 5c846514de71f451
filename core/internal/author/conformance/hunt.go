package conformance

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

const (
	randomScenarios = 300
	// climbedRows bounds the work on a large result. Every solution is still held against every row.
	climbedRows = 200
	climbSteps  = 4
)

// hunt searches one box for a solution outside the rows that are proved for it.
type hunt struct {
	problem *sdk.Problem // with that box
	rows    []sdk.Row
	solver  *powerflow.Solver
	values  []float64
	solved  int

	// The escape so far that is largest against its row's width.
	worst    float64
	row      sdk.Row
	value    float64
	scenario []float64
}

func (k *kit) checkProofs(ctx context.Context) (string, error) {
	rows, solved, otherModel := 0, 0, ""
	for _, a := range k.answers {
		for alpha, proved := range provedByCut(a.result) {
			if a.result.Model != "" {
				otherModel = fmt.Sprintf("\nrows for the %s model were not searched", a.result.Model)
				continue
			}
			// The random inputs have triangular memberships, whose cuts are shares of the box.
			problem := a.request.Problem.WithBox(a.request.Problem.ScaledBox(1 - alpha))
			h, err := k.search(ctx, problem, proved)
			if err != nil {
				return "", err
			}
			if h.scenario != nil {
				return "", fmt.Errorf("%s is proved to lie in [%.10g, %.10g], but reaches %.10g\non %s%s\n%s",
					problem.Outputs[h.row.Output].Label(), h.row.Lower, h.row.Upper, h.value,
					problem.Name, describeOptions(a.request.Options), describeScenario(problem, h.scenario))
			}
			rows, solved = rows+len(proved), solved+h.solved
		}
	}
	if rows == 0 {
		return "", skip("no row claims a proof for the network's own equations" + otherModel)
	}
	return fmt.Sprintf("%d rows hold in %d scenarios, random and along gradients%s", rows, solved, otherModel), nil
}

// provedByCut yields the proved rows of each cut, by rising alpha. Rows without one are for the whole box.
func provedByCut(result *sdk.Result) iter.Seq2[float64, []sdk.Row] {
	cuts, view := map[float64][]sdk.Row{}, verdict.NewView(result)
	for _, row := range result.Rows {
		if row.Status == sdk.Proved {
			cuts[view.Alpha(row)] = append(cuts[view.Alpha(row)], row)
		}
	}
	return func(yield func(float64, []sdk.Row) bool) {
		for _, alpha := range slices.Sorted(maps.Keys(cuts)) {
			if !yield(alpha, cuts[alpha]) {
				return
			}
		}
	}
}

func (k *kit) search(ctx context.Context, problem *sdk.Problem, rows []sdk.Row) (*hunt, error) {
	solver, err := powerflow.New(problem)
	if err != nil {
		return nil, err
	}
	h := &hunt{problem: problem, rows: rows, solver: solver, values: make([]float64, len(problem.Outputs))}
	for range randomScenarios {
		h.try(sdktest.RandomScenario(k.rng, problem))
	}
	for _, n := range k.rng.Perm(len(rows))[:min(len(rows), climbedRows)] {
		if ctx.Err() != nil {
			break
		}
		h.climb(rows[n].Output, -1)
		h.climb(rows[n].Output, +1)
	}
	return h, ctx.Err()
}

// climb goes from the middle of the box to the corner that the gradient points to, and on from there.
func (h *hunt) climb(output int, direction float64) {
	inputs := h.problem.Inputs
	scenario, gradient := make([]float64, len(inputs)), make([]float64, len(inputs))
	for k, input := range inputs {
		scenario[k] = (input.Lower + input.Upper) / 2
	}
	for range climbSteps {
		if !h.try(scenario) || h.solver.Gradient(output, gradient) != nil {
			return
		}
		corner := make([]float64, len(inputs))
		for k, input := range inputs {
			corner[k] = input.Lower
			if direction*gradient[k] > 0 {
				corner[k] = input.Upper
			}
		}
		if slices.Equal(corner, scenario) {
			return
		}
		scenario = corner
	}
}

// try holds a scenario's solution against every row, and reports whether there is one.
func (h *hunt) try(scenario []float64) bool {
	if h.solver.Solve(scenario) != nil {
		return false
	}
	h.solved++
	h.solver.Values(h.values)
	for _, row := range h.rows {
		value := h.values[row.Output]
		beyond := max(row.Lower-value, value-row.Upper)
		if beyond <= 0 || beyond <= verdict.Tolerance(h.problem, row.Output) {
			continue
		}
		if share := beyond / (beyond + row.Upper - row.Lower); h.scenario == nil || share > h.worst {
			h.worst, h.row, h.value, h.scenario = share, row, value, scenario
		}
	}
	return true
}

// checkWitnesses solves the scenarios that rows point to, and compares the values they are said to attain.
func (k *kit) checkWitnesses(context.Context) (string, error) {
	count := 0
	for _, a := range k.answers {
		if a.result.Model != "" {
			continue
		}
		checked, err := resolveWitnesses(a.request.Problem, a.result)
		if err != nil {
			return "", fmt.Errorf("on %s%s: %w", a.request.Problem.Name, describeOptions(a.request.Options), err)
		}
		count += checked
	}
	if count == 0 {
		return "", skip("no row names a scenario for an attained value")
	}
	return fmt.Sprintf("%d attained values are those of their scenarios", count), nil
}

func resolveWitnesses(problem *sdk.Problem, result *sdk.Result) (checked int, err error) {
	solver, err := powerflow.New(problem)
	if err != nil {
		return 0, err
	}
	columns := [2]int{slices.Index(result.Columns, sdk.AttainedLower), slices.Index(result.Columns, sdk.AttainedUpper)}
	stride := 1 + len(result.Rows)/climbedRows
	for n := 0; n < len(result.Rows); n += stride {
		row := result.Rows[n]
		for side, witness := range [2]int{row.LowerWitness, row.UpperWitness} {
			if witness == 0 || columns[side] < 0 {
				continue
			}
			scenario, claimed, value := result.Witnesses.Scenario(witness), row.Values[columns[side]], math.NaN()
			if solveWitness(solver, scenario, result.Witnesses.Scenarios[witness-1].Position) == nil {
				value = solver.Value(row.Output)
			}
			if !(math.Abs(value-claimed) <= verdict.Tolerance(problem, row.Output)) {
				return 0, fmt.Errorf("%s is said to attain %.10g, but its witness gives %.10g\n%s",
					problem.Outputs[row.Output].Label(), claimed, value, describeScenario(problem, scenario))
			}
			checked++
		}
	}
	return checked, nil
}

// solveWitness holds a feeder's controls where the witness says that they rest, if it does.
func solveWitness(solver *powerflow.Solver, scenario []float64, position *sdk.Position) error {
	if position != nil {
		return solver.SolveAt(scenario, position)
	}
	return solver.Solve(scenario)
}

func describeScenario(problem *sdk.Problem, scenario []float64) string {
	var text strings.Builder
	text.WriteString("in the scenario")
	for k, input := range problem.Inputs {
		value := strings.TrimSpace(fmt.Sprint(scenario[k], " ", input.Unit))
		fmt.Fprintf(&text, "\n  %-12s = %-28s of [%.6g, %.6g]", input.Name, value, input.Lower, input.Upper)
	}
	return text.String()
}

func describeOptions(options sdk.Options) (text string) {
	for _, name := range slices.Sorted(maps.Keys(options)) {
		text += fmt.Sprintf(", %s=%s", name, options[name])
	}
	return text
}
