package witness

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// HasPositions reports whether a witness of the problem needs the positions of taps or capacitors. Where they
// rest depends on their history, so the search chooses them along with the inputs.
func HasPositions(p *sdk.Problem) bool {
	return p.ActiveControls && p.Feeder != nil && len(p.Feeder.Controls.Regulators)+len(p.Feeder.Controls.Capacitors) > 0
}

// programCost is the work of touching one entry in a linear program, in solves times the Jacobian's entries.
const programCost = 0.01

// restSearch is the search among states of rest.
type restSearch struct {
	*search
	controls *grid.Controls
	levers   []lever
	middle   point
}

// searchAtRest pursues each goal in turn, while the budget lasts. Every state found serves all the goals.
func (s *search) searchAtRest(ctx context.Context) error {
	r := &restSearch{search: s, controls: grid.NewControls(s.problem.Feeder)}
	r.middle, _ = s.survey()
	r.measureLevers()
	r.startFromTheEnds()
	order := s.priorityOrder()
	const outputsPerWave = 16
	for len(order) > 0 && s.spent < s.budget {
		outputs := order[:min(len(order), outputsPerWave)]
		order = order[len(outputs):]
		err := s.wave(ctx, 2*len(outputs), func(w *worker, task int) { r.pursue(w, goalOf(outputs[task/2], Side(task%2))) })
		if err != nil {
			return err
		}
	}
	s.Unsearched = len(order)
	return nil
}

// measureLevers moves each tap and bank by one step, in the middle of the box.
func (r *restSearch) measureLevers() {
	w := r.worker(0)
	w.solver.Adopt(r.middle.scenario, r.middle.state)
	p := planner{controls: r.controls, position: r.controls.Complete(r.middle.state.Position)}
	readings := w.solver.Readings()
	for k, regulator := range r.controls.Regulators {
		if first := slices.IndexFunc(regulator.Gang, func(other int) bool { return !r.controls.Regulators[other].Locked }); first >= 0 && regulator.Gang[first] == k {
			p.levers = append(p.levers, lever{regulator: k, capacitor: -1})
		}
	}
	for k, bank := range r.controls.Capacitors {
		if len(bank.Steps) > 1 {
			p.levers = append(p.levers, lever{regulator: -1, capacitor: k})
		}
	}
	travel := p.travel()
	for k := range p.levers {
		l, steps := &p.levers[k], make([]float64, len(p.levers))
		steps[k] = -1
		if travel[k].Upper > 0 || l.capacitor >= 0 && p.position.Closed[l.capacitor] == 0 {
			steps[k] = 1
		}
		l.readings, l.values = make([]float64, len(readings)), make([]float64, len(w.values))
		if moved := p.moved(steps); w.solver.SolveAt(r.middle.scenario, &moved) == nil {
			w.solver.Values(l.values)
			floats.Scale(steps[k], floats.SubTo(l.values, l.values, r.middle.values))
			floats.Scale(steps[k], floats.SubTo(l.readings, w.solver.Readings(), readings))
		}
	}
	r.levers, r.spent = p.levers, r.spent+float64(len(p.levers))
}

// startFromTheEnds lets the controls come to rest from their lowest and from their highest positions. That
// finds states which no small change leads to, such as a regulator that has run away.
func (r *restSearch) startFromTheEnds() {
	w, p := r.worker(0), planner{controls: r.controls, levers: r.levers, position: r.controls.Complete(nil)}
	for _, side := range []Side{Lower, Upper} {
		steps := make([]float64, len(r.levers))
		for k, travel := range p.travel() {
			steps[k] = side.Sign() * height(travel, side)
			if bank := r.levers[k].capacitor; bank >= 0 {
				steps[k] = float64(int(side)*(len(r.controls.Capacitors[bank].Steps)-1) - p.position.Closed[bank])
			}
		}
		for _, scenario := range Probes(r.problem)[2:] {
			w.comeToRest(scenario, p.moved(steps))
		}
	}
	r.merge(w.reap())
}

// comeToRest lets the controls come to rest from a position, and lets that state improve every output.
func (w *worker) comeToRest(scenario []float64, from sdk.Position) bool {
	const loopCost = 2
	w.cost += loopCost
	return w.record(scenario, w.solver.SolveFrom(scenario, &from) == nil)
}

