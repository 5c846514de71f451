package balanced

import (
	"math"
	"strconv"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

const degree = math.Pi / 180

// perUnit converts a case that has passed every check.
func (c *Case) perUnit() *network.Network {
	model := &sdk.Balanced{
		Buses:      make([]sdk.Bus, len(c.Buses)),
		Branches:   make([]sdk.Branch, len(c.Branches)),
		Generators: make([]sdk.Generator, len(c.Units)),
	}
	buses := make([]network.Bus, len(c.Buses))
	base := c.BaseMVA
	for k, bus := range c.Buses {
		model.Buses[k] = sdk.Bus{
			Name: bus.Name, Type: bus.Type, Island: bus.island,
			Load: complex(bus.P/base, bus.Q/base), Shunt: complex(bus.G/base, bus.B/base),
			Voltage: bus.VM, Angle: bus.VA * degree,
		}
		buses[k] = network.Bus{
			Name: bus.Name, Label: bus.Label, Area: bus.Area, BaseKV: bus.BaseKV,
			Limits: sdk.Range{Lower: bus.VMin, Upper: bus.VMax}, Placed: bus.Placed, X: bus.X, Y: bus.Y,
		}
	}
	for k, branch := range c.Branches {
		if branch.Tap == 0 {
			branch.Tap = 1
		}
		if math.IsInf(branch.Rating, 1) {
			branch.Rating = 0
		}
		model.Branches[k] = sdk.Branch{
			Name: strconv.Itoa(branch.row), From: branch.from, To: branch.to,
			R: branch.R, X: branch.X, B: branch.B, Tap: branch.Tap, Shift: branch.Shift * degree, Rating: branch.Rating / base,
		}
	}
	units := c.unitNames()
	for k, unit := range c.Units {
		model.Generators[k] = sdk.Generator{
			Name: units[k].element(), Bus: unit.bus, Power: complex(unit.P/base, unit.Q/base),
			PMin: unit.PMin / base, PMax: unit.PMax / base, QMin: unit.QMin / base, QMax: unit.QMax / base,
		}
	}
	return &network.Network{
		Name: c.Name, BaseMVA: base, Balanced: model, Buses: buses,
		Values: c.values(units), Files: []network.File{c.File}, Warnings: c.Warnings,
	}
}
