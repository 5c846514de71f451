package fitted

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/internal/lanes"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/internal/simplex"
	"github.com/gridhull/gridhull/sdk/interval"
)

// worker holds one goroutine's buffers.
type worker struct {
	fitter
	reducer proof.Reducer
	solvers [2]simplex.Solver // for lower bounds and for upper ones, as each starts from its last basis
	panel   [lanes.Width]form
	signed  []float64
	work    float64
}

// relaxation is a region's model with a plane and a remainder for each symbol. Its rows are then affine in
// the noise symbols ξ, one for each input and remainder that varies, each from -1 to 1.
type relaxation struct {
	*proof.System
	region *Region
	values []interval.Interval // by column

	noise []int32   // the columns that have a noise symbol
	radii []float64 // by noise symbol: its column is the middle of its value, plus radius·ξ
	// Under whole, a row's bound is its range. Under centred, it is what is left beside the noise symbols.
	whole, centred *proof.Weights
}

// relax fits the planes of every block whose arguments are bounded. A wide relaxation gives noise symbols to
// the outputs' remainders too.
func (e *Engine) relax(r *Region, wide bool) (*relaxation, error) {
	m := r.Model
	point := &proof.Point{
		States: make([]float64, m.States), Inputs: proof.Centre(r.Box),
		Symbols: make([]float64, m.Symbols), Arguments: make([]float64, len(m.Arguments)),
	}
	for k, bounds := range r.Arguments {
		if finite(bounds) {
			point.Arguments[k] = bounds.Mid()
		}
	}
	planes := make([]model.Plane, m.Symbols)
	err := e.each(len(m.Blocks), func(w *worker, index int) {
		block := &m.Blocks[index]
		own := planesOf(block)
		w.work += w.fit(block, r, point, own)
		copy(planes[block.FirstSymbol:], own)
	})
	if err != nil {
		return nil, err
	}
	slopes := make([][]float64, m.Symbols)
	for k, plane := range planes {
		if point.Symbols[k], slopes[k] = plane.Value, plane.Slopes; !finite(plane.Remainder) && (wide || k < m.Core.Symbols) {
			return nil, proof.ErrTooWide
		}
	}
	point.SetSlopes(slopes)
	system, err := proof.Linearise(m, r.Box, point, wide)
	if err != nil {
		return nil, err
	}
	e.workers[0].work += float64(system.Terms) * costOfLinearising
	x := &relaxation{System: system, region: r, values: proof.NewEnclosure(system).Values}
	copy(x.values[proof.FirstState:], r.States)
	for k, plane := range planes {
		x.values[x.FirstSymbol+k] = plane.Remainder
	}
	x.weigh(wide)
	return x, nil
}

func finite(x interval.Interval) bool { return !x.IsEmpty() && x.Mag() <= math.MaxFloat64 }

// weigh chooses the noise symbols. A column that moves by no more than rounding gets none.
func (x *relaxation) weigh(wide bool) {
	const negligible = 1e-13
	last := x.FirstSymbol + x.Model.Core.Symbols
	if wide {
		last = x.Columns
	}
	middles := slices.Clone(x.values)
	for column := x.FirstInput; column < last; column++ {
		if value := x.values[column]; value.Width() > negligible {
			x.noise, x.radii = append(x.noise, int32(column)), append(x.radii, value.Rad())
			middles[column] = interval.Point(value.Mid())
		}
	}
	sizes := proof.Magnitudes(x.values)
	x.whole, x.centred = x.Weigh(x.values, sizes, nil, nil), x.Weigh(middles, sizes, nil, nil)
}

// noiseOf returns the noise symbol of a column, if it has one.
func (x *relaxation) noiseOf(column int) (int, bool) {
	return slices.BinarySearch(x.noise, int32(column))
}
