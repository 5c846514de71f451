package feeder

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// tap is a winding whose tap moves. Its unknown is the ratio a = nominal tap/tap, in which the
// transformer's currents are bilinear.
type tap struct {
	*grid.Regulator
	place int // among the regulators
	ratio model.Argument
}

// addTaps gives each tap that moves an unknown. Where several regulators move one tap, the first stands
// for all: it must rest too, so no state is lost.
func (f *Formulation) addTaps() {
	for k := range f.controls.Regulators {
		r := &f.controls.Regulators[k]
		if first := slices.IndexFunc(r.Gang, func(other int) bool { return !f.controls.Regulators[other].Locked }); first >= 0 && r.Gang[first] == k {
			f.taps = append(f.taps, tap{r, k, f.NewArgument(f.NewState().Shifted(interval.Point(r.Tap / f.position.Taps[k])))})
		}
	}
}

// tappedCurrents returns U·V + D·(Y - U)·D·V, where D is the ratio on each tapped winding's conductors,
// and U the diagonal that no tap changes.
func (f *Formulation) tappedCurrents(index int, taps []tap) []model.Complex {
	element := &f.network.Elements[index]
	voltages, untapped := f.voltagesAt(element.Nodes), diagonal(taps[0].Untapped)
	inner := slices.Clone(voltages)
	for _, t := range taps {
		f.scaleVoltages(t.ratio, inner[t.Terminal*element.Conductors:][:element.Conductors])
	}
	currents := multiply(element.Admittance, inner)
	for k, z := range inner {
		currents[k] = currents[k].Minus(z.Times(taps[0].Untapped[k]))
	}
	for _, t := range taps {
		f.scaleCurrents(t.ratio, currents[t.Terminal*element.Conductors:][:element.Conductors])
	}
	for k, z := range voltages {
		currents[k] = currents[k].Plus(z.Times(taps[0].Untapped[k]))
	}
	f.absorb(index, model.Constant(1), element.Admittance, inner)
	f.absorb(index, model.Constant(-1), untapped, inner)
	f.absorb(index, model.Constant(1), untapped, voltages)
	return currents
}

func diagonal(entries []complex128) []complex128 {
	matrix := make([]complex128, len(entries)*len(entries))
	for k, entry := range entries {
		matrix[k*len(entries)+k] = entry
	}
	return matrix
}

// scaleVoltages multiplies a winding's voltages by the ratio, each taken from the last conductor's. What
// they have in common drives no current through a winding, and so its remainder cancels.
func (f *Formulation) scaleVoltages(ratio model.Argument, voltages []model.Complex) {
	last := len(voltages) - 1
	for k := range last {
		voltages[k] = voltages[k].Minus(voltages[last])
	}
	copy(voltages, f.timesComplex(ratio, voltages))
	for k := range last {
		voltages[k] = voltages[k].Plus(voltages[last])
	}
}

// scaleCurrents multiplies a winding's currents by the ratio. The last is their sum, which is about 0,
// less the others, so that no remainder leaves the winding by one conductor alone.
func (f *Formulation) scaleCurrents(ratio model.Argument, currents []model.Complex) {
	last := len(currents) - 1
	currents[last] = model.ComplexSum(currents...)
	copy(currents, f.timesComplex(ratio, currents))
	currents[last] = currents[last].Minus(model.ComplexSum(currents[:last]...))
}

// addRegulator requires a regulator to be at rest. Its reading is scaled to run from 0 to 1 across its
// band, and to rise with the ratio.
func (f *Formulation) addRegulator(t tap) {
	reversed := f.position.Reversed[t.place]
	reading := f.placeInBand(t, t.Mode(reversed && t.Inflow == grid.None))
	if t.Inflow != grid.None {
		direction, reverse := f.NewSwitch(reversed), t.Mode(true)
		f.requireWithin(direction, f.reading(t.Inflow), t.Mode(false).Inflow, reverse.Inflow)
		reading = f.Blend(direction, reading, f.placeInBand(t, reverse))
	}
	// A tap that the file sets past an end can rest there.
	set := model.RestSet{
		Lowest:  t.ratioAt(t.MaxTap - grid.TapRounding).Hull(t.ratioAt(max(t.MaxTap, t.Tap))),
		Highest: t.ratioAt(t.MinTap + grid.TapRounding).Hull(t.ratioAt(min(t.MinTap, t.Tap))),
		Band:    interval.New(-1e3*restSlack, 1+1e3*restSlack),
	}
	control := f.AddControl(t.Name, t.ratio, reading, set)
	control.Steps, control.Reach = t.wholeSteps(), math.Inf(1)
}

