package fitted

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gridhull/gridhull/sdk/enclose/internal/lanes"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/internal/simplex"
	"github.com/gridhull/gridhull/sdk/interval"
)

// form states that a number lies in offset + terms·ξ, at every solution in the region and for its ξ.
type form struct {
	offset interval.Interval
	terms  []float64
	reach  float64 // at least ‖terms‖₁
}

func reachOf(terms []float64) float64 {
	return floats.Norm(terms, 1)*proof.Above(len(terms)) + proof.Underflow
}

func (f *form) bounds() interval.Interval { return f.offset.Add(proof.Around(0, f.reach)) }

func (f *form) clone() *form { return &form{f.offset, slices.Clone(f.terms), f.reach} }

// combine returns a·f + b·g.
func combine(a float64, f *form, b float64, g *form) *form {
	sum := &form{terms: make([]float64, len(f.terms))}
	floats.ScaleTo(sum.terms, a, f.terms)
	floats.AddScaled(sum.terms, b, g.terms)
	rounding := 3*proof.Unit*(math.Abs(a)*f.reach+math.Abs(b)*g.reach) + proof.Underflow
	sum.offset, sum.reach = f.offset.Scale(a).Add(g.offset.Scale(b)).Add(proof.Around(0, rounding)), reachOf(sum.terms)
	return sum
}

func (x *relaxation) rowsOf(arguments []int, buffer *[lanes.Width]proof.Row) []proof.Row {
	for lane, argument := range arguments {
		buffer[lane] = x.Rows[argument]
	}
	return buffer[:len(arguments)]
}

// ranges sets the bounds of up to 32 rows, with every noise symbol free.
func (x *relaxation) ranges(w *worker, rows []int, bounds []interval.Interval) {
	var buffer [lanes.Width]proof.Row
	var found [lanes.Width]proof.Bound
	x.Bound(&w.reducer, x.rowsOf(rows, &buffer), x.whole, found[:], nil)
	for lane, row := range rows {
		if bounds[lane] = found[lane].Value; row < len(x.Arguments) {
			bounds[lane] = bounds[lane].Add(interval.Point(x.Arguments[row]))
		}
	}
	w.work += float64(x.Terms) * costOfReducing
}

// forms returns the forms of up to 32 arguments. They are valid until the worker's next call.
func (x *relaxation) forms(w *worker, arguments []int) []form {
	forms := w.panel[:len(arguments)]
	for lane := range forms {
		forms[lane].terms = slices.Grow(forms[lane].terms[:0], len(x.noise))[:len(x.noise)]
	}
	var buffer [lanes.Width]proof.Row
	var found [lanes.Width]proof.Bound
	next := 0
	x.Bound(&w.reducer, x.rowsOf(arguments, &buffer), x.centred, found[:], func(first int, coefficients []lanes.Row) {
		start := next
		for next < len(x.noise) && int(x.noise[next]) < first+len(coefficients) {
			next++
		}
		for lane := range forms {
			terms := forms[lane].terms[start:next]
			for k, column := range x.noise[start:next] {
				terms[k] = coefficients[int(column)-first][lane] * x.radii[start+k]
			}
		}
	})
	for lane, argument := range arguments {
		f := &forms[lane]
		f.reach = reachOf(f.terms)
		f.offset = found[lane].Value.Add(interval.Point(x.Arguments[argument])).Add(proof.Around(0, proof.Unit*f.reach+proof.Underflow))
	}
	w.work += float64(x.Terms)*costOfReducing + float64(len(arguments)*len(x.noise))*3*costOfPivoting
	return forms
}

// cuts are inequalities on the noise symbols that every solution in a region meets.
type cuts struct {
	constraints []simplex.Constraint // with finite ends
	reaches     []float64
}

// add requires a form to lie within some bounds.
func (c *cuts) add(f *form, bounds interval.Interval) error {
	lower, upper := -f.reach, f.reach
	if !finite(f.bounds()) {
		return nil
	}
	if bounds.Lo > -math.MaxFloat64 {
		lower = max(lower, interval.AddDown(bounds.Lo, -f.offset.Hi))
	}
	if bounds.Hi < math.MaxFloat64 {
		upper = min(upper, interval.AddUp(bounds.Hi, -f.offset.Lo))
	}
	const useless = 1.999 // a cut that takes so little off the range of 2 is left out
	if lower > upper {
		return ErrEmpty
	} else if upper-lower < useless*f.reach {
		c.constraints, c.reaches = append(c.constraints, simplex.Constraint{Row: f.terms, Lower: lower, Upper: upper}), append(c.reaches, f.reach)
	}
	return nil
}

// reduce returns a form that is at least terms·ξ wherever the cuts hold, and overwrites the terms
// with its own. For any multipliers μ, it is
//
//	Σ max(μ_i·Lower_i, μ_i·Upper_i) + (terms - Σ μ_i·Row_i)·ξ.
func (c *cuts) reduce(terms []float64, reach float64, multipliers []float64) form {
	reduced, size, count := form{terms: terms}, reach, 0
	for i, mu := range multipliers {
		if mu == 0 {
			continue
		}
		cut := &c.constraints[i]
		floats.AddScaled(reduced.terms, -mu, cut.Row)
		reduced.offset = reduced.offset.Add(interval.Point(max(interval.MulUp(mu, cut.Lower), interval.MulUp(mu, cut.Upper))))
		size, count = size+math.Abs(mu)*c.reaches[i], count+1
	}
	rounding := float64(count+2)*proof.Unit*size*proof.Above(2*count) + proof.Underflow
	reduced.offset, reduced.reach = reduced.offset.Add(proof.Around(0, rounding)), reachOf(reduced.terms)
	return reduced
}

// most returns a form that is at least sign·f wherever the cuts hold, and whose greatest value is as low as
// the solver can make it. It is valid until the worker's next call. The solver must have these cuts.
func (c *cuts) most(w *worker, solver *simplex.Solver, f *form, sign float64, steps int) form {
	w.signed = floats.ScaleTo(slices.Grow(w.signed[:0], len(f.terms))[:len(f.terms)], sign, f.terms)
	solver.Maximise(w.signed, steps)
	w.work, solver.Work = w.work+solver.Work*costOfPivoting, 0
	if !(floats.Norm(solver.Multipliers, 1) <= 1e100) {
		clear(solver.Multipliers)
	}
	reduced := c.reduce(w.signed, f.reach, solver.Multipliers)
	reduced.offset = reduced.offset.Add(f.offset.Scale(sign))
	return reduced
}

// bound sets the bounds of up to 32 arguments under the cuts. Where the cuts can't all hold,
// the lower end comes out above the upper one.
func (c *cuts) bound(x *relaxation, w *worker, arguments []int, bounds []interval.Interval, steps int) {
	if len(c.constraints) == 0 {
		x.ranges(w, arguments, bounds)
		return
	}
	for side := range w.solvers {
		w.solvers[side].Reset(c.constraints)
	}
	forms := x.forms(w, arguments)
	for lane := range forms {
		f := &forms[lane]
		if bounds[lane] = f.bounds(); !finite(bounds[lane]) || f.reach <= f.offset.Width() {
			continue
		}
		least := c.most(w, &w.solvers[0], f, -1, steps)
		bounds[lane].Lo = max(bounds[lane].Lo, -least.bounds().Hi)
		greatest := c.most(w, &w.solvers[1], f, +1, steps)
		bounds[lane].Hi = min(bounds[lane].Hi, greatest.bounds().Hi)
	}
}
