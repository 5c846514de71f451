package model

import (
	"github.com/gridhull/gridhull/sdk/affine"
	"github.com/gridhull/gridhull/sdk/enclose/arithmetic"
	"github.com/gridhull/gridhull/sdk/interval"
)

// NewAffine returns affine arithmetic, with one noise symbol for each argument.
func NewAffine() arithmetic.Arithmetic[affine.Form] { return &affineForms{} }

type affineForms struct {
	centre []float64
	radius []float64
}

// Begin makes each deviation symmetric. About any other point than the centre, a square would lose
// its least value of 0.
func (a *affineForms) Begin(centre []float64, deviation []interval.Interval) {
	a.centre, a.radius = centre, a.radius[:0]
	for _, d := range deviation {
		a.radius = append(a.radius, d.Mag())
	}
}

func (a *affineForms) Argument(z *affine.Form, k int) {
	z.SetVariable(k, interval.New(-a.radius[k], a.radius[k]))
	z.Centre = a.centre[k]
}

func (*affineForms) Add(z, x, y *affine.Form) { z.Add(x, y) }
func (*affineForms) Sub(z, x, y *affine.Form) { z.Sub(x, y) }
func (*affineForms) Mul(z, x, y *affine.Form) { z.Mul(x, y) }
func (*affineForms) Sqr(z, x *affine.Form)    { z.Sqr(x) }

func (*affineForms) Scale(z, x *affine.Form, factor interval.Interval) { z.Scale(x, factor) }
func (*affineForms) Shift(z, x *affine.Form, offset interval.Interval) { z.Shift(x, offset) }

// Apply replaces f by its tangent at x's centre, and puts the rest in the error term.
func (*affineForms) Apply(z, x *affine.Form, f arithmetic.Function) {
	centre, whole := interval.Point(x.Centre), x.Range()
	e, d := f.Expand(x.Centre, whole), whole.Sub(centre)
	slope := e.Slope.Mid()
	rest := e.Slope.Sub(interval.Point(slope)).Mul(d).Add(e.Curve.Mul(d.Sqr())).Add(e.Rest)
	z.Linear(x, slope, e.Value.Sub(centre.Scale(slope)).Add(rest))
}

func (a *affineForms) Remainder(x *affine.Form, value float64, slopes []float64) interval.Interval {
	radius := x.Error
	for k, slope := range slopes {
		gap := interval.Point(a.radius[k]).Scale(slope)
		if k < len(x.Terms) {
			gap = gap.Sub(interval.Point(x.Terms[k]))
		}
		radius = interval.AddUp(radius, gap.Mag())
	}
	return interval.Point(x.Centre).Sub(interval.Point(value)).Add(interval.New(-radius, radius))
}
