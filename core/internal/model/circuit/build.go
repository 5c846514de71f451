package circuit

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// kilo turns MW into kW, kV into volts and kA into amperes. With a base of 1 MVA, a feeder whose bases are
// all 1 kV is in kV, kA, MW and siemens; that is how one is first laid out.
const kilo = 1000

// builder turns a circuit into a feeder.
type builder struct {
	*Circuit
	feeder   sdk.Feeder
	nodes    map[point]int // those that have a voltage
	elements map[string]int
	branches map[string]int
	y        []phases.Matrix // by branch
	untapped [][]complex128
	laws     lawTable
	notices  Notices

	defaultRatings []int
	lengths        []float64
}

// point is a node of a bus.
type point struct {
	bus  string
	node int
}

// Network returns the circuit in per unit of 1 MVA, with its controls where they come to rest.
func (c *Circuit) Network() (*network.Network, error) {
	b := &builder{Circuit: c, elements: map[string]int{}, branches: map[string]int{}}
	b.feeder.Frequency = c.Frequency
	for _, step := range []func() error{b.findAdmittances, b.findNodes, b.addSources, b.addElements, b.addDevices, b.checkEarthing} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	unloaded, err := b.solveUnloaded()
	if err != nil {
		return nil, c.Fault("cannot be solved even with no load: %v", err)
	}
	b.chooseBases(unloaded)
	b.toPerUnit()
	for _, step := range []func() error{b.addInverters, b.addControls, b.regulate} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	n := &network.Network{Name: shortName(c.Name), BaseMVA: 1, Feeder: &b.feeder, Buses: b.describeBuses(unloaded)}
	n.Warnings, n.DefaultRatings = b.notices.Warnings(), b.defaultRatings
	if slices.ContainsFunc(b.lengths, func(km float64) bool { return km > 0 }) {
		n.Lengths = b.lengths
	}
	n.Values = values(n.Feeder)
	return n, settle(n)
}

// settle lets a network's controls come to rest.
func settle(n *network.Network) error {
	if c := n.Feeder.Controls; len(c.Regulators)+len(c.Capacitors) > 0 {
		settled, err := powerflow.Settle(n.Feeder)
		if err != nil {
			return err
		}
		n.Feeder = settled
	}
	return nil
}

// NominalVoltages solves a feeder as it stands.
func NominalVoltages(f *sdk.Feeder) ([]complex128, error) {
	p := &sdk.Problem{BaseMVA: 1, Feeder: f}
	err := powerflow.Assemble(p)
	return p.Nominal.Voltages, err
}

func (b *builder) warn(p Part, format string, args ...any) { b.notices.Add(p, format, args...) }

func (b *builder) findAdmittances() error {
	b.y, b.untapped = make([]phases.Matrix, len(b.Branches)), make([][]complex128, len(b.Branches))
	for k := range b.Branches {
		if err := b.findAdmittance(k); err != nil {
			return err
		}
		b.branches[b.Branches[k].Name] = k
	}
	return nil
}

func (b *builder) findAdmittance(k int) error {
	branch, y, ok := &b.Branches[k], b.Branches[k].Admittance, true
	switch {
	case branch.Transformer != nil:
		y, b.untapped[k], ok = branch.Transformer.admittance(branch.Phases)
	case branch.Steps != nil:
		y = branch.Steps[branch.Closed]
	case branch.Impedance != nil:
		y, ok = branch.Impedance.Inverse()
		y = phases.Pi(y, branch.Charging.Scaled(0.5))
	}
	if !ok || !y.Finite() {
		return branch.Fault("has an impedance that is zero or cannot be inverted; check its length, ratings and matrices")
	}
	b.y[k] = branch.opened(y)
	return nil
}

// opened returns an admittance with no current in the branch's open conductors.
func (branch *Branch) opened(y phases.Matrix) phases.Matrix {
	if !slices.Contains(branch.Open, true) {
		return y
	}
	y = slices.Clone(y)
	rounding := 1e-14 * largest(y)
	for k, open := range branch.Open {
		if open {
			y.Eliminate(k)
		}
	}
	for k, value := range y {
		if size(value) <= rounding {
			y[k] = 0
		}
	}
	return y
}

func size(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }

