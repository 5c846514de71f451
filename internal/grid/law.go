package grid

import (
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/portable"
)

// Factor returns a law's factor at the voltage v, and its slope. A nil law is constant power.
func Factor(law *sdk.Law, v float64) (factor, slope float64) {
	if law == nil {
		return 1, 0
	}
	for k := range law.Pieces {
		piece := &law.Pieces[k]
		if v > piece.Upper {
			continue
		}
		for i, c := range piece.Coefficients {
			switch e := piece.Exponents[i]; e {
			case 0:
				factor += c
			case 1:
				factor, slope = factor+c*v, slope+c
			case 2:
				factor, slope = factor+c*v*v, slope+2*c*v
			default:
				term := c * portable.Pow(v, e)
				factor, slope = factor+term, slope+e*term/v
			}
		}
		break
	}
	return factor, slope
}

// HasLaw reports whether a bus's load depends on its voltage.
func HasLaw(bus *sdk.Bus) bool { return bus.LawP != nil || bus.LawQ != nil }

// Demand returns the power that a bus's load draws at the voltage v, and its derivative by v. The DC
// model takes it at v = 1.
func Demand(bus *sdk.Bus, v float64) (power, slope complex128) {
	if !HasLaw(bus) {
		return bus.Load, 0
	}
	p, slopeP := Factor(bus.LawP, v)
	q, slopeQ := Factor(bus.LawQ, v)
	return complex(real(bus.Load)*p, imag(bus.Load)*q), complex(real(bus.Load)*slopeP, imag(bus.Load)*slopeQ)
}

// wellFormed reports whether a law has a value at every voltage.
func wellFormed(law *sdk.Law) bool {
	if law == nil {
		return true
	}
	upper := -infinity
	for _, piece := range law.Pieces {
		if !(piece.Upper >= upper) || len(piece.Coefficients) != len(piece.Exponents) {
			return false
		}
		upper = piece.Upper
	}
	return upper == infinity
}
