// Package batch solves many scenarios of one problem at once, side by side in the lanes of the CPU's
// vector registers, through one factorisation. docs/kernels.md says how.
//
// A lane's answer depends on the problem and its own scenario alone, to the bit, whichever kernels
// the CPU runs. The package imports the SDK's contract, its sparse LU and its power flow.
package batch

import (
	"errors"
	"fmt"
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/kernel"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// Lanes is the number of scenarios in a call to [Solver.Solve], on every CPU. Data is laid out by
// rows: value k of lane l is at [k*Lanes+l].
const Lanes = program.Lanes

const (
	defaultTolerance = 1e-8
	strips           = Lanes / kernel.Width
)

// Options change what a [Solver] solves. The zero value is the AC power flow as the problem states it.
type Options struct {
	// Tolerance is the largest mismatch that is accepted, in per unit; 1e-8 if it is 0. Beside a tiny
	// impedance it is raised to what rounding allows.
	Tolerance float64
	// DC solves the DC model of a balanced network. Outputs that the model lacks are NaN.
	DC bool
	// ActiveControls lets a feeder's regulators and capacitor controls act in each scenario. They always do
	// in a problem that has ActiveControls.
	ActiveControls bool
	// KeepStates makes [Solver.State] available, at some cost in speed.
	KeepStates bool
}

// Counts says how lanes were solved.
type Counts struct {
	Fast     int64 // by the vector iteration
	Newton   int64 // one at a time, after it gave up
	Unsolved int64
}

// Solver solves one problem's scenarios. It serves one goroutine; see [Solver.Clone].
type Solver struct {
	problem  *sdk.Problem
	options  Options
	kernels  *kernel.Set
	plan     program.Plan      // nil where there is no fast path
	steps    int               // that every lane takes before its mismatch is tested
	original *powerflow.Solver // only ever cloned

	engines [strips]program.Engine
	newton  *powerflow.Solver
	counts  Counts

	fast             [Lanes]bool
	states           [Lanes]sdk.State // of the other lanes
	scenario, values []float64
}

// New returns a solver for an assembled problem.
func New(p *sdk.Problem, options Options) (*Solver, error) {
	switch {
	case !(options.Tolerance >= 0) || math.IsInf(options.Tolerance, 1):
		return nil, fmt.Errorf("the tolerance is %v; give a positive one, or 0 for the default", options.Tolerance)
	case options.DC && options.KeepStates:
		return nil, errors.New("the DC model has no state to keep")
	case options.Tolerance == 0:
		options.Tolerance = defaultTolerance
	}
	options.ActiveControls = options.ActiveControls || p.ActiveControls
	s := &Solver{problem: p, options: options, kernels: kernel.Available()[0]}
	var err error
	if options.DC {
		_, err = powerflow.SolveDC(p)
	} else {
		s.original, err = powerflow.New(p)
	}
	if err != nil {
		return nil, err
	}
	if s.plan = newPlan(p, options); s.plan != nil {
		s.steps = usualSteps(p, s.plan.NewEngine(s.kernels, 1))
	}
	return s, nil
}

// Clone returns a solver for another goroutine, with counts of zero. It shares the factorisation.
func (s *Solver) Clone() *Solver {
	return &Solver{problem: s.problem, options: s.options, kernels: s.kernels, plan: s.plan, steps: s.steps, original: s.original}
}

// NewRows returns n rows of zeros, aligned for vector access. Any slice will do, but these are faster.
func NewRows(n int) []float64 { return program.Aligned[float64](n * Lanes) }

// Solve reads a row for each of the problem's inputs, and writes one for each of its outputs. A lane
// that the vector iteration cannot solve goes to Newton's method. If that fails too, the lane is not
// solved and its values are NaN. Solve panics if a slice is too short.
func (s *Solver) Solve(inputs, values []float64, solved *[Lanes]bool) {
	if len(inputs) < len(s.problem.Inputs)*Lanes || len(values) < len(s.problem.Outputs)*Lanes {
		panic("batch: Solve needs a row for every input and output")
	}
	if values == nil {
		values = []float64{} // an engine would take nil for a trial
	}
	for strip := 0; strip < strips && s.plan != nil; strip++ {
		first := strip * kernel.Width
		s.engine(strip).Solve(inputs[min(first, len(inputs)):], values[min(first, len(values)):], (*[kernel.Width]bool)(s.fast[first:]))
	}
	*solved = s.fast
	for lane, fast := range solved {
		if fast {
			s.counts.Fast++
		} else {
			solved[lane] = s.solveAlone(lane, inputs, values)
		}
	}
}

// engine returns a strip's working memory. Strips share it, and so the cache, unless states are kept.
func (s *Solver) engine(strip int) program.Engine {
	if !s.options.KeepStates {
		strip = 0
	}
	if s.engines[strip] == nil {
		s.engines[strip] = s.plan.NewEngine(s.kernels, s.steps)
	}
	return s.engines[strip]
}

// solveAlone is the fallback.
func (s *Solver) solveAlone(lane int, inputs, values []float64) bool {
	if s.scenario == nil {
		s.scenario, s.values = make([]float64, len(s.problem.Inputs)), make([]float64, len(s.problem.Outputs))
	}
	finite := true
	for k := range s.scenario {
		s.scenario[k] = inputs[k*Lanes+lane]
		finite = finite && math.Abs(s.scenario[k]) <= math.MaxFloat64
	}
	s.states[lane] = sdk.State{}
	solved := finite && s.solveScenario() == nil
	if solved {
		s.counts.Newton++
	} else {
		s.counts.Unsolved++
		for k := range s.values {
			s.values[k] = math.NaN()
		}
	}
	if solved && s.options.KeepStates {
		s.states[lane] = s.newton.State()
	}
	for k, value := range s.values {
		values[k*Lanes+lane] = value
	}
	return solved
}

func (s *Solver) solveScenario() error {
	if s.options.DC {
		values, err := powerflow.SolveDC(powerflow.Apply(s.problem, s.scenario))
		copy(s.values, values)
		return err
	}
	if s.newton == nil {
		s.newton = s.original.Clone()
	}
	solve := s.newton.Solve
	if s.options.ActiveControls {
		solve = s.newton.SolveControlled
	}
	if err := solve(s.scenario); err != nil {
		return err
	}
	s.newton.Values(s.values)
	return nil
}

// State returns a lane's solution from the last Solve, in the form that powerflow's Adopt takes. It is
// empty if the lane was not solved. State panics without [Options.KeepStates].
func (s *Solver) State(lane int) sdk.State {
	if !s.options.KeepStates {
		panic("batch: State needs Options.KeepStates")
	}
	if s.fast[lane] {
		return s.engines[lane/kernel.Width].State(lane % kernel.Width)
	}
	return s.states[lane]
}

// Counts returns how this solver's lanes have been solved so far.
func (s *Solver) Counts() Counts { return s.counts }
