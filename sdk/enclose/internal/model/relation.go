package model

import (
	"math"

	"github.com/gridhull/gridhull/sdk/interval"
)

// Relation gives a block's symbols where steps can't: it may bend, jump, or allow a range of values.
// A model with relations is for package fitted alone.
type Relation interface {
	// Fit sets a plane for each symbol. It holds for all arguments in a box, which holds the centre.
	Fit(centre []float64, box []interval.Interval, planes []Plane)
}

// Plane states that a symbol lies in Value + Σ Slopes[k]·(argument k - its centre) + Remainder.
type Plane struct {
	Value     float64
	Slopes    []float64
	Remainder interval.Interval
}

// At encloses the plane, without its remainder, for some values of the arguments.
func (p *Plane) At(centre []float64, arguments ...interval.Interval) interval.Interval {
	sum := interval.Point(p.Value)
	for k, argument := range arguments {
		sum = sum.Add(argument.Sub(interval.Point(centre[k])).Scale(p.Slopes[k]))
	}
	return sum
}

// Relate adds a block that is a relation, and returns its symbols. near holds about their values at the
// solution that the model is written about.
func (m *Model) Relate(relation Relation, arguments []Form, near ...float64) []Form {
	block := Block{Relation: relation, Results: make([]int, len(near)), FirstSymbol: m.Symbols}
	for _, form := range arguments {
		block.Arguments = append(block.Arguments, m.Keep(form))
	}
	symbols := make([]Form, len(near))
	for k := range symbols {
		symbols[k] = Variable(Symbol, m.Symbols+k)
	}
	m.Blocks, m.Symbols, m.centre[Symbol] = append(m.Blocks, block), m.Symbols+len(near), append(m.centre[Symbol], near...)
	m.HasRelations = true
	return symbols
}

// Abs adds a relation for |z|, which holds at z = 0 too.
func (m *Model) Abs(z Complex) Form {
	turn, stretch := m.Turn(z)
	turned := z.Times(turn)
	return m.Relate(modulus{}, []Form{turned.Re, turned.Im}, m.Near(turned.Re))[0].Scaled(stretch.Sqrt().Recip())
}

// modulus is √(x² + y²). It is convex, so it lies above n·(x, y) for any |n| ≤ 1, and furthest above at
// a corner of the box.
type modulus struct{}

func (modulus) Fit(centre []float64, box []interval.Interval, planes []Plane) {
	const inward = 1 - 1e-15 // covers the rounding of the length
	plane := &planes[0]
	length := max(math.Hypot(centre[0], centre[1]), box[0].Rad(), box[1].Rad(), 1e-100)
	plane.Slopes[0], plane.Slopes[1] = centre[0]/length*inward, centre[1]/length*inward
	support := interval.Point(centre[0]).Scale(plane.Slopes[0]).Add(interval.Point(centre[1]).Scale(plane.Slopes[1]))
	plane.Value = support.Mid()
	plane.Remainder = support.Sub(interval.Point(plane.Value))
	for _, x := range [2]float64{box[0].Lo, box[0].Hi} {
		for _, y := range [2]float64{box[1].Lo, box[1].Hi} {
			corner := interval.ComplexPoint(complex(x, y))
			plane.Remainder = plane.Remainder.Hull(corner.AbsSqr().Sqrt().Sub(plane.At(centre, corner.Re, corner.Im)))
		}
	}
}
