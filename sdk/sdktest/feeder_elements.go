package sdktest

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
)

// grow lays out the source and the linear elements.
func (d *feederDraft) grow(buses int) {
	d.Frequency = 60
	source := sdk.Source{Name: "vsource.source", Nodes: d.addBus([]int{1, 2, 3}, 0)}
	source.Admittance, _ = phases.FromSequence(3, complex(0.002, d.between(0.004, 0.02)), complex(0.005, 0.02)).Inverse()
	size, angle := d.between(1, 1.06), d.between(-math.Pi, math.Pi)
	for k := range 3 {
		source.EMF = append(source.EMF, cmplx.Rect(size, angle-2*math.Pi*float64(k)/3))
	}
	d.Sources = []sdk.Source{source}
	for bus := 1; bus < buses; bus++ {
		parent := bus - 1 - d.rng.IntN(min(bus, 4))
		from := slices.Clone(d.Buses[parent].Nodes)
		for len(from) > 1 && d.chance(0.15) {
			k := d.rng.IntN(len(from))
			from = slices.Delete(from, k, k+1)
		}
		if d.chance(0.15) {
			d.addTransformer(from, d.addBus(d.phasesOf(from), bus))
		} else {
			d.addLine(from, d.addBus(d.phasesOf(from), d.zones[parent]), bus > 1 && d.chance(0.08))
		}
		if d.chance(0.1) {
			d.addCapacitor(d.Buses[bus].Nodes)
		}
	}
	a, b := d.rng.IntN(buses), d.rng.IntN(buses)
	if from, to := d.Buses[a].Nodes, d.Buses[b].Nodes; !d.shape.Radial && a != b && d.zones[a] == d.zones[b] && slices.Equal(d.phasesOf(from), d.phasesOf(to)) {
		d.addLine(from, to, false)
	}
}

func (d *feederDraft) phasesOf(nodes []int) (numbers []int) {
	for _, node := range nodes {
		numbers = append(numbers, d.Nodes[node].Phase)
	}
	return numbers
}

func (d *feederDraft) addBus(numbers []int, zone int) []int {
	bus := sdk.FeederBus{Name: fmt.Sprintf("b%d", len(d.Buses)), BaseKV: 7.2}
	for _, phase := range numbers {
		bus.Nodes = append(bus.Nodes, len(d.Nodes))
		d.Nodes = append(d.Nodes, sdk.Node{Bus: len(d.Buses), Phase: phase})
	}
	d.Buses, d.zones = append(d.Buses, bus), append(d.zones, zone)
	return bus.Nodes
}

func (d *feederDraft) addElement(e sdk.Element) {
	e.Name = fmt.Sprintf("%s.%d", e.Kind, len(d.Elements))
	d.Elements = append(d.Elements, e)
}

func (d *feederDraft) addLine(from, to []int, isSwitch bool) {
	n, length := len(from), d.between(0.3, 1.5)
	if isSwitch {
		length = 1e-4
	}
	z := phases.Zero(n)
	for i := range n {
		z[i*n+i] = complex(length*d.between(0.012, 0.03), length*d.between(0.025, 0.04))
		for j := range i {
			z[i*n+j] = complex(length*d.between(0.003, 0.005), length*d.between(0.006, 0.011))
			z[j*n+i] = z[i*n+j]
		}
	}
	charging := phases.Symmetric(n, complex(0, 2e-3*length), complex(0, -4e-4*length))
	series, _ := z.Inverse()
	rating := d.between(1, 4)
	d.addElement(sdk.Element{
		Kind: sdk.Line, Nodes: slices.Concat(from, to), Conductors: n, Phases: n,
		Admittance: phases.Pi(series, charging), Impedance: z, Charging: charging, Ratings: []float64{rating, rating},
	})
}

// addTransformer adds a bank with an earthed wye on its low side, and a wye or a delta on its high side.
func (d *feederDraft) addTransformer(from, to []int) {
	n := len(from)
	width, delta := 2*(n+1), n == 3 && d.chance(0.5)
	y, leakage := phases.Zero(width), 1/complex(0.005, d.between(0.02, 0.05))
	for k := range n {
		turns := make([]float64, width)
		turns[k], turns[n], turns[n+1+k], turns[width-1] = 1, -1, -1, 1
		if delta {
			turns[k], turns[(k+2)%3], turns[n] = 1/math.Sqrt(3), -1/math.Sqrt(3), 0
		}
		for place := range y {
			y[place] += complex(turns[place/width]*turns[place%width], 0) * leakage
		}
	}
	d.addElement(sdk.Element{
		Kind: sdk.Transformer, Nodes: slices.Concat(from, []int{sdk.Ground}, to, []int{sdk.Ground}),
		Conductors: n + 1, Phases: n, Admittance: y, Ratings: []float64{3, 0},
	})
	if len(d.Controls.Regulators) == 0 && d.chance(0.5) {
		d.Controls.Regulators = []sdk.Regulator{{
			Name: "regcontrol.1", Element: len(d.Elements) - 1, Terminal: 1,
			Tap: 1, MinTap: 0.9, MaxTap: 1.1, Step: 0.00625, MaxSteps: 16, Untapped: make([]complex128, width),
			Probes: []sdk.Probe{{Nodes: to[:1], Weights: []complex128{120}}}, Conductors: []int{n + 1},
			Pick: sdk.PickHighest, Gain: 1.0 / 120, Delay: 15,
			Forward: sdk.RegulatorSetting{Target: 122, Band: 2, Compensation: complex(0.5, 1)},
		}}
	}
}

func (d *feederDraft) addCapacitor(nodes []int) {
	n := len(nodes)
	d.addElement(sdk.Element{
		Kind: sdk.Shunt, Nodes: nodes, Conductors: n, Phases: n,
		Admittance: phases.Symmetric(n, complex(0, d.between(0.01, 0.05)), 0),
	})
}
