// Package outage changes a network: it takes branches and generators out and leaves out what they cut
// off, or gives its values other numbers. It solves nothing.
package outage

import (
	"errors"
	"maps"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// Outage is what fails together.
type Outage struct {
	Name       string
	Branches   []int    // or a feeder's elements
	Generators []string // by the Element of their values
}

// Intact names the network with nothing out.
const Intact = "intact"

// ErrNoSource is for an outage after which nothing can balance the network.
var ErrNoSource = errors.New("no generator is left to hold the voltage and balance the load")

// Remainder is a network after an outage.
type Remainder struct {
	Network *network.Network
	// Values are those of the intact network, with their effects on what remains: none for what is out.
	Values []network.Value
	// LostLoad and LostGeneration are the nominal MW of what failed or was cut off.
	LostLoad, LostGeneration float64
}

// gone is the new place of something that was removed. For a node it is also sdk.Ground.
const gone = -1

// renumbering gives the new place of each item of a list.
type renumbering []int

// keep returns the items that are wanted, and their new places.
func keep[T any](items []T, wanted func(k int) bool) ([]T, renumbering) {
	var kept []T
	places := make(renumbering, len(items))
	for k, item := range items {
		if places[k] = gone; wanted(k) {
			places[k], kept = len(kept), append(kept, item)
		}
	}
	return kept, places
}

// filter returns the items of a parallel list that remain. An empty list stays so.
func filter[T any](items []T, places renumbering) []T {
	kept, _ := keep(items, places.remains)
	return kept
}

func (r renumbering) remains(k int) bool { return k == sdk.Ground || r[k] != gone }

// all returns the new places of those that remain.
func (r renumbering) all(old []int) (places []int) {
	for _, k := range old {
		if r[k] != gone {
			places = append(places, r[k])
		}
	}
	return places
}

// cut is how a model was renumbered.
type cut struct {
	buses, branches renumbering
	byTarget        map[sdk.Target]renumbering
}

func (c *cut) count(places renumbering, targets ...sdk.Target) {
	if c.byTarget == nil {
		c.byTarget = map[sdk.Target]renumbering{}
	}
	for _, target := range targets {
		c.byTarget[target] = places
	}
}

// Apply returns what an outage leaves of a network. A balanced network's Newton iteration will start from
// the intact voltages.
func (o Outage) Apply(net *network.Network, intact []complex128) (*Remainder, error) {
	var failed []sdk.Effect
	zeroed := map[int]float64{}
	for k, value := range net.Values {
		if value.Kind == network.Gen && slices.Contains(o.Generators, value.Element) {
			failed, zeroed[k] = append(failed, value.Effects...), 0
		}
	}
	left := *net
	if len(zeroed) > 0 { // a generator may be a part of its bus's load
		left = *WithValues(net, zeroed)
	}
	var c cut
	var err error
	if net.Balanced != nil {
		left.Balanced, c, err = cutBalanced(left.Balanced, o.Branches, failed, intact)
	} else {
		left.Feeder, c = cutFeeder(left.Feeder, o.Branches, failed)
	}
	if err != nil {
		return nil, err
	}
	left.Buses, left.Branches, left.DefaultRatings = filter(net.Buses, c.buses), filter(net.Branches, c.branches), c.branches.all(net.DefaultRatings)
	left.Lengths, left.EmergencyRatings = filter(net.Lengths, c.branches), filter(net.EmergencyRatings, c.branches)
	left.Values, left.Shapes = nil, nil
	r := &Remainder{Network: &left, Values: slices.Clone(net.Values)}
	for k := range r.Values {
		_, out := zeroed[k]
		r.carry(&r.Values[k], c, out)
	}
	return r, nil
}

// carry renumbers a value's effects, counts what is lost of it, and lists it in the network if some remains.
func (r *Remainder) carry(value *network.Value, c cut, out bool) {
	var effects []sdk.Effect
	var whole, lost float64
	for _, effect := range value.Effects {
		whole += effect.Gain
		if effect.Index = c.byTarget[effect.Target][effect.Index]; effect.Index == gone || out {
			lost += effect.Gain
		} else {
			effects = append(effects, effect)
		}
	}
	switch value.Effects = effects; {
	case value.Part != "p" || lost == 0:
	case value.Kind == network.Load:
		r.LostLoad += value.Nominal * (lost / whole)
	case value.Kind == network.Gen:
		r.LostGeneration += value.Nominal * (lost / whole)
	}
	if effects != nil {
		listed := *value
		listed.Buses = c.buses.all(value.Buses)
		r.Network.Values = append(r.Network.Values, listed)
	}
}

// WithValues returns a copy of a network in which some of its values, by their places, are others.
func WithValues(net *network.Network, values map[int]float64) *network.Network {
	changed := *net
	changed.Values = slices.Clone(net.Values)
	p := &sdk.Problem{BaseMVA: net.BaseMVA, Balanced: net.Balanced, Feeder: net.Feeder}
	var scenario []float64
	for _, k := range slices.Sorted(maps.Keys(values)) {
		value := &changed.Values[k]
		p.Inputs, scenario = append(p.Inputs, sdk.Input{Nominal: value.Nominal, Effects: value.Effects}), append(scenario, values[k])
		value.Nominal = values[k]
	}
	p = powerflow.Apply(p, scenario)
	changed.Balanced, changed.Feeder = p.Balanced, p.Feeder
	return &changed
}

// indexes returns what some effects act on, among the given targets.
func indexes(effects []sdk.Effect, targets ...sdk.Target) (places []int) {
	for _, effect := range effects {
		if slices.Contains(targets, effect.Target) {
			places = append(places, effect.Index)
		}
	}
	return places
}

// parts numbers the connected parts of a graph from 0, in the order of their first vertices.
func parts(vertices int, edges [][2]int) []int {
	neighbours := make([][]int, vertices)
	for _, e := range edges {
		neighbours[e[0]], neighbours[e[1]] = append(neighbours[e[0]], e[1]), append(neighbours[e[1]], e[0])
	}
	part, count := slices.Repeat([]int{gone}, vertices), 0
	for first := range part {
		if part[first] != gone {
			continue
		}
		for open := []int{first}; len(open) > 0; {
			k := open[len(open)-1]
			if open = open[:len(open)-1]; part[k] == gone {
				part[k], open = count, append(open, neighbours[k]...)
			}
		}
		count++
	}
	return part
}
