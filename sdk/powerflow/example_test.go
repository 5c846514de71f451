package powerflow_test

import (
	"fmt"
	"log"
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// town is a line that feeds a load of 40 to 60 MW, and asks for the voltage there.
func town() *sdk.Problem {
	return &sdk.Problem{
		BaseMVA: 100,
		Balanced: &sdk.Balanced{
			Buses:      []sdk.Bus{{Name: "grid", Type: sdk.Slack, Voltage: 1}, {Name: "town", Type: sdk.PQ, Load: 0.5 + 0.2i}},
			Branches:   []sdk.Branch{{Name: "line", From: 0, To: 1, R: 0.02, X: 0.1, Tap: 1}},
			Generators: []sdk.Generator{{Name: "grid"}},
		},
		Inputs:  []sdk.Input{{Name: "load", Unit: "MW", Nominal: 50, Lower: 40, Upper: 60, Effects: []sdk.Effect{{Target: sdk.LoadP, Index: 1, Gain: 0.01}}}},
		Outputs: []sdk.Output{{Quantity: sdk.VM, Element: "town", Index: 1}},
	}
}

func mustSolver(p *sdk.Problem) *powerflow.Solver {
	if err := powerflow.Assemble(p); err != nil {
		log.Fatal(err)
	}
	solver, err := powerflow.New(p)
	if err != nil {
		log.Fatal(err)
	}
	return solver
}

func Example() {
	p := town()
	if err := powerflow.Assemble(p); err != nil {
		log.Fatal(err)
	}
	solver, err := powerflow.New(p)
	if err != nil {
		log.Fatal(err)
	}
	if err := solver.Solve([]float64{60}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f pu at 50 MW, and %.4f pu at 60 MW\n", p.Outputs[0].Nominal, solver.Value(0))
	// Output: 0.9679 pu at 50 MW, and 0.9652 pu at 60 MW
}

func ExampleSolver_Gradient() {
	slopes := make([]float64, 1)
	if err := mustSolver(town()).Gradient(0, slopes); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2e pu per MW\n", slopes[0])
	// Output: -2.65e-04 pu per MW
}

// With active controls, a generator holds its voltage only as far as its reactive power goes.
func ExampleSolver_Solve_activeControls() {
	p := town()
	p.ActiveControls = true
	p.Balanced.Buses[1].Type, p.Balanced.Buses[1].Voltage = sdk.PV, 0.98
	p.Balanced.Generators = append(p.Balanced.Generators, sdk.Generator{Name: "condenser", Bus: 1, QMin: math.Inf(-1), QMax: 0.12})
	solver := mustSolver(p)
	for _, load := range []float64{40, 60} {
		if err := solver.Solve([]float64{load}); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%g MW: %.4f pu, at a limit: %t\n", load, solver.Value(0), solver.State().AtLimit != nil)
	}
	// Output:
	// 40 MW: 0.9800 pu, at a limit: false
	// 60 MW: 0.9778 pu, at a limit: true
}
