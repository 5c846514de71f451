package circuit

import (
	"math/cmplx"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

// shortName returns a name without its class.
func shortName(name string) string {
	if _, short, found := strings.Cut(name, "."); found {
		return short
	}
	return name
}

func deviceKind(name string) network.Kind {
	if strings.HasPrefix(name, "load.") {
		return network.Load
	}
	return network.Gen
}

// values lists what a study can vary in a feeder.
func values(f *sdk.Feeder) (list []network.Value) {
	var names []string
	branches := map[string][]int{}
	for k, d := range f.Devices {
		if branches[d.Name] == nil {
			names = append(names, d.Name)
		}
		branches[d.Name] = append(branches[d.Name], k)
	}
	list = make([]network.Value, 0, 2*len(names)+3*len(f.Elements)+len(f.Sources))
	inverters := map[string]int{}
	for k := range f.Inverters {
		inverters[f.Inverters[k].Name] = k
	}
	for _, name := range names {
		if k, is := inverters[name]; is {
			list = append(list, inverterValues(f, k)...)
		} else {
			list = append(list, deviceValues(f, name, branches[name])...)
		}
	}
	for k := range f.Elements {
		list = append(list, lineValues(f, k)...)
	}
	for k, s := range f.Sources {
		if pu := cmplx.Abs(s.EMF[0]); pu > 0 && !isCurrentSource(s.Name) {
			value := newValue(f, network.Voltage, s.Name, s.Nodes...)
			value.Nominal, value.Unit = pu, "pu"
			value.Effects = []sdk.Effect{{Target: sdk.SourceVoltage, Index: k, Gain: 1 / pu}}
			list = append(list, value)
		}
	}
	return list
}

func newValue(f *sdk.Feeder, kind network.Kind, name string, nodes ...int) network.Value {
	value := network.Value{Kind: kind, Element: name, Aliases: []string{shortName(name)}}
	for _, node := range nodes {
		if node != sdk.Ground && !slices.Contains(value.Buses, f.Nodes[node].Bus) {
			value.Buses = append(value.Buses, f.Nodes[node].Bus)
		}
	}
	return value
}

// deviceValues returns the total powers of a load or generator, whose branches keep their shares, and the
// voltage that it holds.
func deviceValues(f *sdk.Feeder, name string, branches []int) []network.Value {
	first, kind := f.Devices[branches[0]], deviceKind(name)
	total := func(part, unit string, target sdk.Target, of func(complex128) float64) network.Value {
		value, sum := newValue(f, kind, name, first.From), 0.0
		for _, k := range branches {
			sum += of(f.Devices[k].Power)
		}
		value.Part, value.Unit, value.Nominal = part, unit, sign(kind)*sum+0 // adding 0 clears a minus zero
		for _, k := range branches {
			share := 1 / float64(len(branches))
			if sum != 0 {
				share = of(f.Devices[k].Power) / sum
			}
			value.Effects = append(value.Effects, sdk.Effect{Target: target, Index: k, Gain: sign(kind) * share})
		}
		return value
	}
	p := total("p", "MW", sdk.DeviceP, func(s complex128) float64 { return real(s) })
	if first.Hold == 0 {
		return []network.Value{p, total("q", "MVAr", sdk.DeviceQ, func(s complex128) float64 { return imag(s) })}
	}
	held := newValue(f, network.Voltage, name, first.From)
	held.Nominal, held.Unit = first.Hold/first.Base, "pu"
	for _, k := range branches {
		if d := f.Devices[k]; d.Hold > 0 {
			held.Effects = append(held.Effects, sdk.Effect{Target: sdk.DeviceHold, Index: k, Gain: d.Base})
		}
	}
	return []network.Value{p, held}
}

// lineValues returns the factors on those of a line's resistance, reactance and charging that are not zero.
func lineValues(f *sdk.Feeder, element int) (list []network.Value) {
	e := &f.Elements[element]
	add := func(part string, target sdk.Target, matrix []complex128, counts func(complex128) bool) {
		if slices.ContainsFunc(matrix, counts) {
			value := newValue(f, network.Line, e.Name, e.Nodes...)
			value.Part, value.Nominal, value.Effects = part, 1, []sdk.Effect{{Target: target, Index: element, Gain: 1}}
			list = append(list, value)
		}
	}
	add("r", sdk.LineR, e.Impedance, func(z complex128) bool { return real(z) != 0 })
	add("x", sdk.LineX, e.Impedance, func(z complex128) bool { return imag(z) != 0 })
	add("b", sdk.LineB, e.Charging, func(y complex128) bool { return y != 0 })
	return list
}
