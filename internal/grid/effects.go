package grid

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Term is one input's share of a network value: Gain·(scenario[Input] - Nominal).
type Term struct {
	Input         int
	Gain, Nominal float64
}

// Change is the term's value in a scenario.
func (t Term) Change(scenario []float64) float64 { return t.Gain * (scenario[t.Input] - t.Nominal) }

// Effects is the index of the inputs' effects, by the network value that they move.
type Effects map[sdk.Target]map[int][]Term

// NewEffects builds the index. Each value's terms are in the order of the inputs.
func NewEffects(inputs []sdk.Input) Effects {
	index := Effects{}
	for _, e := range listEffects(inputs, func(t sdk.Target) sdk.Target { return t }) {
		if index[e.Target] == nil {
			index[e.Target] = map[int][]Term{}
		}
		index[e.Target][e.Index] = append(index[e.Target][e.Index], e.Term)
	}
	return index
}

// Of returns the terms that are added to one network value.
func (e Effects) Of(target sdk.Target, index int) []Term { return e[target][index] }

// Any reports whether an input moves any value of the given kinds.
func (e Effects) Any(targets ...sdk.Target) bool {
	return slices.ContainsFunc(targets, func(t sdk.Target) bool { return len(e[t]) > 0 })
}

// Effect is a term with the network value that it moves, for engines that go input by input.
type Effect[T any] struct {
	Term
	Target T
	Index  int
}

func listEffects[T any](inputs []sdk.Input, convert func(sdk.Target) T) []Effect[T] {
	effects := make([]Effect[T], 0, len(inputs))
	for k, input := range inputs {
		for _, e := range input.Effects {
			effects = append(effects, Effect[T]{Term{k, e.Gain, input.Nominal}, convert(e.Target), e.Index})
		}
	}
	return effects
}

// BalancedTarget is an [sdk.Target] that balanced networks have.
type BalancedTarget int

// The targets of a balanced network. Those from ShuntG on change Ybus.
const (
	LoadP BalancedTarget = iota
	LoadQ
	GenP
	GenQ
	SetPoint
	ShuntG
	ShuntB
	BranchR
	BranchX
	BranchB
	BranchTap
)

var balancedTargets = []sdk.Target{
	LoadP: sdk.LoadP, LoadQ: sdk.LoadQ, GenP: sdk.GenP, GenQ: sdk.GenQ, SetPoint: sdk.SetPoint,
	ShuntG: sdk.ShuntG, ShuntB: sdk.ShuntB,
	BranchR: sdk.BranchR, BranchX: sdk.BranchX, BranchB: sdk.BranchB, BranchTap: sdk.BranchTap,
}

// AdmittanceTargets are the targets that change a balanced network's Ybus.
var AdmittanceTargets = balancedTargets[ShuntG:]

// BalancedEffects lists the inputs' effects in order. A target that balanced networks lack is -1.
func BalancedEffects(inputs []sdk.Input) []Effect[BalancedTarget] {
	return listEffects(inputs, func(t sdk.Target) BalancedTarget { return BalancedTarget(slices.Index(balancedTargets, t)) })
}

func (t BalancedTarget) exists(net *sdk.Balanced, index int) bool {
	switch t {
	case LoadP, LoadQ, SetPoint, ShuntG, ShuntB:
		return within(index, len(net.Buses))
	case GenP, GenQ:
		return within(index, len(net.Generators))
	case BranchR, BranchX, BranchB, BranchTap:
		return within(index, len(net.Branches))
	}
	return false
}

// Move takes a balanced network from its nominal values to a scenario's.
func Move(net *sdk.Balanced, effects []Effect[BalancedTarget], scenario []float64) {
	for _, e := range effects {
		change := e.Change(scenario)
		switch e.Target {
		case LoadP:
			net.Buses[e.Index].Load += complex(change, 0)
		case LoadQ:
			net.Buses[e.Index].Load += complex(0, change)
		case GenP:
			net.Generators[e.Index].Power += complex(change, 0)
		case GenQ:
			net.Generators[e.Index].Power += complex(0, change)
		case SetPoint:
			net.Buses[e.Index].Voltage += change
		case ShuntG:
			net.Buses[e.Index].Shunt += complex(change, 0)
		case ShuntB:
			net.Buses[e.Index].Shunt += complex(0, change)
		case BranchR:
			net.Branches[e.Index].R += change
		case BranchX:
			net.Branches[e.Index].X += change
		case BranchB:
			net.Branches[e.Index].B += change
		case BranchTap:
			net.Branches[e.Index].Tap += change
		}
	}
}

// FeederTarget is an [sdk.Target] that feeders have.
type FeederTarget int

// The targets of a feeder.
const (
	DeviceP FeederTarget = iota
	DeviceQ
	DeviceHold
	InverterPanel
	InverterReactive
	SourceVoltage
	LineR
	LineX
	LineB
)

var feederTargets = []sdk.Target{
	DeviceP: sdk.DeviceP, DeviceQ: sdk.DeviceQ, DeviceHold: sdk.DeviceHold,
	InverterPanel: sdk.InverterPanel, InverterReactive: sdk.InverterReactive,
	SourceVoltage: sdk.SourceVoltage, LineR: sdk.LineR, LineX: sdk.LineX, LineB: sdk.LineB,
}

// FactorTargets are the targets that multiply a nominal value, where the others add to it.
var FactorTargets = feederTargets[SourceVoltage:]

// FeederEffects lists the inputs' effects in order. A target that feeders lack is -1.
func FeederEffects(inputs []sdk.Input) []Effect[FeederTarget] {
	return listEffects(inputs, func(t sdk.Target) FeederTarget { return FeederTarget(slices.Index(feederTargets, t)) })
}

// OnLine reports whether the target is a factor on a line's impedance or charging.
func (t FeederTarget) OnLine() bool { return t >= LineR }

func (t FeederTarget) exists(f *sdk.Feeder, index int) bool {
	switch t {
	case DeviceP, DeviceQ:
		return within(index, len(f.Devices))
	case DeviceHold:
		return within(index, len(f.Devices)) && f.Devices[index].Hold > 0
	case InverterPanel, InverterReactive:
		return within(index, len(f.Inverters))
	case SourceVoltage:
		return within(index, len(f.Sources))
	case LineR, LineX, LineB:
		return within(index, len(f.Elements)) && (len(f.Elements[index].Turns) == 0 || len(f.Elements[index].Turns) == f.Elements[index].Conductors) &&
			4*len(f.Elements[index].Impedance) == len(f.Elements[index].Admittance)
	}
	return false
}
