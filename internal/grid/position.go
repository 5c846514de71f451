package grid

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// complete sets dst to a position, with the nominal one for each list that it leaves empty.
func (c *Controls) complete(dst, given *sdk.Position) {
	dst.Taps, dst.Reversed = append(dst.Taps[:0], c.nominal.Taps...), append(dst.Reversed[:0], c.nominal.Reversed...)
	dst.Closed, dst.Off = append(dst.Closed[:0], c.nominal.Closed...), append(dst.Off[:0], c.nominal.Off...)
	if given != nil {
		copy(dst.Off, given.Off)
		copy(dst.Taps, given.Taps)
		copy(dst.Reversed, given.Reversed)
		copy(dst.Closed, given.Closed)
	}
}

// Complete returns a copy of a position that has an entry for every control. nil is the nominal position.
func (c *Controls) Complete(p *sdk.Position) (complete sdk.Position) {
	c.complete(&complete, p)
	return complete
}

// Moved reports whether a complete position differs from the nominal one.
func (c *Controls) Moved(p *sdk.Position) bool {
	return !slices.Equal(p.Taps, c.nominal.Taps) || !slices.Equal(p.Reversed, c.nominal.Reversed) ||
		!slices.Equal(p.Closed, c.nominal.Closed) || !slices.Equal(p.Off, c.nominal.Off)
}

// Stored returns a complete position as State.Position has it: a copy, or nil for the nominal one.
func (c *Controls) Stored(p *sdk.Position) *sdk.Position {
	if !c.Moved(p) {
		return nil
	}
	stored := c.Complete(p)
	return &stored
}

// Fits refuses a position that the controls cannot take. A tap may lie between two steps.
func (c *Controls) Fits(p *sdk.Position) error {
	if p == nil {
		return nil
	}
	fits := func(length, count int) bool { return length == 0 || length == count }
	if !fits(len(p.Taps), len(c.Regulators)) || !fits(len(p.Reversed), len(c.Regulators)) ||
		!fits(len(p.Closed), len(c.Capacitors)) || !fits(len(p.Off), len(c.feeder.Inverters)) {
		return errors.New("the position is not of this feeder: it has another number of controls")
	}
	for k, tap := range p.Taps {
		r := &c.Regulators[k]
		if !(tap >= min(r.MinTap, r.Tap)-TapRounding && tap <= max(r.MaxTap, r.Tap)+TapRounding) || tap != p.Taps[r.Gang[0]] {
			return fmt.Errorf("%s cannot have the tap %v", r.Name, tap)
		}
	}
	for k, closed := range p.Closed {
		if b := &c.Capacitors[k]; !within(closed, len(b.Steps)) {
			return fmt.Errorf("%s cannot have %d steps closed", b.Name, closed)
		}
	}
	return nil
}

// Admittances returns the admittance of every controlled element at a complete position, by element.
func (c *Controls) Admittances(p *sdk.Position) map[int][]complex128 {
	y := make(map[int][]complex128, len(c.Regulators)+len(c.Capacitors))
	for k := range c.Regulators {
		r := &c.Regulators[k]
		e := &c.feeder.Elements[r.Element]
		if y[r.Element] == nil {
			y[r.Element] = e.Admittance
		}
		if r.Gang[0] == k && p.Taps[k] != r.Tap {
			y[r.Element] = r.retap(y[r.Element], e.Conductors, r.Tap/p.Taps[k])
		}
	}
	for k, b := range c.Capacitors {
		y[b.Element] = b.Steps[p.Closed[k]]
	}
	return y
}

// retap returns U + D·(y - U)·D, where U is the diagonal Untapped, and D is the ratio on the tapped
// winding's conductors and 1 on the others.
func (r *Regulator) retap(y []complex128, conductors int, ratio float64) []complex128 {
	n := len(r.Untapped)
	tapped := make([]complex128, len(y))
	for place := range tapped {
		i, j, factor := place/n, place%n, 1.0
		if i/conductors == r.Terminal {
			factor *= ratio
		}
		if j/conductors == r.Terminal {
			factor *= ratio
		}
		if i == j && factor != 1 {
			tapped[place] = r.Untapped[i] + Scale(y[place]-r.Untapped[i], factor)
		} else {
			tapped[place] = Scale(y[place], factor)
		}
	}
	return tapped
}

// At returns a copy of the feeder whose nominal position is the given one, with the watches for it. A
// control that no watch can describe gets one of no width at its present reading, or at 0 if readings is nil.
func (c *Controls) At(position *sdk.Position, readings []float64) *sdk.Feeder {
	p, f := c.Complete(position), *c.feeder
	f.Elements = slices.Clone(f.Elements)
	for element, y := range c.Admittances(&p) {
		f.Elements[element].Admittance = y
	}
	f.Controls.Regulators, f.Controls.Capacitors = slices.Clone(f.Controls.Regulators), slices.Clone(f.Controls.Capacitors)
	for k := range f.Controls.Regulators {
		f.Controls.Regulators[k].Tap, f.Controls.Regulators[k].Reversed = p.Taps[k], p.Reversed[k]
	}
	for k := range f.Controls.Capacitors {
		f.Controls.Capacitors[k].Closed = p.Closed[k]
	}
	f.Inverters = slices.Clone(f.Inverters)
	for k, off := range p.Off {
		f.Inverters[k].Off = off
	}
	if readings == nil {
		readings = make([]float64, len(c.Readings))
	}
	f.Controls.Watches = c.watches(&f, readings)
	return &f
}
