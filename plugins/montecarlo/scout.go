package montecarlo

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
)

// Scouts are samples whose normal scores are stretched, so that they break limits in every way that is
// at all likely. They find what a gradient does not point to, such as the reverse flow in a line.
var scoutStretches = [...]float64{1.5, 2.25, 3.5}

const (
	scoutsPerStretch = 16 // batches
	scoutBatches     = scoutsPerStretch * len(scoutStretches)
)

// drawScouts fills the worker's inputs with the scores of a batch of scouts.
func (w *worker) drawScouts(batch int) {
	w.drawer.Scores(w.inputs, scoutStream, int64(batch))
	floats.Scale(scoutStretches[batch/scoutsPerStretch], w.inputs)
}

// scout records which scouts break each side.
func (w *worker) scout(ctx context.Context, sides []*side) error {
	for batch := range scoutBatches {
		w.drawScouts(batch)
		w.drawer.FromScores(w.inputs)
		solved, err := w.solve(ctx, lanes)
		if err != nil {
			return err
		}
		for _, s := range sides {
			for lane, value := range kernel.RowAt(w.values, s.output) {
				if s.excess(value) > 0 {
					s.scouts[batch] |= solved & (1 << lane)
				}
			}
		}
	}
	return nil
}

// scoutedDistance returns the distance of the plane that would cut off as many scouts as break a side.
func (s *side) scoutedDistance() float64 {
	const fewestHits = 3
	distance := math.Inf(1)
	for k, stretch := range scoutStretches {
		hits := 0
		for _, mask := range s.scouts[k*scoutsPerStretch:][:scoutsPerStretch] {
			hits += bits.OnesCount32(mask)
		}
		if hits >= fewestHits {
			distance = min(distance, -stretch*mathext.NormalQuantile(min(float64(hits)/(scoutsPerStretch*lanes), 0.5)))
		}
	}
	return distance
}

// aim prepares a way for strays: it finds how far beyond the way's tangent plane each scout lies.
func (w *worker) aim(v *way) {
	v.depths = make([]kernel.Row, scoutBatches)
	direction := slices.Clone(v.point)
	normalise(direction)
	for batch := range v.depths {
		w.drawScouts(batch)
		kernel.Combine(&v.depths[batch], direction, w.inputs)
		floats.AddConst(-v.distance, v.depths[batch][:])
	}
}

// stray is a scout that breaks a side although it falls well short of the tangent plane of each way that
// is known. Either the side is curved, or there is another way.
type stray struct{ batch, lane int }

// strays returns a few, those that fall shortest first.
func (s *side) strays() (strays []stray) {
	const mostStrays, wellShort = 4, -0.4
	depths := map[stray]float64{}
	for batch, mask := range s.scouts {
		for ; mask != 0; mask &= mask - 1 {
			scout, depth := stray{batch, bits.TrailingZeros32(mask)}, math.Inf(-1)
			for _, v := range s.ways {
				depth = max(depth, v.depths[batch][scout.lane])
			}
			if depth < wellShort {
				strays, depths[scout] = append(strays, scout), depth
			}
		}
	}
	slices.SortStableFunc(strays, func(a, b stray) int { return cmp.Compare(depths[a], depths[b]) })
	return strays[:min(len(strays), mostStrays)]
}

func (w *worker) scoresOf(scout stray) []float64 {
	w.drawScouts(scout.batch)
	return laneOf(w.inputs, scout.lane)
}
