package batch_test

import (
	"fmt"
	"log"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// One call solves a load at 32 levels.
func Example() {
	p := &sdk.Problem{
		BaseMVA: 100,
		Balanced: &sdk.Balanced{
			Buses:      []sdk.Bus{{Name: "grid", Type: sdk.Slack, Voltage: 1}, {Name: "town", Type: sdk.PQ, Load: 0.5 + 0.2i}},
			Branches:   []sdk.Branch{{Name: "line", From: 0, To: 1, R: 0.02, X: 0.1, Tap: 1}},
			Generators: []sdk.Generator{{Name: "grid"}},
		},
		Inputs:  []sdk.Input{{Name: "load", Unit: "MW", Nominal: 50, Lower: 35, Upper: 66, Effects: []sdk.Effect{{Target: sdk.LoadP, Index: 1, Gain: 0.01}}}},
		Outputs: []sdk.Output{{Quantity: sdk.VM, Element: "town", Index: 1}},
	}
	if err := powerflow.Assemble(p); err != nil {
		log.Fatal(err)
	}
	solver, err := batch.New(p, batch.Options{})
	if err != nil {
		log.Fatal(err)
	}
	inputs, values := batch.NewRows(len(p.Inputs)), batch.NewRows(len(p.Outputs))
	for lane := range batch.Lanes {
		inputs[lane] = 35 + float64(lane) // input k of a lane is at k*batch.Lanes + lane
	}
	var solved [batch.Lanes]bool
	solver.Solve(inputs, values, &solved)
	for _, lane := range []int{5, 25} {
		fmt.Printf("%g MW: %.4f pu, solved: %t\n", inputs[lane], values[lane], solved[lane])
	}
	// Output:
	// 40 MW: 0.9705 pu, solved: true
	// 60 MW: 0.9652 pu, solved: true
}
