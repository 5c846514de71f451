package sdk_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// twoBuses is a line that feeds a load of 40 to 60 MW, and asks for the voltage there.
func twoBuses() *sdk.Problem {
	return &sdk.Problem{
		BaseMVA: 100,
		Balanced: &sdk.Balanced{
			Buses:      []sdk.Bus{{Name: "grid", Type: sdk.Slack, Voltage: 1}, {Name: "town", Type: sdk.PQ, Load: 0.5 + 0.2i}},
			Branches:   []sdk.Branch{{Name: "line", From: 0, To: 1, R: 0.02, X: 0.1, Tap: 1}},
			Generators: []sdk.Generator{{Name: "grid"}},
		},
		Inputs: []sdk.Input{{
			Name: "load", Unit: "MW", Nominal: 50, Lower: 40, Upper: 60,
			Effects: []sdk.Effect{{Target: sdk.LoadP, Index: 1, Gain: 0.01}},
		}},
		Outputs: []sdk.Output{{Quantity: sdk.VM, Element: "town", Index: 1}},
	}
}

// extremes solves with every input at its lower end, and then at its upper.
type extremes struct{}

func (extremes) Describe() sdk.Description { return sdk.Description{Name: "extremes"} }

func (extremes) Run(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	var low, high []float64
	for _, input := range request.Problem.Inputs {
		low, high = append(low, input.Lower), append(high, input.Upper)
	}
	solutions, err := host.Solve(ctx, [][]float64{low, high})
	if err != nil {
		return nil, err
	}
	result := &sdk.Result{}
	for k := range request.Problem.Outputs {
		row := sdk.Row{Output: k, Status: sdk.Unproved}
		if solutions[0].Converged && solutions[1].Converged {
			a, b := solutions[0].Values[k], solutions[1].Values[k]
			row.Status, row.Lower, row.Upper = sdk.Estimate, min(a, b), max(a, b)
		}
		result.Rows = append(result.Rows, row)
	}
	return result, nil
}

// A method asks the host for solutions, and returns a row for each output.
func ExampleMethod() {
	p := twoBuses()
	if err := powerflow.Assemble(p); err != nil {
		log.Fatal(err)
	}
	var method sdk.Method = extremes{}
	result, err := method.Run(context.Background(), &sdk.Request{Problem: p, Workers: 1}, sdktest.NewHost(p))
	if err != nil {
		log.Fatal(err)
	}
	row := result.Rows[0]
	fmt.Printf("%s: %.4f to %.4f (%s)\n", p.Outputs[row.Output].Label(), row.Lower, row.Upper, row.Status)
	// Output: vm town: 0.9652 to 0.9705 (estimate)
}

func ExampleProblem_ScaledBox() {
	fmt.Println(twoBuses().ScaledBox(0.5))
	// Output: [{45 55}]
}

// A scenario takes one bit for each input that is at an end of its range.
func ExampleWitnesses() {
	var w sdk.Witnesses
	box := w.AddBox([]sdk.Range{{Lower: 40, Upper: 60}, {Lower: 0, Upper: 5}, {Lower: 1, Upper: 2}})
	number := w.Add(box, []float64{60, 0, 1.5})
	fmt.Println(w.Scenario(number), "keeps only", w.Scenarios[number-1].Values)
	// Output: [60 0 1.5] keeps only [1.5]
}
