package montecarlo

import (
	"context"
	"math"
	"slices"
)

// firstStateFormat is that of version 1.0.0. It has the layout of stateFormat, but its fingerprint rests
// on the last bits of that version's arithmetic, and its importance weights on other centres.
const firstStateFormat = "gridhull montecarlo state 1\n"

// upgrade makes a state of the first format one of this run, if it is of the same samples. That it tells
// by solving again the block in which the state met an extreme.
func (e *experiment) upgrade(ctx context.Context, s *state) error {
	s.Fingerprint = e.state.Fingerprint
	for k, x := range s.Tally.Extremes {
		if !e.bins.varies(k/2) || math.IsInf(x.Value, 0) {
			continue
		}
		if x.Block < 0 || x.Block >= e.plan.stages[e.plan.plain-1].end {
			return errForeign
		}
		value := [2]float64{-x.Value, x.Value}[k%2]
		scenario, err := e.worker(0).findSample(ctx, e.plan.block(x.Block), k/2, value)
		if err == nil && scenario == nil {
			err = errForeign
		}
		return err
	}
	return nil
}

// restartImportance takes an upgraded checkpoint back to the end of its plain samples, if it went on from
// there with other centres.
func (e *experiment) restartImportance() {
	if s := &e.state; e.tilt != nil && s.Stage >= e.plan.plain {
		s.Stage, s.Next, s.Dropped = e.plan.plain, 0, nil
		clear(s.Tally.Weights)
		clear(s.Tally.Swaps)
	}
}

// redoImportance replaces the weights of merged parts, of which some were upgraded.
func (e *experiment) redoImportance(ctx context.Context) error {
	k := slices.IndexFunc(e.plan.stages, func(s *stage) bool { return s.name == importanceStage })
	clear(e.state.Tally.Weights)
	if k < 0 {
		return nil
	}
	s := e.plan.stages[k]
	e.state.Next = s.first
	q := &queue{experiment: e, stage: s, first: s.first, end: s.end}
	for e.state.Next < s.end {
		if err := q.drain(ctx, nextCheckpoint()); err != nil {
			return err
		}
	}
	return nil
}
