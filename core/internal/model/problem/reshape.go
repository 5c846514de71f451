package problem

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
)

// reshape makes a study's changes to a network. The source's droop comes last, since its power is by
// default what it gives with the generators and loads added.
func reshape(net *network.Network, s *study.Study) (_ *network.Network, err error) {
	if s.ThreePhase != nil {
		balanced := net
		if net, err = toThreePhase(net, s.ThreePhase.LoadFactors); err != nil {
			return nil, s.ThreePhase.Fault("three_phase: %v", err)
		}
		if variesLines(s) {
			exposeTransformers(balanced, net)
		}
	}
	if len(s.Generators)+len(s.Loads) > 0 {
		if net, err = addUnits(net, s); err != nil {
			return nil, err
		}
	}
	if s.Source != nil {
		if net, err = setDroop(net, s.Source); err != nil {
			return nil, s.Source.Fault("source: %v", err)
		}
	}
	return net, nil
}

func toThreePhase(net *network.Network, factors []float64) (*network.Network, error) {
	if factors == nil {
		factors = []float64{1, 1, 1}
	}
	if len(factors) != 3 {
		return nil, fmt.Errorf("load_factors takes one for each of the 3 phases, not %d", len(factors))
	}
	return circuit.ThreePhase(net, [3]float64(factors))
}

// megawatts returns amounts in MW, with 0 for one that is not given.
func megawatts(amounts ...*study.Amount) ([]float64, error) {
	powers := make([]float64, len(amounts))
	for k, amount := range amounts {
		if amount == nil {
			continue
		}
		if amount.Unit != study.Plain && amount.Unit != study.Power {
			return nil, fmt.Errorf("%s is not a power; write it as in 0.2 (MW) or 200kW", amount)
		}
		powers[k] = amount.Number
	}
	return powers, nil
}

// addition is a generator or load of the study.
type addition struct {
	study.Place
	unit circuit.Generator
}

func (a addition) fault(err error) error {
	if a.unit.Load {
		return a.Fault("load %s: %v", a.unit.Name, err)
	}
	return a.Fault("generator %s: %v", a.unit.Name, err)
}

func additionsOf(s *study.Study) (all []addition, _ error) {
	for _, g := range s.Generators {
		a := addition{Place: g.Place, unit: circuit.Generator{Name: g.Name, Bus: g.Bus, Phases: g.Phases, Voltage: g.Voltage, Curves: circuit.Curves(g.Curves)}}
		powers, err := megawatts(&g.P, g.Q, g.Droop, g.Rating)
		switch {
		case err != nil:
			return nil, a.fault(err)
		case g.Q != nil && g.Voltage != 0:
			return nil, a.fault(errors.New("holding a voltage sets its reactive power; give q or voltage, not both"))
		case powers[2] != 0 && s.Source == nil:
			return nil, a.fault(errors.New("a droop needs one at the source to fix the frequency; add source: {droop: 1MW}"))
		}
		a.unit.Power, a.unit.Droop, a.unit.Rating = complex(powers[0], powers[1]), powers[2], powers[3]
		all = append(all, a)
	}
	for _, l := range s.Loads {
		a := addition{l.Place, circuit.Generator{Name: l.Name, Bus: l.Bus, Phases: l.Phases, Load: true}}
		powers, err := megawatts(&l.P, l.Q)
		if err != nil {
			return nil, a.fault(err)
		}
		a.unit.Power = complex(powers[0], powers[1])
		all = append(all, a)
	}
	return all, nil
}

func addUnits(net *network.Network, s *study.Study) (*network.Network, error) {
	additions, err := additionsOf(s)
	if err != nil {
		return nil, err
	}
	if net.Balanced != nil {
		net = changeable(net)
		for _, a := range additions {
			if err := addBalanced(net, a.unit); err != nil {
				return nil, a.fault(err)
			}
		}
		return net, nil
	}
	units := make([]circuit.Generator, len(additions))
	for k, a := range additions {
		bus, err := FindBus(net, a.unit.Bus)
		if err != nil {
			return nil, a.fault(err)
		}
		units[k] = a.unit
		units[k].Bus = net.Buses[bus].Name
	}
	added, err := circuit.AddGenerators(net, units...)
	if err != nil {
		// The message names the unit at fault, if one is.
		named := slices.IndexFunc(additions, func(a addition) bool {
			return strings.Contains(err.Error(), map[bool]string{true: "load ", false: "generator "}[a.unit.Load]+a.unit.Name+" ")
		})
		return nil, additions[max(named, 0)].Fault("%v", err)
	}
	return added, nil
}

func setDroop(net *network.Network, source *study.Source) (*network.Network, error) {
	powers, err := megawatts(&source.Droop, source.P)
	switch {
	case err != nil:
		return nil, err
	case source.P == nil:
		return circuit.SetDroop(net, powers[0], nil)
	default:
		return circuit.SetDroop(net, powers[0], &powers[1])
	}
}
