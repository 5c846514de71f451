package remainder

import (
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/kernel"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// plan has each equation's g as a sum of parts: one for each of its devices, and one for all else. Each
// part may change by an equal share of the equation's tolerance.
type plan struct {
	*System
	mask, stopped         program.Row
	worstDevice, worstSum program.Row
	start                 *program.Program
	first, inject, change *program.Stream
	save, restore         *program.Stream
	sweep, finalSweep     program.Sweep
	outputsNeedStep       bool
}

// Plan factorises A.
func (s *System) Plan() (program.Plan, error) {
	lu, err := sparse.Factor(s.matrix.Matrix(len(s.unknowns)))
	if err != nil {
		return nil, err
	}
	p := &plan{System: s, mask: s.Real(), stopped: s.Real(), worstDevice: s.Real(), worstSum: s.Real(), start: s.NewProgram()}
	needed := p.needed()
	for j, x := range s.unknowns {
		if needed[j] {
			p.start.Sum(x, program.Form{})
		}
	}
	for _, d := range s.devices {
		p.mark(needed, d.U.Row, d.U.Row.Im())
	}
	p.sweep, p.finalSweep = program.NewFactors(lu).Sweeps(p.writeParts(), s.unknowns, needed)
	p.outputsNeedStep = s.Outputs.DependsOn(s.Step)

	p.save, p.restore = program.NewStream(p.stopped), program.NewStream(p.stopped)
	for _, x := range p.sweep.Results {
		kept := s.Real()
		p.save.Record().Rows(kept, x)
		p.restore.Record().Rows(x, kept)
	}
	return p, nil
}

// needed says which unknowns g depends on, other than as the devices' voltages.
func (p *plan) needed() []bool {
	needed := make([]bool, len(p.unknowns))
	for j, x := range p.unknowns {
		needed[j] = needed[j] || p.Step.Reads(x)
		for _, t := range p.right[j].Terms {
			p.mark(needed, t.Row)
		}
	}
	for _, d := range p.devices {
		p.mark(needed, d.P, d.Q)
	}
	return needed
}

func (p *plan) mark(byUnknown []bool, rows ...program.Row) {
	for _, r := range rows {
		if j, known := p.index[r]; known {
			byUnknown[j] = true
		}
	}
}

// writeParts writes the streams that compute the parts, and returns each equation's.
func (p *plan) writeParts() [][]program.Term {
	parts, rests := make([][]program.Term, len(p.unknowns)), make([]program.Row, len(p.devices))
	for k, d := range p.devices {
		rests[k] = p.Complex()
		for end, equation := range d.Ends {
			if i, known := p.index[equation]; known {
				parts[i] = append(parts[i], program.Term{Row: rests[k], Gain: signs[end]})
				parts[i+1] = append(parts[i+1], program.Term{Row: rests[k].Im(), Gain: signs[end]})
			}
		}
	}
	weight := func(i int) float64 {
		w := program.Margin * float64(len(parts[i])) / p.tolerances[i]
		return w * w
	}
	p.first = program.NewStream[program.Row]()
	p.inject, p.change = program.NewStream(p.worstDevice), program.NewStream(p.worstSum)
	for i, g := range p.right {
		if g.Constant != 0 {
			g = program.Form{Terms: g.Terms}.Add(g.Constant, program.Of(p.Constant(1)))
		}
		if g.Varies() {
			sum := p.Real()
			parts[i] = slices.Insert(parts[i], 0, program.Term{Row: sum, Gain: 1})
			p.change.Record().Rows(sum).Terms(g.Terms).Numbers(weight(i))
		}
	}
	for k, d := range p.devices {
		w := 0.0
		for _, equation := range d.Ends {
			if i, known := p.index[equation]; known {
				w = max(w, weight(i), weight(i+1))
			}
		}
		current, slope := d.linearise()
		p.first.Record().Rows(rests[k], d.P, d.Q).Complex(1 / cmplx.Conj(d.U.Offset)).Complex(current)
		p.inject.Record().Rows(d.U.Row).Complex(d.U.Offset).Rows(d.P, d.Q).Complex(current)
		p.inject.Numbers(slope[0][0], slope[1][0], slope[0][1], slope[1][1]).Rows(rests[k]).Numbers(w)
	}
	return parts
}

type engine struct {
	*plan
	memory   program.Memory
	progress program.Progress
}

func (p *plan) NewEngine(kernels *kernel.Set, leastSteps int) program.Engine {
	e := &engine{plan: p, memory: p.NewMemory(kernels)}
	e.progress = program.NewProgress(e.memory.Row(p.mask), leastSteps)
	return e
}

// Solve starts from x = 0. Every lane takes every step, so the solution of one that stops before the
// others is put aside until the end.
func (e *engine) Solve(inputs, values []float64, solved *[program.Width]bool) {
	m := &e.memory
	m.Run(e.Setup, inputs, nil)
	m.Run(e.start, nil, nil)
	e.progress.Start(solved)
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
		if e.outputsNeedStep {
			m.Run(e.Step, nil, nil)
		}
	}
	m.Sweep(e.finalSweep)
	m.Run(e.Outputs, inputs, values)
	for _, g := range e.Guards {
		for l, reading := range m.Row(g.Row) {
			solved[l] = solved[l] && g.Lower < reading && reading < g.Upper
		}
	}
}

// evaluate finds g, and how much it has changed.
func (e *engine) evaluate(devices kernel.ID, stream *program.Stream) {
	e.memory.Run(e.Step, nil, nil)
	e.memory.Call(devices, stream)
	e.memory.Call(kernel.Change, e.change)
}

// judge marks the lanes that stop at this step, and reports whether there are any.
func (e *engine) judge() (found bool) {
	devices, sums, stopped := e.memory.Row(e.worstDevice), e.memory.Row(e.worstSum), e.memory.Row(e.stopped)
	for l, working := range *e.progress.Mask {
		if working != 0 {
			e.progress.Judge(l, max(devices[l], sums[l]))
		}
		stopped[l] = working - e.progress.Mask[l]
		found = found || stopped[l] != 0
	}
	return found
}

func (e *engine) Steps() [program.Width]int { return e.progress.Steps }

func (e *engine) State(lane int) sdk.State {
	return e.System.State(func(r program.Row) float64 { return e.memory.Row(r)[lane] })
}
