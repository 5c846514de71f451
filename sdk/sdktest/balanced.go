package sdktest

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// RandomBalanced returns an assembled problem on a random balanced network, with every output, limits
// on voltages and loadings, and random inputs. The same generator state gives the same problem.
func RandomBalanced(rng *rand.Rand, shape Shape) *sdk.Problem {
	shape.Buses = cmp.Or(shape.Buses, randomSize(rng))
	shape = shape.withDefaults()
	for {
		p := &sdk.Problem{Name: "random", BaseMVA: []float64{1, 10, 100}[rng.IntN(3)]}
		net := randomNetwork(rng, shape)
		p.Balanced = scaledLoad(net, shape.Stress*collapseLoad(net))
		p.Outputs = powerflow.Outputs(p)
		if powerflow.Assemble(p) != nil {
			continue
		}
		rate(rng, p)
		p.Balanced.ReactiveLimits = shape.ReactiveLimits
		p.Inputs = randomInputs(rng, shape, balancedValues(p))
		p.Outputs = powerflow.Outputs(p)
		if powerflow.Assemble(p) == nil && fit(rng, shape, p) {
			p.Limits = randomLimits(rng, p)
			return p
		}
	}
}

func randomNetwork(rng *rand.Rand, shape Shape) *sdk.Balanced {
	net := &sdk.Balanced{}
	if !shape.Plain && shape.Buses >= 5 && chance(rng, 0.2) {
		first := 2 + rng.IntN(shape.Buses-3)
		addIsland(rng, shape, net, 0, first)
		addIsland(rng, shape, net, 1, shape.Buses-first)
	} else {
		addIsland(rng, shape, net, 0, shape.Buses)
	}
	// No method should count on the slack bus coming first.
	place, buses := rng.Perm(len(net.Buses)), slices.Clone(net.Buses)
	for i, bus := range buses {
		bus.Name = strconv.Itoa(place[i] + 1)
		net.Buses[place[i]] = bus
	}
	for k := range net.Branches {
		b := &net.Branches[k]
		b.Name, b.From, b.To = strconv.Itoa(k+1), place[b.From], place[b.To]
	}
	for k := range net.Generators {
		g := &net.Generators[k]
		g.Name, g.Bus = "g"+strconv.Itoa(k+1), place[g.Bus]
	}
	return net
}

func addIsland(rng *rand.Rand, shape Shape, net *sdk.Balanced, island, size int) {
	first, firstUnit := len(net.Buses), len(net.Generators)
	angle, pvShare := between(rng, -0.6, 0.6)*float64(rng.IntN(2)), 0.3*float64(min(rng.IntN(4), 1))
	twoSlacks := !shape.Plain && size > 3 && chance(rng, 0.15)
	for i := range size {
		bus := sdk.Bus{Type: sdk.PQ, Island: island, Voltage: 1, Angle: angle}
		switch {
		case i == 0:
			bus.Type = sdk.Slack
		case i == size-1 && twoSlacks:
			bus.Type, bus.Angle = sdk.Slack, angle+between(rng, -0.02, 0.02)
		case i > 1 && chance(rng, pvShare):
			bus.Type = sdk.PV
		}
		addBus(rng, net, bus, i == 1)
		if i > 0 {
			addBranch(rng, shape, net, first+i, first+rng.IntN(i))
		}
	}
	if !shape.Radial && chance(rng, 0.8) {
		for range 1 + size/3 {
			i := rng.IntN(size)
			addBranch(rng, shape, net, first+i, first+(i+1+rng.IntN(min(size-1, 20)))%size)
		}
	}
	if !shape.Plain && !twoSlacks && chance(rng, 0.25) {
		shareSlack(rng, net.Generators[firstUnit:])
	}
}

func addBus(rng *rand.Rand, net *sdk.Balanced, bus sdk.Bus, loaded bool) {
	if loaded || chance(rng, 0.75) {
		p := between(rng, 0.05, 0.4)
		bus.Load = complex(p, p*between(rng, -0.1, 0.6))
	}
	if chance(rng, 0.2) {
		bus.Shunt = complex(between(rng, 0, 0.02), between(rng, -0.04, 0.08))
	}
	units, output := 0, 0.1
	if bus.Type != sdk.PQ {
		units, output, bus.Voltage = 1+rng.IntN(5)/4, 0.4, between(rng, 1, 1.04)
	} else if chance(rng, 0.15) {
		units = 1
	}
	for range units {
		net.Generators = append(net.Generators, sdk.Generator{
			Bus: len(net.Buses), Power: complex(output*between(rng, 0.2, 1), between(rng, -0.02, 0.03)),
			PMax: math.Inf(1), QMin: math.Inf(-1), QMax: math.Inf(1),
		})
	}
	net.Buses = append(net.Buses, bus)
}

