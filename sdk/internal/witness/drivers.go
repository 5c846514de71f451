package witness

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Driver is an input's part in an output's width, to first order about the middle of the box.
type Driver struct {
	Input int
	Slope float64 // of the output by the input
	Share float64 // |Slope|·(the input's width), over the sum of these for all inputs
}

// topDrivers returns up to count drivers, given the sum that the shares are of.
func topDrivers(box []sdk.Range, gradient []float64, width float64, count int) []Driver {
	top, least := make([]Driver, 0, count+1), 1e-9*width
	for k, slope := range gradient {
		part := math.Abs(slope) * (box[k].Upper - box[k].Lower)
		if part <= least {
			continue
		}
		place := len(top)
		for place > 0 && top[place-1].Share < part {
			place--
		}
		if top = slices.Insert(top, place, Driver{Input: k, Slope: slope, Share: part}); len(top) > count {
			top = top[:count]
			least = top[count-1].Share
		}
	}
	for k := range top {
		top[k].Share /= width
	}
	return top
}
