package draw

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// polygon returns the marginal of a density that is linear between corners.
func (s shapes) polygon(input *sdk.Input) (marginal, error) {
	if input.Lower == input.Upper {
		return constant(input.Lower), nil
	}
	// Rounding lets inputs whose shapes differ only by the rounding of their ranges share a table.
	places, heights := corners(input)
	for k, place := range places {
		places[k] = math.Round((place-input.Lower)/(input.Upper-input.Lower)*0x1p32) / 0x1p32
	}
	if !slices.IsSorted(places) || places[0] < 0 || places[len(places)-1] > 1 {
		return nil, errors.New("the top of its distribution must lie in order within its range")
	}
	areas := make([]float64, len(places)) // up to each corner
	for k := 1; k < len(places); k++ {
		areas[k] = areas[k-1] + (places[k]-places[k-1])*(heights[k]+heights[k-1])/2
	}
	total := areas[len(areas)-1]
	if !(total > 0) {
		return nil, errors.New("its membership function has no area")
	}
	exact := func(u float64) float64 {
		area := inside(u) * total
		k := min(max(below(areas, area), 1), len(areas)-1)
		// The root t of height·t + slope·t²/2 = rest, in the form that does not cancel.
		height, rest := heights[k-1], area-areas[k-1]
		slope := (heights[k] - height) / (places[k] - places[k-1])
		return places[k-1] + 2*rest/(height+math.Sqrt(max(height*height+2*slope*rest, 0)))
	}
	const mostTables = 64 // more would crowd the cache, and this function is cheap
	key := fmt.Sprint(places, heights)
	if s[key] == nil && len(s) >= mostTables {
		return overRange(&table{exact: exact}, input), nil
	}
	return overRange(s.table(key, exact), input), nil
}

func corners(input *sdk.Input) (places, heights []float64) {
	top := input.Distribution.Parameters
	if input.Distribution.Kind == sdk.Membership {
		top = []float64{min(max(input.Nominal, input.Lower), input.Upper)}
	}
	if input.Distribution.Kind != sdk.Membership || len(input.Cuts) == 0 {
		return []float64{input.Lower, top[0], top[len(top)-1], input.Upper}, []float64{0, 1, 1, 0}
	}
	for _, cut := range input.Cuts {
		places, heights = append(places, cut.Lower), append(heights, cut.Alpha)
	}
	for _, cut := range slices.Backward(input.Cuts) {
		places, heights = append(places, cut.Upper), append(heights, cut.Alpha)
	}
	return places, heights
}