// pursue goes to the corner that suits a goal while the regulators hold their bands, lets the controls come to
// rest there, and then trades inputs against whole steps.
func (r *restSearch) pursue(w *worker, g goal) {
	if r.nearBound(g) {
		return
	}
	w.solver.Adopt(r.middle.scenario, r.middle.state)
	p := &planner{controls: r.controls, levers: r.levers, box: r.box}
	defer func() { w.cost += p.simplex.Work * programCost / float64(len(r.problem.Jacobian.Matrix.Values)) }()
	r.linearise(w, p, g, r.middle.scenario)
	start, slopes := p.regulated()
	width := linearWidth(r.box, slopes)
	if g.side() == Upper && r.options.Drivers > 0 && width > noise(r.middle.values[g.output()]) {
		r.drivers[g.output()] = topDrivers(r.box, slopes, width, r.options.Drivers)
	}
	at := foothold{r.middle.scenario, r.middle.state, g.side().Sign() * r.middle.values[g.output()]}
	reach := 1.0
	if !w.comeToRest(start.scenario, p.moved(start.steps)) || !at.advance(w, g, start.scenario) {
		reach = 0.25
	}
	const mostRounds, mostGains = 8, 3
	tolerance := 5 * worthASolve * max(width, r.width(g.output()))
	for round, gains := 0, 0; round < mostRounds && gains < mostGains; round++ {
		if reach < 1 { // the solver may have moved on
			w.solver.Adopt(at.scenario, at.state)
		}
		r.linearise(w, p, g, at.scenario)
		p.box = around(r.box, at.scenario, reach)
		next, found := p.best(tolerance, 4+3*len(r.levers))
		if !found || !(at.height+next.gain > w.best(g)+tolerance) {
			return
		}
		// A step that gains nothing has passed a peak inside the box, as the least loading is.
		if scenario := r.carryOut(w, p, next); scenario == nil || !at.advance(w, g, scenario) {
			reach /= 3
		} else if reach == 1 {
			gains++
		}
	}
}

// foothold is the best state of rest that one goal's own search has reached.
type foothold struct {
	scenario []float64
	state    sdk.State
	height   float64
}

// advance moves to the solver's last solution if that is higher.
func (f *foothold) advance(w *worker, g goal, scenario []float64) bool {
	height := g.side().Sign() * w.solver.Value(g.output())
	if !(height > f.height) {
		return false
	}
	*f = foothold{scenario, w.solver.State(), height}
	return true
}

// around returns the part of a box that is within a share of each range's width from a scenario.
func around(box []sdk.Range, scenario []float64, reach float64) []sdk.Range {
	if reach == 1 {
		return box
	}
	near := slices.Clone(box)
	for k, r := range box {
		step := reach * (r.Upper - r.Lower)
		near[k] = sdk.Range{Lower: max(scenario[k]-step, r.Lower), Upper: min(scenario[k]+step, r.Upper)}
	}
	return near
}

// linearise turns the planner to the solver's last solution.
func (r *restSearch) linearise(w *worker, p *planner, g goal, scenario []float64) {
	gradient := func(output int) []float64 {
		slopes := make([]float64, len(r.box), len(r.box)+len(r.levers))
		if w.cost += adjointCost; w.solver.Gradient(output, slopes) != nil {
			clear(slopes)
		}
		return slopes
	}
	w.cost += factorCost
	p.scenario, p.readings, p.position = scenario, w.solver.Readings(), r.controls.Complete(w.solver.State().Position)
	p.slopes, p.margin, p.gains = map[int][]float64{}, 0.002, gradient(g.output())
	p.slopeOf = func(reading int) []float64 { return gradient(len(r.problem.Outputs) + reading) }
	for _, l := range r.levers {
		p.gains = append(p.gains, l.values[g.output()])
	}
	floats.Scale(g.side().Sign(), p.gains)
}

// carryOut solves a plan with its positions held, and corrects the inputs for what the linear model missed,
// until no control would move. It returns the scenario of the state of rest that it ends in, or nil.
func (r *restSearch) carryOut(w *worker, p *planner, next plan) []float64 {
	const corrections = 3
	position, held := p.moved(next.steps), make([]sdk.Range, len(r.levers))
	for range corrections {
		if w.solver.SolveAt(next.scenario, &position) != nil {
			break
		}
		if w.solver.Acting() == "" {
			w.record(next.scenario, true)
			return next.scenario
		}
		w.cost++
		p.scenario, p.readings, p.position, p.margin = next.scenario, w.solver.Readings(), position, 2*p.margin
		corrected, feasible := p.relax(held, p.bands(held))
		if !feasible {
			break
		}
		next = corrected
	}
	if w.comeToRest(next.scenario, position) {
		return next.scenario
	}
	return nil
}
