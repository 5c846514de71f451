// Command gridhull-plugin-hong estimates each output's mean and deviation from 2m+1 solves, for m
// independent inputs (H. P. Hong, "An efficient point estimate method for probabilistic analysis").
package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/plugin"
)

func main() { plugin.Serve(hong{}) }

type hong struct{}

func (hong) Describe() sdk.Description {
	return sdk.Description{
		Name: "hong", Version: "1.0.0", Summary: "mean and deviation by Hong's 2m+1 point estimate",
		Balanced: true, Feeders: true, Unbounded: true, Features: []sdk.Feature{sdk.ThroughHost},
		Options: []sdk.Option{{
			Name: "deviations", Type: sdk.NumberOption, Default: "3", Range: &sdk.Range{Upper: math.Inf(1)},
			Help: "how many standard deviations lower and upper lie from the mean",
		}},
	}
}

// Check lets the host refuse a study before any step has run.
func (hong) Check(request *sdk.Request) error {
	if len(request.Problem.Correlations) > 0 {
		return errors.New("it needs independent inputs; remove the correlations, or use montecarlo")
	}
	_, err := inputMoments(request.Problem)
	return err
}

// point moves one input off its mean.
type point struct {
	input         int
	value, weight float64
}

// points returns two for each input that varies. They match its first four moments:
//
//	ξ = λ3/2 ± sqrt(λ4 - 3λ3²/4),   x = μ + ξσ,   w = ±1 / (ξ (ξ₊ - ξ₋))
func points(inputs []moments) (all []point) {
	for k, m := range inputs {
		if m.deviation == 0 {
			continue
		}
		root := math.Sqrt(m.kurtosis - 0.75*m.skewness*m.skewness)
		for _, sign := range []float64{1, -1} {
			xi := m.skewness/2 + sign*root
			all = append(all, point{input: k, value: m.mean + xi*m.deviation, weight: sign / (xi * 2 * root)})
		}
	}
	return all
}

// batchSize bounds the memory that one callback takes.
const batchSize = 64

func (hong) Run(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	problem := request.Problem
	inputs, err := inputMoments(problem)
	if err != nil {
		return nil, err
	}
	means := make([]float64, len(inputs))
	for k, m := range inputs {
		means[k] = m.mean
	}
	centre, err := host.Solve(ctx, [][]float64{means})
	if err != nil {
		return nil, err
	}
	if !centre[0].Converged {
		return nil, errors.New("there is no solution at the inputs' means")
	}

	// Moments are taken about the centre's value, so the centre's own weight drops out.
	first, second := make([]float64, len(problem.Outputs)), make([]float64, len(problem.Outputs))
	all, done := points(inputs), 0
	for batch := range slices.Chunk(all, batchSize) {
		scenarios := make([][]float64, len(batch))
		for n, p := range batch {
			scenarios[n] = slices.Clone(means)
			scenarios[n][p.input] = p.value
		}
		solutions, err := host.Solve(ctx, scenarios)
		if err != nil {
			return nil, err
		}
		for n, p := range batch {
			if !solutions[n].Converged {
				return nil, fmt.Errorf("there is no solution with %s at %g", problem.Inputs[p.input].Name, p.value)
			}
			for j, value := range solutions[n].Values {
				change := value - centre[0].Values[j]
				first[j] += p.weight * change
				second[j] += p.weight * change * change
			}
		}
		done += len(batch)
		host.Progress("points", done, len(all))
	}
	return summarise(centre[0].Values, first, second, request.Options.Number("deviations")), nil
}

func summarise(centre, first, second []float64, deviations float64) *sdk.Result {
	result := &sdk.Result{
		Columns: []string{"mean", "std"},
		Notes:   []string{fmt.Sprintf("lower and upper lie %g standard deviations from the mean, and bound nothing", deviations)},
	}
	for j := range centre {
		mean, std := centre[j]+first[j], math.Sqrt(max(second[j]-first[j]*first[j], 0))
		result.Rows = append(result.Rows, sdk.Row{
			Output: j, Status: sdk.Estimate,
			Lower: mean - deviations*std, Upper: mean + deviations*std, Values: []float64{mean, std},
		})
	}
	return result
}
