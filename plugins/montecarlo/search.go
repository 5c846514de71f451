package montecarlo

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
)

// The search works in the inputs' normal scores, where a point is the more likely the nearer it is to 0.
// Its distances are in deviations. It only solves scenarios, so it serves every model and solver.
const (
	often    = 1.0  // a violation as near as this needs no help
	farthest = 9.0  // and one beyond this has a probability below 1e-18
	hopeless = 40.0 // by the linearisation, which can make a voltage collapse seem far
	nearby   = 0.25 // a centre as near as this to a violation serves it too
	fainter  = 1.5  // a violation this much farther than another adds little to it

	mostCentres  = 8
	mostSearches = 32
)

// side is one end of a limit.
type side struct {
	limit, output int
	sign, bound   float64
	distance      float64 // to its nearest violation: linearised, until it is searched for
	covered       bool
}

// excess is positive where the side is broken.
func (s *side) excess(value float64) float64 { return s.sign * (value - s.bound) }

// slopes is the outputs' linearisation at a point.
type slopes struct {
	values, lengths []float64 // by output: its value and the length of its gradient
	direction       []float64 // by input: the unit vector towards one side's violation
}

// away returns the linearised distance to a side's violation, which is 0 for one that is broken.
func (at slopes) away(s *side) float64 {
	if excess := s.excess(at.values[s.output]); excess < 0 {
		return -excess / at.lengths[s.output]
	}
	return 0
}

func (e *experiment) findTilt(ctx context.Context) (*tilt, error) {
	e.host.Progress("searching for violations", 0, mostSearches)
	w, t := e.worker(0), &tilt{covered: make([]bool, len(e.limits)+1)}
	atZero, solved, err := w.linearise(ctx, make([]float64, len(e.problem.Inputs)), nil)
	if err != nil || !solved {
		return t, err
	}
	sides, searches := e.sides(atZero), 0
	for k, s := range sides {
		if s.covered || s.distance < often || s.distance > hopeless || !e.inFocus(e.problem.Outputs[s.output]) {
			continue
		}
		if searches++; searches > mostSearches || len(t.centres) == mostCentres {
			break
		}
		e.host.Progress("searching for violations", searches, mostSearches)
		centre, there, err := w.nearestViolation(ctx, s)
		if err != nil {
			return nil, err
		}
		if centre == nil {
			s.distance = math.Inf(1)
			continue
		}
		s.distance, s.covered = floats.Norm(centre, 2), true
		t.centres, t.labels = append(t.centres, centre), append(t.labels, e.problem.Outputs[s.output].Label())
		for _, other := range sides[k+1:] {
			switch away := there.away(other); {
			case away == 0:
				other.distance = min(other.distance, s.distance)
			case away < nearby && !other.covered:
				other.distance, other.covered = s.distance+away, true
			}
		}
	}
	t.cover(sides)
	return t, nil
}

// sides returns both ends of every limit, the nearest first.
func (e *experiment) sides(at slopes) (sides []*side) {
	for k, limit := range e.limits {
		sides = append(sides, &side{limit: k, output: limit.Row, sign: -1, bound: limit.Lower}, &side{limit: k, output: limit.Row, sign: 1, bound: limit.Upper})
	}
	for _, s := range sides {
		s.distance = at.away(s)
	}
	slices.SortStableFunc(sides, func(a, b *side) int { return cmp.Compare(a.distance, b.distance) })
	return sides
}

// cover marks the events whose sides without a centre are all much less likely than one with.
func (t *tilt) cover(sides []*side) {
	with := slices.Repeat([]float64{math.Inf(1)}, len(t.covered))
	without := slices.Clone(with)
	for _, s := range sides {
		nearest := without
		if s.covered {
			nearest = with
		}
		for _, event := range []int{s.limit, len(t.covered) - 1} {
			nearest[event] = min(nearest[event], s.distance)
		}
	}
	for event := range t.covered {
		t.covered[event] = with[event]+fainter < without[event]
	}
}

