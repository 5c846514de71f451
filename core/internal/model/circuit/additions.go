package circuit

import (
	"math/cmplx"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// Generator is a unit of constant power from some phases of a bus to earth.
type Generator struct {
	Name, Bus string
	Phases    []int      // empty for all that the bus has of 1, 2 and 3
	Power     complex128 // MW and MVAr, over all phases
	Voltage   float64    // per unit: if above 0, each phase holds it in place of a reactive power
	Droop     float64    // MW per Hz
}

// changeable returns a copy of a three-phase network whose devices, laws, sources and values may be changed.
func changeable(n *network.Network, what string) (*network.Network, error) {
	if n.Feeder == nil {
		return nil, fault.New("%s needs a three-phase network; add three_phase to the study", what)
	}
	out, f := *n, *n.Feeder
	f.Devices, f.Laws, f.Sources = slices.Clone(f.Devices), slices.Clone(f.Laws), slices.Clone(f.Sources)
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
	law := len(f.Laws)
	f.Laws = append(f.Laws, PowerLaw(0))
	for _, g := range generators {
		name := "generator." + strings.ToLower(g.Name)
		nodes, err := g.nodes(f, name)
		if err != nil {
			return nil, err
		}
		var branches []int
		for _, node := range nodes {
			branches = append(branches, len(f.Devices))
			f.Devices = append(f.Devices, sdk.Device{
				Name: name, From: node, To: sdk.Ground, Base: 1, LawP: law, LawQ: law, Hold: g.Voltage,
				Power: -g.Power / complex(float64(len(nodes)), 0), Droop: g.Droop / float64(len(nodes)),
			})
		}
		n.Values = append(n.Values, deviceValues(f, name, branches)...)
	}
	return n, settle(n)
}

func (g Generator) nodes(f *sdk.Feeder, name string) (nodes []int, err error) {
	bus := slices.IndexFunc(f.Buses, func(b sdk.FeederBus) bool { return strings.EqualFold(b.Name, g.Bus) })
	switch {
	case bus < 0:
		return nil, fault.New("generator %s is at bus %s, which the network does not have", g.Name, g.Bus)
	case g.Voltage < 0 || g.Droop < 0:
		return nil, fault.New("the voltage and the droop of generator %s must not be negative", g.Name)
	case slices.ContainsFunc(f.Devices, func(d sdk.Device) bool { return d.Name == name }):
		return nil, fault.New("there is already a generator %s; choose another name", g.Name)
	}
	for _, node := range f.Buses[bus].Nodes {
		if phase := f.Nodes[node].Phase; slices.Contains(g.Phases, phase) || (len(g.Phases) == 0 && phase <= 3) {
			nodes = append(nodes, node)
		}
	}
	if len(nodes) == 0 || len(nodes) < len(g.Phases) {
		return nil, fault.New("generator %s names a phase twice, or one that bus %s does not have", g.Name, g.Bus)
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
