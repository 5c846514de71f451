package capacity

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/sdk"
)

// AtLoads stands for every load's own terminals, in place of a list of buses.
const AtLoads = "loads"

// Site is a place for an addition: a bus, or the terminals of one of a feeder's loads.
type Site struct {
	Name   string
	Bus    string
	isLoad bool
}

// Sites returns the places that some names stand for; with none, every bus that can take an addition.
func Sites(net *network.Network, names []string) (sites []Site, _ error) {
	switch {
	case len(names) == 1 && strings.EqualFold(names[0], AtLoads):
		sites = loadSites(net)
	case len(names) == 0:
		for k, bus := range net.Buses {
			if !bus.Internal && canTake(net, k) == nil {
				sites = append(sites, Site{Name: bus.Name, Bus: bus.Name})
			}
		}
	default:
		for _, name := range names {
			name = strings.TrimSpace(name)
			bus, err := problem.FindBus(net, name)
			if err != nil {
				return nil, err
			}
			if err := canTake(net, bus); err != nil {
				return nil, fmt.Errorf("bus %s %w; choose another bus", name, err)
			}
			if slices.ContainsFunc(sites, func(s Site) bool { return suggest.Same(s.Name, name) }) {
				return nil, fmt.Errorf("bus %s is named twice; keep one", name)
			}
			if suggest.Same(name, net.Buses[bus].Name) {
				name = net.Buses[bus].Name
			}
			sites = append(sites, Site{Name: name, Bus: name})
		}
	}
	if len(sites) == 0 {
		return nil, fmt.Errorf("%s has no such place; name some buses", net.Name)
	}
	return sites, nil
}

func loadSites(net *network.Network) (sites []Site) {
	for _, value := range net.Values {
		if value.Kind != network.Load || value.Part != "p" {
			continue
		}
		bus := net.Buses[value.Buses[0]]
		switch {
		case net.Feeder != nil:
			sites = append(sites, Site{Name: value.Element, Bus: bus.Name, isLoad: true})
		case value.Nominal != 0 && !bus.Internal && canTake(net, value.Buses[0]) == nil:
			sites = append(sites, Site{Name: value.Element, Bus: bus.Name})
		}
	}
	return sites
}

func canTake(net *network.Network, bus int) error {
	if net.Balanced != nil {
		if net.Balanced.Buses[bus].Type == sdk.Slack {
			return errors.New("is a slack bus, which would take up any power")
		}
		return nil
	}
	f := net.Feeder
	for _, source := range f.Sources {
		if slices.ContainsFunc(source.Nodes, func(node int) bool { return node != sdk.Ground && f.Nodes[node].Bus == bus }) {
			return errors.New("is the source's, which would take up any power")
		}
	}
	if !slices.ContainsFunc(f.Buses[bus].Nodes, func(node int) bool { return f.Nodes[node].Phase <= 3 }) {
		return errors.New("has no phase")
	}
	return nil
}

// addition is a problem with a unit of no power at each of some sites. Their inputs, in MW, come last.
type addition struct {
	problem *sdk.Problem
	own     int // how many inputs are the study's
}

// add leaves out the sites that the network lacks, as it may after an outage. A unit of no power
// changes neither the nominal solution nor its matrices.
func (s *situation) add(sites []Site) addition {
	p := *s.kept
	p.Inputs = slices.Clip(p.Inputs)
	if p.Balanced != nil {
		model := *p.Balanced
		model.Generators, p.Balanced = slices.Clip(model.Generators), &model
	} else {
		model := *p.Feeder
		model.Devices, model.Laws, p.Feeder = slices.Clip(model.Devices), append(slices.Clip(model.Laws), circuit.PowerLaw(0)), &model
	}
	kind, drawn := "generator", -1/p.BaseMVA
	if s.Load {
		kind, drawn = "load", -drawn
	}
	for k, site := range sites {
		bus, err := problem.FindBus(s.net, site.Bus)
		if err != nil {
			continue
		}
		name, input := kind+".capacity_"+strconv.Itoa(k+1), sdk.Input{Name: "added " + kind + " at " + site.Name, Unit: "MW"}
		if p.Balanced != nil {
			// A load is a generator that draws, since the bus's own load may follow the voltage.
			input.Effects = []sdk.Effect{{Target: sdk.GenP, Index: len(p.Balanced.Generators), Gain: -drawn}}
			p.Balanced.Generators = append(p.Balanced.Generators, sdk.Generator{Name: name, Bus: bus})
		} else {
			input.Effects = addDevices(&p, name, s.terminals(site, bus), drawn)
		}
		if input.Effects != nil {
			p.Inputs = append(p.Inputs, input)
		}
	}
	return addition{&p, len(s.kept.Inputs)}
}

func addDevices(p *sdk.Problem, name string, terminals []sdk.Device, drawn float64) (effects []sdk.Effect) {
	f, law := p.Feeder, len(p.Feeder.Laws)-1
	for _, t := range terminals {
		effects = append(effects, sdk.Effect{Target: sdk.DeviceP, Index: len(f.Devices), Gain: drawn / float64(len(terminals))})
		f.Devices = append(f.Devices, sdk.Device{Name: name, From: t.From, To: t.To, Base: t.Base, LawP: law, LawQ: law})
		if len(p.Nominal.Reactive) > 0 {
			p.Nominal.Reactive = append(slices.Clip(p.Nominal.Reactive), 0)
		}
	}
	return effects
}

// terminals returns where a site's branches go: where its load's do, or else as a customer's would.
func (s *situation) terminals(site Site, bus int) (terminals []sdk.Device) {
	f := s.kept.Feeder
	if site.isLoad {
		return slices.DeleteFunc(slices.Clone(f.Devices), func(d sdk.Device) bool { return d.Name != site.Name })
	}
	for _, node := range f.Buses[bus].Nodes {
		if !s.neutrals[node] && f.Nodes[node].Phase <= 3 {
			terminals = append(terminals, s.connections.At(node))
		}
	}
	return terminals
}

func (a addition) units() int { return len(a.problem.Inputs) - a.own }

// between returns the problem with every added unit in a range, and only some outputs; nil keeps them all.
func (a addition) between(low, high float64, outputs []int) *sdk.Problem {
	box := a.problem.Box()
	for k := a.own; k < len(box); k++ {
		box[k] = sdk.Range{Lower: low, Upper: high}
	}
	if outputs == nil {
		return a.problem.WithBox(box)
	}
	return problem.Restrict(a.problem.WithBox(box), outputs)
}
