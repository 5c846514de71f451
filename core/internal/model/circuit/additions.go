package circuit

import (
	"cmp"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// Generator is a unit of constant power on some phases of a bus.
type Generator struct {
	Name, Bus string
	Phases    []int      // empty for all that the bus has of 1, 2 and 3
	Power     complex128 // MW and MVAr, over all phases
	Voltage   float64    // per unit: if above 0, each phase holds it in place of a reactive power
	Droop     float64    // MW per Hz
	// Either of these puts it behind an inverter, whose panels then have the real power. Without a Rating,
	// in MVA, that power is 90% of it, which leaves room for the 44% of reactive power in the curves.
	Rating float64
	Curves Curves
	Load   bool // it is a load, which draws its Power
}

// changeable returns a copy of a three-phase network whose devices, laws, sources and values may be changed.
func changeable(n *network.Network, what string) (*network.Network, error) {
	if n.Feeder == nil {
		return nil, fault.New("%s needs a three-phase network; add three_phase to the study", what)
	}
	out, f := *n, *n.Feeder
	f.Devices, f.Laws, f.Sources = slices.Clone(f.Devices), slices.Clone(f.Laws), slices.Clone(f.Sources)
	f.Inverters = slices.Clone(f.Inverters)
	out.Feeder, out.Values = &f, slices.Clone(n.Values)
	return &out, nil
}

// AddGenerators returns a feeder with more generators, and with its controls at rest again.
func AddGenerators(n *network.Network, generators ...Generator) (*network.Network, error) {
	n, err := changeable(n, "adding generators")
	if err != nil {
		return nil, err
	}
	f := n.Feeder
	law, connections := len(f.Laws), NewConnections(f)
	f.Laws = append(f.Laws, PowerLaw(0))
	for _, g := range generators {
		name := g.class() + "." + strings.ToLower(g.Name)
		nodes, err := g.nodes(f, name)
		if err != nil {
			return nil, err
		}
		var branches []int
		for _, node := range nodes {
			d := connections.At(node)
			d.Name, d.LawP, d.LawQ, d.Hold, d.Droop = name, law, law, g.Voltage*d.Base, g.Droop/float64(len(nodes))
			if d.Power = -g.Power / complex(float64(len(nodes)), 0); g.Load {
				d.Power = -d.Power
			}
			branches, f.Devices = append(branches, len(f.Devices)), append(f.Devices, d)
		}
		if g.Rating == 0 && g.Curves == NoCurves {
			n.Values = append(n.Values, deviceValues(f, name, branches)...)
			continue
		}
		if err := g.addInverter(f, name, branches); err != nil {
			return nil, err
		}
		n.Values = append(n.Values, inverterValues(f, len(f.Inverters)-1)...)
	}
	return n, settle(n)
}

func (g Generator) class() string {
	if g.Load {
		return "load"
	}
	return "generator"
}

// Connections says how a customer is connected at each node of a feeder: across the voltage that equipment
// sees there. That is to the neutral where the bus has one, to the next phase in a section that has no earth,
// and otherwise to earth.
type Connections map[int]sdk.Device

// NewConnections finds those of a feeder.
func NewConnections(f *sdk.Feeder) Connections {
	c := Connections{}
	for _, o := range powerflow.Outputs(&sdk.Problem{BaseMVA: 1, Feeder: f}) {
		if o.Quantity == sdk.VAcross {
			c[o.Index] = sdk.Device{From: o.Index, To: o.Reference, Base: o.Base}
		}
	}
	return c
}

// At returns a device at a node, with only its ends and its base.
func (c Connections) At(node int) sdk.Device {
	if d, special := c[node]; special {
		return d
	}
	return sdk.Device{From: node, To: sdk.Ground, Base: 1}
}

func (g Generator) addInverter(f *sdk.Feeder, name string, branches []int) error {
	i := PlainInverter(cmp.Or(g.Rating, real(g.Power)/0.9))
	i.Name, i.Devices, i.Panel, i.Reactive = name, branches, real(g.Power), imag(g.Power)
	voltVar, voltWatt := g.Curves == IEEE1547VoltVar || g.Curves == IEEE1547Both, g.Curves == IEEE1547VoltWatt || g.Curves == IEEE1547Both
	switch {
	case g.Curves != NoCurves && !voltVar && !voltWatt:
		return fault.New("the curves of generator %s are %s, %s or %s, not %q", g.Name, IEEE1547VoltVar, IEEE1547VoltWatt, IEEE1547Both, g.Curves)
	case !(i.Rating > 0):
		return fault.New("generator %s needs a rating above 0 for its inverter", g.Name)
	case g.Voltage != 0 || g.Droop != 0:
		return fault.New("generator %s is behind an inverter, so it can have no voltage and no droop", g.Name)
	case voltVar && i.Reactive != 0:
		return fault.New("the volt-var curve of generator %s decides its reactive power; leave out q", g.Name)
	}
	if voltVar {
		i.VoltVar = StandardVoltVar()
	}
	if voltWatt {
		i.VoltWatt, i.WattBase = StandardVoltWatt(), i.Rating
	}
	for _, k := range branches {
		d := f.Devices[k]
		probe := sdk.Probe{Nodes: []int{d.From}, Weights: []complex128{complex(1/d.Base, 0)}}
		if d.To != sdk.Ground {
			probe.Nodes, probe.Weights = append(probe.Nodes, d.To), append(probe.Weights, -probe.Weights[0])
		}
		if g.Curves != NoCurves {
			i.Probes, i.Pick = append(i.Probes, probe), sdk.PickMean
		}
	}
	return addInverter(f, i)
}

func (g Generator) nodes(f *sdk.Feeder, name string) (nodes []int, err error) {
	bus := slices.IndexFunc(f.Buses, func(b sdk.FeederBus) bool { return strings.EqualFold(b.Name, g.Bus) })
	switch {
	case bus < 0:
		return nil, fault.New("%s %s is at bus %s, which the network does not have", g.class(), g.Name, g.Bus)
	case g.Voltage < 0 || g.Droop < 0:
		return nil, fault.New("the voltage and the droop of generator %s must not be negative", g.Name)
	case slices.ContainsFunc(f.Devices, func(d sdk.Device) bool { return d.Name == name }):
		return nil, fault.New("there is already a %s %s; choose another name", g.class(), g.Name)
	}
	for _, node := range f.Buses[bus].Nodes {
		if phase := f.Nodes[node].Phase; slices.Contains(g.Phases, phase) || (len(g.Phases) == 0 && phase <= 3) {
			nodes = append(nodes, node)
		}
	}
	if len(nodes) == 0 || len(nodes) < len(g.Phases) {
		return nil, fault.New("%s %s names a phase twice, or one that bus %s does not have", g.class(), g.Name, g.Bus)
	}
	for _, d := range f.Devices {
		if g.Voltage > 0 && d.Hold > 0 && slices.Contains(nodes, d.From) {
			return nil, fault.New("generator %s would hold the voltage of bus %s, which %s holds already; give it q instead", g.Name, g.Bus, d.Name)
		}
	}
	return nodes, nil
}

// SetDroop returns a feeder whose first source gives a power at the rated frequency, in MW, and more by its
// droop for each Hz below. Without a power, it is what the source gives now, so that the nominal case stays.
func SetDroop(n *network.Network, droop float64, power *float64) (*network.Network, error) {
	n, err := changeable(n, "a source's droop")
	if err != nil {
		return nil, err
	}
	if !(droop > 0) {
		return nil, fault.New("a source's droop must be above 0")
	}
	for k := range n.Feeder.Sources {
		n.Feeder.Sources[k].Droop = 0
	}
	s := &n.Feeder.Sources[0]
	if power != nil {
		s.Power = *power
	} else if s.Power, err = nominalPower(n.Feeder); err != nil {
		return nil, err
	}
	s.Droop = droop
	return n, settle(n)
}

// nominalPower returns the real power that leaves the EMF of the first source.
func nominalPower(f *sdk.Feeder) (power float64, err error) {
	p, s := &sdk.Problem{BaseMVA: 1, Feeder: f}, f.Sources[0]
	if err := powerflow.Assemble(p); err != nil {
		return 0, err
	}
	for place, y := range s.Admittance {
		i, j := place/len(s.Nodes), place%len(s.Nodes)
		across := s.EMF[j]
		if s.Nodes[j] != sdk.Ground {
			across -= p.Nominal.Voltages[s.Nodes[j]]
		}
		power += real(s.EMF[i] * cmplx.Conj(y*across))
	}
	return power, nil
}
