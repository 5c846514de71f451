package enclose

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// switching says of each PV bus whether it is free or held at a reactive limit.
type switching string

const (
	free, atLower, atUpper = 'f', 'l', 'u'
	mostRootsKept          = 16
)

// limitedBus is a PV bus with the sums of its units' reactive limits, in MVAr.
type limitedBus struct {
	index        int
	lower, upper float64
}

// switchings follows the solver's rule over a whole box: solve, switch every bus that passes a limit,
// and repeat. Each switching that some scenario may reach is proved over the whole box.
type switchings struct {
	problem *sdk.Problem
	prover  proof.Prover
	buses   []limitedBus
	doubted map[int]bool // the buses that switch in part of the box, as far as bounds can tell
}

func proveEverySwitching(ctx context.Context, prover proof.Prover, p *sdk.Problem) (*bounds, error) {
	s := &switchings{problem: p, prover: prover, buses: limitedBuses(p), doubted: map[int]bool{}}
	most := min(max(50_000/len(p.Balanced.Buses), 16), 1024)
	pending := []switching{switching(strings.Repeat(string(free), len(s.buses)))}
	seen := map[switching]bool{pending[0]: true}
	var final []switching
	for ; len(pending) > 0; pending = pending[1:] {
		successors, err := s.successors(ctx, pending[0], most)
		if err != nil {
			return nil, s.explain(err, pending[0])
		}
		for _, next := range successors {
			if next == pending[0] {
				final = append(final, next)
			} else if !seen[next] {
				seen[next], pending = true, append(pending, next)
			}
		}
		if successors == nil || len(seen) > most {
			return nil, &proof.Failure{Reason: fmt.Sprintf(
				"the generators at %s may reach a reactive limit, in more than %d combinations", s.names(func(k int) bool { return s.doubted[k] }), most)}
		}
	}
	return s.hull(ctx, final)
}

func limitedBuses(p *sdk.Problem) []limitedBus {
	all := make([]limitedBus, len(p.Balanced.Buses))
	for _, unit := range p.Balanced.Generators {
		bus := &all[unit.Bus]
		bus.lower, bus.upper = bus.lower+unit.QMin*p.BaseMVA, bus.upper+unit.QMax*p.BaseMVA
	}
	var limited []limitedBus
	for index, bus := range all {
		if p.Balanced.Buses[index].Type == sdk.PV && !(math.IsInf(bus.lower, -1) && math.IsInf(bus.upper, 1)) {
			limited = append(limited, limitedBus{index, bus.lower, bus.upper})
		}
	}
	return limited
}

// threshold encloses the value past a limit at which the solver switches, whatever its rounding.
func threshold(limit, direction float64) interval.Interval {
	if math.IsInf(limit, 0) {
		return interval.Interval{Lo: limit, Hi: limit}
	}
	return proof.Around(limit+direction*powerflow.ReactiveTolerance, 1e-8*(1+math.Abs(limit)))
}

// successors returns every switching that the next round can give, which includes the present one if
// the rounds can end there. It returns nil if there are more than most.
func (s *switchings) successors(ctx context.Context, state switching, most int) ([]switching, error) {
	outputs := make([]sdk.Output, len(s.buses))
	for k, bus := range s.buses {
		outputs[k] = sdk.Output{Quantity: sdk.QGen, Index: bus.index}
	}
	_, reactive, err := s.enclose(ctx, state, outputs)
	if err != nil {
		return nil, err
	}
	successors := []switching{""}
	for k, bus := range s.buses {
		moves := state[k : k+1]
		if state[k] == free {
			moves = bus.moves(reactive[k])
		}
		if len(moves) > 1 {
			s.doubted[k] = true
		}
		if len(successors)*len(moves) > most {
			successors = nil
		}
		var longer []switching
		for _, start := range successors {
			for at := range len(moves) {
				longer = append(longer, start+moves[at:at+1])
			}
		}
		successors = longer
	}
	return successors, nil
}

func (b limitedBus) moves(reactive interval.Interval) (moves switching) {
	low, high := threshold(b.lower, -1), threshold(b.upper, 1)
	if reactive.Hi >= low.Lo && reactive.Lo <= high.Hi {
		moves += switching(free)
	}
	if reactive.Lo < low.Hi {
		moves += switching(atLower)
	}
	if reactive.Hi > high.Lo {
		moves += switching(atUpper)
	}
	return moves
}

