package balanced

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

const degree = math.Pi / 180

// perUnit converts a case that has passed every check.
func (c *Case) perUnit() *network.Network {
	units := c.unitNames()
	n := &network.Network{
		Name: c.Name, BaseMVA: c.BaseMVA, Balanced: &sdk.Balanced{ReactiveLimits: c.ReactiveLimits},
		Values: c.values(units), Files: []network.File{c.File}, DefaultRatings: c.placeholderRatings(),
	}
	c.convertBuses(n)
	c.convertBranches(n)
	base := c.BaseMVA
	n.Balanced.Generators = make([]sdk.Generator, len(c.Units))
	for k, unit := range c.Units {
		n.Balanced.Generators[k] = sdk.Generator{
			Name: cmp.Or(unit.Name, units[k].element()), Bus: unit.bus, Power: complex(unit.P/base, unit.Q/base),
			PMin: unit.PMin / base, PMax: unit.PMax / base, QMin: unit.QMin / base, QMax: unit.QMax / base,
			Participation: unit.Participation,
		}
	}
	n.Warnings = c.Warnings
	return n
}

func (c *Case) convertBuses(n *network.Network) {
	base, model := c.BaseMVA, make([]sdk.Bus, len(c.Buses))
	n.Balanced.Buses, n.Buses = model, make([]network.Bus, len(c.Buses))
	for k, bus := range c.Buses {
		model[k] = sdk.Bus{
			Name: bus.Name, Type: bus.Type, Island: bus.island,
			Load: complex(bus.P/base, bus.Q/base), Shunt: complex(bus.G/base, bus.B/base),
			Voltage: bus.VM, Angle: bus.VA * degree, LawP: bus.LawP.law(), LawQ: bus.LawQ.law(),
		}
		n.Buses[k] = network.Bus{
			Name: bus.Name, Label: bus.Label, Area: bus.Area, BaseKV: bus.BaseKV,
			Limits: sdk.Range{Lower: bus.VMin, Upper: bus.VMax}, Placed: bus.Placed, X: bus.X, Y: bus.Y,
			Joined: bus.Joined, Internal: bus.Internal,
		}
	}
	for _, device := range c.Devices {
		power := complex(device.sign()*device.P/base, device.sign()*device.Q/base)
		if device.Kind == network.Shunt {
			model[device.bus].Shunt += power
		} else {
			model[device.bus].Load += power
		}
	}
}

// law returns nil for a constant power.
func (shares ZIP) law() *sdk.Law {
	if shares == (ZIP{}) {
		return nil
	}
	return &sdk.Law{Pieces: []sdk.Piece{{
		Upper: math.Inf(1), Coefficients: []float64{shares.Z, shares.I, 1 - shares.Z - shares.I}, Exponents: []float64{2, 1, 0},
	}}}
}

// Shares returns the shares of a bus's load law, as a Case made it.
func Shares(law *sdk.Law) ZIP {
	if law == nil {
		return ZIP{}
	}
	return ZIP{Z: law.Pieces[0].Coefficients[0], I: law.Pieces[0].Coefficients[1]}
}

func (b *Branch) hasPowerRating() bool { return b.Rating > 0 && !math.IsInf(b.Rating, 1) }

func (c *Case) convertBranches(n *network.Network) {
	base := c.BaseMVA
	rating := func(mva float64) float64 {
		if mva > 0 && mva < math.Inf(1) {
			return mva / base
		}
		return 0
	}
	n.Balanced.Branches = make([]sdk.Branch, len(c.Branches))
	for k, branch := range c.Branches {
		n.Balanced.Branches[k] = sdk.Branch{
			Name: branch.name(), From: branch.from, To: branch.to,
			R: branch.R, X: branch.X, B: branch.B, Tap: cmp.Or(branch.Tap, 1), Shift: branch.Shift * degree, Rating: rating(branch.Rating),
			ShuntFrom: branch.ShuntFrom, ShuntTo: branch.ShuntTo,
			RatedCurrentFrom: rating(branch.RatedCurrent[0]), RatedCurrentTo: rating(branch.RatedCurrent[1]),
		}
	}
	if c.namesBranches() {
		for _, branch := range c.Branches {
			from, to := c.terminals(&branch)
			n.Branches = append(n.Branches, network.Branch{Label: branch.Label, From: from, To: to, MaxLoading: branch.MaxLoading, Internal: branch.Internal})
		}
	}
	if slices.ContainsFunc(c.Branches, func(b Branch) bool { return b.Emergency != [2]float64{} }) {
		for _, branch := range c.Branches {
			n.EmergencyRatings = append(n.EmergencyRatings, [2]float64{rating(branch.Emergency[0]), rating(branch.Emergency[1])})
		}
	}
}
