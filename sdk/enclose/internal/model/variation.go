package model

import (
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Variation holds how far the inputs move each network value from its nominal one.
type Variation map[place]Form

type place struct {
	target sdk.Target
	index  int
}

// NewVariation gathers the inputs' effects.
func NewVariation(inputs []sdk.Input) Variation {
	parts := map[place][]Form{}
	for k, input := range inputs {
		change := Variable(Input, k).Shifted(interval.Point(-input.Nominal))
		for _, effect := range input.Effects {
			at := place{effect.Target, effect.Index}
			parts[at] = append(parts[at], change.Times(effect.Gain))
		}
	}
	variation := Variation{}
	for at, forms := range parts {
		variation[at] = Sum(forms...)
	}
	return variation
}

// Of returns a network value with the given nominal value.
func (v Variation) Of(target sdk.Target, index int, nominal float64) Form {
	return v[place{target, index}].Shifted(interval.Point(nominal))
}

// OfComplex returns a network value whose parts are two targets.
func (v Variation) OfComplex(re, im sdk.Target, index int, nominal complex128) Complex {
	return Complex{v.Of(re, index, real(nominal)), v.Of(im, index, imag(nominal))}
}
