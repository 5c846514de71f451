package balanced

import (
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
	if p.limits != nil {
		c.switches = &switches{limits: p.limits, memory: &c.memory, lu: p.limits.lu.Clone(), columns: make([][]float64, len(p.limits.buses))}
		leastSteps = 1 // the usual count spans several rounds of switching
	}
	c.progress = program.NewProgress(c.memory.Row(p.mask), leastSteps)
	return c
}

func (c *chord) Solve(inputs, values []float64, solved *[program.Width]bool) {
	m := &c.memory
	m.Run(c.setup, inputs, nil)
	c.progress.Start(solved)
	if c.switches != nil {
		c.switches.reset()
	}
	id, turn := kernel.Turn, c.turn
	if c.guess != nil {
		m.Call(kernel.Narrow, c.guess)
		id, turn = kernel.TurnFirst, c.firstTurn
	} else {
		m.Call(c.mismatchKernel, c.mismatch)
	}
	for ; !c.progress.Done(); id, turn = kernel.Turn, c.turn {
		c.step(id, turn)
		m.Call(c.mismatchKernel, c.mismatch)
		if c.progress.Step() {
			c.judge()
		}
	}
	if values != nil {
		m.Run(c.out, inputs, values)
	}
}

func (c *chord) step(id kernel.ID, turn *program.Stream) {
	m := &c.memory
	if c.switches != nil && c.switches.any {
		c.switches.compensate(c.sweep, c.progress.Mask)
	}
	m.Sweep(c.sweep)
	m.Call(id, turn)
	if !c.spread.Empty() {
		m.Call(kernel.Accumulate, c.spread)
	}
}

func (c *chord) judge() {
	c.memory.Call(kernel.Worst, c.measure)
	for l, worst := range c.memory.Single(c.worst) {
		if c.progress.Mask[l] == 0 {
			continue
		}
		mismatch := float64(worst)
		if c.switches != nil {
			var switched bool
			if mismatch, switched = c.switches.check(l, mismatch); switched {
				c.progress.Restart(l)
				continue
			}
		}
		c.progress.Judge(l, mismatch)
	}
}

func (c *chord) Steps() [program.Width]int { return c.progress.Steps }

func (c *chord) State(lane int) sdk.State {
	state := c.state(func(r program.Row) float64 { return c.memory.Row(r)[lane] })
	for island, row := range c.imbalance {
		state.Imbalance[island] = c.memory.Row(row)[lane]
	}
	if c.switches != nil && len(c.switches.lanes[lane].buses) > 0 {
		state.AtLimit = make([]int, len(c.Buses))
		for _, b := range c.switches.lanes[lane].buses {
			state.AtLimit[b.bus] = b.side
		}
	}
	return state
}
