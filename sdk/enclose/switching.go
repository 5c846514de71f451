package enclose

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// switching holds the side of each bus with reactive limits, as "0", "-" or "+".
type switching string

func (s switching) side(k int) int { return strings.IndexByte("-0+", s[k]) - 1 }

func switchingOf(side int) switching { return switching("-0+"[side+1 : side+2]) }

// switchings follows MATPOWER's rule over a whole box: solve, switch every bus that passes a limit, and
// repeat. Each switching that some scenario may reach is proved over the whole box.
type switchings struct {
	problem *sdk.Problem
	prover  proof.Prover
	solver  *powerflow.Solver
	*grid.Balanced
	// centres holds each switching's solution in the middle of the box. It is found as the solver finds it,
	// from that of the round before.
	centres   map[switching]sdk.State
	undecided map[int]bool // the buses that switch in part of the box, as far as bounds can tell
}

func proveEverySwitching(ctx context.Context, prover proof.Prover, solver *powerflow.Solver, p *sdk.Problem) ([]*enclosure, error) {
	prover.Rough = false // the bounds decide which switchings follow, so they must be the same in a trial
	s := &switchings{p, prover, solver, grid.NewBalanced(p), map[switching]sdk.State{}, map[int]bool{}}
	most := min(max(50_000/len(p.Balanced.Buses), 16), 1024)
	pending := []switching{switching(strings.Repeat("0", len(s.Limited)))}
	if err := s.solveFirstRound(pending[0]); err != nil {
		return nil, err
	}
	var final []switching
	for ; len(pending) > 0; pending = pending[1:] {
		successors, err := s.successors(ctx, pending[0], most)
		if err != nil {
			return nil, s.explain(err, pending[0])
		}
		for _, next := range successors {
			if _, seen := s.centres[next]; next == pending[0] {
				final = append(final, next)
			} else if err := s.solveRound(s.centres[pending[0]], next); err != nil {
				return nil, s.explain(err, next)
			} else if !seen {
				pending = append(pending, next)
			}
		}
		if successors == nil || len(s.centres) > most {
			return nil, &proof.Failure{Reason: fmt.Sprintf("the generators at %s may reach a reactive limit, in more than %d combinations; "+
				"--controls active has no such bound", s.names(func(k int) bool { return s.undecided[k] }), most)}
		}
	}
	return s.encloseAll(ctx, final)
}

// solveFirstRound solves the centre with every bus at its set-point, as the solver does first.
func (s *switchings) solveFirstRound(free switching) error {
	if _, err := solveCentre(s.solver, s.problem.Box()); err != nil {
		return err
	}
	return s.solveRound(s.problem.Nominal, free)
}

// solveRound solves the centre for a switching from the solution before it. Every path to a switching
// must end on one branch.
func (s *switchings) solveRound(start sdk.State, next switching) error {
	centre := proof.Centre(s.problem.Box())
	start.AtLimit = make([]int, len(s.Sums))
	for k, bus := range s.Limited {
		start.AtLimit[bus] = next.side(k)
	}
	s.solver.Adopt(centre, start)
	if err := s.solver.Continue(centre); err != nil {
		return noSolution(err)
	}
	if earlier, seen := s.centres[next]; seen && !sameBranch(earlier, s.solver.State()) {
		return &proof.Failure{Reason: "the solution depends on the order in which they switch"}
	} else if !seen {
		s.centres[next] = s.solver.State()
	}
	return nil
}

// successors returns every switching that the next round can give, which includes the present one if
// the rounds can end there. It returns nil if there are more than most.
func (s *switchings) successors(ctx context.Context, state switching, most int) ([]switching, error) {
	outputs := make([]sdk.Output, len(s.Limited))
	for k, bus := range s.Limited {
		outputs[k] = sdk.Output{Quantity: sdk.QGen, Index: bus}
	}
	reactive, err := s.enclose(ctx, state, outputs)
	if err != nil {
		return nil, err
	}
	successors := []switching{""}
	for k, bus := range s.Limited {
		sides := s.nextSides(bus, state.side(k), reactive.values[k])
		if len(sides) > 1 {
			s.undecided[k] = true
		}
		if len(successors)*len(sides) > most {
			successors = nil
		}
		var longer []switching
		for _, start := range successors {
			for _, side := range sides {
				longer = append(longer, start+switchingOf(side))
			}
		}
		successors = longer
	}
	return successors, nil
}