func (t tap) ratioAt(position float64) interval.Interval {
	return interval.Point(t.Tap).Div(interval.Point(position))
}

// wholeSteps rounds a range of the ratio inward to the tap's steps. It returns nil if the nominal tap or
// an end is off them, since the tap's history then decides where its steps lie.
func (t tap) wholeSteps() func(interval.Interval) interval.Interval {
	const slack = 1e-5 // of a step
	for _, end := range [2]float64{t.MinTap, t.MaxTap} {
		if steps := (end - t.Tap) / t.Step; !(math.Abs(steps-math.Round(steps)) < slack/10) {
			return nil
		}
	}
	return func(ratios interval.Interval) interval.Interval {
		steps := interval.Point(t.Tap).Div(ratios).Sub(interval.Point(t.Tap)).Div(interval.Point(t.Step))
		fewest, most := math.Ceil(steps.Lo-slack), math.Floor(steps.Hi+slack)
		if fewest > most {
			return interval.Empty()
		}
		return ratios.Intersect(t.ratioAt(t.Tap + (most+slack)*t.Step).Hull(t.ratioAt(t.Tap + (fewest-slack)*t.Step)))
	}
}

// placeInBand returns a form that is between 0 and 1 where the regulator rests in a mode at any tap.
func (f *Formulation) placeInBand(t tap, mode grid.Mode) model.Form {
	switch {
	case mode.ToNeutral:
		return share(t.ratio.Form, t.ratioAt(1+t.Step/2).Lo, t.ratioAt(1-t.Step/2).Hi)
	case mode.OverTap:
		// It reads the side that its tap hardly moves, so it may rest at any tap.
		ratios := t.ratioAt(min(t.MinTap, t.Tap)).Hull(t.ratioAt(max(t.MaxTap, t.Tap)))
		anywhere := f.NewInput(sdk.Range{Lower: ratios.Lo, Upper: ratios.Hi}, f.Near(t.ratio.Form))
		return share(t.ratio.Minus(anywhere), -t.Step/2, t.Step/2)
	}
	rising := func(reading model.Form, lower, upper float64) model.Form {
		if mode.Gain > 0 { // the ratio falls as the tap rises
			lower, upper = upper, lower
		}
		return share(reading, lower, upper)
	}
	place := rising(f.compensated(t, mode), mode.Rest.Lower, mode.Rest.Upper)
	if math.IsInf(mode.Limit, 1) {
		return place
	}
	var local model.Form
	if t.Local == grid.None {
		local = f.pick(t.Pick, f.readingsAt(t.Probed))
	} else {
		local = f.reading(t.Local)
	}
	limited := f.NewSwitch(f.Near(local) > mode.Limit)
	f.requireWithin(limited, local, sdk.Range{Lower: math.Inf(-1), Upper: mode.Limit}, sdk.Range{Lower: mode.Limit, Upper: math.Inf(1)})
	return f.Blend(limited, place, rising(local, mode.Limit, mode.LimitRest))
}

// share returns the form that is 0 where x is at one value, and 1 at another.
func share(x model.Form, from, to float64) model.Form {
	return x.Shifted(interval.Point(-from)).Scaled(interval.Point(to).Sub(interval.Point(from)).Recip())
}

// compensated returns the reading of the phase that the regulator picks.
func (f *Formulation) compensated(t tap, mode grid.Mode) model.Form {
	if mode.Compensation == 0 && mode.Drop == 0 {
		return f.pick(t.Pick, f.readingsAt(t.Probed))
	}
	var picked, probed model.Form
	for phase, place := range mode.Compensated {
		reading := f.reading(place)
		if mode.Drop != 0 {
			reading = reading.Minus(f.reading(t.Current[phase]).Times(mode.Drop))
			reading = f.Max(reading, reading.Times(-1))
		}
		if len(t.Probed) == 1 {
			return reading
		}
		rival := f.reading(t.Probed[phase]).Times(pickSign(t.Pick))
		if phase == 0 {
			picked, probed = reading, rival
			continue
		}
		lead := rival.Minus(probed)
		ahead := f.NewSwitch(f.Near(lead) > 0)
		f.requireWithin(ahead, lead, sdk.Range{Lower: math.Inf(-1), Upper: restSlack}, sdk.Range{Lower: -restSlack, Upper: math.Inf(1)})
		picked, probed = f.Blend(ahead, picked, reading), f.Max(probed, rival)
	}
	return picked
}
