package montecarlo

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
)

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

// nearestViolation looks for the most likely point near a start that breaks a side, at which the gradient
// points straight away from 0. It turns a ray towards the gradient at the place where the ray breaks the
// side. It returns the first such place and the nearest, or nil if no ray broke the side.
func (w *worker) nearestViolation(ctx context.Context, s *side, start []float64) (first, nearest *way, err error) {
	const turns, settled = 12, 0.999
	point, ray, broken := slices.Clone(start), make([]float64, len(start)), false
	for range turns {
		at, solved, err := w.linearise(ctx, point, s)
		if err != nil || !solved {
			return first, nearest, err
		}
		if distance := floats.Norm(point, 2); broken && distance > 0 && (nearest == nil || distance < nearest.distance) {
			nearest = &way{point: slices.Clone(point), distance: distance, slopes: at}
			first = cmp.Or(first, nearest)
		}
		if first != nil && s.known(first) != nil || floats.Dot(ray, at.direction) > settled {
			break
		}
		floats.Add(ray, at.direction)
		if !normalise(ray) {
			break
		}
		var distance float64
		if distance, broken, err = w.follow(ctx, ray, s); err != nil {
			return nil, nil, err
		}
		floats.ScaleTo(point, distance, ray)
	}
	return first, nearest, nil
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
