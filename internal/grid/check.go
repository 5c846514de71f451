package grid

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// ErrNoNetwork is for a problem with no network, or with two.
var ErrNoNetwork = errors.New("a problem needs either a balanced network or a feeder")

// Check refuses a problem whose network and inputs do not fit together, before any index is followed.
func Check(p *sdk.Problem) error {
	switch {
	case (p.Balanced == nil) == (p.Feeder == nil):
		return ErrNoNetwork
	case p.Balanced != nil:
		return checkBalanced(p)
	}
	return checkFeeder(p)
}

func checkBalanced(p *sdk.Problem) error {
	net := p.Balanced
	if err := checkIslands(net); err != nil {
		return err
	}
	for _, b := range net.Branches {
		switch {
		case !within(b.From, len(net.Buses)) || !within(b.To, len(net.Buses)):
			return fmt.Errorf("branch %s ends at a bus that the network does not have", b.Name)
		case b.R == 0 && b.X == 0:
			return fmt.Errorf("branch %s, from bus %s to bus %s, has no impedance; give it a small reactance, such as 1e-8",
				b.Name, net.Buses[b.From].Name, net.Buses[b.To].Name)
		case b.Tap == 0:
			return fmt.Errorf("branch %s has a tap of 0; a line's is 1", b.Name)
		}
	}
	for _, e := range BalancedEffects(p.Inputs) {
		if !e.Target.exists(net, e.Index) {
			return fmt.Errorf("input %s acts on a value that the network does not have", p.Inputs[e.Input].Name)
		}
	}
	for _, bus := range net.Buses {
		if !wellFormed(bus.LawP) || !wellFormed(bus.LawQ) {
			return fmt.Errorf("the load law of bus %s needs pieces that rise to infinity, with an exponent for each coefficient", bus.Name)
		}
	}
	return nil
}

func checkIslands(net *sdk.Balanced) error {
	n := len(net.Buses)
	if n == 0 {
		return errors.New("the network has no buses")
	}
	slacks := make([]int, n)
	for _, bus := range net.Buses {
		if !within(bus.Island, n) || bus.Type != sdk.PQ && bus.Type != sdk.PV && bus.Type != sdk.Slack {
			return fmt.Errorf("bus %s has type %q and island %d; give pq, pv or slack, and count islands from 0", bus.Name, bus.Type, bus.Island)
		}
		if bus.Type == sdk.Slack {
			slacks[bus.Island]++
		}
	}
	for _, bus := range net.Buses {
		if slacks[bus.Island] == 0 {
			return fmt.Errorf("the island of bus %s has no slack bus", bus.Name)
		}
	}
	for _, g := range net.Generators {
		if !within(g.Bus, n) {
			return fmt.Errorf("generator %s is at a bus that the network does not have", g.Name)
		}
		if count := slacks[net.Buses[g.Bus].Island]; g.Participation != 0 && count > 1 {
			return fmt.Errorf("generator %s has a participation factor, but its island has %d slack buses; keep one", g.Name, count)
		}
	}
	return nil
}

func checkFeeder(p *sdk.Problem) error {
	f := p.Feeder
	known := func(nodes ...int) bool {
		return !slices.ContainsFunc(nodes, func(node int) bool { return node < sdk.Ground || node >= len(f.Nodes) })
	}
	for _, e := range f.Elements {
		if n := len(e.Nodes); !known(e.Nodes...) || len(e.Admittance) != n*n || e.Conductors < 1 || n%e.Conductors != 0 {
			return fmt.Errorf("the nodes and the admittance of %s do not fit", e.Name)
		}
	}
	droops := 0
	for _, s := range f.Sources {
		if n := len(s.Nodes); !known(s.Nodes...) || len(s.Admittance) != n*n || len(s.EMF) != n {
			return fmt.Errorf("the nodes, the EMF and the admittance of %s do not fit", s.Name)
		}
		if s.Droop > 0 {
			droops++
		}
	}
	if len(f.Sources) == 0 || droops > 1 {
		return errors.New("a feeder needs at least one source, and at most one with a droop")
	}
	for _, d := range f.Devices {
		if !known(d.From, d.To) || d.From == d.To || !(d.Base > 0) || min(d.LawP, d.LawQ) < 0 || max(d.LawP, d.LawQ) >= len(f.Laws) {
			return fmt.Errorf("%s needs two different nodes, a base voltage and two laws", d.Name)
		}
	}
	for _, e := range FeederEffects(p.Inputs) {
		if !e.Target.exists(f, e.Index) {
			return fmt.Errorf("input %s acts on a value that the feeder does not have", p.Inputs[e.Input].Name)
		}
	}
	for k := range f.Inverters {
		if err := CheckInverter(f, &f.Inverters[k]); err != nil {
			return err
		}
	}
	if err := checkRegulators(f.Controls.Regulators); err != nil {
		return err
	}
	return checkGenerators(p)
}

func checkRegulators(regulators []sdk.Regulator) error {
	for k, r := range regulators {
		if r.Pick == sdk.PickMean && len(r.Probes) > 1 {
			return fmt.Errorf("%s must read its highest or its lowest phase", r.Name)
		}
		for _, other := range regulators[:k] {
			if other.Element == r.Element && other.Terminal == r.Terminal && (other.Step != r.Step || other.MinTap != r.MinTap || other.MaxTap != r.MaxTap) {
				return fmt.Errorf("%s and %s move one tap, and must give it the same steps and range", other.Name, r.Name)
			}
		}
	}
	return nil
}

func checkGenerators(p *sdk.Problem) error {
	devices, taken := p.Feeder.Devices, map[int]bool{}
	for _, g := range Generators(p) {
		fits := len(g.Devices) > 0 && g.Lower <= g.Upper
		for _, k := range g.Devices {
			fits = fits && within(k, len(devices)) && !taken[k] && SetPointOf(&g, &devices[k]) > 0
			taken[k] = true
		}
		if !fits {
			return fmt.Errorf("%s needs devices of its own, a voltage to hold, and its lower limit first", g.Name)
		}
	}
	return nil
}
