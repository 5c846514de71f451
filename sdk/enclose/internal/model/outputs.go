package model

import (
	"math"

	"github.com/gridhull/gridhull/sdk/interval"
)

// Times returns the finish y ↦ factor·y, for a positive factor.
func Times(factor float64) Finish {
	return func(y interval.Interval) interval.Interval { return y.Scale(factor) }
}

// RootTimes returns the finish y ↦ factor·√y, for a y that is a sum of squares.
func RootTimes(factor interval.Interval) Finish {
	return func(y interval.Interval) interval.Interval {
		return interval.New(max(y.Lo, 0), max(y.Hi, 0)).Sqrt().Mul(factor)
	}
}

// Degrees returns the finish from radians past an offset to degrees. It adds the whole turns that
// bring the offset closest to the nominal angle.
func Degrees(offset interval.Interval, nominal float64) Finish {
	perRadian := interval.Point(180).Div(interval.Pi())
	turns := interval.Point(360 * math.Round((nominal-offset.Mul(perRadian).Mid())/360))
	return func(y interval.Interval) interval.Interval { return y.Add(offset).Mul(perRadian).Add(turns) }
}

// Turn returns a number close to the unit circle that turns z onto the positive real axis at the
// centre, and the square of its exact magnitude.
func (m *Model) Turn(z Complex) (turn complex128, absSqr interval.Interval) {
	near := m.NearComplex(z)
	sin, cos := math.Sincos(math.Atan2(imag(near), real(near)))
	turn = complex(cos, -sin)
	return turn, interval.ComplexPoint(turn).AbsSqr()
}

// AbsSqr adds a block for |z|². Its arguments are z's parts along and across its own direction, which
// makes their rectangle nearly as good as z's true range.
func (m *Model) AbsSqr(z Complex) Form {
	turn, stretch := m.Turn(z)
	block := m.NewBlock()
	return block.Close(block.UseComplex(z.Times(turn)).AbsSqr())[0].Scaled(stretch.Recip())
}
