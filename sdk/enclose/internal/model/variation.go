package model

import (
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Variation writes the network's values in terms of the inputs.
type Variation struct {
	effects grid.Effects
}

// NewVariation gathers the inputs' effects.
func NewVariation(inputs []sdk.Input) Variation { return Variation{grid.NewEffects(inputs)} }

// Of returns a network value with the given nominal value.
func (v Variation) Of(target sdk.Target, index int, nominal float64) Form {
	terms := v.effects.Of(target, index)
	changes := make([]Form, len(terms))
	for k, term := range terms {
		changes[k] = Variable(Input, term.Input).Shifted(interval.Point(-term.Nominal)).Times(term.Gain)
	}
	return Sum(changes...).Shifted(interval.Point(nominal))
}

// OfComplex returns a network value whose parts are two targets.
func (v Variation) OfComplex(re, im sdk.Target, index int, nominal complex128) Complex {
	return Complex{v.Of(re, index, real(nominal)), v.Of(im, index, imag(nominal))}
}
