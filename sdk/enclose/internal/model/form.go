package model

import (
	"cmp"
	"slices"

	"github.com/gridhull/gridhull/sdk/interval"
)

// Kind is a kind of variable.
type Kind uint8

// The kinds of variable.
const (
	State  Kind = iota // an unknown of the equations
	Input              // an uncertain input, by its place in the problem
	Symbol             // a result of a Block
)

// Term is a variable times a number that lies in Gain.
type Term struct {
	Kind  Kind
	Index int32
	Gain  interval.Interval
}

// Form is a constant plus terms, sorted by variable. Operations never change their operands.
type Form struct {
	Constant interval.Interval
	Terms    []Term
}

// Constant returns a form with no terms.
func Constant(value float64) Form { return Form{Constant: interval.Point(value)} }

// Variable returns the form that is one variable.
func Variable(kind Kind, index int) Form {
	return Form{Terms: []Term{{Kind: kind, Index: int32(index), Gain: interval.Point(1)}}}
}

// IsConstant reports whether f has no terms.
func (f Form) IsConstant() bool { return len(f.Terms) == 0 }

// IsZero reports whether f is exactly 0.
func (f Form) IsZero() bool { return f.IsConstant() && f.Constant == interval.Interval{} }

// Approximate returns about f's value, given the variables by kind. It is always finite.
func (f Form) Approximate(variables *[3][]float64) float64 {
	sum := (f.Constant.Lo + f.Constant.Hi) / 2
	for _, term := range f.Terms {
		sum += (term.Gain.Lo + term.Gain.Hi) / 2 * variables[term.Kind][term.Index]
	}
	return finiteOrZero(sum)
}

// Plus returns f + g.
func (f Form) Plus(g Form) Form { return Sum(f, g) }

// Minus returns f - g.
func (f Form) Minus(g Form) Form { return Sum(f, g.Times(-1)) }

// Shifted returns f + offset.
func (f Form) Shifted(offset interval.Interval) Form {
	return Form{Constant: f.Constant.Add(offset), Terms: f.Terms}
}

// Times returns factor·f.
func (f Form) Times(factor float64) Form { return f.Scaled(interval.Point(factor)) }

// Scaled returns factor·f.
func (f Form) Scaled(factor interval.Interval) Form {
	if factor == (interval.Interval{}) {
		return Form{}
	}
	scaled := Form{Constant: f.Constant.Mul(factor), Terms: slices.Clone(f.Terms)}
	for k := range scaled.Terms {
		scaled.Terms[k].Gain = scaled.Terms[k].Gain.Mul(factor)
	}
	return scaled
}

// Sum returns the sum of forms.
func Sum(forms ...Form) Form {
	var sum Form
	count := 0
	for _, f := range forms {
		sum.Constant = sum.Constant.Add(f.Constant)
		count += len(f.Terms)
	}
	all := make([]Term, 0, count)
	for _, f := range forms {
		all = append(all, f.Terms...)
	}
	slices.SortStableFunc(all, compareVariables)
	merged := all[:0]
	for _, term := range all {
		if last := len(merged) - 1; last >= 0 && compareVariables(merged[last], term) == 0 {
			merged[last].Gain = merged[last].Gain.Add(term.Gain)
		} else {
			merged = append(merged, term)
		}
	}
	sum.Terms = slices.DeleteFunc(merged, func(t Term) bool { return t.Gain == interval.Interval{} })
	return sum
}

func compareVariables(a, b Term) int {
	return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Index, b.Index))
}

// Complex is a complex number whose parts are forms.
type Complex struct {
	Re, Im Form
}

// ComplexConstant returns a complex form with no terms.
func ComplexConstant(z interval.Complex) Complex {
	return Complex{Form{Constant: z.Re}, Form{Constant: z.Im}}
}

// Plus returns z + w.
func (z Complex) Plus(w Complex) Complex { return Complex{z.Re.Plus(w.Re), z.Im.Plus(w.Im)} }

// Minus returns z - w.
func (z Complex) Minus(w Complex) Complex { return Complex{z.Re.Minus(w.Re), z.Im.Minus(w.Im)} }

// Conj returns the conjugate of z.
func (z Complex) Conj() Complex { return Complex{z.Re, z.Im.Times(-1)} }

// Times returns factor·z.
func (z Complex) Times(factor complex128) Complex { return z.Scaled(interval.ComplexPoint(factor)) }

// Scaled returns factor·z.
func (z Complex) Scaled(factor interval.Complex) Complex {
	return Complex{
		Sum(z.Re.Scaled(factor.Re), z.Im.Scaled(factor.Im.Neg())),
		Sum(z.Re.Scaled(factor.Im), z.Im.Scaled(factor.Re)),
	}
}

// ComplexSum returns the sum of complex forms.
func ComplexSum(forms ...Complex) Complex {
	re, im := make([]Form, len(forms)), make([]Form, len(forms))
	for k, z := range forms {
		re[k], im[k] = z.Re, z.Im
	}
	return Complex{Sum(re...), Sum(im...)}
}
