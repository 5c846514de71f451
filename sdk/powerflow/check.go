package powerflow

import (
	"errors"
	"fmt"

	"github.com/gridhull/gridhull/sdk"
)

// checkBalanced refuses a problem whose equations cannot be set up.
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
	for _, e := range listEffects(p) {
		if !within(e.index, e.target.count(net)) {
			return fmt.Errorf("input %s acts on a value that the network does not have", p.Inputs[e.input].Name)
		}
	}
	for _, o := range p.Outputs {
		if !hasOutput(net, o) {
			return fmt.Errorf("the network has no output %s", o.Label())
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

// count returns how many values of this kind the network has.
func (t target) count(net *sdk.Balanced) int {
	switch t {
	case loadP, loadQ, setPoint, shuntG, shuntB:
		return len(net.Buses)
	case genP, genQ:
		return len(net.Generators)
	case branchR, branchX, branchB, branchTap:
		return len(net.Branches)
	}
	return 0
}

func hasOutput(net *sdk.Balanced, o sdk.Output) bool {
	switch o.Quantity {
	case sdk.VM, sdk.VA, sdk.PGen, sdk.QGen:
		return within(o.Index, len(net.Buses))
	case sdk.PFrom, sdk.QFrom, sdk.PTo, sdk.QTo:
		return within(o.Index, len(net.Branches))
	case sdk.Loading:
		return within(o.Index, len(net.Branches)) && net.Branches[o.Index].Rating > 0
	}
	return o.Quantity == sdk.PLoss
}

func within(index, count int) bool { return index >= 0 && index < count }
