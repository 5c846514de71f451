package enclose

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/exact"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/enclose/internal/refine"
	"github.com/gridhull/gridhull/sdk/interval"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// The bounds here are the engine's own, before a run widens them to the solver's values.
func TestBoundsHoldTheExactSolutionToTheLastDigit(t *testing.T) {
	const seeds = 12
	for _, threePhase := range []bool{false, true} {
		var widths []float64
		for seed := range uint64(seeds) {
			rng := rand.New(rand.NewPCG(seed, 5))
			p := smallProblem(t, rng, threePhase, seed%4 == 3)
			share := []float64{0, 1e-12, 1e-3}[seed%3]
			t.Run(fmt.Sprintf("%s %d in %g of a range", p.Name, seed, share), func(t *testing.T) {
				widths = append(widths, checkDigits(t, rng, p, share)...)
			})
		}
		slices.Sort(widths)
		if median := widths[len(widths)/2]; !(median <= 1e-12) {
			t.Errorf("three-phase %v: the nearest bound is typically %g from the exact value, so the test shows little", threePhase, median)
		}
	}
}

// smallProblem returns a random problem. A stiff one has a branch of about 1e-8 per unit.
func smallProblem(t *testing.T, rng *rand.Rand, threePhase, stiff bool) *sdk.Problem {
	t.Helper()
	const shrink = 1e-7
	var p *sdk.Problem
	if threePhase {
		p = sdktest.RandomFeeder(rng, sdktest.Shape{Buses: 2 + rng.IntN(2)})
	} else {
		p = sdktest.RandomBalanced(rng, sdktest.Shape{Buses: 2 + rng.IntN(4), Radial: stiff, ReactiveLimits: !stiff && rng.IntN(2) == 0})
	}
	switch {
	case !stiff:
		return p
	case threePhase:
		if line := &p.Feeder.Elements[0]; line.Kind == sdk.Line && p.Nominal.Reactive == nil {
			line.Impedance = phases.Matrix(line.Impedance).Scaled(shrink)
			series, _ := phases.Matrix(line.Impedance).Inverse()
			line.Admittance = phases.Pi(series, line.Charging)
		}
	default: // the first branch feeds a load
		p.Balanced.Branches[0].R *= shrink
		p.Balanced.Branches[0].X *= shrink
		for _, input := range p.Inputs {
			for k, e := range input.Effects {
				if e.Index == 0 && (e.Target == sdk.BranchR || e.Target == sdk.BranchX) {
					input.Effects[k].Gain *= shrink
				}
			}
		}
	}
	if err := powerflow.Assemble(p); err != nil {
		t.Fatal(err)
	}
	return p
}

// checkDigits frees one input of a random scenario over a share of its range, and holds each
// arithmetic's bounds, and refined ones, against the exact solutions at both ends. It returns how near
// the nearest bound comes for each output.
func checkDigits(t *testing.T, rng *rand.Rand, p *sdk.Problem, share float64) (gaps []float64) {
	t.Helper()
	scenario, free := sdktest.RandomScenario(rng, p), rng.IntN(len(p.Inputs))
	box := make([]sdk.Range, len(scenario))
	for k, value := range scenario {
		box[k] = sdk.Range{Lower: value, Upper: value}
	}
	box[free].Upper += share * (p.Inputs[free].Upper - p.Inputs[free].Lower)
	p = p.WithBox(box)

	var all [][]interval.Interval
	for _, arithmetic := range []Arithmetic{Affine(), Slopes()} {
		found, err := prove(t.Context(), proof.Prover{NewEvaluator: arithmetic.newEvaluator}, p)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, found.outputs)
		if len(all) == 1 {
			all = append(all, refinedToTheEnd(t, found))
		}
	}
	gaps = slices.Repeat([]float64{math.Inf(1)}, len(p.Outputs))
	for _, scenario[free] = range slices.Compact([]float64{box[free].Lower, box[free].Upper}) {
		for k, value := range exactOutputs(t, p, scenario) {
			for method, bounds := range all {
				below, _ := new(big.Float).Sub(value, big.NewFloat(bounds[k].Lo)).Float64()
				above, _ := new(big.Float).Sub(big.NewFloat(bounds[k].Hi), value).Float64()
				if !(min(below, above) >= -exact.MostError) {
					t.Errorf("%s: %s is %.25g, outside %v", []string{"affine", "refined", "slopes"}[method], p.Outputs[k].Label(), value, bounds[k])
				}
				gaps[k] = min(gaps[k], min(below, above)/(1+bounds[k].Mag()))
			}
		}
	}
	return gaps
}

// refinedToTheEnd refines with attained values that no bound can come near, so only the budget stops it.
func refinedToTheEnd(t *testing.T, found *bounds) (refined []interval.Interval) {
	t.Helper()
	refiner := refine.New([]*proof.Enclosure{found.enclosures[0].unique}, func(int, refine.Side, []float64) ([]float64, float64) { return nil, 0 })
	for k, bounds := range found.outputs {
		goal := refine.Goal{
			Output: k, Bounds: [2]float64{bounds.Lo, bounds.Hi}, Attained: [2]float64{bounds.Hi + 1, bounds.Lo - 1},
			Limits: [2]float64{math.Inf(-1), math.Inf(1)}, Budget: 2,
		}
		refiner.Refine(t.Context(), &goal)
		refined = append(refined, interval.Interval{Lo: goal.Bounds[refine.Lower], Hi: goal.Bounds[refine.Upper]})
	}
	return refined
}

func exactOutputs(t *testing.T, p *sdk.Problem, scenario []float64) []*big.Float {
	t.Helper()
	solver, err := powerflow.New(p)
	if err == nil {
		err = solver.Solve(scenario)
	}
	if err != nil {
		t.Fatal(err)
	}
	values, err := exact.Outputs(p, scenario, solver.State())
	if err != nil {
		t.Fatal(err)
	}
	return values
}