// solverError is how far the solver's reactive power may be from the exact one, in MVAr.
func solverError(reactive float64) float64 { return 1e-8 * (1 + math.Abs(reactive)) }

// nextSides returns the sides that the rule can give a bus whose reactive power is within some bounds. The
// rule never falls as the power rises, so the two ends show them all.
func (s *switchings) nextSides(bus, side int, reactive interval.Interval) (sides []int) {
	if side == 0 && !(reactive.Mag() <= math.MaxFloat64) {
		return []int{-1, 0, 1}
	}
	base := s.problem.BaseMVA
	limit := s.Rule.On(s.Sums[bus].Reactive, base)
	least, _ := limit.Next(side, (reactive.Lo-solverError(reactive.Lo))/base, 0)
	most, _ := limit.Next(side, (reactive.Hi+solverError(reactive.Hi))/base, 0)
	for next := least; next <= most; next++ {
		sides = append(sides, next)
	}
	return sides
}

// encloseAll encloses each of the switchings at which the rounds can end.
func (s *switchings) encloseAll(ctx context.Context, final []switching) (enclosures []*enclosure, err error) {
	outputs := s.problem.Outputs
	if len(outputs) == 0 { // the rounds have proved all that is asked
		return []*enclosure{{}}, nil
	}
	for at := range final {
		e, err := s.enclose(ctx, final[at], outputs)
		if err != nil {
			return nil, s.explain(err, final[at])
		}
		for k, output := range outputs { // the rounds end only when no bus is past a limit
			if output.Quantity == sdk.QGen && s.Sums[output.Index].Limited {
				e.values[k] = s.withinLimits(output.Index, e.values[k])
			}
		}
		if len(final) > mostKept {
			e.dropProof()
		}
		enclosures = append(enclosures, e)
	}
	return enclosures, nil
}

// withinLimits cuts a bus's reactive power, in MVAr, down to what its limits allow. Bounds that lie wholly
// beyond them belong to a switching at which no scenario ends, and stay as they are.
func (s *switchings) withinLimits(bus int, reactive interval.Interval) interval.Interval {
	lower, upper := s.Sums[bus].Reactive.Lower*s.problem.BaseMVA, s.Sums[bus].Reactive.Upper*s.problem.BaseMVA
	allowed := interval.Interval{Lo: lower - grid.LatchTolerance - solverError(lower), Hi: upper + grid.LatchTolerance + solverError(upper)}
	if within := reactive.Intersect(allowed); !within.IsEmpty() {
		return within
	}
	return reactive
}

// enclose bounds some outputs with the buses held as a switching says.
func (s *switchings) enclose(ctx context.Context, state switching, outputs []sdk.Output) (*enclosure, error) {
	p := s.held(state)
	p.Outputs = outputs
	return enclose(ctx, s.prover, piece{Problem: p}, s.centres[state])
}

// held returns the problem with the switched buses as PQ buses, and no further switching.
func (s *switchings) held(state switching) *sdk.Problem {
	p, network := *s.problem, grid.Clone(s.problem.Balanced)
	p.Balanced, p.Limits, network.ReactiveLimits = network, nil, false
	switched := map[int]bool{} // by unit
	for k, bus := range s.Limited {
		if state.side(k) == 0 {
			continue
		}
		network.Buses[bus].Type = sdk.PQ
		for _, index := range s.Sums[bus].Units {
			unit := &network.Generators[index]
			limit := s.Rule.On(sdk.Range{Lower: unit.QMin, Upper: unit.QMax}, p.BaseMVA)
			unit.Power, switched[index] = complex(real(unit.Power), limit.At(state.side(k))), true
		}
	}
	p.Inputs = slices.Clone(p.Inputs)
	for k, input := range p.Inputs {
		p.Inputs[k].Effects = slices.DeleteFunc(slices.Clone(input.Effects), func(e sdk.Effect) bool { return e.Target == sdk.GenQ && switched[e.Index] })
	}
	return &p
}

func (s *switchings) explain(err error, state switching) error {
	failure, failed := errors.AsType[*proof.Failure](err)
	if !failed || strings.Trim(string(state), "0") == "" {
		return err
	}
	return &proof.Failure{Reason: fmt.Sprintf("with the generators at %s held at a reactive limit, %s",
		s.names(func(k int) bool { return state.side(k) != 0 }), failure.Reason)}
}

func (s *switchings) names(chosen func(k int) bool) string {
	var names []string
	for k, bus := range s.Limited {
		if chosen(k) {
			names = append(names, s.problem.Balanced.Buses[bus].Name)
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
