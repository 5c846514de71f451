package model

import (
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/arithmetic"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Derivative holds a value's range on a box, and for any two points of the box the slopes in
// f(z) - f(z′) = Σ Slopes[k]·(z_k - z′_k).
type Derivative struct {
	Range  interval.Interval
	Slopes []interval.Interval
}

// NewDerivatives returns a machine that differentiates in interval arithmetic.
func NewDerivatives() *Machine[Derivative] { return &Machine[Derivative]{Arithmetic: &derivatives{}} }

type derivatives struct {
	centre    []float64
	deviation []interval.Interval
}

func (d *derivatives) Begin(centre []float64, deviation []interval.Interval) {
	d.centre, d.deviation = centre, deviation
}

func (d *derivatives) start(z *Derivative, values interval.Interval) []interval.Interval {
	z.Range, z.Slopes = values, slices.Grow(z.Slopes[:0], len(d.centre))[:len(d.centre)]
	clear(z.Slopes)
	return z.Slopes
}

func (d *derivatives) Argument(z *Derivative, k int) {
	d.start(z, interval.Point(d.centre[k]).Add(d.deviation[k]))[k] = interval.Point(1)
}

func (d *derivatives) Add(z, x, y *Derivative) {
	copy(d.start(z, x.Range.Add(y.Range)), x.Slopes)
	addTo(z.Slopes, y.Slopes)
}

func (d *derivatives) Sub(z, x, y *Derivative) {
	copy(d.start(z, x.Range.Sub(y.Range)), x.Slopes)
	subtractFrom(z.Slopes, y.Slopes)
}

func (d *derivatives) Mul(z, x, y *Derivative) {
	addScaled(d.start(z, x.Range.Mul(y.Range)), y.Range, x.Slopes)
	addScaled(z.Slopes, x.Range, y.Slopes)
}

func (d *derivatives) Sqr(z, x *Derivative) {
	addScaled(d.start(z, x.Range.Sqr()), x.Range.Scale(2), x.Slopes)
}

func (d *derivatives) Scale(z, x *Derivative, factor interval.Interval) {
	addScaled(d.start(z, x.Range.Mul(factor)), factor, x.Slopes)
}

func (d *derivatives) Shift(z, x *Derivative, offset interval.Interval) {
	copy(d.start(z, x.Range.Add(offset)), x.Slopes)
}

func (d *derivatives) Apply(z, x *Derivative, f arithmetic.Function) {
	values, slope := f.Enclose(x.Range)
	addScaled(d.start(z, values), slope, x.Slopes)
}

// Remainder is the natural interval extension, which does not see that the plane cancels anything.
func (d *derivatives) Remainder(x *Derivative, value float64, slopes []float64) interval.Interval {
	sum := x.Range.Sub(interval.Point(value))
	for k, slope := range slopes {
		sum = sum.Sub(d.deviation[k].Scale(slope))
	}
	return sum
}

// Most coefficients are exactly 0, so these three skip them.

func addTo(sum, terms []interval.Interval) {
	for k, term := range terms {
		if term != (interval.Interval{}) {
			sum[k] = plus(sum[k], term)
		}
	}
}

func subtractFrom(sum, terms []interval.Interval) {
	for k, term := range terms {
		if term != (interval.Interval{}) {
			sum[k] = plus(sum[k], term.Neg())
		}
	}
}

func addScaled(sum []interval.Interval, factor interval.Interval, terms []interval.Interval) {
	if factor == (interval.Interval{}) {
		return
	}
	for k, term := range terms {
		if term != (interval.Interval{}) {
			sum[k] = plus(sum[k], factor.Mul(term))
		}
	}
}

func plus(sum, term interval.Interval) interval.Interval {
	if sum == (interval.Interval{}) {
		return term
	}
	return sum.Add(term)
}

// PlainValue encloses an argument that is a multiple of one symbol by running that symbol's block in plain
// intervals, given the bounds of every argument.
func (m *Model) PlainValue(machine *Machine[Derivative], argument int, bounds func(int) interval.Interval) (value interval.Interval, known bool) {
	form := m.Arguments[argument]
	if len(form.Terms) != 1 || form.Terms[0].Kind != Symbol {
		return value, false
	}
	symbol := int(form.Terms[0].Index)
	block := &m.Blocks[m.BlockOf(symbol)]
	if block.Relation != nil {
		return value, false
	}
	box := make([]interval.Interval, len(block.Arguments))
	for k, used := range block.Arguments {
		box[k] = bounds(used)
	}
	machine.Run(block, make([]float64, len(box)), box) // derivatives need no centre inside the box
	return machine.Result(block, symbol-block.FirstSymbol).Range.Mul(form.Terms[0].Gain).Add(form.Constant), true
}
