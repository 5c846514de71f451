package batch

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/balanced"
	"github.com/gridhull/gridhull/sdk/batch/internal/feeder"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// newPlan picks the iteration. There is none if its matrix is singular, and Newton then has every lane.
func newPlan(p *sdk.Problem, options Options) program.Plan {
	var plan program.Plan
	var err error
	tolerance := options.Tolerance * smallness(p)
	if slices.Contains(p.Features(), sdk.TappedLines) {
		return nil // the iteration's lines have no turns
	}
	if options.DC {
		plan, err = balanced.NewDC(p, tolerance)
	} else if start := origin(p); start != nil && p.Balanced != nil {
		plan, err = balanced.New(start, p, tolerance)
	} else if start != nil {
		plan, err = feeder.New(start, p, feeder.Options{Tolerance: tolerance, Controls: options.ActiveControls, ExactStates: options.KeepStates})
	}
	if err != nil {
		return nil
	}
	return plan
}

// origin returns the problem moved to where the iteration starts and is linearised, with its matrices there.
// That is the centre of the box, or the nominal case if the centre has no solution. It is nil if neither has.
func origin(p *sdk.Problem) *sdk.Problem {
	centre := p.NominalScenario()
	for k, input := range p.Inputs {
		middle, width := input.Lower/2+input.Upper/2, input.Upper-input.Lower
		if !math.IsInf(width, 0) && math.Abs(middle-input.Nominal) > width/16 && !slices.ContainsFunc(input.Effects, isFactor) {
			centre[k] = middle
		}
	}
	latched := grid.RuleOf(p) == grid.LatchLimits && len(p.Nominal.AtLimit) > 0
	if !slices.Equal(centre, p.NominalScenario()) {
		if moved := solvedAt(p, centre); moved != nil {
			return moved
		}
	}
	if latched || len(p.Admittance.Starts) == 0 || len(p.Jacobian.Equations) == 0 {
		return solvedAt(p, p.NominalScenario())
	}
	return p
}

// solvedAt returns the problem moved to a scenario and assembled there, or nil. The controls are as a scenario
// finds them at its start, so under MATPOWER's rule no bus is at a limit.
func solvedAt(p *sdk.Problem, scenario []float64) *sdk.Problem {
	free := *p
	if grid.RuleOf(p) == grid.LatchLimits {
		net := *p.Balanced
		net.ReactiveLimits = false
		free.Balanced, free.Nominal.AtLimit = &net, nil
	}
	// Solving from the nominal state keeps to the nominal solution's branch.
	solver, err := powerflow.New(&free)
	if err != nil || solver.SolveAt(scenario, p.Nominal.Position) != nil {
		return nil
	}
	moved := powerflow.Apply(p, scenario)
	moved.Nominal, moved.Admittance, moved.Jacobian = solver.State(), solver.Admittance(), *solver.Jacobian()
	return moved
}

// isFactor reports whether an effect is a share of the nominal value, so that moving that would change it.
func isFactor(e sdk.Effect) bool { return slices.Contains(grid.FactorTargets, e.Target) }

// smallness tightens the tolerance where loads are tiny in per unit, as on a low-voltage network with a
// base of 100 MVA. A thousand mismatches of 1e-8 would move its voltages by 1e-6.
func smallness(p *sdk.Problem) float64 {
	const ordinary, least = 0.005, 1e-3
	sum, count := 0.0, 0.0
	add := func(power complex128) {
		if power != 0 {
			sum, count = sum+math.Abs(real(power))+math.Abs(imag(power)), count+1
		}
	}
	if p.Balanced != nil {
		for _, bus := range p.Balanced.Buses {
			add(bus.Load)
		}
	} else {
		for k := range p.Feeder.Devices {
			add(p.Feeder.Devices[k].Power)
		}
	}
	if count == 0 {
		return 1
	}
	return min(1, max(least, sum/count/ordinary))
}

// usualSteps tries some fixed scenarios of the box, and returns the steps that more than a third of
// them need. A strip nearly always takes that many, so testing its lanes sooner would only cost time.
func usualSteps(p *sdk.Problem, engine program.Engine) int {
	const most = 6 // beyond which the tests cost little, and stop lanes that diverge
	rng, inputs := rand.New(rand.NewPCG(1, 1)), NewRows(len(p.Inputs))
	for k, input := range p.Inputs {
		for lane := range program.Width {
			inputs[k*Lanes+lane] = input.Nominal
			if width := input.Upper - input.Lower; !math.IsInf(width, 0) {
				inputs[k*Lanes+lane] = math.FMA(width, rng.Float64(), input.Lower)
			}
		}
	}
	engine.Solve(inputs, nil, new([program.Width]bool))
	steps := engine.Steps()
	slices.Sort(steps[:])
	return min(most, steps[len(steps)*5/8])
}
