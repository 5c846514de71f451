package program

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// Term is Gain·Row.
type Term struct {
	Row  Row
	Gain float64
}

// Form is a constant plus terms. All methods but Gather leave it as it is.
type Form struct {
	Constant float64
	Terms    []Term
}

// Of is a row as a form.
func Of(r Row) Form { return Form{Terms: []Term{{r, 1}}} }

// Varies reports whether the form may differ between lanes.
func (f Form) Varies() bool { return len(f.Terms) > 0 }

// Plus is f + c.
func (f Form) Plus(c float64) Form { return Form{f.Constant + c, f.Terms} }

// Times is gain·f.
func (f Form) Times(gain float64) Form { return Form{}.Add(gain, f) }

// Add is f + gain·g.
func (f Form) Add(gain float64, g Form) Form {
	if gain == 0 {
		return f
	}
	sum := Form{f.Constant + gain*g.Constant, slices.Clip(f.Terms)}
	for _, t := range g.Terms {
		if t.Row != Zero {
			sum.Terms = append(sum.Terms, Term{t.Row, gain * t.Gain})
		}
	}
	return sum
}

// Gather adds to a form whose terms nothing else shares, without the copy that Add makes.
func (f *Form) Gather(g Form) {
	f.Constant, f.Terms = f.Constant+g.Constant, append(f.Terms, g.Terms...)
}

// Phasor is a constant plus a complex row.
type Phasor struct {
	Row    Row
	Offset complex128
}

// Coupling is an admittance times a voltage. The admittance is the complex row Varied, and V then has
// no offset; or Varied is Zero and the admittance is Y.
type Coupling struct {
	V      Phasor
	Y      complex128
	Varied Row
}

// offset is Σ Y·V.Offset. It is summed in twice the precision, since across a switch the terms are
// huge and cancel.
func offset(couplings []Coupling) complex128 {
	var re, im compensated
	for _, c := range couplings {
		re.add(real(c.Y), real(c.V.Offset))
		re.add(-imag(c.Y), imag(c.V.Offset))
		im.add(real(c.Y), imag(c.V.Offset))
		im.add(imag(c.Y), real(c.V.Offset))
	}
	return complex(re.sum+re.lost, im.sum+im.lost)
}

// compensated is a dot product after Ogita, Rump and Oishi, "Accurate Sum and Dot Product".
type compensated struct{ sum, lost float64 }

func (c *compensated) add(a, b float64) {
	product := float64(a * b)
	sum := c.sum + product
	part := sum - c.sum
	c.lost += (c.sum - (sum - part)) + (product - part) + math.FMA(a, b, -product)
	c.sum = sum
}

// Changes gives the inputs' effects as forms.
type Changes struct {
	grid.Effects
	inputs []sdk.Input
}

// NewChanges collects the inputs' effects.
func NewChanges(inputs []sdk.Input) Changes { return Changes{grid.NewEffects(inputs), inputs} }

// Of returns how far a network value is from its nominal one.
func (c Changes) Of(target sdk.Target, index int) (change Form) {
	for _, t := range c.Effects.Of(target, index) {
		change = Form{change.Constant - t.Gain*t.Nominal, append(change.Terms, Term{Input(t.Input), t.Gain})}
	}
	return change
}

// AtOrigin returns the value of a form in the inputs, with each at its nominal value.
func (c Changes) AtOrigin(f Form) float64 {
	for _, t := range f.Terms {
		f.Constant += t.Gain * c.inputs[(t.Row&^callers)/Lanes].Nominal
	}
	return f.Constant
}
