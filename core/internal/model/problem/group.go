package problem

import (
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/portable"
)

// member is a value of a group, with the input that it would have alone.
type member struct {
	*claim
	input *sdk.Input
	gain  float64
}

// epsilon bounds the rounding of the few operations that map one member's range on another's.
const epsilon = 0x1p-50

// join makes a group one input: its leader's. The others go from one end of their ranges to the other
// as the leader does. Where that line misses a member's nominal value, a single-point input adds the rest.
func (b *builder) join(group string, members []member) error {
	slices.SortStableFunc(members, func(x, y member) int { return strings.Compare(x.input.Name, y.input.Name) })
	leader := members[0].input
	for _, m := range members {
		if rank(m.input) > rank(leader) {
			leader = m.input
		}
	}
	shared := *leader
	shared.Name = "group " + group
	offset := &sdk.Input{Name: shared.Name + " offset", Lower: 1, Upper: 1}
	b.made, b.groups[group] = append(b.made, &shared), &shared
	from, to := anchors(leader)
	padding, offsets := 0.0, 0
	for _, m := range members {
		c := m.claim
		if !movesLike(m.input, leader) {
			return c.entry.Fault("group %s moves as one, but %s and %s have different shapes; give the same fuzzy points or distribution, as shares",
				group, m.input.Name, leader.Name)
		}
		low, high := anchors(m.input)
		slope := 0.0
		if to != from {
			slope = (high - low) / (to - from)
		}
		c.own, c.terms = &shared, []term{{&shared, m.gain * slope}}
		if low == from && high == to && m.input.Nominal == leader.Nominal && slope != 0 {
			continue
		}
		noise := epsilon * (math.Abs(low) + math.Abs(high) + math.Abs(m.input.Nominal) +
			slope*(math.Abs(from)+math.Abs(to)+math.Abs(leader.Nominal)))
		if miss := low + slope*(leader.Nominal-from) - m.input.Nominal; math.Abs(miss) > noise {
			c.terms, offsets = append(c.terms, term{offset, m.gain * miss}), offsets+1
		}
		if slope != 0 {
			padding = max(padding, 2*noise/slope)
		}
	}
	if offsets > 0 {
		b.made, b.offsets[&shared] = append(b.made, offset), offset
	}
	pad(&shared, padding)
	return nil
}

// rank prefers a leader that moves, and then one with a shape.
func rank(input *sdk.Input) int {
	switch {
	case input.Lower == input.Upper:
		return 0
	case input.Cuts == nil && input.Distribution.Kind == sdk.Uniform:
		return 1
	default:
		return 2
	}
}

// isOpen reports whether an input's range has an infinite end.
func isOpen(input *sdk.Input) bool { return math.IsInf(input.Lower, 0) || math.IsInf(input.Upper, 0) }

// anchors returns two points that fix an input's position and scale.
func anchors(input *sdk.Input) (from, to float64) {
	switch d := input.Distribution; {
	case !isOpen(input):
		return input.Lower, input.Upper
	case d.Kind == sdk.Normal:
		return d.Parameters[0] - d.Parameters[1], d.Parameters[0] + d.Parameters[1]
	default:
		return 0, portable.Exp(d.Parameters[0])
	}
}

// movesLike reports whether a member has the leader's shape, or none of its own.
func movesLike(input, leader *sdk.Input) bool {
	if math.IsInf(input.Upper, 0) != math.IsInf(leader.Upper, 0) || math.IsInf(input.Lower, 0) != math.IsInf(leader.Lower, 0) {
		return false
	}
	return rank(input) < 2 || input.Distribution.Kind == leader.Distribution.Kind &&
		slices.EqualFunc(signature(input), signature(leader), func(x, y float64) bool { return math.Abs(x-y) < 1e-9 })
}

// signature is an input's shape with its position and scale taken out.
func signature(input *sdk.Input) []float64 {
	from, to := anchors(input)
	var shape []float64
	place := func(points ...float64) {
		for _, x := range points {
			shape = append(shape, (x-from)/(to-from))
		}
	}
	place(slices.DeleteFunc([]float64{input.Lower, input.Upper}, func(end float64) bool { return math.IsInf(end, 0) })...)
	for _, cut := range input.Cuts {
		shape = append(shape, cut.Alpha)
		place(cut.Lower, cut.Upper)
	}
	switch d := input.Distribution; d.Kind {
	case sdk.Normal:
		place(d.Parameters[0], d.Parameters[0]+d.Parameters[1])
	case sdk.LogNormal:
		place(0, portable.Exp(d.Parameters[0]), portable.Exp(d.Parameters[0]+d.Parameters[1]))
	case sdk.Triangular, sdk.Trapezoidal:
		place(d.Parameters...)
	case sdk.Wind:
		place(d.Weights...)
		shape = slices.Concat(shape, d.Parameters, d.Values)
	case sdk.Uniform, sdk.Beta, sdk.Discrete, sdk.Membership:
		place(d.Values...)
		shape = slices.Concat(shape, d.Parameters, d.Weights)
	}
	return shape
}

// pad widens an input's range, so that rounding leaves no member short of its own.
func pad(input *sdk.Input, by float64) {
	if by == 0 || isOpen(input) {
		return
	}
	input.Lower, input.Upper = input.Lower-by, input.Upper+by
	if input.Cuts != nil {
		input.Cuts[0].Lower, input.Cuts[0].Upper = input.Lower, input.Upper
	}
}
