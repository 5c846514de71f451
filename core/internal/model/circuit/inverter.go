package circuit

import (
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// Inverter decides the power of the generating devices that have its name.
type Inverter struct {
	Part
	Settings sdk.Inverter // with powers in kW and kvar, and with no name, devices or probes
	Monitors []Monitor
}

// Monitor is a voltage that an inverter's curves read: between two nodes of a bus, per unit of KV.
// Where KV is 0, it is per unit of the bus's base.
type Monitor struct {
	Bus  string
	Pair [2]int
	KV   float64
}

// Scaled returns an inverter of another size, or in another unit of power.
func Scaled(i sdk.Inverter, factor float64) sdk.Inverter {
	for _, power := range []*float64{
		&i.Panel, &i.MaxPower, &i.CutIn, &i.CutOut, &i.Idle, &i.Reactive, &i.MaxGiven, &i.MaxTaken,
		&i.FullReactiveAt, &i.NoReactiveBelow, &i.Rating, &i.WattBase,
	} {
		*power *= factor
	}
	return i
}

// Output returns what an inverter gives as it is set, at a monitored voltage.
func Output(i *sdk.Inverter, voltage float64) complex128 {
	return complex(grid.InverterPower(grid.Floats{}, i, grid.InverterPoint[float64]{
		Panel: i.Panel, Reactive: i.Reactive, Voltage: voltage, WasOff: i.Off,
	}))
}

// Monitored returns the voltage that an inverter's curves read in a solution.
func Monitored(i *sdk.Inverter, voltages []complex128) float64 {
	_, voltage := grid.Pick(i.Pick, len(i.Probes), func(k int) float64 {
		var sum complex128
		for j, node := range i.Probes[k].Nodes {
			sum += i.Probes[k].Weights[j] * voltages[node]
		}
		return grid.Abs(sum)
	})
	return voltage
}

func (b *builder) addInverters() error {
	f, live, given := &b.feeder, map[string][]int{}, map[string]int{}
	for k, d := range f.Devices {
		live[d.Name] = append(live[d.Name], k)
	}
	for _, d := range b.Devices {
		given[d.Name] += len(d.Pairs)
	}
	for _, inverter := range b.Inverters {
		devices := live[inverter.Name]
		if len(devices) == 0 {
			continue
		}
		// Its phases share its power equally, so those that are live are an inverter of their own size.
		i := Scaled(inverter.Settings, float64(len(devices))/float64(kilo*given[inverter.Name]))
		i.Name, i.Devices = inverter.Name, devices
		for _, m := range inverter.Monitors {
			from, to := b.node(m.Bus, m.Pair[0]), b.node(m.Bus, m.Pair[1])
			if from == to {
				return inverter.Fault("monitors node %s.%d, which has no voltage; check the bus and its nodes", m.Bus, m.Pair[0])
			}
			if m.KV == 0 {
				m.KV = baseKV(f, from, to)
			}
			i.Probes = append(i.Probes, b.probe(from, to, kilo*m.KV))
		}
		if err := addInverter(f, i); err != nil {
			return inverter.Fault("has settings that do not fit: %v", err)
		}
	}
	return nil
}

// addInverter adds one whose devices are in place, and starts them from its power at the rated voltage.
func addInverter(f *sdk.Feeder, i sdk.Inverter) error {
	if err := grid.CheckInverter(f, &i); err != nil {
		return err
	}
	for _, k := range i.Devices {
		f.Devices[k].Power = -Output(&i, 1) / complex(float64(len(i.Devices)), 0)
	}
	f.Inverters = append(f.Inverters, i)
	return nil
}

// inverterValues returns the power of an inverter's panels and, unless a power factor or a curve decides it,
// the reactive power that it is asked for.
func inverterValues(f *sdk.Feeder, index int) []network.Value {
	i := &f.Inverters[index]
	value := func(part, unit string, nominal float64, target sdk.Target) network.Value {
		v := newValue(f, network.Gen, i.Name, f.Devices[i.Devices[0]].From)
		v.Part, v.Unit, v.Nominal, v.Effects = part, unit, nominal, []sdk.Effect{{Target: target, Index: index, Gain: 1}}
		return v
	}
	list := []network.Value{value("p", "MW", i.Panel, sdk.InverterPanel)}
	if i.ReactiveRatio == 0 && len(i.VoltVar.X) == 0 {
		list = append(list, value("q", "MVAr", i.Reactive, sdk.InverterReactive))
	}
	return list
}

// Curves names some of the default curves of IEEE 1547-2018 for category B.
type Curves string

// The choices of curves.
const (
	NoCurves         Curves = ""
	IEEE1547VoltVar  Curves = "volt_var"
	IEEE1547VoltWatt Curves = "volt_watt"
	IEEE1547Both     Curves = "both"
)

// StandardVoltVar is the standard's table 8: Q as a share of the kVA rating.
func StandardVoltVar() sdk.Curve {
	return sdk.Curve{X: []float64{0.5, 0.92, 0.98, 1.02, 1.08, 1.5}, Y: []float64{0.44, 0.44, 0, 0, -0.44, -0.44}}
}

// StandardVoltWatt is its table 10, for a unit that can go down to no power but cannot take any.
func StandardVoltWatt() sdk.Curve {
	return sdk.Curve{X: []float64{0.5, 1.06, 1.1, 1.5}, Y: []float64{1, 1, 0, 0}}
}

// PlainInverter returns one that has no limit but its rating, and that keeps its reactive power there.
func PlainInverter(rating float64) sdk.Inverter {
	return sdk.Inverter{Rating: rating, MaxPower: rating, MaxGiven: rating, MaxTaken: rating, Priority: sdk.KeepsReactive}
}
