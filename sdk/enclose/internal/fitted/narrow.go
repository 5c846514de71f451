package fitted

import (
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
)

// narrow bounds the core's arguments again and again, with planes that fit ever better, while that pays.
// From here on, controls are on their steps and switches are 0 or 1.
func (e *Engine) narrow(r *Region) error {
	const mostPasses, worthAnother = 12, 0.004
	for range mostPasses {
		before := r.Clone()
		if err := r.applyRules(); err != nil {
			return err
		}
		x, err := e.relax(r, false)
		if err != nil {
			return err
		}
		c, _, err := x.cutsOf(&e.workers[0], r.polygons(), r.Imposed)
		if err != nil {
			return err
		}
		doubtful, others := r.byDoubt()
		for _, rows := range [][]int{doubtful, others} {
			if err := e.shrink(x, c, rows, stepsWithin(programsPerPass, x, c, len(rows))); err != nil {
				return err
			}
		}
		if e.countPass(); !(r.gainOn(before, doubtful) > 2*worthAnother || r.gainOn(before, others) > worthAnother) {
			break
		}
	}
	return r.applyRules()
}

func (r *Region) polygons() []polygon { return append(r.controlPolygons(), r.switchPolygons()...) }

// byDoubt returns the arguments of the controls and switches that could still be decided, and the others
// that depend on more than the inputs.
func (r *Region) byDoubt() (doubtful, others []int) {
	for _, c := range r.Model.Controls {
		if r.inDoubt(c) {
			doubtful = append(doubtful, c.Along)
		}
		if c.Position >= 0 && (r.inDoubt(c) || c.Steps != nil) {
			doubtful = append(doubtful, c.Position)
		}
	}
	for _, s := range r.Model.Switches {
		if r.undecided(s) {
			doubtful = append(doubtful, s.Value.Index())
			for _, c := range s.Conditions {
				doubtful = append(doubtful, c.Argument)
			}
		}
	}
	slices.Sort(doubtful)
	for k, form := range r.Model.Arguments {
		if _, isDoubtful := slices.BinarySearch(doubtful, k); !isDoubtful && !ofInputs(form) {
			others = append(others, k)
		}
	}
	return doubtful, others
}

// shrink narrows some arguments to their bounds under cuts.
func (e *Engine) shrink(x *relaxation, c *cuts, arguments []int, steps int) error {
	bounds, err := e.bound(x, c, arguments, steps)
	for k := 0; k < len(arguments) && err == nil; k++ {
		err = x.region.meet(arguments[k], bounds[k])
	}
	return err
}

// gainOn returns the share by which some arguments' bounds have shrunk, on average.
func (r *Region) gainOn(before *Region, arguments []int) (gain float64) {
	const noise = 1e-7
	for _, k := range arguments {
		old := before.Arguments[k].Width()
		gain += (old - r.Arguments[k].Width()) / (old + noise) / float64(len(arguments))
	}
	return gain
}

// boundOutputs bounds the arguments that only outputs use, stage by stage. Cuts are spent on the outputs
// themselves, as the other arguments only size remainders.
func (e *Engine) boundOutputs(r *Region) error {
	m := r.Model
	isPiece := make([]bool, len(m.Arguments))
	pieces := 0
	for _, output := range m.Outputs {
		for _, piece := range output.Pieces {
			isPiece[piece], pieces = true, pieces+1
		}
	}
	if err := r.applyRules(); err != nil {
		return err
	}
	var inCore []int
	for k := range m.Core.Arguments {
		if isPiece[k] {
			inCore = append(inCore, k)
		}
	}
	for _, stage := range append([][]int{inCore}, proof.OutputStages(m)...) {
		if len(stage) == 0 {
			continue
		}
		x, err := e.relax(r, false)
		if err != nil {
			return err
		}
		c, _, err := x.cutsOf(&e.workers[0], r.polygons(), r.Imposed)
		if err != nil {
			return err
		}
		if err := e.shrink(x, c, slices.DeleteFunc(slices.Clone(stage), func(k int) bool { return isPiece[k] }), 0); err != nil {
			return err
		}
		stage = slices.DeleteFunc(stage, func(k int) bool { return !isPiece[k] })
		if err := e.shrink(x, c, stage, stepsWithin(programsForOutputs, x, c, pieces)); err != nil {
			return err
		}
		e.countPass()
	}
	return r.takePlainValues()
}

// takePlainValues narrows each output that is a multiple of one symbol to that symbol's plain interval value.
// Over a wide region that can beat a plane plus a remainder: a square is never negative, for one.
func (r *Region) takePlainValues() error {
	machine := model.NewDerivatives()
	for _, output := range r.Model.Outputs {
		for _, piece := range output.Pieces {
			if value, known := r.Model.PlainValue(machine, piece, r.Argument); known {
				if err := r.meet(piece, value); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