// hull returns bounds that hold for each of the switchings at which the rounds can end.
func (s *switchings) hull(ctx context.Context, final []switching) (*bounds, error) {
	outputs := s.problem.Outputs
	all := &bounds{outputs: slices.Repeat([]interval.Interval{interval.Empty()}, len(outputs))}
	for at := 0; at < len(final) && len(outputs) > 0; at++ {
		root, values, err := s.enclose(ctx, final[at], outputs)
		if err != nil {
			return nil, s.explain(err, final[at])
		}
		for k, value := range values {
			all.outputs[k] = all.outputs[k].Hull(value)
		}
		if len(final) <= mostRootsKept {
			all.roots = append(all.roots, root)
		}
	}
	for k, output := range outputs { // the rounds end only when no bus is past a limit
		at, isLimited := slices.BinarySearchFunc(s.buses, output.Index, func(b limitedBus, index int) int { return b.index - index })
		if output.Quantity == sdk.QGen && isLimited && s.buses[at].lower <= s.buses[at].upper {
			allowed := interval.New(threshold(s.buses[at].lower, -1).Lo, threshold(s.buses[at].upper, 1).Hi)
			all.outputs[k] = proof.Meet(all.outputs[k], allowed)
		}
	}
	return all, nil
}

// enclose bounds some outputs with the buses held as a switching says.
func (s *switchings) enclose(ctx context.Context, state switching, outputs []sdk.Output) (*proof.Enclosure, []interval.Interval, error) {
	p := s.held(state)
	centre := powerflow.Apply(p, proof.Centre(p.Box()))
	if err := powerflow.Assemble(centre); err != nil {
		return nil, nil, noSolution(err)
	}
	p.Outputs = outputs
	return enclose(ctx, s.prover, p, centre.Nominal)
}

// held returns the problem with the switched buses as PQ buses, no further switching and no outputs.
func (s *switchings) held(state switching) *sdk.Problem {
	p, network := *s.problem, *s.problem.Balanced
	p.Balanced, p.Outputs, p.Limits, network.ReactiveLimits = &network, nil, nil, false
	network.Buses, network.Generators = slices.Clone(network.Buses), slices.Clone(network.Generators)
	position := map[int]byte{}
	for k, bus := range s.buses {
		if state[k] != free {
			position[bus.index], network.Buses[bus.index].Type = state[k], sdk.PQ
		}
	}
	for index := range network.Buses { // Newton starts from the nominal solution
		bus := &network.Buses[index]
		if bus.Type == sdk.PQ {
			bus.Voltage = cmplx.Abs(p.Nominal.Voltages[index])
		}
		if bus.Type != sdk.Slack {
			bus.Angle = cmplx.Phase(p.Nominal.Voltages[index])
		}
	}
	for index := range network.Generators {
		switch unit := &network.Generators[index]; position[unit.Bus] {
		case atLower:
			unit.Power = complex(real(unit.Power), unit.QMin)
		case atUpper:
			unit.Power = complex(real(unit.Power), unit.QMax)
		}
	}
	p.Inputs = slices.Clone(p.Inputs)
	for k, input := range p.Inputs {
		p.Inputs[k].Effects = slices.DeleteFunc(slices.Clone(input.Effects), func(e sdk.Effect) bool {
			return e.Target == sdk.GenQ && position[network.Generators[e.Index].Bus] != 0
		})
	}
	return &p
}

func (s *switchings) explain(err error, state switching) error {
	failure, isFailure := errors.AsType[*proof.Failure](err)
	if !isFailure || strings.Trim(string(state), string(free)) == "" {
		return err
	}
	return &proof.Failure{Reason: fmt.Sprintf("with the generators at %s held at a reactive limit, %s",
		s.names(func(k int) bool { return state[k] != free }), failure.Reason)}
}

func (s *switchings) names(chosen func(k int) bool) string {
	var names []string
	for k, bus := range s.buses {
		if chosen(k) {
			names = append(names, s.problem.Balanced.Buses[bus.index].Name)
		}
	}
	if len(names) == 1 {
		return "bus " + names[0]
	}
	return "buses " + listed(names)
}

// listed joins names for a message, and counts those that would make it too long.
func listed(names []string) string {
	const most = 20
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}
