// Package simplex solves linear programs with many variables and few constraints:
//
//	maximise c·ξ over the cube |ξ_j| ≤ 1, with Lower_i ≤ Row_i·ξ ≤ Upper_i.
//
// It works on the dual. For any multipliers μ, one for each constraint,
//
//	c·ξ ≤ Σ max(μ_i·Lower_i, μ_i·Upper_i) + ‖c - Σ μ_i·Row_i‖₁,
//
// and each step of the dual simplex method lowers that bound. Nothing here is verified: a proof
// evaluates the bound again with outward rounding. It imports nothing of gridhull.
package simplex

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Constraint is Lower ≤ Row·ξ ≤ Upper. An end may be infinite.
type Constraint struct {
	Row          []float64
	Lower, Upper float64
}

// tolerance is the violation that counts as none, as a share of a row's reach over the cube.
const tolerance = 1e-7

// Solver maximises one objective after another under the same constraints, each from the basis of the
// last. It serves one goroutine.
type Solver struct {
	// Multipliers holds μ after Maximise.
	Multipliers []float64
	// Work counts the entries of rows that were touched.
	Work float64

	constraints []Constraint // with finite ends
	norms       []float64
	basis       basis

	reduced  []float64 // c - Σ μ_i·Row_i
	corner   []float64 // ±1, and 0 for a basic variable
	activity []float64 // Row_i·corner
	values   []float64 // of the basic variables

	direction, pivotRow []float64
	breaks              []breakpoint
}

// Reset turns the solver to other constraints.
func (s *Solver) Reset(constraints []Constraint) {
	s.constraints, s.norms = append(s.constraints[:0], constraints...), s.norms[:0]
	for i := range s.constraints {
		c := &s.constraints[i]
		norm := floats.Norm(c.Row, 1)
		c.Lower, c.Upper = min(max(c.Lower, -2*norm), c.Upper), max(min(c.Upper, 2*norm), c.Lower)
		s.norms = append(s.norms, norm)
	}
	s.Forget()
}

// Forget drops the basis, so that the next answer does not depend on the earlier ones.
func (s *Solver) Forget() { s.basis.clear() }

// Maximise sets the multipliers for an objective, in at most the given number of steps. It returns
// false if the constraints can't all hold; the multipliers then give a bound below any value of c·ξ.
func (s *Solver) Maximise(c []float64, steps int) (feasible bool) {
	s.start(c)
	for ; ; steps-- {
		violation := s.mostViolated()
		if violation == 0 || steps == 0 {
			return true
		}
		leaving := s.basis.leaving
		entering, found := s.lineSearch(violation)
		if !found {
			far := 4 * (floats.Norm(c, 1) + math.Abs(s.dualValue()) + 1e-300) / violation
			floats.AddScaled(s.Multipliers, 1e3*far, s.direction)
			s.Forget()
			return false
		}
		if !s.pivot(leaving, entering) {
			s.Forget()
			return true
		}
	}
}

// Point returns the ξ that goes with the last multipliers. It is the maximiser if the steps sufficed.
func (s *Solver) Point() []float64 {
	point := slices.Clone(s.corner)
	for k, column := range s.basis.columns {
		point[column] = min(max(s.values[k], -1), 1)
	}
	return point
}

func (s *Solver) dualValue() float64 {
	sum := floats.Norm(s.reduced, 1)
	for i, mu := range s.Multipliers {
		sum += max(mu*s.constraints[i].Lower, mu*s.constraints[i].Upper)
	}
	return sum
}

func resize(values []float64, size int) []float64 {
	values = slices.Grow(values[:0], size)[:size]
	clear(values)
	return values
}

// start makes the basis fit a new objective. Every variable has two bounds, so any basis will do: each
// one outside it goes to the end that its reduced cost points to.
func (s *Solver) start(c []float64) {
	s.Multipliers, s.activity = resize(s.Multipliers, len(s.constraints)), resize(s.activity, len(s.constraints))
	s.reduced, s.corner = append(s.reduced[:0], c...), resize(s.corner, len(c))
	b := &s.basis
	for at, row := range b.rows {
		mu := 0.0
		for k, column := range b.columns {
			mu += c[column] * b.inverseAt(k, at)
		}
		s.Multipliers[row], b.atUpper[at] = mu, mu > 0
		floats.AddScaled(s.reduced, -mu, s.constraints[row].Row)
	}
	for j, cost := range s.reduced {
		s.corner[j] = math.Copysign(1, cost)
	}
	for _, column := range b.columns {
		s.corner[column] = 0
	}
	s.measure()
	s.Work += float64(len(c) * (3 + len(b.rows)))
}

