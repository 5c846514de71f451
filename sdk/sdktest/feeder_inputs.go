package sdktest

import (
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// inputs returns uncertain values of every kind that the feeder has, with ranges up to a share of each.
func (d *feederDraft) inputs(spread float64) (inputs []sdk.Input) {
	add := func(name, unit string, nominal, share float64, effects ...sdk.Effect) {
		effects = slices.DeleteFunc(effects, func(e sdk.Effect) bool { return !d.shape.allows(e.Target) })
		if len(effects) == 0 {
			return
		}
		below, above := d.between(0.2, 1), d.between(0.2, 1)
		if d.shape.Plain {
			below = above
		} else if d.chance(0.1) {
			below = -0.1 // the range leaves out the nominal value
		}
		width := share * math.Abs(nominal)
		inputs = append(inputs, sdk.Input{
			Name: name, Unit: unit, Nominal: nominal, Lower: nominal - below*width, Upper: nominal + above*width, Effects: effects,
		})
	}
	var group []sdk.Effect
	for k, device := range d.Devices {
		name, p, q := fmt.Sprintf("%s/%d", device.Name, k), real(device.Power), imag(device.Power)
		onP, onQ := sdk.Effect{Target: sdk.DeviceP, Index: k, Gain: 1}, sdk.Effect{Target: sdk.DeviceQ, Index: k, Gain: 1}
		switch {
		case device.Hold > 0:
			add(name+" p", "MW", p, spread, onP)
			add(name+" voltage", "pu", device.Hold, spread/100, sdk.Effect{Target: sdk.DeviceHold, Index: k, Gain: 1})
		case !d.shape.Plain && d.chance(0.25):
			onP.Gain, onQ.Gain = p, q
			if group = append(group, onP, onQ); d.chance(0.3) {
				add(name+" p", "MW", p, spread/2, sdk.Effect{Target: sdk.DeviceP, Index: k, Gain: 1})
			}
		default:
			add(name+" p", "MW", p, spread, onP)
			add(name+" q", "MVAr", q, spread, onQ)
		}
	}
	if len(group) > 0 {
		add("group", "", 1, spread, group...)
	}
	linesVary := d.chance(0.5)
	for k, e := range d.Elements {
		for _, target := range []sdk.Target{sdk.LineR, sdk.LineX, sdk.LineB} {
			if linesVary && e.Kind == sdk.Line && d.chance(0.4) {
				add(e.Name+" "+string(target), "", 1, min(spread/2, 0.25), sdk.Effect{Target: target, Index: k, Gain: 1})
			}
		}
	}
	if d.chance(0.5) {
		add("source voltage", "", 1, spread/20, sdk.Effect{Target: sdk.SourceVoltage, Gain: 1})
	}
	return inputs
}
