package plugin_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/plugin"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// ends solves the scenario with every input at its lower end, and that with every one at its upper.
type ends struct{}

func (ends) Describe() sdk.Description {
	return sdk.Description{
		Name: "ends", Version: "1.0.0", Summary: "the values at two corners of the box",
		Balanced: true, Feeders: true, Features: []sdk.Feature{sdk.ThroughHost},
	}
}

func (ends) Run(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	var lower, upper []float64
	for _, input := range request.Problem.Inputs {
		lower, upper = append(lower, input.Lower), append(upper, input.Upper)
	}
	solved, err := host.Solve(ctx, [][]float64{lower, upper})
	if err != nil {
		return nil, err
	}
	result := &sdk.Result{}
	for k := range request.Problem.Outputs {
		row := sdk.Row{Output: k, Status: sdk.Unproved}
		if solved[0].Converged && solved[1].Converged {
			a, b := solved[0].Values[k], solved[1].Values[k]
			row = sdk.Row{Output: k, Status: sdk.Sampled, Lower: min(a, b), Upper: max(a, b)}
		}
		result.Rows = append(result.Rows, row)
	}
	return result, nil
}

// This is all of a plugin's main. Built as gridhull-plugin-ends, it runs with
//
//	gridhull run builtin:case69 --load 10% --plugin-dir . --method ends
func ExampleServe() {
	plugin.Serve(ends{})
}

// A test runs the same method in its own process, with no host.
func Example() {
	shape := sdktest.Shape{Buses: 5, Plain: true, Radial: true, Targets: []sdk.Target{sdk.LoadP}}
	problem := sdktest.RandomBalanced(rand.New(rand.NewPCG(1, 2)), shape)
	result, err := sdktest.Run(context.Background(), ends{}, problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range result.Rows {
		if output := problem.Outputs[row.Output]; output.Quantity == sdk.PLoss {
			fmt.Println(output.Quantity, row.Status, row.Lower < output.Nominal && output.Nominal < row.Upper)
		}
	}
	// Output: p_loss sampled true
}
