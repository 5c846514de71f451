package grid

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// CheckInverter returns what keeps an inverter of a feeder from being worked out, or nil.
func CheckInverter(f *sdk.Feeder, i *sdk.Inverter) error {
	if err := errors.Join(checkInverterSettings(i), checkInverterWiring(f, i)); err != nil {
		return fmt.Errorf("inverter %s: %w", i.Name, err)
	}
	return nil
}

func checkInverterSettings(i *sdk.Inverter) error {
	sizes := []float64{i.MaxPower, i.CutIn, i.CutOut, i.MaxGiven, i.MaxTaken, i.FullReactiveAt, i.NoReactiveBelow, i.Rating, i.WattBase}
	numbers := append([]float64{i.Panel, i.Idle, i.Reactive, i.ReactiveRatio}, sizes...)
	for _, c := range []sdk.Curve{i.Efficiency, i.VoltVar, i.VoltWatt, i.VoltWattCharging} {
		if len(c.X) != len(c.Y) || !slices.IsSorted(c.X) || len(slices.Compact(slices.Clone(c.X))) < len(c.X) {
			return errors.New("a curve needs as many values of x as of y, and x must rise")
		}
		numbers = slices.Concat(numbers, c.X, c.Y)
	}
	switch {
	case slices.ContainsFunc(numbers, func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }):
		return errors.New("a setting is not a finite number")
	case slices.Min(sizes) < 0 || i.Rating == 0:
		return errors.New("its rating must be above 0, and no limit below 0")
	case i.CutIn < i.CutOut:
		return errors.New("its cut-in is below its cut-out")
	case !slices.Contains([]sdk.Priority{sdk.KeepsReactive, sdk.KeepsReal, sdk.KeepsPowerFactor}, i.Priority):
		return fmt.Errorf("there is no priority %q", i.Priority)
	}
	return nil
}

func checkInverterWiring(f *sdk.Feeder, i *sdk.Inverter) error {
	outside := func(count int) func(int) bool { return func(k int) bool { return k < 0 || k >= count } }
	if len(i.Devices) == 0 || slices.ContainsFunc(i.Devices, outside(len(f.Devices))) {
		return errors.New("it names no device, or one that the feeder does not have")
	}
	for _, k := range i.Devices {
		if d := f.Devices[k]; d.Hold != 0 || d.Droop != 0 {
			return errors.New("its devices can neither hold a voltage nor have a droop")
		}
	}
	for _, probe := range i.Probes {
		if len(probe.Nodes) != len(probe.Weights) || slices.ContainsFunc(probe.Nodes, outside(len(f.Nodes))) {
			return errors.New("a probe needs a weight for each node, and nodes that the feeder has")
		}
	}
	picks := []sdk.Pick{sdk.PickMean, sdk.PickHighest, sdk.PickLowest}
	if len(i.VoltVar.X)+len(i.VoltWatt.X)+len(i.VoltWattCharging.X) > 0 && (len(i.Probes) == 0 || !slices.Contains(picks, i.Pick)) {
		return errors.New("its curves need probes and a pick")
	}
	return nil
}
