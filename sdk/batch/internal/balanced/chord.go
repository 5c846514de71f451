package balanced

import (
	"math"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/kernel"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
)

// chord runs a polar plan.
type chord struct {
	*polar
	memory   program.Memory
	progress program.Progress
	switches *switches // nil if no bus can switch
}

func (p *polar) NewEngine(kernels *kernel.Set, leastSteps int) program.Engine {
	c := &chord{polar: p, memory: p.NewMemory(kernels)}
	if len(p.Limited) > 0 {
		c.switches, leastSteps = p.newSwitches(&c.memory), 1 // the usual count spans several rounds of switching
	}
	c.progress = program.NewProgress(c.memory.Row(p.mask), leastSteps)
	return c
}

func (c *chord) Solve(inputs, values []float64, solved *[program.Width]bool) {
	m := &c.memory
	m.Run(c.setup, inputs, nil)
	c.progress.Start(solved)
	if c.switches != nil {
		c.switches.start()
	}
	id, turn := kernel.Turn, c.turn
	if c.guess != nil {
		m.Call(kernel.Narrow, c.guess)
		id, turn = kernel.TurnFirst, c.firstTurn
	} else {
		c.findMismatch()
	}
	for ; !c.progress.Done(); id, turn = kernel.Turn, c.turn {
		c.step(id, turn)
		c.findMismatch()
		if c.progress.Step() {
			c.judge()
		}
	}
	if values != nil {
		m.Run(c.out, inputs, values)
	}
}

func (c *chord) findMismatch() {
	c.memory.Run(c.loads, nil, nil)
	c.memory.Call(c.mismatchKernel, c.mismatch)
}

func (c *chord) step(id kernel.ID, turn *program.Stream) {
	m := &c.memory
	m.Forward(c.sweep)
	if c.switches != nil {
		c.switches.solveBorders(c.progress.Mask)
	}
	m.Backward(c.sweep)
	m.Call(id, turn)
	if !c.spread.Empty() {
		m.Call(kernel.Accumulate, c.spread)
	}
}

func (c *chord) judge() {
	c.memory.Call(kernel.Worst, c.measure)
	if c.switches != nil {
		c.judgeWithLimits()
		return
	}
	for l, worst := range c.memory.Single(c.worst) {
		if c.progress.Mask[l] != 0 {
			c.progress.Judge(l, float64(worst))
		}
	}
}

func (c *chord) judgeWithLimits() {
	s := c.switches
	s.check(c.memory.Single(c.worst), c.progress.Mask)
	if s.stale {
		c.findMismatch() // it comes out the same in the lanes that have not changed
	}
	s.openBorders()
	for l, working := range c.progress.Mask {
		switch {
		case working == 0:
		case !s.switched[l] || math.IsNaN(s.mismatch[l]):
			c.progress.Judge(l, s.mismatch[l])
		case s.Rule == grid.ReleaseLimits && s.rounds[l] == grid.JointRounds:
			c.progress.Stop(l, false)
		default:
			s.rounds[l]++
			c.progress.Restart(l)
		}
	}
}

func (c *chord) Steps() [program.Width]int { return c.progress.Steps }

func (c *chord) State(lane int) sdk.State {
	state := c.state(func(r program.Row) float64 { return c.memory.Row(r)[lane] })
	for island, row := range c.imbalance {
		state.Imbalance[island] = c.memory.Row(row)[lane]
	}
	for k := 0; c.switches != nil && k < len(c.switches.buses); k++ {
		if bus := &c.switches.buses[k]; bus.sides[lane] != 0 {
			if state.AtLimit == nil {
				state.AtLimit = make([]int, len(c.Buses))
			}
			state.AtLimit[bus.bus] = bus.sides[lane]
		}
	}
	return state
}
