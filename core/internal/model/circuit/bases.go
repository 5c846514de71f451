package circuit

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
)

// solveUnloaded returns each node's voltage in kV with no load. Shunts and devices keep a trace of their
// admittance, for the neutrals that nothing else reaches.
func (b *builder) solveUnloaded() ([]complex128, error) {
	const trace = 1e-6
	f := b.feeder
	f.Laws = []sdk.Law{PowerLaw(2)}
	f.Elements, f.Devices, f.Sources = slices.Clone(f.Elements), slices.Clone(f.Devices), slices.Clone(f.Sources)
	for k, e := range f.Elements {
		if e.Kind == sdk.Shunt && b.betweenPhases(e.Nodes) {
			f.Elements[k].Admittance = phases.Matrix(e.Admittance).Scaled(trace)
		}
	}
	for k, d := range f.Devices {
		f.Devices[k] = sdk.Device{Name: d.Name, From: d.From, To: d.To, Base: d.Base, Power: complex(trace*(size(d.Power)+trace), 0)}
	}
	for k := range f.Sources {
		f.Sources[k].Droop = 0
	}
	return NominalVoltages(&f)
}

// betweenPhases tells a shunt on the phases from one that earths a neutral.
func (b *builder) betweenPhases(nodes []int) bool {
	return slices.ContainsFunc(nodes, func(node int) bool { return node != sdk.Ground && b.feeder.Nodes[node].Phase <= 3 })
}

func (b *builder) chooseBases(unloaded []complex128) {
	bases := slices.DeleteFunc(slices.Clone(b.Bases), func(kv float64) bool { return kv <= 0 })
	if len(bases) == 0 {
		bases = b.ratings()
	}
	theirs := b.unloadedInOpenDSS()
	for k := range b.feeder.Buses {
		bus := &b.feeder.Buses[k]
		kv := b.Buses[bus.Name].BaseKV
		if kv <= 0 {
			kv = b.baseOf(bus, unloaded, bases)
		}
		if bus.BaseKV = kv / sqrt3; theirs != nil && b.Buses[bus.Name].BaseKV <= 0 && b.baseOf(bus, theirs, bases) != kv {
			b.warn(Part{Name: "bus " + bus.Name, File: b.File}, "has no earth, and OpenDSS may give it another voltage base, "+
				"as its voltage to earth at no load is all but undefined; SetkVBase decides for both")
		}
	}
}

// unloadedInOpenDSS returns the voltages from which OpenDSS takes the bases behind an open delta, and nil where
// there is none. It gives each end of a line a small fixed capacitance in place of its own, which can resonate
// with the transformers' anti-float reactance.
func (b *builder) unloadedInOpenDSS() []complex128 {
	const susceptance = 4.2e-8
	if !b.Lenient || !slices.ContainsFunc(b.Branches, func(branch Branch) bool {
		return branch.Transformer != nil && branch.Phases == 1 && !slices.Contains(branch.Terminals[1].Nodes, 0)
	}) {
		return nil
	}
	other := *b
	other.feeder.Elements = slices.Clone(b.feeder.Elements)
	for k, e := range other.feeder.Elements {
		if e.Impedance != nil {
			setLine(&other.feeder.Elements[k], e.Impedance, phases.Symmetric(e.Conductors, complex(0, susceptance), 0))
		}
	}
	voltages, err := other.solveUnloaded()
	if err != nil {
		return nil
	}
	return voltages
}

// baseOf returns the base nearest to the voltage of a bus's first node, as OpenDSS does. Where that node is
// a neutral or has lost its phase, the highest voltage decides.
func (b *builder) baseOf(bus *sdk.FeederBus, unloaded []complex128, bases []float64) float64 {
	nearest := func(kv float64) float64 {
		return slices.MinFunc(bases, func(x, y float64) int { return cmp.Compare(math.Abs(1-sqrt3*kv/x), math.Abs(1-sqrt3*kv/y)) })
	}
	first, highest := cmplx.Abs(unloaded[bus.Nodes[0]]), 0.0
	if number, named := b.FirstNodes[bus.Name]; named {
		if first = 0; b.node(bus.Name, number) != sdk.Ground {
			first = cmplx.Abs(unloaded[b.node(bus.Name, number)])
		}
	}
	for _, node := range bus.Nodes {
		highest = max(highest, cmplx.Abs(unloaded[node]))
	}
	if first >= highest/4 || nearest(first) == nearest(highest) {
		return nearest(first)
	}
	b.warn(Part{Name: "bus " + bus.Name, File: b.File}, "takes its voltage base from its highest voltage, because its first node "+
		"has next to none. OpenDSS may give it another base; SetkVBase decides for both")
	return nearest(highest)
}

