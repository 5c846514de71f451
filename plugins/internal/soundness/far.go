package soundness

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

const factorName = "factor"

// loadFactor returns an input that multiplies every load, and with generation, every unit's real power too.
func loadFactor(p *sdk.Problem, generation bool) sdk.Input {
	factor := sdk.Input{Name: factorName, Nominal: 1, Lower: 1, Upper: 1}
	add := func(re, im sdk.Target, index int, power complex128) {
		factor.Effects = append(factor.Effects, sdk.Effect{Target: re, Index: index, Gain: real(power)}, sdk.Effect{Target: im, Index: index, Gain: imag(power)})
	}
	if p.Feeder != nil {
		for index, device := range p.Feeder.Devices {
			if real(device.Power) > 0 && device.Hold == 0 {
				add(sdk.DeviceP, sdk.DeviceQ, index, device.Power)
			}
		}
		return factor
	}
	for index, bus := range p.Balanced.Buses {
		add(sdk.LoadP, sdk.LoadQ, index, bus.Load)
	}
	for index := 0; generation && index < len(p.Balanced.Generators); index++ {
		add(sdk.GenP, sdk.GenQ, index, complex(real(p.Balanced.Generators[index].Power), 0))
	}
	return factor
}

// collapse returns a value of the last input just past which the solver finds no solution, or most.
func collapse(p *sdk.Problem, most float64) (float64, error) {
	solver, err := powerflow.New(p)
	if err != nil {
		return 0, err
	}
	scenario := p.NominalScenario()
	low, high := 1.0, most
	for range 50 {
		scenario[len(scenario)-1] = (low + high) / 2
		if solver.Solve(scenario) == nil {
			low = (low + high) / 2
		} else {
			high = (low + high) / 2
		}
	}
	return high, nil
}

// moveFar turns a problem into a narrow box far from its nominal case, most often just short of collapse.
// Several solutions lie close together there, so a proof can be about the wrong one.
func moveFar(rng *rand.Rand, p *sdk.Problem) *sdk.Problem {
	far := p.WithBox(p.ScaledBox(math.Pow(10, -1-3*rng.Float64())))
	far.Inputs = append(far.Inputs, loadFactor(p, rng.IntN(2) == 0))
	late := p.Balanced != nil && rng.IntN(3) > 0
	if late && !setLimits(far, func(sdk.Generator) float64 { return math.Inf(1) }) {
		return p
	}
	limit, err := collapse(far, 20)
	if err != nil {
		return p
	}
	short := math.Pow(10, -3.5*rng.Float64()) // of collapse, as a share of the way there
	factor := &far.Inputs[len(far.Inputs)-1]
	factor.Upper = limit - short*(limit-1)
	factor.Lower = factor.Upper - short*(limit-1)*math.Pow(10, -3*rng.Float64())
	if late && !limitLate(rng, far) {
		return p
	}
	return far
}

// limitLate gives some units an upper limit just under what they give in the box. They then switch close to
// collapse, where the round after has two solutions.
func limitLate(rng *rand.Rand, p *sdk.Problem) bool {
	solver, err := powerflow.New(p)
	scenario := p.NominalScenario()
	if scenario[len(scenario)-1] = p.Inputs[len(scenario)-1].Lower; err != nil || solver.Solve(scenario) != nil {
		return false
	}
	units, limits := map[int]float64{}, map[int]float64{}
	for _, unit := range p.Balanced.Generators {
		units[unit.Bus]++
	}
	for k, output := range p.Outputs {
		if given := solver.Value(k) / p.BaseMVA; output.Quantity == sdk.QGen {
			limits[output.Index] = given - math.Abs(given)*math.Pow(10, -1-3*rng.Float64())
			if rng.IntN(3) == 0 {
				limits[output.Index] = math.Inf(1)
			}
		}
	}
	return setLimits(p, func(unit sdk.Generator) float64 { return limits[unit.Bus] / units[unit.Bus] })
}

// setLimits gives each unit an upper reactive limit and no lower one, and reports whether the problem solves.
func setLimits(p *sdk.Problem, upper func(sdk.Generator) float64) bool {
	network := *p.Balanced
	p.Balanced, network.Generators = &network, slices.Clone(network.Generators)
	for k, unit := range network.Generators {
		network.Generators[k].QMin, network.Generators[k].QMax = math.Inf(-1), upper(unit)
	}
	p.Outputs = slices.Clone(p.Outputs)
	return powerflow.Assemble(p) == nil
}
