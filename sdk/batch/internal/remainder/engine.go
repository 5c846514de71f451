package remainder

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/kernel"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
)

type engine struct {
	*Plan
	memory   program.Memory
	progress program.Progress
	controls Controls // nil where none acts
}

// NewEngine returns working memory for the plan.
func (p *Plan) NewEngine(kernels *kernel.Set, leastSteps int) program.Engine {
	e := &engine{Plan: p, memory: p.NewMemory(kernels)}
	if p.NewControls != nil {
		e.controls, leastSteps = p.NewControls(&e.memory), 1 // the usual count spans several rounds of moves
	}
	e.progress = program.NewProgress(e.memory.Row(p.mask), leastSteps)
	e.progress.Setbacks = p.Setbacks
	return e
}

// Solve starts from x = 0. Every lane takes every step, so the solution of one that stops before the
// others is put aside until the end.
func (e *engine) Solve(inputs, values []float64, solved *[program.Width]bool) {
	m := &e.memory
	m.Run(e.Setup, inputs, nil)
	m.Run(e.start, nil, nil)
	e.progress.Start(solved)
	if e.controls != nil {
		e.controls.Start()
	}
	e.evaluate(kernel.InjectFirst, e.first)
	var early [program.Width]float64
	anyEarly := false
	for !e.progress.Done() {
		m.Sweep(e.sweep)
		e.evaluate(kernel.Inject, e.inject)
		if e.progress.Step() && e.judge() && !e.progress.Done() {
			m.Call(kernel.Adopt, e.save)
			for l, stopped := range m.Row(e.stopped) {
				early[l] += stopped
			}
			anyEarly = true
		}
	}
	if values == nil {
		return
	}
	if anyEarly {
		*m.Row(e.stopped) = early
		m.Call(kernel.Adopt, e.restore)
		if e.outputsNeedStep || e.controls != nil {
			m.Run(e.Step, nil, nil)
			m.Run(e.Controls, nil, nil)
		}
	}
	m.Sweep(e.finalSweep)
	m.Run(e.Outputs, inputs, values)
}

// evaluate finds g, and how much it has changed.
func (e *engine) evaluate(devices kernel.ID, stream *program.Stream) {
	e.memory.Run(e.Step, nil, nil)
	e.memory.Call(devices, stream)
	e.evaluateOthers()
}

func (e *engine) evaluateOthers() {
	if e.controls != nil {
		e.memory.Run(e.Controls, nil, nil)
		e.controls.Follow()
	}
	e.memory.Call(kernel.Change, e.change)
}

// judge lets the controls act, marks the lanes that stop at this step, and reports whether there are any.
func (e *engine) judge() (found bool) {
	devices, sums, stopped := e.memory.Row(e.worstDevice), e.memory.Row(e.worstSum), e.memory.Row(e.stopped)
	moved := false
	for l, working := range *e.progress.Mask {
		if working != 0 {
			moved = e.judgeLane(l, devices[l], sums[l]) == Moved || moved
		}
		stopped[l] = working - e.progress.Mask[l]
		found = found || stopped[l] != 0
	}
	if moved {
		e.evaluateOthers() // it comes out the same in the lanes that have not moved
	}
	return found
}

// judgeLane takes the squares of a lane's mismatch.
func (e *engine) judgeLane(lane int, devices, others float64) Decision {
	decision, worst := AtRest, max(devices, others)
	if e.controls != nil && worst <= math.MaxFloat64 {
		decision = e.controls.Decide(lane, Mismatch{math.Sqrt(devices), math.Sqrt(others)})
	}
	switch decision {
	case AtRest:
		e.progress.Judge(lane, worst)
	case Unsure:
		e.progress.Persist(lane, worst)
	case Moved:
		e.progress.Restart(lane)
	case Hunting:
		e.progress.Stop(lane, false)
	}
	return decision
}

func (e *engine) Steps() [program.Width]int { return e.progress.Steps }

func (e *engine) State(lane int) sdk.State {
	state := e.System.State(func(r program.Row) float64 { return e.memory.Row(r)[lane] })
	if e.controls != nil {
		e.controls.Describe(lane, &state)
	}
	return state
}