// ratings returns the line-to-line voltages of the sources and windings. A single-phase winding counts
// only where its voltage, taken from line to neutral, is near none of the others.
func (b *builder) ratings() (bases []float64) {
	add := func(kv, within float64) {
		if !slices.ContainsFunc(bases, func(known float64) bool { return math.Abs(kv/known-1) <= within }) {
			bases = append(bases, kv)
		}
	}
	for _, s := range b.Sources {
		if !isCurrentSource(s.Name) {
			add(s.KV, 0)
		}
	}
	for _, single := range []bool{false, true} {
		for _, branch := range b.Branches {
			for k := 0; branch.Transformer != nil && k < len(branch.Transformer.Windings); k++ {
				if kv := branch.Transformer.Windings[k].KV; !single && branch.Phases > 1 {
					add(kv, 0)
				} else if single && branch.Phases == 1 && slices.Contains(branch.Terminals[k].Nodes, 0) {
					add(kv*sqrt3, 0.1)
				}
			}
		}
	}
	return bases
}

// baseKV returns the line-to-neutral base of a terminal, or 0 where all of it is earthed.
func baseKV(f *sdk.Feeder, nodes ...int) float64 {
	if node := slices.Max(nodes); node != sdk.Ground {
		return f.Buses[f.Nodes[node].Bus].BaseKV
	}
	return 0
}

// conductorBases returns the base of each of an element's conductors. An earthed terminal has the first's.
func conductorBases(f *sdk.Feeder, e *sdk.Element) (bases []float64) {
	for terminal := range slices.Chunk(e.Nodes, e.Conductors) {
		bases = append(bases, slices.Repeat([]float64{cmp.Or(baseKV(f, terminal...), baseKV(f, e.Nodes...))}, e.Conductors)...)
	}
	return bases
}

// perUnit returns an admittance in siemens on the bases of its conductors.
func perUnit(y []complex128, bases []float64) []complex128 {
	scaled := make([]complex128, len(y))
	for place, value := range y {
		scaled[place] = value * complex(bases[place/len(bases)]*bases[place%len(bases)], 0)
	}
	return scaled
}

func (b *builder) toPerUnit() {
	f := &b.feeder
	for k := range f.Elements {
		e := &f.Elements[k]
		bases := conductorBases(f, e)
		for terminal := range e.Ratings {
			e.Ratings[terminal] *= bases[terminal*e.Conductors]
		}
		if largest(e.Admittance)*bases[0]*bases[0] > 1e12 {
			b.warn(b.Branches[b.branches[e.Name]].Part, "has so low an impedance that OpenDSS may lose digits of the voltages to rounding")
		}
		if e.Impedance == nil || bases[0] != bases[e.Conductors] {
			e.Admittance, e.Impedance, e.Charging = perUnit(e.Admittance, bases), nil, nil
			continue
		}
		square := complex(bases[0]*bases[0], 0)
		setLine(e, phases.Matrix(e.Impedance).Scaled(1/square), phases.Matrix(e.Charging).Scaled(square))
	}
	for k := range f.Sources {
		s := &f.Sources[k]
		kv := complex(cmp.Or(baseKV(f, s.Nodes...), 1), 0)
		s.EMF, s.Admittance = phases.Matrix(s.EMF).Scaled(1/kv), phases.Matrix(s.Admittance).Scaled(kv*kv)
	}
	for k := range f.Devices {
		d := &f.Devices[k]
		d.Base, d.Hold = d.Base/baseKV(f, d.From), d.Hold/baseKV(f, d.From)
	}
}

// setLine gives a line its series impedance and the shunt admittance at each end.
func setLine(e *sdk.Element, impedance, charging phases.Matrix) {
	series, _ := impedance.Inverse()
	e.Impedance, e.Charging, e.Admittance = impedance, charging, phases.Pi(series, charging)
}

// describeBuses gives voltage limits to all buses but those that have only neutrals, and those of a source
// that serve no device, which stand for the grid behind it.
func (b *builder) describeBuses(unloaded []complex128) []network.Bus {
	f := &b.feeder
	internal := make([]bool, len(f.Buses))
	for _, s := range f.Sources {
		if node := slices.Max(s.Nodes); node != sdk.Ground && !isCurrentSource(s.Name) {
			internal[f.Nodes[node].Bus] = true
		}
	}
	for _, d := range f.Devices {
		internal[f.Nodes[d.From].Bus] = false
	}
	buses := make([]network.Bus, len(f.Buses))
	for k, bus := range f.Buses {
		given := b.Buses[bus.Name]
		buses[k] = network.Bus{Name: bus.Name, BaseKV: bus.BaseKV * sqrt3, Placed: given.Placed, X: given.X, Y: given.Y}
		buses[k].Limits = sdk.Range{Lower: math.Inf(-1), Upper: math.Inf(1)}
		live := slices.ContainsFunc(bus.Nodes, func(node int) bool { return cmplx.Abs(unloaded[node]) > bus.BaseKV/4 })
		if live && !internal[k] {
			buses[k].Limits = b.Limits
		}
	}
	return buses
}
