package exact

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// balanced has the bus voltages as unknowns, and then the imbalance of each island that shares it.
type balanced struct {
	*sdk.Problem
	changes
	near sdk.State
}

func (b *balanced) shares(island int) bool {
	return slices.ContainsFunc(b.Balanced.Generators, func(unit sdk.Generator) bool {
		return unit.Participation != 0 && b.Balanced.Buses[unit.Bus].Island == island
	})
}

func (b *balanced) start(near sdk.State) []number {
	x := parts(near.Voltages...)
	for island, imbalance := range near.Imbalance {
		if b.shares(island) {
			x = append(x, ofReal(imbalance))
		}
	}
	return x
}

func (b *balanced) atLimit(bus int) int {
	if len(b.near.AtLimit) == 0 {
		return 0
	}
	return b.near.AtLimit[bus]
}

// flows returns the power into each end of a branch.
func (b *balanced) flows(index int, v []number) [2]number {
	branch := b.Balanced.Branches[index]
	ratio := b.value(sdk.BranchTap, index, branch.Tap)
	if branch.Shift != 0 {
		ratio = ratio.times(of(complex(0, branch.Shift)).exp())
	}
	from, to := v[branch.From].over(ratio), v[branch.To]
	series := from.minus(to).over(b.complexValue(sdk.BranchR, sdk.BranchX, index, complex(branch.R, branch.X)))
	charging := b.value(sdk.BranchB, index, branch.B).times(of(0.5i))
	return [2]number{from.times(charging.times(from).plus(series).conj()), to.times(charging.times(to).minus(series).conj())}
}

// scheduled returns what each bus's units are told to give. It takes the imbalances from x.
func (b *balanced) scheduled(x unknowns) []number {
	imbalances := slices.Repeat([]number{zero}, len(b.Balanced.Buses))
	for island := range b.near.Imbalance {
		if b.shares(island) {
			imbalances[island] = x.next()
		}
	}
	powers := slices.Repeat([]number{zero}, len(b.Balanced.Buses))
	for index, unit := range b.Balanced.Generators {
		power := b.complexValue(sdk.GenP, sdk.GenQ, index, unit.Power)
		if side := b.atLimit(unit.Bus); side != 0 {
			power.im = ofReal(map[int]float64{-1: unit.QMin, 1: unit.QMax}[side]).re
		}
		powers[unit.Bus] = powers[unit.Bus].plus(power).plus(imbalances[b.Balanced.Buses[unit.Bus].Island].scaled(unit.Participation))
	}
	return powers
}

func (b *balanced) evaluate(all []number) (residuals []number, output func(sdk.Output) number) {
	x, buses := unknowns(all), b.Balanced.Buses
	v := x.nextComplex(len(buses))
	needed, flows, losses := make([]number, len(buses)), make([][2]number, len(b.Balanced.Branches)), zero
	for i, bus := range buses {
		shunt := b.complexValue(sdk.ShuntG, sdk.ShuntB, i, bus.Shunt)
		needed[i] = b.complexValue(sdk.LoadP, sdk.LoadQ, i, bus.Load).plus(v[i].times(shunt.times(v[i]).conj()))
	}
	for k, branch := range b.Balanced.Branches {
		flows[k] = b.flows(k, v)
		needed[branch.From], needed[branch.To] = needed[branch.From].plus(flows[k][0]), needed[branch.To].plus(flows[k][1])
		losses = losses.plus(flows[k][0]).plus(flows[k][1])
	}
	for i, given := range b.scheduled(x) {
		bus, mismatch := buses[i], needed[i].minus(given)
		if bus.Type != sdk.Slack || b.shares(bus.Island) {
			residuals = append(residuals, mismatch.realPart())
		}
		switch setPoint := b.value(sdk.SetPoint, i, bus.Voltage); {
		case bus.Type == sdk.Slack:
			gap := v[i].minus(setPoint.times(of(complex(0, bus.Angle)).exp()))
			residuals = append(residuals, gap.realPart(), gap.imagPart())
		case bus.Type == sdk.PV && b.atLimit(i) == 0:
			residuals = append(residuals, v[i].abs().minus(setPoint))
		default:
			residuals = append(residuals, mismatch.imagPart())
		}
	}
	return residuals, func(o sdk.Output) number {
		switch o.Quantity {
		case sdk.VM:
			return v[o.Index].abs()
		case sdk.VA:
			return v[o.Index].degrees(o.Nominal)
		case sdk.Loading:
			return greater(flows[o.Index][0].abs(), flows[o.Index][1].abs()).scaled(100).over(ofReal(b.Balanced.Branches[o.Index].Rating))
		case sdk.PFrom, sdk.QFrom:
			return inMW(b.Problem, o, flows[o.Index][0])
		case sdk.PTo, sdk.QTo:
			return inMW(b.Problem, o, flows[o.Index][1])
		case sdk.PGen, sdk.QGen:
			return inMW(b.Problem, o, needed[o.Index])
		case sdk.PLoss:
			return inMW(b.Problem, o, losses)
		case sdk.VAcross, sdk.Unbalance, sdk.Frequency:
		}
		panic("a balanced network has no " + o.Label())
	}
}

// inMW returns the part of a power that an output is.
func inMW(p *sdk.Problem, o sdk.Output, power number) number {
	if o.Quantity == sdk.QFrom || o.Quantity == sdk.QTo || o.Quantity == sdk.QGen {
		return power.imagPart().scaled(p.BaseMVA)
	}
	return power.realPart().scaled(p.BaseMVA)
}
