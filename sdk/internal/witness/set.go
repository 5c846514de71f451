// Package witness finds scenarios in which each output is as low and as high as it can be. Every
// value is that of a converged solve inside the box, so any true bound contains it.
//
// It imports the SDK's solvers, and is for the bounding methods.
package witness

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Side is an end of an output's range.
type Side int

// The sides.
const (
	Lower Side = iota
	Upper
)

// Sign returns -1 for Lower and +1 for Upper.
func (s Side) Sign() float64 { return float64(2*s - 1) }

// goal is one side of one output. Its height is the output times the side's sign, so higher is better.
type goal int

func goalOf(output int, side Side) goal { return goal(2*output + int(side)) }
func (g goal) output() int              { return int(g / 2) }
func (g goal) opposite() goal           { return g ^ 1 }
func (g goal) side() Side               { return Side(g % 2) }

// Set holds the most extreme values found, and their scenarios. Goroutines that work on different
// outputs may use it at once.
type Set struct {
	// Solved and Unsolved count the scenarios that the search tried.
	Solved, Unsolved int
	// Unsearched counts the outputs that the budget did not reach. They have no drivers, and their
	// values come from other outputs' scenarios.
	Unsearched int

	box       []sdk.Range
	heights   []float64             // by goal; -Inf while nothing has been solved
	scenarios []*sdk.PackedScenario // by goal; many share one
	drivers   [][]Driver
}

func newSet(p *sdk.Problem) *Set {
	return &Set{
		box: p.Box(), heights: slices.Repeat([]float64{math.Inf(-1)}, 2*len(p.Outputs)),
		scenarios: make([]*sdk.PackedScenario, 2*len(p.Outputs)), drivers: make([][]Driver, len(p.Outputs)),
	}
}

// Range returns an output's least and greatest attained value. Both are NaN if no scenario had a solution.
func (s *Set) Range(output int) sdk.Range {
	return sdk.Range{Lower: s.Value(output, Lower), Upper: s.Value(output, Upper)}
}

// Value returns one end of [Set.Range].
func (s *Set) Value(output int, side Side) float64 {
	g := goalOf(output, side)
	if s.scenarios[g] == nil {
		return math.NaN()
	}
	return side.Sign() * s.heights[g]
}

// Scenario returns a copy of the scenario that attains a value, or nil if there is none.
func (s *Set) Scenario(output int, side Side) []float64 {
	if packed := s.scenarios[goalOf(output, side)]; packed != nil {
		return packed.Unpack(s.box)
	}
	return nil
}

// Offer keeps a solved scenario if it is in the box and its value is the most extreme so far.
func (s *Set) Offer(output int, side Side, scenario []float64, value float64) {
	g := goalOf(output, side)
	if height := side.Sign() * value; height > s.heights[g] && contains(s.box, scenario) {
		s.heights[g], s.scenarios[g] = height, pack(s.box, scenario)
	}
}

// Drivers returns the inputs that move an output most, greatest first.
func (s *Set) Drivers(output int) []Driver { return s.drivers[output] }

// Store adds the columns of attained values to a result, and stores each of its rows' scenarios once.
func (s *Set) Store(result *sdk.Result) {
	columns := len(result.Columns)
	result.Columns = append(result.Columns, sdk.AttainedLower, sdk.AttainedUpper)
	box := result.Witnesses.AddBox(s.box)
	numbers, byKey := map[*sdk.PackedScenario]int{nil: 0}, map[string]int{}
	number := func(g goal) int {
		packed := s.scenarios[g]
		if n, known := numbers[packed]; known {
			return n
		}
		k := key(packed)
		if byKey[k] == 0 {
			stored := *packed
			stored.Box = box
			result.Witnesses.Scenarios = append(result.Witnesses.Scenarios, stored)
			byKey[k] = len(result.Witnesses.Scenarios)
		}
		numbers[packed] = byKey[k]
		return byKey[k]
	}
	for k := range result.Rows {
		row := &result.Rows[k]
		values := slices.Repeat([]float64{math.NaN()}, columns+2)
		copy(values, row.Values)
		values[columns], values[columns+1] = ontoBound(s.Value(row.Output, Lower), row), ontoBound(s.Value(row.Output, Upper), row)
		row.Values = values
		row.LowerWitness, row.UpperWitness = number(goalOf(row.Output, Lower)), number(goalOf(row.Output, Upper))
	}
}

// ontoBound moves a value onto a proved bound that it passes by no more than a solve's own error: the
// bound is then the nearer to the truth. A value further out stays, to show the fault.
func ontoBound(value float64, row *sdk.Row) float64 {
	inside := min(max(value, row.Lower), row.Upper)
	if row.Status == sdk.Proved && math.Abs(inside-value) <= 1e-10*(1+math.Abs(value)) {
		return inside
	}
	return value
}

func contains(box []sdk.Range, scenario []float64) bool {
	return slices.EqualFunc(box, scenario, func(r sdk.Range, x float64) bool { return r.Lower <= x && x <= r.Upper })
}

func pack(box []sdk.Range, scenario []float64) *sdk.PackedScenario {
	packed := sdk.Pack(box, scenario)
	return &packed
}

// unpack sets dst[k·stride] to the value of input k.
func unpack(dst []float64, stride int, box []sdk.Range, packed *sdk.PackedScenario) {
	for k, r := range box {
		ends := [2]float64{r.Lower, r.Upper}
		dst[k*stride] = ends[packed.Upper[k/8]>>(k%8)&1]
	}
	for k, input := range packed.Inputs {
		dst[input*stride] = packed.Values[k]
	}
}

// key is the same for equal scenarios of one box.
func key(packed *sdk.PackedScenario) string {
	bytes := slices.Clip(packed.Upper)
	for k, input := range packed.Inputs {
		bytes = binary.AppendUvarint(bytes, uint64(input))
		bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(packed.Values[k]))
	}
	if packed.Position != nil {
		bytes = fmt.Append(bytes, *packed.Position)
	}
	return string(bytes)
}
