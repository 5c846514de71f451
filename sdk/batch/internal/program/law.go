package program

import (
	"sync"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/portable"
)

// Factor is a load law's value in each lane, and its value and derivative by the voltage at the origin.
type Factor struct {
	Lanes        Form
	Value, Slope float64
}

// Law evaluates a law at the voltage size/base, which is origin/base at the origin. Every lane evaluates
// every piece, and keeps the one that its voltage is in. size is called only if the law needs it.
func (p *Program) Law(law *sdk.Law, base, origin float64, size func() Row) (result Factor) {
	if law == nil {
		return Factor{Lanes: Form{Constant: 1}, Value: 1}
	}
	v0, lower := origin/base, -1.0
	var pieces []Piece
	for _, piece := range law.Pieces {
		lanes := Piece{Lower: lower * base}
		for k, c := range piece.Coefficients {
			e := piece.Exponents[k]
			if e == 0 || e == 1 || e == 2 {
				lanes.Powers[int(e)] += c / portable.Pow(base, e)
			} else if c != 0 {
				lanes.Terms = append(lanes.Terms, Term{Row: p.Raise(size(), 1/base, e), Gain: c})
			}
			if lower < v0 && v0 <= piece.Upper {
				term := c * portable.Pow(v0, e)
				result.Value, result.Slope = result.Value+term, result.Slope+e*term/(v0*base)
			}
		}
		pieces, lower = append(pieces, lanes), piece.Upper
	}
	if only := pieces[0]; len(pieces) == 1 && only.Powers[1] == 0 && only.Powers[2] == 0 && only.Terms == nil {
		result.Lanes.Constant = only.Powers[0]
	} else {
		result.Lanes = Of(p.Piecewise(p.Real(), size(), pieces...))
	}
	return result
}

// Size returns a function that gives the row |v|, and computes it at the first call.
func (p *Program) Size(v Phasor) func() Row {
	return sync.OnceValue(func() Row { return p.Modulus(p.Real(), v) })
}
