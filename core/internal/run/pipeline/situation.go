package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/outage"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/sdk"
)

// mostPoints keeps a plan's own lists within memory.
const mostPoints = 100_000

// situation is a time and an outage. The zero value is the network as its file has it.
type situation struct {
	settings []study.Setting
	timed    bool
	time     int
	outage   *outage.Outage // nil for the intact network
}

// calendar is a network's times and outages, with the network at the last time that was asked for.
type calendar struct {
	timetable  *problem.Timetable
	situations []situation
	digest     []byte // of all that they say

	time    int
	network *network.Network
	failure error
}

// calendar returns the times and outages of the network that was loaded last: each outage at each time.
func (p *Plan) calendar(s *study.Study) (_ *calendar, err error) {
	if p.made.calendar != nil {
		return p.made.calendar, nil
	}
	net, c := p.made.network, &calendar{situations: []situation{{}}, time: -1}
	if s.Times != nil {
		if c.timetable, err = problem.Times(net, s.Times); err != nil {
			return nil, err
		}
		c.listTimes()
		if !p.prepared {
			p.warn(c.timetable.Warnings...)
			p.record(c.timetable.Files)
			c.digest = digestTimes(c.timetable)
		}
	}
	if s.Outages != nil {
		outages, err := problem.Outages(net, s.Outages)
		if err != nil {
			return nil, err
		}
		if len(c.situations)*(len(outages)+1) > mostPoints {
			return nil, s.Outages.Fault("outages: %d outages at %d times are more than the %d points that a run may have; list fewer", len(outages), len(c.situations), mostPoints)
		}
		c.crossWith(outages)
		written, _ := json.Marshal([]any{outages, s.Outages.Loading, s.Outages.VM, s.Outages.Rating}) // as the study's record does
		c.digest = append(c.digest, written...)
	}
	p.made.calendar = c
	return c, nil
}

func (c *calendar) listTimes() {
	c.situations = nil
	for k, name := range c.timetable.Names {
		c.situations = append(c.situations, situation{settings: []study.Setting{{Name: results.TimeSetting, Value: name}}, timed: true, time: k})
	}
}

func (c *calendar) crossWith(outages []outage.Outage) {
	var crossed []situation
	for _, at := range c.situations {
		add := func(name string, out *outage.Outage) {
			settings := append(slices.Clip(at.settings), study.Setting{Name: results.OutageSetting, Value: name})
			crossed = append(crossed, situation{settings, at.timed, at.time, out})
		}
		add(outage.Intact, nil)
		for k := range outages {
			add(outages[k].Name, &outages[k])
		}
	}
	c.situations = crossed
}

// checkTimes states the inputs at every time, where a value of zero could leave out one that the study names.
func (c *calendar) checkTimes(net *network.Network, s *study.Study) error {
	if c.timetable == nil || s.Correlations == nil && !slices.ContainsFunc(s.Uncertainty, func(e study.Entry) bool { return e.Follows != nil }) {
		return nil
	}
	for k, name := range c.timetable.Names {
		if err := problem.CheckInputs(outage.WithValues(net, c.timetable.Values(k)), s); err != nil {
			return fmt.Errorf("at the time %s: %w", name, err)
		}
	}
	return nil
}

// unsolved is why a situation has no nominal solution.
type unsolved struct{ error }

// situate returns a point's network and problem under a choice of controls.
func (p *Plan) situate(ctx context.Context, point *point, controls string) (results.Point, error) {
	net, stated, err := p.state(ctx, point.sweep, controls)
	at, in := results.Point{Network: net, Problem: stated}, point.situation
	if err != nil || !in.timed && in.outage == nil {
		return at, err
	}
	c, err := p.calendar(point.sweep.Study)
	if err != nil {
		return at, err
	}
	if in.timed {
		at.Hours = c.timetable.Hours[in.time]
	}
	for k := 0; in.timed && in.time == 0 && in.outage == nil && k < len(stated.Outputs); k++ {
		at.Baseline = append(at.Baseline, stated.Outputs[k].Nominal)
	}
	err = c.situate(&at, in, withControls(point.sweep.Study, controls), func(built *sdk.Problem) error {
		err := p.assemble(ctx, built)
		if err != nil && (built.Solver == "" || errors.Is(err, errSolverGaveUp)) {
			return unsolved{err}
		}
		return err
	})
	if finding, is := errors.AsType[unsolved](err); is {
		// It keeps the outputs of the file's network, so that every point has some.
		bare := *stated
		bare.Limits = nil
		at.Network, at.Problem, at.Unsolved, err = net, &bare, finding.Error(), nil
	}
	return at, err
}

// situate takes a point from the file's network to a time and an outage.
func (c *calendar) situate(at *results.Point, in situation, s *study.Study, assemble func(*sdk.Problem) error) (err error) {
	if in.timed && c.time != in.time {
		c.time = in.time
		c.network, c.failure = c.timetable.At(at.Network, in.time)
	}
	if in.timed {
		if at.Network = c.network; c.failure != nil {
			return unsolved{c.failure}
		}
	}
	if in.outage == nil {
		at.Problem, err = problem.BuildAt(at.Network, s, assemble)
		return err
	}
	left, err := in.outage.Apply(at.Network, at.Problem.Nominal.Voltages)
	if err != nil {
		return unsolved{err}
	}
	at.LostLoad, at.LostGeneration = left.LostLoad, left.LostGeneration
	at.Problem, err = problem.BuildAfter(at.Network, left, s, assemble)
	at.Network = left.Network
	return err
}
