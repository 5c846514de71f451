package witness

import (
	"math"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// band is a range that a weighted sum of readings must stay in, for one control to stay where it is. It only
// guides the search: whether a state is at rest is for the solver to say.
type band struct {
	places  []int // among the readings
	weights []float64
	sdk.Range
	size float64 // the scale of its margins
}

func (b *band) at(readings []float64) (sum float64) {
	for k, place := range b.places {
		sum += b.weights[k] * readings[place]
	}
	return sum
}

// picked returns the place in a list of the highest or the lowest reading.
func picked(how sdk.Pick, places []int, readings []float64) (which int) {
	for k, place := range places {
		if gap := readings[place] - readings[places[which]]; gap > 0 != (how == sdk.PickLowest) && gap != 0 {
			which = k
		}
	}
	return which
}

func pickedBand(how sdk.Pick, places []int, readings []float64, within sdk.Range) band {
	b := band{places: []int{places[picked(how, places, readings)]}, weights: []float64{1}, Range: within}
	if how == sdk.PickMean {
		b.places, b.weights = places, make([]float64, len(places))
		for k := range places {
			b.weights[k] = 1 / float64(len(places))
		}
	}
	b.size = 0.02 * math.Abs(b.at(readings))
	return b
}

// regulatorBand returns a regulator's band in its present direction. It is open on the side to which a tap at
// its end can't respond. A regulator that goes to neutral has none.
func regulatorBand(r *grid.Regulator, tap float64, reversed bool, readings []float64) (b band, has bool) {
	mode := r.Mode(reversed)
	if r.Locked || mode.ToNeutral {
		return b, false
	}
	phase, scale := picked(r.Pick, r.Probed, readings), 1.0
	if mode.OverTap {
		scale = 1 / tap
	}
	b = band{places: []int{mode.Compensated[phase]}, weights: []float64{scale}, Range: mode.Rest, size: mode.Rest.Upper - mode.Rest.Lower}
	if mode.Drop != 0 {
		b.places, b.weights = append(b.places, r.Current[phase]), append(b.weights, -scale*mode.Drop)
	}
	if !r.CanMove(tap, mode.Gain) {
		b.Lower = math.Inf(-1)
	}
	if !r.CanMove(tap, -mode.Gain) {
		b.Upper = math.Inf(1)
	}
	return b, true
}

// capacitorBands returns the bands in which a bank keeps some steps closed. A power factor gets none.
func capacitorBands(c *grid.Capacitor, closed int, readings []float64) (bands []band) {
	rest := c.Rest(closed)
	if rest.Voltage != grid.Unlimited {
		bands = append(bands, pickedBand(c.VoltagePick, c.Voltages, readings, rest.Voltage))
	}
	switch c.Reads {
	case sdk.ReadsVoltage:
		bands = append(bands, pickedBand(c.VoltagePick, c.Voltages, readings, rest.Reading))
	case sdk.ReadsCurrent:
		bands = append(bands, pickedBand(c.CurrentPick, c.Currents, readings, rest.Reading))
	case sdk.ReadsReactive:
		bands = append(bands, band{[]int{c.Reactive}, []float64{1}, rest.Reading, math.Abs(c.On - c.Off)})
	case sdk.ReadsPowerFactor:
	}
	return bands
}
