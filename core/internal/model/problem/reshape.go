package problem

import (
	"fmt"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
)

// reshape makes a study's changes to a three-phase network. The source's droop comes last, since its
// power is by default what it gives with the generators added.
func reshape(net *network.Network, s *study.Study) (_ *network.Network, err error) {
	if s.ThreePhase != nil {
		if net, err = toThreePhase(net, s.ThreePhase.LoadFactors); err != nil {
			return nil, s.ThreePhase.Fault("three_phase: %v", err)
		}
	}
	if len(s.Generators) > 0 {
		if net, err = addGenerators(net, s); err != nil {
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

func addGenerators(net *network.Network, s *study.Study) (*network.Network, error) {
	units := make([]circuit.Generator, len(s.Generators))
	for k, g := range s.Generators {
		powers, err := megawatts(&g.P, g.Q, g.Droop)
		switch {
		case err != nil:
			return nil, g.Fault("generator %s: %v", g.Name, err)
		case g.Q != nil && g.Voltage != 0:
			return nil, g.Fault("generator %s: holding a voltage sets its reactive power; give q or voltage, not both", g.Name)
		case powers[2] != 0 && s.Source == nil:
			return nil, g.Fault("generator %s: a droop needs one at the source to fix the frequency; add source: {droop: 1MW}", g.Name)
		}
		units[k] = circuit.Generator{
			Name: g.Name, Bus: g.Bus, Phases: g.Phases, Power: complex(powers[0], powers[1]), Voltage: g.Voltage, Droop: powers[2],
		}
	}
	added, err := circuit.AddGenerators(net, units...)
	if err != nil {
		return nil, s.Generators[0].Fault("generators: %v", err)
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
