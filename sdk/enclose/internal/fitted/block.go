package fitted

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
)

func planesOf(block *model.Block) []model.Plane {
	n := len(block.Arguments)
	planes, slopes := make([]model.Plane, len(block.Results)), make([]float64, n*len(block.Results))
	for k := range planes {
		planes[k] = model.Plane{Slopes: slopes[k*n:][:n], Remainder: interval.Entire()}
	}
	return planes
}

// fitter holds a block's box while its planes are fitted.
type fitter struct {
	evaluator model.Evaluator
	tangents  model.Tangents

	centre, values, cellCentre []float64
	box, cell, deviation       []interval.Interval
}

// fit sets a block's planes: the tangents in the middle of its arguments' box, with a chord for any law that
// bends there. A block with an argument that has no bound keeps a remainder that has none.
func (f *fitter) fit(block *model.Block, r *Region, point *proof.Point, planes []model.Plane) (work float64) {
	f.centre, f.box = f.centre[:0], f.box[:0]
	for _, argument := range block.Arguments {
		if !finite(r.Arguments[argument]) {
			return 0
		}
		f.centre, f.box = append(f.centre, point.Arguments[argument]), append(f.box, r.Arguments[argument])
	}
	if block.Relation != nil {
		block.Relation.Fit(f.centre, f.box, planes)
		return float64(len(block.Arguments)*len(planes)*len(planes)) * costOfRelating
	}
	f.values = slices.Grow(f.values[:0], len(planes))[:len(planes)]
	f.tangents.Run(block, f.centre, f.values)
	f.tangents.Widen(block, f.box)
	for k := range planes {
		planes[k].Value, planes[k].Remainder = f.values[k], interval.Empty()
		f.tangents.Gradient(block, k, planes[k].Slopes)
	}
	f.cell = append(f.cell[:0], f.box...)
	return float64(f.cover(block, 0, planes)*len(block.Steps)*(len(block.Arguments)+2)) * costOfFitting
}

// cover widens the remainders to hold over the present cell, and returns the number of cells that took. It cuts
// each wide relative argument into slices, since an arithmetic overstates terms of the third order.
func (f *fitter) cover(block *model.Block, argument int, planes []model.Plane) (cells int) {
	const widest, mostSlices = 0.06, 4
	if argument == block.Relative {
		f.coverCell(block, planes)
		return 1
	}
	whole := f.box[argument]
	count := int(min(math.Ceil(whole.Width()/widest), mostSlices))
	f.cell[argument].Hi = whole.Lo
	for slice := 1; slice <= max(count, 1); slice++ {
		f.cell[argument] = interval.New(f.cell[argument].Hi, whole.Hi)
		if slice < count {
			f.cell[argument].Hi = whole.Lo + whole.Width()*float64(slice)/float64(count)
		}
		cells += f.cover(block, argument+1, planes)
	}
	return cells
}

func (f *fitter) coverCell(block *model.Block, planes []model.Plane) {
	f.cellCentre, f.deviation = f.cellCentre[:0], f.deviation[:0]
	for _, bounds := range f.cell {
		f.cellCentre = append(f.cellCentre, bounds.Mid())
		f.deviation = append(f.deviation, bounds.Sub(interval.Point(bounds.Mid())).Hull(interval.Interval{}))
	}
	f.evaluator.Run(block, f.cellCentre, f.deviation)
	for k := range planes {
		plane := &planes[k]
		there := interval.Point(plane.Value) // the plane at the cell's centre
		for at, slope := range plane.Slopes {
			if f.cellCentre[at] != f.centre[at] {
				there = there.Add(interval.Point(f.cellCentre[at]).Sub(interval.Point(f.centre[at])).Scale(slope))
			}
		}
		remainder := f.evaluator.Remainder(block, k, there.Lo, plane.Slopes).Sub(there.Sub(interval.Point(there.Lo)))
		if !finite(remainder) {
			remainder = interval.Entire()
		}
		plane.Remainder = plane.Remainder.Hull(remainder)
	}
}
