package powerflow

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// target is an sdk.Target of a balanced network, as a number for hot loops.
type target int32

const (
	loadP target = iota
	loadQ
	genP
	genQ
	setPoint
	shuntG // this and those below change Ybus
	shuntB
	branchR
	branchX
	branchB
	branchTap
)

var targets = []sdk.Target{
	loadP: sdk.LoadP, loadQ: sdk.LoadQ, genP: sdk.GenP, genQ: sdk.GenQ, setPoint: sdk.SetPoint,
	shuntG: sdk.ShuntG, shuntB: sdk.ShuntB,
	branchR: sdk.BranchR, branchX: sdk.BranchX, branchB: sdk.BranchB, branchTap: sdk.BranchTap,
}

// effect adds gain·(scenario[input] - nominal) to a network value.
type effect struct {
	target        target // -1 if balanced networks have none such
	input, index  int
	gain, nominal float64
}

func listEffects(p *sdk.Problem) []effect {
	effects := make([]effect, 0, len(p.Inputs))
	for k, input := range p.Inputs {
		for _, e := range input.Effects {
			effects = append(effects, effect{
				target: target(slices.Index(targets, e.Target)), input: k, index: e.Index,
				gain: e.Gain, nominal: input.Nominal,
			})
		}
	}
	return effects
}

func cloneNetwork(net *sdk.Balanced) *sdk.Balanced {
	return &sdk.Balanced{
		Buses: slices.Clone(net.Buses), Branches: slices.Clone(net.Branches),
		Generators: slices.Clone(net.Generators), ReactiveLimits: net.ReactiveLimits,
	}
}

// applyEffects moves a network from its nominal values to a scenario's.
func applyEffects(net *sdk.Balanced, effects []effect, scenario []float64) {
	for _, e := range effects {
		change := e.gain * (scenario[e.input] - e.nominal)
		switch e.target {
		case loadP:
			net.Buses[e.index].Load += complex(change, 0)
		case loadQ:
			net.Buses[e.index].Load += complex(0, change)
		case genP:
			net.Generators[e.index].Power += complex(change, 0)
		case genQ:
			net.Generators[e.index].Power += complex(0, change)
		case setPoint:
			net.Buses[e.index].Voltage += change
		case shuntG:
			net.Buses[e.index].Shunt += complex(change, 0)
		case shuntB:
			net.Buses[e.index].Shunt += complex(0, change)
		case branchR:
			net.Branches[e.index].R += change
		case branchX:
			net.Branches[e.index].X += change
		case branchB:
			net.Branches[e.index].B += change
		case branchTap:
			net.Branches[e.index].Tap += change
		}
	}
}
