package sdktest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// value is a number of a network that can vary.
type value struct {
	effect  sdk.Effect // of a rise of one unit
	nominal float64
	unit    string
	spread  float64 // as a share of Shape.Spread: 1 for a power, less for others
}

// randomInputs makes inputs on some of the values, at least one if the shape allows any.
func randomInputs(rng *rand.Rand, shape Shape, values []value) []sdk.Input {
	values = slices.DeleteFunc(slices.Clone(values), func(v value) bool { return !shape.allows(v.effect.Target) })
	if len(values) == 0 {
		return nil
	}
	var inputs []sdk.Input
	sure := rng.IntN(len(values))
	powers, others := between(rng, 0.5, 1), between(rng, -0.1, 0.4)
	for k, v := range values {
		if k != sure && (v.spread == 1 && !chance(rng, powers) || v.spread < 1 && !chance(rng, others)) {
			continue
		}
		input := sdk.Input{
			Name: fmt.Sprintf("%s %d", v.effect.Target, v.effect.Index), Unit: v.unit,
			Nominal: v.nominal, Effects: []sdk.Effect{v.effect},
		}
		setRange(rng, shape, &input, math.Abs(v.nominal)*v.share(shape))
		inputs = append(inputs, input)
	}
	if !shape.Plain {
		for k := range rng.IntN(3) {
			inputs = append(inputs, randomGroup(rng, shape, fmt.Sprint("group ", k+1), values))
		}
	}
	return inputs
}

// share returns how far the value may move. Anything but a power keeps its sign, under several inputs too.
func (v value) share(shape Shape) float64 {
	if v.spread < 1 {
		return min(shape.Spread*v.spread, 0.25)
	}
	return shape.Spread
}

// randomGroup moves several values as one, some of them the other way. They may have inputs of their
// own too, which makes them depend on several.
func randomGroup(rng *rand.Rand, shape Shape, name string, values []value) sdk.Input {
	input := sdk.Input{Name: name}
	for _, k := range rng.Perm(len(values))[:min(len(values), 2+rng.IntN(5))] {
		effect := values[k].effect
		effect.Gain *= values[k].nominal * values[k].share(shape) * between(rng, -0.5, 1)
		input.Effects = append(input.Effects, effect)
	}
	setRange(rng, shape, &input, 1)
	return input
}

func setRange(rng *rand.Rand, shape Shape, input *sdk.Input, reach float64) {
	above := reach * between(rng, 0.5, 1)
	below := above
	if !shape.Plain {
		switch rng.IntN(12) {
		case 0, 1, 2: // lopsided
			below *= rng.Float64()
		case 3: // one-sided
			below = 0
		case 4: // without the nominal value
			below *= -rng.Float64()
		case 5: // a single point, at the nominal value or off it
			above *= float64(rng.IntN(2))
			below = -above
		}
		if chance(rng, 0.5) {
			below, above = above, below
		}
	}
	input.Lower, input.Upper = input.Nominal-below, input.Nominal+above
}

// randomLimits puts limits on loadings, and near the nominal value on most voltages.
func randomLimits(rng *rand.Rand, p *sdk.Problem) []sdk.Limit {
	var limits []sdk.Limit
	for k, o := range p.Outputs {
		switch {
		case o.Quantity == sdk.Loading:
			limits = append(limits, sdk.Limit{Output: k, Lower: math.Inf(-1), Upper: 100})
		case o.Quantity == sdk.VM && chance(rng, 0.8):
			limits = append(limits, sdk.Limit{Output: k, Lower: o.Nominal - between(rng, 0, 0.04), Upper: o.Nominal + between(rng, 0, 0.04)})
		}
	}
	return limits
}