// mostViolated finds the constraint or basic variable that is furthest outside its range. It sets the
// direction in which the multipliers must move to mend it, and returns the bound's slope along that.
func (s *Solver) mostViolated() (violation float64) {
	b := &s.basis
	s.values = resize(s.values, len(b.columns))
	for at, row := range b.rows {
		end := s.constraints[row].Lower
		if b.atUpper[at] {
			end = s.constraints[row].Upper
		}
		for k := range s.values {
			s.values[k] += b.inverseAt(k, at) * (end - s.activity[row])
		}
	}
	worst := tolerance
	for k, value := range s.values {
		steepness := 0.0
		for at, row := range b.rows {
			steepness += math.Abs(b.inverseAt(k, at)) * s.norms[row]
		}
		if excess := math.Abs(value) - 1; excess > worst*steepness {
			worst, violation, b.leaving = excess/steepness, excess, variable{index: k, sign: math.Copysign(1, value)}
		}
	}
	for i, c := range s.constraints {
		value := s.activity[i]
		for k, column := range b.columns {
			value += c.Row[column] * s.values[k]
		}
		if excess := max(value-c.Upper, c.Lower-value); excess > worst*s.norms[i] && !slices.Contains(b.rows, i) {
			worst, violation = excess/s.norms[i], excess
			b.leaving = variable{isRow: true, index: i, sign: math.Copysign(1, value-c.Upper)}
		}
	}
	if violation > 0 {
		s.aim(b.leaving)
	}
	return violation
}

// aim sets the direction that keeps the reduced cost of every other basic variable at 0.
func (s *Solver) aim(leaving variable) {
	b := &s.basis
	s.direction = resize(s.direction, len(s.constraints))
	for at, row := range b.rows {
		if !leaving.isRow {
			s.direction[row] = -leaving.sign * b.inverseAt(leaving.index, at)
			continue
		}
		for k, column := range b.columns {
			s.direction[row] -= leaving.sign * s.constraints[leaving.index].Row[column] * b.inverseAt(k, at)
		}
	}
	if leaving.isRow {
		s.direction[leaving.index] = leaving.sign
	}
}

// lineSearch moves the multipliers to the least bound along the direction. The bound is piecewise
// linear there, and the variable at whose breakpoint it stops falling enters the basis. Those before
// it go to their other end.
func (s *Solver) lineSearch(violation float64) (entering variable, found bool) {
	s.pivotRow, s.breaks = resize(s.pivotRow, len(s.reduced)), s.breaks[:0]
	for i, gain := range s.direction {
		if gain != 0 {
			floats.AddScaled(s.pivotRow, gain, s.constraints[i].Row)
		}
	}
	for j, gain := range s.pivotRow {
		if rate := gain * s.corner[j]; rate > 0 {
			s.breaks = append(s.breaks, breakpoint{max(s.reduced[j]/gain, 0), 2 * rate, int32(j)})
		}
	}
	b := &s.basis
	for at, row := range b.rows {
		if gain := s.direction[row]; gain != 0 && gain > 0 != b.atUpper[at] {
			rise := math.Abs(gain) * (s.constraints[row].Upper - s.constraints[row].Lower)
			s.breaks = append(s.breaks, breakpoint{max(-s.Multipliers[row]/gain, 0), rise, int32(-1 - at)})
		}
	}
	s.Work += float64(len(s.reduced) * (12 + len(b.rows)))
	passed := partition(s.breaks, violation*(1-1e-6)) // the slope can rise to exactly 0, less rounding
	if passed == len(s.breaks) {
		return variable{}, false
	}
	stop := s.breaks[passed]
	floats.AddScaled(s.Multipliers, stop.step, s.direction)
	floats.AddScaled(s.reduced, -stop.step, s.pivotRow)
	s.flip(s.breaks[:passed])
	if stop.index < 0 {
		return variable{isRow: true, index: int(-1 - stop.index)}, true
	}
	return variable{index: int(stop.index)}, true
}

// flip sends variables to their other ends. For many, whole rows are quicker to read than single entries.
func (s *Solver) flip(passed []breakpoint) {
	many := 16*len(passed) > len(s.corner)
	for _, flipped := range passed {
		switch j := int(flipped.index); {
		case j < 0:
			s.basis.atUpper[-1-j] = !s.basis.atUpper[-1-j]
		case many:
			s.corner[j] = -s.corner[j]
		default:
			s.move(j, -s.corner[j])
		}
	}
	if many {
		s.measure()
	}
}

func (s *Solver) measure() {
	for i := range s.constraints {
		s.activity[i] = floats.Dot(s.constraints[i].Row, s.corner)
	}
	s.Work += float64(len(s.corner) * len(s.constraints))
}

func (s *Solver) move(column int, to float64) {
	change := to - s.corner[column]
	s.corner[column] = to
	for i := range s.constraints {
		s.activity[i] += change * s.constraints[i].Row[column]
	}
}

// pivot exchanges two variables, and reports whether the new basis is regular. A constraint that enters
// the basis has a slack again, and so stops being active.
func (s *Solver) pivot(leaving, entering variable) bool {
	b := &s.basis
	if leaving.isRow {
		b.rows, b.atUpper = append(b.rows, leaving.index), append(b.atUpper, leaving.sign > 0)
	} else {
		s.move(b.columns[leaving.index], leaving.sign)
		b.columns = slices.Delete(b.columns, leaving.index, leaving.index+1)
	}
	if at := entering.index; entering.isRow {
		s.Multipliers[b.rows[at]] = 0
		b.rows, b.atUpper = slices.Delete(b.rows, at, at+1), slices.Delete(b.atUpper, at, at+1)
	} else {
		s.move(at, 0)
		b.columns = append(b.columns, at)
	}
	s.Work += 2 * math.Pow(float64(len(b.rows)), 3)
	return b.invert(s.constraints, s.norms)
}
