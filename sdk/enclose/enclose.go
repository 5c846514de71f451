// Package enclose is the engine of the bounding methods. For a balanced network or a feeder it proves
// bounds on every output, finds scenarios that nearly attain them, and refines them on request.
//
// A method picks the arithmetic that bounds the nonlinear terms, and the engine does the rest:
//
//	plugin.Serve(enclose.NewMethod(description, enclose.Using(newArithmetic)))
//
// docs/proofs.md says what is proved, and how. The package imports only the SDK.
package enclose

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/arithmetic"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
)

// Arithmetic is a way to bound the nonlinear terms of the equations.
type Arithmetic struct {
	newEvaluator func() model.Evaluator
}

// Using returns the Arithmetic of an implementation. create is called once for each worker.
func Using[T any](create func() arithmetic.Arithmetic[T]) Arithmetic {
	return Arithmetic{func() model.Evaluator { return &model.Machine[T]{Arithmetic: create()} }}
}

// Affine returns affine arithmetic.
func Affine() Arithmetic { return Using(model.NewAffine) }

// Slopes returns interval slope arithmetic of the second order. With it the engine's map is Krawczyk's
// operator in slope form, K = -C·f(0) + (I - C·S(X))·X, where S(X) encloses f's slopes from 0 to X.
func Slopes() Arithmetic {
	return Using(func() arithmetic.Arithmetic[model.Quadratic] { return &model.Quadratics{} })
}

// Method is the engine as a method. It is also an [sdk.Checker].
type Method struct {
	description sdk.Description
	arithmetic  Arithmetic
}

// features returns the parts of a problem that the engine's equations have. It bounds every quantity by its shape.
func features() []sdk.Feature {
	known := []sdk.Feature{
		sdk.BusLoadLaws, sdk.BranchShunts, sdk.RatedCurrents, sdk.ActiveControls, sdk.TappedLines,
		sdk.Inverters, sdk.InverterPanel.Feature(), sdk.InverterReactive.Feature(),
	}
	for _, quantity := range grid.Quantities {
		if feature := quantity.Name.Feature(); feature != "" {
			known = append(known, feature)
		}
	}
	return known
}

// NewMethod returns a bounding method. It adds the engine's options to the description, before any
// that it has, and says there that the method gives bounds, takes shards and has the engine's features.
func NewMethod(description sdk.Description, arithmetic Arithmetic) *Method {
	atLeast := func(least float64) *sdk.Range { return &sdk.Range{Lower: least, Upper: math.Inf(1)} }
	description.Bounds, description.Shards = true, true
	description.Features = slices.Concat(description.Features, features())
	description.Options = slices.Concat([]sdk.Option{
		// Below 100%, so that "refine: 1" is refused and not taken for 1%.
		{Name: "refine", Type: sdk.ShareOption, Range: &sdk.Range{Upper: 0.99}, Help: "tighten each output until its bounds are at most this much wider than its attained range"},
		{Name: "budget", Type: sdk.IntOption, Range: atLeast(1), Help: "the most work to refine one output, in units of about a millisecond; by default the outputs share about a minute"},
		{Name: "targets", Type: sdk.ListOption, Help: "the outputs to refine, such as vm,va:65,undecided; by default all"},
		{Name: "witnesses", Type: sdk.BoolOption, Default: "true", Help: "find scenarios that attain each output's extremes"},
		{Name: "drivers", Type: sdk.IntOption, Default: "5", Range: atLeast(0), Help: "how many inputs to rank for each output, with the witnesses"},
	}, description.Options)
	return &Method{description: description, arithmetic: arithmetic}
}

// Describe implements [sdk.Method].
func (m *Method) Describe() sdk.Description { return m.description }

// Check implements [sdk.Checker].
func (m *Method) Check(request *sdk.Request) error {
	options := request.Options
	switch {
	case !options.Has("refine") && (options.Has("budget") || options.Has("targets")):
		return errors.New("budget and targets apply to refinement; set refine too, such as refine: 1%")
	case options.Has("refine") && !options.Bool("witnesses"):
		return errors.New("refine measures the gap to the witnesses; remove witnesses: false")
	}
	for _, input := range request.Problem.Inputs {
		if !(input.Lower <= input.Upper && input.Upper-input.Lower <= math.MaxFloat64) {
			return fmt.Errorf("input %s has no finite range; give it one", input.Name)
		}
	}
	_, err := parseTargets(request.Problem, options.List("targets"))
	return err
}

// Run implements [sdk.Method].
func (m *Method) Run(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	if err := m.Check(request); err != nil {
		return nil, err
	}
	if request.Shards > 0 && !request.Options.Has("refine") {
		return partOf(nil) // only refinement is divided; merging does the rest
	}
	r := &run{Request: request, host: host, result: &sdk.Result{}}
	r.prover = proof.Prover{NewEvaluator: m.arithmetic.newEvaluator, Workers: request.Workers, Passed: r.countPass}
	for _, stage := range []func(context.Context) error{r.prove, r.findWitnesses, r.refine} {
		if err := stage(ctx); err != nil {
			return nil, err
		}
	}
	if request.Shards > 0 {
		return partOf(r.refined)
	}
	r.report()
	return r.result, nil
}
