package balanced

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// demand returns what a bus's load draws, times exp(power·u).
func (f *Formulation) demand(index int, power float64) model.Complex {
	b, data := &f.buses[index], &f.network.Buses[index]
	magnitude := interval.Point(b.magnitude)
	under := func(written *sdk.Law, load model.Form) model.Form {
		if written == nil && power == 0 || load.IsZero() {
			return load
		} else if written == nil {
			return f.timesExp(power, b.u, load)[0]
		}
		// exp(power·u) is (v/v0)^power. Inside the law it cancels against a constant impedance exactly.
		inside := power
		product, exact := timesPower(written, power)
		if !exact {
			inside, product = 0, written
		}
		law := model.NewLaw(product, magnitude.Sqr(), 1)
		factor := func(u model.Expression) model.Expression {
			if exact {
				return u.Times(2).Apply(model.Exp).Apply(law)
			}
			return u.Times(2).Apply(model.Exp).Apply(law).Mul(u.Times(power).Apply(model.Exp))
		}
		return f.timesFunction(factor, b.u, load)[0].Scaled(magnitude.Pow(interval.Point(-inside)))
	}
	return model.Complex{Re: under(data.LawP, b.load.Re), Im: under(data.LawQ, b.load.Im)}
}

// timesPower returns a law times v^power, and whether its exponents came out without rounding.
func timesPower(law *sdk.Law, power float64) (product *sdk.Law, exact bool) {
	product, exact = &sdk.Law{Pieces: slices.Clone(law.Pieces)}, true
	for k := range product.Pieces {
		piece := &product.Pieces[k]
		piece.Exponents = slices.Clone(piece.Exponents)
		for at := range piece.Exponents {
			sum := interval.Point(piece.Exponents[at]).Add(interval.Point(power))
			piece.Exponents[at], exact = sum.Lo, exact && sum.Lo == sum.Hi
		}
	}
	return product, exact
}