// nearestViolation finds the most likely point that breaks a side, at which the gradient points straight
// away from 0. It turns a ray towards the gradient at the place where the ray breaks the side. It returns
// nil if no ray did.
func (w *worker) nearestViolation(ctx context.Context, s *side) (nearest []float64, there slopes, err error) {
	const turns, settled = 12, 0.999
	point := make([]float64, len(w.problem.Inputs))
	ray, least, broken := slices.Clone(point), math.Inf(1), false
	for range turns {
		at, solved, err := w.linearise(ctx, point, s)
		if err != nil || !solved {
			return nearest, there, err
		}
		if distance := floats.Norm(point, 2); broken && distance < least {
			nearest, there, least = slices.Clone(point), at, distance
		}
		if floats.Dot(ray, at.direction) > settled {
			break
		}
		floats.Add(ray, at.direction)
		if !normalise(ray) {
			break
		}
		var distance float64
		if distance, broken, err = w.follow(ctx, ray, s); err != nil {
			return nil, there, err
		}
		floats.ScaleTo(point, distance, ray)
	}
	return nearest, there, nil
}

func normalise(vector []float64) bool {
	length := floats.Norm(vector, 2)
	if length > 0 {
		floats.Scale(1/length, vector)
	}
	return length > 0
}

// follow returns how far along a ray a side is first broken, or else how far there is a solution.
func (w *worker) follow(ctx context.Context, ray []float64, s *side) (distance float64, broken bool, err error) {
	const step = farthest / (lanes - 1)
	for k, part := range ray {
		for lane := range lanes {
			w.inputs[k*lanes+lane] = part * step * float64(lane)
		}
	}
	w.drawer.FromScores(w.inputs)
	solved, err := w.solve(ctx, lanes)
	values := kernel.RowAt(w.values, s.output)
	for lane := 1; lane < lanes; lane++ {
		if solved>>lane&1 == 0 {
			return step * float64(lane-1), false, err
		}
		if before, after := s.excess(values[lane-1]), s.excess(values[lane]); after > 0 {
			return step * (float64(lane) - after/(after-before)), true, err
		}
	}
	return farthest, false, err
}

// linearise takes central differences. Their step is long, so that it sees the steps of discrete inputs
// and the ends of bounded ones.
func (w *worker) linearise(ctx context.Context, point []float64, s *side) (at slopes, solvedPoint bool, err error) {
	const step, perBatch = 0.75, lanes/2 - 1 // the last lane holds the point itself
	at = slopes{lengths: make([]float64, len(w.problem.Outputs)), direction: make([]float64, len(point))}
	for coordinates := range slices.Chunk(w.space.Coordinates, perBatch) {
		for k, score := range point {
			for lane := range lanes {
				w.inputs[k*lanes+lane] = score
			}
		}
		for pair, k := range coordinates {
			w.inputs[k*lanes+2*pair] += step
			w.inputs[k*lanes+2*pair+1] -= step
		}
		w.drawer.FromScores(w.inputs)
		solved, err := w.solve(ctx, lanes)
		if err != nil || solved>>(lanes-1) == 0 {
			return at, false, err
		}
		at.values = laneOf(w.values, lanes-1)
		for pair, k := range coordinates {
			for output := range at.lengths {
				slope := difference(kernel.RowAt(w.values, output), 2*pair, solved) / step
				at.lengths[output] += slope * slope
				if s != nil && output == s.output {
					at.direction[k] = s.sign * slope
				}
			}
		}
	}
	for output, squares := range at.lengths {
		at.lengths[output] = math.Sqrt(squares)
	}
	normalise(at.direction)
	return at, at.values != nil, nil
}

// difference returns the change over one step, from a lane and the next. It is one-sided where only one
// of them has a solution.
func difference(row *kernel.Row, lane int, solved uint32) float64 {
	switch solved >> lane & 3 {
	case 3:
		return (row[lane] - row[lane+1]) / 2
	case 1:
		return row[lane] - row[lanes-1]
	case 2:
		return row[lanes-1] - row[lane+1]
	}
	return 0
}
