// Package equip adds equipment to a random problem, for the tests of the solvers. Each function assembles
// the problem again, and reports whether it still has a solution.
package equip

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

func between(rng *rand.Rand, lower, upper float64) float64 {
	return lower + (upper-lower)*rng.Float64()
}

func assemble(p *sdk.Problem) bool {
	p.Nominal, p.Outputs, p.Limits = sdk.State{}, powerflow.Outputs(p), nil
	return powerflow.Assemble(p) == nil
}

// Activate lets the controls act.
func Activate(p *sdk.Problem) bool {
	p.ActiveControls = true
	return assemble(p)
}

// Balanced gives a balanced network ZIP loads, shunts at branch ends, and ratings of current.
func Balanced(rng *rand.Rand, p *sdk.Problem) bool {
	zip := func() *sdk.Law {
		if rng.IntN(3) == 0 {
			return nil
		}
		z, i := between(rng, -0.2, 0.8), between(rng, -0.2, 0.6)
		return &sdk.Law{Pieces: []sdk.Piece{{Upper: math.Inf(1), Coefficients: []float64{z, i, 1.02 - z - i}, Exponents: []float64{2, 1, 0}}}}
	}
	for i := range p.Balanced.Buses {
		p.Balanced.Buses[i].LawP, p.Balanced.Buses[i].LawQ = zip(), zip()
	}
	for k := range p.Balanced.Branches {
		b := &p.Balanced.Branches[k]
		if rng.IntN(3) == 0 {
			b.ShuntFrom, b.ShuntTo = complex(between(rng, 0, 0.003), between(rng, -0.01, 0)), complex(between(rng, 0, 0.003), 0)
		}
		if b.Rating > 0 && rng.IntN(2) == 0 {
			b.Rating, b.RatedCurrentFrom, b.RatedCurrentTo = 0, b.Rating*float64(rng.IntN(2)), b.Rating*between(rng, 0.9, 1.1)
		}
	}
	return assemble(p)
}

func load(f *sdk.Feeder) (sum float64) {
	for _, d := range f.Devices {
		sum += max(real(d.Power), 0)
	}
	return sum
}

// earthedBus returns the nodes of a bus, and their mean voltage.
func earthedBus(rng *rand.Rand, p *sdk.Problem) (nodes []int, voltage float64) {
	nodes = p.Feeder.Buses[1+rng.IntN(len(p.Feeder.Buses)-1)].Nodes
	for _, node := range nodes {
		voltage += cmplx.Abs(p.Nominal.Voltages[node]) / float64(len(nodes))
	}
	return nodes, voltage
}

// addDevices connects each node to earth at constant power.
func addDevices(f *sdk.Feeder, name string, nodes []int) (devices []int) {
	f.Laws = append(f.Laws, sdk.Law{Pieces: []sdk.Piece{{Upper: math.Inf(1), Coefficients: []float64{1}, Exponents: []float64{0}}}})
	for _, node := range nodes {
		devices = append(devices, len(f.Devices))
		f.Devices = append(f.Devices, sdk.Device{Name: name, From: node, To: sdk.Ground, Base: 1, LawP: len(f.Laws) - 1, LawQ: len(f.Laws) - 1})
	}
	return devices
}

// Inverters gives a feeder two inverters with uncertain panels, whose curves bend near their voltage.
func Inverters(rng *rand.Rand, p *sdk.Problem) bool {
	for range 2 {
		f := p.Feeder
		nodes, v := earthedBus(rng, p)
		size, name := load(f)*between(rng, 0.05, 0.15), fmt.Sprintf("pvsystem.%d", len(f.Inverters))
		i := sdk.Inverter{
			Name: name, Devices: addDevices(f, name, nodes), Panel: size * between(rng, 0.6, 1), MaxPower: size, Rating: size,
			MaxGiven: 0.44 * size, MaxTaken: 0.4 * size, ReactiveRatio: between(rng, -0.3, 0.3),
			Priority: []sdk.Priority{sdk.KeepsReal, sdk.KeepsReactive, sdk.KeepsPowerFactor}[rng.IntN(3)],
			Pick:     []sdk.Pick{sdk.PickMean, sdk.PickHighest, sdk.PickLowest}[rng.IntN(3)],
		}
		if rng.IntN(4) > 0 {
			i.VoltVar = sdk.Curve{X: []float64{0, v - 0.05, v - 0.002, v + 0.002, v + 0.05, 2}, Y: []float64{1, 1, 0, 0, -1, -1}}
			i.OfHeadroom = rng.IntN(3) == 0
			for _, node := range nodes {
				i.Probes = append(i.Probes, sdk.Probe{Nodes: []int{node}, Weights: []complex128{1}})
			}
			if rng.IntN(2) == 0 {
				i.VoltWatt = sdk.Curve{X: []float64{0, v, v + 0.1, 2}, Y: []float64{1, 1, 0, 0}}
			}
		}
		for target, nominal := range []float64{i.Panel, 0} {
			p.Inputs = append(p.Inputs, sdk.Input{
				Name: fmt.Sprint(name, target), Nominal: nominal, Lower: nominal - 0.2*size, Upper: nominal + 0.2*size,
				Effects: []sdk.Effect{{Target: []sdk.Target{sdk.InverterPanel, sdk.InverterReactive}[target], Index: len(f.Inverters), Gain: 1}},
			})
		}
		f.Inverters = append(f.Inverters, i)
	}
	return assemble(p)
}

