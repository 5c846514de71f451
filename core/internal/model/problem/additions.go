package problem

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// The classes that start the names of added generators and loads, as in a feeder.
const (
	generatorClass = "generator."
	loadClass      = "load."
)

// FindBus returns the bus with a name, which may be that of a bus that a closed switch joins to it.
func FindBus(net *network.Network, name string) (int, error) {
	var known []string
	for k, bus := range net.Buses {
		if bus.Internal {
			continue
		}
		if suggest.Same(bus.Name, name) || slices.ContainsFunc(bus.Joined, func(j network.JoinedBus) bool { return suggest.Same(j.Name, name) }) {
			return k, nil
		}
		known = append(known, bus.Name)
	}
	return -1, fmt.Errorf("%s has no bus %q in service; %s", net.Name, name, suggest.Hint(name, known))
}

// changeable returns a copy of a balanced network whose buses, generators and values may be changed.
func changeable(net *network.Network) *network.Network {
	out, model := *net, *net.Balanced
	model.Buses, model.Generators = slices.Clone(model.Buses), slices.Clone(model.Generators)
	out.Balanced, out.Values = &model, slices.Clone(net.Values)
	return &out
}

// addBalanced adds a generator or load to a balanced network, in place.
func addBalanced(net *network.Network, unit circuit.Generator) error {
	k, err := FindBus(net, unit.Bus)
	if err != nil {
		return err
	}
	bus, power := &net.Balanced.Buses[k], unit.Power/complex(net.BaseMVA, 0)
	name := strings.ToLower(unit.Name)
	owner := network.Value{Kind: network.Gen, Element: generatorClass + name, Aliases: []string{name}, Buses: []int{k}}
	if unit.Load {
		owner.Kind, owner.Element = network.Load, loadClass+name
	}
	if !suggest.Same(unit.Bus, bus.Name) {
		owner.JoinedBus = unit.Bus
	}
	switch {
	case unit.Phases != nil || unit.Droop != 0 || unit.Curves != circuit.NoCurves || unit.Rating != 0:
		return errors.New("phases, droop, curves and rating are for three-phase networks; remove them, or add three_phase to the study")
	case slices.ContainsFunc(net.Values, func(v network.Value) bool { return v.Element == owner.Element }):
		return errors.New("that name is taken; choose another")
	case bus.Type == sdk.Slack && !unit.Load:
		return fmt.Errorf("bus %s is a slack bus, which would take up all that the generator gives; choose another bus", bus.Name)
	case unit.Load && bus.Type != sdk.PQ && grid.HasLaw(bus):
		return fmt.Errorf("bus %s holds its voltage and has a voltage-dependent (ZIP) load, so it cannot take one of constant power; choose another bus, or vary its own load", bus.Name)
	case unit.Voltage < 0:
		return errors.New("its voltage is negative; give it in pu, as in 1.02")
	case unit.Voltage > 0 && bus.Type != sdk.PQ:
		return fmt.Errorf("the voltage of bus %s is held already; give the generator q instead", bus.Name)
	}
	add := func(kind network.Kind, part string, nominal float64, valueUnit string, effect sdk.Effect) {
		value := owner
		value.Kind, value.Part, value.Nominal, value.Unit, value.Effects = kind, part, nominal, valueUnit, []sdk.Effect{effect}
		net.Values = append(net.Values, value)
	}
	if unit.Load {
		p, q := sdk.Effect{Target: sdk.LoadP, Index: k, Gain: 1 / net.BaseMVA}, sdk.Effect{Target: sdk.LoadQ, Index: k, Gain: 1 / net.BaseMVA}
		if grid.HasLaw(bus) {
			// The bus's own load follows the voltage, so a constant power is a generator that draws.
			index := len(net.Balanced.Generators)
			net.Balanced.Generators = append(net.Balanced.Generators, sdk.Generator{Name: owner.Element, Bus: k, Power: -power})
			p, q = sdk.Effect{Target: sdk.GenP, Index: index, Gain: -p.Gain}, sdk.Effect{Target: sdk.GenQ, Index: index, Gain: -q.Gain}
		} else {
			bus.Load += power
		}
		add(network.Load, "p", real(unit.Power), "MW", p)
		add(network.Load, "q", imag(unit.Power), "MVAr", q)
		return nil
	}
	// At a bus that holds its voltage, a given Q is a unit whose two reactive limits are the same.
	index := len(net.Balanced.Generators)
	generator := sdk.Generator{Name: owner.Element, Bus: k, Power: power, PMax: max(0, real(power)), QMin: imag(power), QMax: imag(power)}
	add(network.Gen, "p", real(unit.Power), "MW", sdk.Effect{Target: sdk.GenP, Index: index, Gain: 1 / net.BaseMVA})
	if unit.Voltage > 0 {
		bus.Type, bus.Voltage, generator.QMin, generator.QMax = sdk.PV, unit.Voltage, math.Inf(-1), math.Inf(1)
		add(network.Voltage, "", unit.Voltage, "pu", sdk.Effect{Target: sdk.SetPoint, Index: k, Gain: 1})
	} else {
		add(network.Gen, "q", imag(unit.Power), "MVAr", sdk.Effect{Target: sdk.GenQ, Index: index, Gain: 1 / net.BaseMVA})
	}
	net.Balanced.Generators = append(net.Balanced.Generators, generator)
	return nil
}