func largest(y []complex128) (most float64) {
	for _, value := range y {
		most = max(most, size(value))
	}
	return most
}

// node returns the feeder's node at a point. Earth and all that is switched off are sdk.Ground.
func (b *builder) node(bus string, number int) int {
	if node, live := b.nodes[point{bus, number}]; live {
		return node
	}
	return sdk.Ground
}

func (b *builder) conductors(terminals ...Terminal) (nodes []int) {
	for _, t := range terminals {
		for _, number := range t.Nodes {
			nodes = append(nodes, b.node(t.Bus, number))
		}
	}
	return nodes
}

func (b *builder) addSources() error {
	for _, s := range b.Sources {
		y, ok := s.Impedance.Inverse()
		if !ok || !phases.Matrix(s.EMF).Finite() {
			return s.Fault("needs a voltage and an impedance that is not zero; check its short-circuit data")
		}
		b.feeder.Sources = append(b.feeder.Sources, sdk.Source{
			Name: s.Name, Nodes: b.conductors(s.Terminal), EMF: slices.Clone(s.EMF), Admittance: y, Droop: s.Droop / kilo, Power: s.Power / kilo,
		})
	}
	return nil
}

func (b *builder) addElements() error {
	for k, branch := range b.Branches {
		e := sdk.Element{
			Name: branch.Name, Kind: branch.Kind, Nodes: b.conductors(branch.Terminals...),
			Conductors: len(branch.Terminals[0].Nodes), Phases: branch.Phases, Admittance: slices.Clone(b.y[k]),
		}
		if slices.Max(e.Nodes) == sdk.Ground {
			continue
		}
		if e.Kind == sdk.Line && branch.Impedance != nil && !slices.Contains(branch.Open, true) {
			e.Impedance, e.Charging = slices.Clone(branch.Impedance), phases.Zero(e.Conductors)
			copy(e.Charging, branch.Charging.Scaled(0.5))
		}
		for _, amps := range branch.Amps {
			e.Ratings = append(e.Ratings, max(amps, 0)/kilo)
		}
		if branch.DefaultAmps {
			b.defaultRatings = append(b.defaultRatings, len(b.feeder.Elements))
		}
		b.elements[e.Name], b.lengths = len(b.feeder.Elements), append(b.lengths, max(branch.Length, 0))
		b.feeder.Elements = append(b.feeder.Elements, e)
	}
	return nil
}

func (b *builder) addDevices() error {
	for _, d := range b.Devices {
		if !finite(real(d.Power), imag(d.Power), 1/d.KV) || d.KV < 0 || !finiteLaw(d.LawP) || !finiteLaw(d.LawQ) {
			return d.Fault("has no definite power; check its power factor, rated voltage and voltage limits")
		}
		share := 1 / float64(kilo*len(d.Pairs))
		device := sdk.Device{
			Name: d.Name, Power: complex(sign(d.Kind)*share, 0) * d.Power, Base: d.KV,
			LawP: b.laws.add(d.LawP), LawQ: b.laws.add(d.LawQ), Hold: d.Hold * d.KV, Droop: share * d.Droop,
		}
		if d.Delta && slices.ContainsFunc(d.Pairs, func(pair [2]int) bool { return (pair[0] == 0) != (pair[1] == 0) }) {
			b.warn(d.Part, "is a delta with one end on earth, so it lies from phase to earth and not between phases; "+
				"if that is not meant, name both its nodes, as in bus.1.2")
		}
		for _, pair := range d.Pairs {
			if pair[0] == pair[1] {
				b.warn(d.Part, "has both ends of a phase on node %s.%d, where it draws nothing", d.Bus, pair[0])
			}
			if device.From, device.To = b.node(d.Bus, pair[0]), b.node(d.Bus, pair[1]); device.From == sdk.Ground {
				device.From, device.To = device.To, device.From
			}
			if device.From != device.To {
				b.feeder.Devices = append(b.feeder.Devices, device)
			}
		}
	}
	b.feeder.Laws = b.laws.laws
	return nil
}

// sign is the factor from a load's or generator's own power to the power that it draws.
func sign(kind network.Kind) float64 {
	if kind == network.Gen {
		return -1
	}
	return 1
}