// Generator gives a feeder's voltage-holding devices limits near their nominal power. If it has none, it gets a
// generator that regulates only under active controls.
func Generator(rng *rand.Rand, p *sdk.Problem) bool {
	f, given := p.Feeder, 0.0
	g := sdk.HoldLimit{Name: "generator.limited"}
	for k, d := range f.Devices {
		if d.Hold > 0 && !slices.ContainsFunc(f.HoldLimits, func(h sdk.HoldLimit) bool { return slices.Contains(h.Devices, k) }) {
			g.Devices, given = append(g.Devices, k), given-p.Nominal.Reactive[k]
		}
	}
	g.Lower, g.Upper = given-load(f)*between(rng, 0, 0.05), given+load(f)*between(rng, 0, 0.05)
	if len(g.Devices) > 0 {
		f.HoldLimits = append(f.HoldLimits, g)
	} else if len(f.HoldLimits) == 0 {
		nodes, v := earthedBus(rng, p)
		g.Devices, g.Hold = addDevices(f, g.Name, nodes), v
		f.Controls.Generators = append(f.Controls.Generators, g)
	}
	return assemble(p)
}

// Capacitor gives a feeder a bank of two steps, whose control switches near the nominal reading. It also
// varies the rules of the feeder's regulators.
func Capacitor(rng *rand.Rand, p *sdk.Problem) bool {
	f := p.Feeder
	nodes, v := earthedBus(rng, p)
	n, monitored := len(nodes), &f.Elements[0]
	c := sdk.CapacitorControl{
		Name: "capcontrol.added", Element: len(f.Elements), Conductors: []int{0}, VoltagePick: sdk.PickMean, CurrentPick: sdk.PickHighest,
		OnDelay: between(rng, 5, 25), OffDelay: 15, DeadTime: 300, Override: rng.IntN(3) == 0, MinVoltage: v - 0.02, MaxVoltage: v + 0.02,
	}
	for closed := range 3 {
		y := make([]complex128, n*n)
		for k := range n {
			y[k*n+k] = complex(0, 0.002*load(f)*float64(closed))
		}
		c.Steps = append(c.Steps, y)
	}
	var current, power complex128
	for k := range monitored.Conductors {
		var into complex128
		for j, node := range monitored.Nodes {
			if node != sdk.Ground {
				into += monitored.Admittance[k*len(monitored.Nodes)+j] * p.Nominal.Voltages[node]
			}
		}
		if node := monitored.Nodes[k]; node != sdk.Ground {
			power += p.Nominal.Voltages[node] * cmplx.Conj(into)
		}
		if k == 0 {
			current = into
		}
	}
	switch factor := math.Abs(real(power)) / cmplx.Abs(power); rng.IntN(4) {
	case 0:
		c.Reads, c.On, c.Off = sdk.ReadsVoltage, v-0.002, v+0.003
	case 1:
		c.Reads, c.On, c.Off = sdk.ReadsCurrent, 1.01*cmplx.Abs(current), 0.98*cmplx.Abs(current)
	case 2:
		c.Reads, c.On, c.Off = sdk.ReadsReactive, imag(power)+0.005*load(f), imag(power)-0.01*load(f)
	case 3:
		c.Reads, c.On, c.Off, c.StepReactive = sdk.ReadsPowerFactor, factor-0.001, factor+0.005, imag(power)
	}
	for _, node := range nodes {
		c.Probes = append(c.Probes, sdk.Probe{Nodes: []int{node}, Weights: []complex128{1}})
	}
	f.Elements = append(f.Elements, sdk.Element{Name: "capacitor.added", Kind: sdk.Shunt, Nodes: nodes, Conductors: n, Phases: n, Admittance: c.Steps[0]})
	f.Controls.Capacitors = append(f.Controls.Capacitors, c)
	for k := range f.Controls.Regulators {
		r := &f.Controls.Regulators[k]
		r.InverseTime = rng.IntN(3) == 0
		switch rng.IntN(4) {
		case 0:
			r.Limit = 1.1 * r.Forward.Target
		case 1:
			r.Forward.Drop = 0.01 * r.Forward.Target / load(f)
		case 2:
			r.Reversal, r.Reverse, r.ReversePower = sdk.ReverseCogenerate, r.Forward, 0.01*load(f)
		}
	}
	settled, err := powerflow.Settle(f)
	if err != nil {
		return false
	}
	p.Feeder = settled
	return assemble(p)
}

// Feeder adds inverters, a generator and a capacitor control.
func Feeder(rng *rand.Rand, p *sdk.Problem) bool {
	return Inverters(rng, p) && Generator(rng, p) && Capacitor(rng, p)
}

// Across asks for the voltage between the first two nodes of each of a feeder's buses.
func Across(p *sdk.Problem) {
	for _, bus := range p.Feeder.Buses {
		if len(bus.Nodes) > 1 {
			p.Outputs = append(p.Outputs, sdk.Output{Quantity: sdk.VAcross, Element: bus.Name, Index: bus.Nodes[0], Reference: bus.Nodes[1], Base: math.Sqrt(3)})
		}
	}
}
