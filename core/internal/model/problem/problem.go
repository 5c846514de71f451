// Package problem states a study once, as the sdk.Problem that every method receives: the network,
// its uncertain inputs, the outputs and their limits. It runs no plugin and writes no file.
package problem

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/format/load"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// Network loads a study's network and makes the changes that the study asks for.
func Network(s *study.Study) (*network.Network, error) {
	net, err := load.Network(string(s.Network))
	if mistake, ok := errors.AsType[*fault.Input](err); ok && mistake.Line == 0 && s.File != "" {
		return nil, s.NetworkPlace.Fault("network: %v", err)
	} else if err != nil {
		return nil, err
	}
	if net, err = reshape(net, s); err != nil {
		return nil, err
	}
	switch {
	case s.QLimits && net.Balanced == nil:
		return nil, fault.New("reactive limits are for balanced networks; remove --q-limits or q_limits")
	case s.QLimits:
		net.Balanced.ReactiveLimits = true
	}
	if s.Slack != nil {
		err = distributeSlack(net, s.Slack)
	}
	return net, err
}

// Bare returns the problem with every output and no inputs, not assembled.
func Bare(net *network.Network, s *study.Study) *sdk.Problem {
	p := &sdk.Problem{Name: net.Name, BaseMVA: net.BaseMVA, Balanced: net.Balanced, Feeder: net.Feeder, Solver: s.Solver}
	p.ActiveControls = s.Controls == study.ActiveControls
	p.Outputs = net.Rows(powerflow.Outputs(p))
	return p
}

// Build returns the study's problem, solved and filled in by assemble, and warnings about it.
func Build(net *network.Network, s *study.Study, assemble func(*sdk.Problem) error) (*sdk.Problem, []string, error) {
	p, warnings, err := stateOn(net, s, func(p *sdk.Problem) error {
		err := assemble(p)
		if _, unsolved := errors.AsType[*powerflow.NotConvergedError](err); unsolved {
			err = explainFailure(net, err)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", s.Network, err)
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	warnings = append(warnings, leftOut("study", writtenQuantities(s), s)...)
	return p, append(warnings, verdict.ReactiveWarnings(verdict.SearchReactiveLimits(p))...), nil
}

// BuildAt is [Build] for the network at one of many times, with no warnings and no advice.
func BuildAt(net *network.Network, s *study.Study, assemble func(*sdk.Problem) error) (*sdk.Problem, error) {
	p, _, err := stateOn(net, s, assemble)
	return p, err
}

func stateOn(net *network.Network, s *study.Study, assemble func(*sdk.Problem) error) (*sdk.Problem, []string, error) {
	p, warnings, err := withInputs(Bare(net, s), net, s)
	if err != nil {
		return nil, nil, err
	}
	if err := assemble(p); err != nil {
		return nil, nil, err
	}
	if p.Limits, err = limits(p, net, s.Limits); err != nil {
		return nil, nil, err
	}
	kept, err := Wanted(p, s.Outputs)
	if err != nil {
		return nil, nil, err
	}
	return Restrict(p, kept), warnings, nil
}

// withInputs gives a problem the study's inputs on a network's values.
func withInputs(p *sdk.Problem, net *network.Network, s *study.Study) (_ *sdk.Problem, warnings []string, err error) {
	b := newBuilder(net)
	if p.Inputs, err = b.inputs(s.Uncertainty); err == nil {
		p.Correlations, err = b.correlations(s.Correlations)
	}
	return p, b.warnings, err
}

// CheckInputs returns what is wrong with a study's inputs on a network, if anything is.
func CheckInputs(net *network.Network, s *study.Study) error {
	_, _, err := withInputs(&sdk.Problem{}, net, s)
	return err
}

// Wanted returns the outputs that have one of the quantities, or all where none is named. With vm come the
// rows of v_across that bear a bus's voltage limits in its place.
func Wanted(p *sdk.Problem, quantities []string) ([]int, error) {
	judged := map[int]bool{}
	for _, limit := range p.Limits {
		judged[limit.Output] = p.Outputs[limit.Output].Quantity == sdk.VAcross && slices.Contains(quantities, string(sdk.VM))
	}
	var kept []int
	for k, output := range p.Outputs {
		if len(quantities) == 0 || judged[k] || slices.Contains(quantities, string(output.Quantity)) {
			kept = append(kept, k)
		}
	}
	if len(kept) == 0 {
		return nil, fault.New("%s has no output of %s; ask for another quantity", p.Name, strings.Join(quantities, " or "))
	}
	return kept, nil
}

// Restrict returns a copy of the problem with only some outputs, and their limits.
func Restrict(p *sdk.Problem, outputs []int) *sdk.Problem {
	restricted := *p
	restricted.Outputs, restricted.Limits = make([]sdk.Output, len(outputs)), nil
	place := make([]int, len(p.Outputs)) // from 1
	for k, output := range outputs {
		restricted.Outputs[k], place[output] = p.Outputs[output], k+1
	}
	for _, limit := range p.Limits {
		if limit.Output = place[limit.Output] - 1; limit.Output >= 0 {
			restricted.Limits = append(restricted.Limits, limit)
		}
	}
	return &restricted
}

// WithPlainInverters returns a problem whose inverters are plain devices, if each gives a constant power.
// Otherwise it returns the problem itself.
func WithPlainInverters(p *sdk.Problem) *sdk.Problem {
	if p.Feeder == nil || len(p.Feeder.Inverters) == 0 || grid.NewEffects(p.Inputs).Any(sdk.InverterPanel, sdk.InverterReactive) ||
		slices.ContainsFunc(p.Feeder.Inverters, func(i sdk.Inverter) bool { return len(i.Probes) > 0 }) {
		return p
	}
	plain, feeder := *p, *p.Feeder
	plain.Feeder, feeder.Devices, feeder.Inverters = &feeder, slices.Clone(feeder.Devices), nil
	for _, inverter := range p.Feeder.Inverters {
		for _, k := range inverter.Devices {
			feeder.Devices[k].Power = -circuit.Output(&inverter, 1) / complex(float64(len(inverter.Devices)), 0)
		}
	}
	return &plain
}

// Pin returns a copy of the problem in which only some inputs vary. The others keep their places,
// at the point of their range that is nearest to their nominal value.
func Pin(p *sdk.Problem, free map[int]bool) *sdk.Problem {
	pinned := p.WithBox(p.Box())
	for k := range pinned.Inputs {
		if input := &pinned.Inputs[k]; !free[k] {
			anchor := min(max(input.Nominal, input.Lower), input.Upper)
			input.Lower, input.Upper, input.Cuts, input.Distribution = anchor, anchor, nil, sdk.Distribution{}
		}
	}
	pinned.Correlations = nil
	for _, whole := range p.Correlations {
		part := sdk.Correlation{Coefficient: whole.Coefficient}
		for i, row := range whole.Inputs {
			if !free[row] {
				continue
			}
			part.Inputs = append(part.Inputs, row)
			for j := 0; whole.Matrix != nil && j < len(whole.Inputs); j++ {
				if free[whole.Inputs[j]] {
					part.Matrix = append(part.Matrix, whole.Matrix[i*len(whole.Inputs)+j])
				}
			}
		}
		if len(part.Inputs) > 1 {
			pinned.Correlations = append(pinned.Correlations, part)
		}
	}
	return pinned
}
