package batch

import (
	"math"
	"math/rand/v2"
	"slices"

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
	switch {
	case p.ActiveControls && !options.DC, slices.ContainsFunc(p.Features(), func(f sdk.Feature) bool { return f != sdk.ActiveControls }):
		return nil
	case options.DC:
		plan, err = balanced.NewDC(p, tolerance)
	case p.Balanced != nil:
		plan, err = balanced.New(origin(p), p, tolerance)
	default:
		plan, err = feeder.New(origin(p), p, tolerance, options.ActiveControls)
	}
	if err != nil {
		return nil
	}
	return plan
}

// origin returns the problem moved to where the iteration starts and is linearised: the centre of the
// box, with no bus at a reactive limit. If that has no solution, the nominal case serves.
func origin(p *sdk.Problem) *sdk.Problem {
	centre := p.NominalScenario()
	for k, input := range p.Inputs {
		middle, width := input.Lower/2+input.Upper/2, input.Upper-input.Lower
		if !math.IsInf(width, 0) && math.Abs(middle-input.Nominal) > width/16 && !slices.ContainsFunc(input.Effects, isFactor) {
			centre[k] = middle
		}
	}
	if slices.Equal(centre, p.NominalScenario()) && len(p.Nominal.AtLimit) == 0 {
		return p
	}
	// Solving from the nominal state keeps to the nominal solution's branch.
	free := *p
	if p.Balanced != nil {
		net := *p.Balanced
		net.ReactiveLimits = false
		free.Balanced, free.Nominal.AtLimit = &net, nil
	}
	solver, err := powerflow.New(&free)
	if err != nil || solver.Solve(centre) != nil {
		return p
	}
	moved := powerflow.Apply(p, centre)
	moved.Nominal = solver.State()
	return moved
}

// isFactor reports whether an effect is a share of the nominal value, so that moving that would change it.
func isFactor(e sdk.Effect) bool {
	return e.Target == sdk.LineR || e.Target == sdk.LineX || e.Target == sdk.LineB || e.Target == sdk.SourceVoltage
}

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
