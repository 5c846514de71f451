// Package fitted encloses the solutions of a model whose laws bend or jump, whose controls act, or whose
// box is too wide for package proof. docs/proofs.md has the argument.
//
// It works on regions. Over a region each symbol gets a plane that is fitted to it, and a remainder. That
// makes the model linear in the inputs and the remainders, and each argument is bounded as in package proof.
// What the planes leave out, such as the shape of a control's set of rest, comes back as inequalities, whose
// multipliers a linear program chooses. Uniqueness is not shown, and with controls it does not hold.
//
// The package knows no power flow. It imports the model, the proof and the SDK's number types.
package fitted

import (
	"errors"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// ErrEmpty says that a region holds no state of rest.
var ErrEmpty = errors.New("no state of rest")

// Region is a set of solutions, with bounds on them.
type Region struct {
	Model     *model.Model
	Box       []sdk.Range         // the problem's inputs, then the model's own
	Arguments []interval.Interval // the whole line until one has been bounded
	States    []interval.Interval
	// Imposed lists the arguments whose bounds do not follow from the equations: they define the region,
	// or come from the steps of a control.
	Imposed []int
}

// Argument returns the bounds of an argument.
func (r *Region) Argument(argument int) interval.Interval { return r.Arguments[argument] }

// Clone returns a copy that can be narrowed on its own.
func (r *Region) Clone() *Region {
	return &Region{r.Model, slices.Clone(r.Box), slices.Clone(r.Arguments), r.States, slices.Clone(r.Imposed)}
}

// Restrict returns a copy with one output, and nothing that only others need.
func (r *Region) Restrict(output int) *Region {
	small, origins := r.Model.Restrict(output)
	restricted := &Region{Model: small, Box: slices.Clone(r.Box), States: r.States, Imposed: slices.Clone(r.Imposed)}
	for _, origin := range origins {
		restricted.Arguments = append(restricted.Arguments, r.Arguments[origin])
	}
	return restricted
}

// Impose keeps the solutions in which an argument is within some bounds.
func (r *Region) Impose(argument int, bounds interval.Interval) error {
	if r.Arguments[argument].Subset(bounds) {
		return nil
	}
	if !slices.Contains(r.Imposed, argument) {
		r.Imposed = append(r.Imposed, argument)
	}
	return r.meet(argument, bounds)
}

// meet narrows an argument to other bounds on it.
func (r *Region) meet(argument int, bounds interval.Interval) error {
	old := r.Arguments[argument]
	if bounds.Lo > old.Hi || bounds.Hi < old.Lo || bounds.Lo > bounds.Hi {
		return ErrEmpty
	}
	if bounds.Lo > old.Lo {
		r.Arguments[argument].Lo = bounds.Lo
	}
	if bounds.Hi < old.Hi {
		r.Arguments[argument].Hi = bounds.Hi
	}
	return nil
}

// ofInputs reports whether a form has no variables but inputs.
func ofInputs(form model.Form) bool {
	return !slices.ContainsFunc(form.Terms, func(t model.Term) bool { return t.Kind != model.Input })
}

// overBox encloses a form of the inputs.
func (r *Region) overBox(form model.Form) interval.Interval {
	sum := form.Constant
	for _, term := range form.Terms {
		sum = sum.Add(term.Gain.Mul(interval.New(r.Box[term.Index].Lower, r.Box[term.Index].Upper)))
	}
	return sum
}

// applyRules narrows the region by what each control and switch says of itself.
func (r *Region) applyRules() error {
	for _, c := range r.Model.Controls {
		if err := r.meet(c.Reading, c.Readings(r.Arguments[c.Along])); err != nil {
			return err
		}
		if c.Position < 0 {
			continue
		}
		if err := r.meet(c.Position, c.Positions()); err != nil {
			return err
		}
		if c.Steps != nil {
			if err := r.Impose(c.Position, c.Steps(r.Arguments[c.Position])); err != nil {
				return err
			}
		}
	}
	for _, s := range r.Model.Switches {
		if err := r.decide(s); err != nil {
			return err
		}
	}
	for k, form := range r.Model.Arguments {
		if ofInputs(form) {
			if err := r.meet(k, r.overBox(form)); err != nil {
				return err
			}
		}
	}
	return nil
}

// decide sets a switch that has only one value left, and imposes that value's conditions.
func (r *Region) decide(s *model.Switch) error {
	var left []int
	for value := range 2 {
		possible := r.Arguments[s.Value.Index()].Contains(float64(value)) && r.Box[s.Input].Lower <= float64(value) && float64(value) <= r.Box[s.Input].Upper
		for _, c := range s.Conditions {
			possible = possible && !r.Arguments[c.Argument].Intersect(c.Ranges[value]).IsEmpty()
		}
		if possible {
			left = append(left, value)
		}
	}
	switch len(left) {
	case 0:
		return ErrEmpty
	case 1:
		r.Box[s.Input] = sdk.Range{Lower: float64(left[0]), Upper: float64(left[0])}
		for _, c := range s.Conditions {
			if err := r.Impose(c.Argument, c.Ranges[left[0]]); err != nil {
				return err
			}
		}
	}
	return nil
}