func addBranch(rng *rand.Rand, shape Shape, net *sdk.Balanced, from, to int) {
	if chance(rng, 0.5) {
		from, to = to, from
	}
	b := sdk.Branch{From: from, To: to, X: between(rng, 0.03, 0.2), Tap: 1}
	if chance(rng, 0.9) {
		b.R = b.X * between(rng, 0.05, 0.8)
	}
	if chance(rng, 0.6) {
		b.B = between(rng, 0, 0.04)
	}
	if chance(rng, 0.2) {
		b.Tap = between(rng, 0.96, 1.04)
	}
	if !shape.Plain && chance(rng, 0.1) {
		b.Shift = between(rng, -0.08, 0.08)
	}
	net.Branches = append(net.Branches, b)
}

// shareSlack spreads the imbalance over some of an island's units, not always the slack bus's own.
func shareSlack(rng *rand.Rand, units []sdk.Generator) {
	sum, sure := 0.0, rng.IntN(len(units))
	for k := range units {
		if k == sure || chance(rng, 0.6) {
			units[k].Participation = between(rng, 0.2, 1)
			sum += units[k].Participation
		}
	}
	for k := range units {
		units[k].Participation /= sum
	}
}

func scaledLoad(net *sdk.Balanced, factor float64) *sdk.Balanced {
	scaled := &sdk.Balanced{Buses: slices.Clone(net.Buses), Branches: net.Branches, Generators: slices.Clone(net.Generators)}
	for i := range scaled.Buses {
		scaled.Buses[i].Load *= complex(factor, 0)
	}
	for k := range scaled.Generators {
		scaled.Generators[k].Power *= complex(factor, 0)
	}
	return scaled
}

// collapseLoad returns the largest factor on all loads and units that has a solution, to within 1%.
func collapseLoad(net *sdk.Balanced) float64 {
	solved, failed := 1.0/256, 256.0
	for failed > 1.01*solved {
		factor := math.Sqrt(solved * failed)
		if powerflow.Assemble(&sdk.Problem{BaseMVA: 1, Balanced: scaledLoad(net, factor)}) == nil {
			solved = factor
		} else {
			failed = factor
		}
	}
	return solved
}

// rate gives most branches a rating, and most units reactive limits, near their nominal values.
func rate(rng *rand.Rand, p *sdk.Problem) {
	net := p.Balanced
	for _, o := range p.Outputs {
		value := o.Nominal / p.BaseMVA
		switch {
		case o.Quantity == sdk.PFrom && chance(rng, 0.7):
			net.Branches[o.Index].Rating = (math.Abs(value) + 0.05) * between(rng, 1, 2.5)
		case o.Quantity == sdk.QGen && chance(rng, 0.8):
			room := math.Abs(value) + 0.05
			lower, upper := value-room*between(rng, -0.1, 0.5), value+room*between(rng, -0.1, 0.5)
			limitUnits(net, o.Index, min(lower, upper), max(lower, upper))
		}
	}
}

func limitUnits(net *sdk.Balanced, bus int, lower, upper float64) {
	var units []*sdk.Generator
	for k := range net.Generators {
		if net.Generators[k].Bus == bus {
			units = append(units, &net.Generators[k])
		}
	}
	for _, unit := range units {
		unit.QMin, unit.QMax = lower/float64(len(units)), upper/float64(len(units))
	}
}

// balancedValues lists the values that can vary.
func balancedValues(p *sdk.Problem) []value {
	var values []value
	add := func(target sdk.Target, index int, perUnit float64, unit string, scale, spread float64) {
		if perUnit != 0 {
			values = append(values, value{sdk.Effect{Target: target, Index: index, Gain: 1 / scale}, perUnit * scale, unit, spread})
		}
	}
	for i, bus := range p.Balanced.Buses {
		add(sdk.LoadP, i, real(bus.Load), "MW", p.BaseMVA, 1)
		add(sdk.LoadQ, i, imag(bus.Load), "MVAr", p.BaseMVA, 1)
		add(sdk.ShuntG, i, real(bus.Shunt), "MW", p.BaseMVA, 1)
		add(sdk.ShuntB, i, imag(bus.Shunt), "MVAr", p.BaseMVA, 1)
		if bus.Type != sdk.PQ {
			add(sdk.SetPoint, i, bus.Voltage, "pu", 1, 0.05)
		}
	}
	for k, unit := range p.Balanced.Generators {
		add(sdk.GenP, k, real(unit.Power), "MW", p.BaseMVA, 1)
		add(sdk.GenQ, k, imag(unit.Power), "MVAr", p.BaseMVA, 1)
	}
	for k, b := range p.Balanced.Branches {
		add(sdk.BranchR, k, b.R, "pu", 1, 0.3)
		add(sdk.BranchX, k, b.X, "pu", 1, 0.3)
		add(sdk.BranchB, k, b.B, "pu", 1, 0.3)
		add(sdk.BranchTap, k, b.Tap, "", 1, 0.03)
	}
	return values
}
