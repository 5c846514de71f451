package proof

import (
	"errors"
	"math"
	"math/big"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/affine"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

var arithmetics = map[string]func() model.Evaluator{
	"affine": func() model.Evaluator { return &model.Machine[affine.Form]{Arithmetic: model.NewAffine()} },
	"slopes": func() model.Evaluator { return &model.Machine[model.Quadratic]{Arithmetic: &model.Quadratics{}} },
	"plain":  func() model.Evaluator { return model.NewDerivatives() },
}

type function = func(x model.Expression) model.Expression

// solve encloses the x with slope·x + f(x) = ε for ε in a range, from a start.
func solve(t *testing.T, arithmetic string, slope float64, f function, start float64, inputs sdk.Range) (interval.Interval, error) {
	t.Helper()
	box := []sdk.Range{inputs}
	m := model.New(Centre(box))
	x := m.NewState().Shifted(interval.Point(start))
	block := m.NewBlock()
	m.Require(block.Close(f(block.UseForm(x)))[0].Plus(x.Times(slope)).Minus(model.Variable(model.Input, 0)))
	m.CloseCore()
	m.NewOutput(model.Times(1), x)
	e, err := Prover{NewEvaluator: arithmetics[arithmetic]}.Prove(t.Context(), m, box)
	if err != nil {
		return interval.Entire(), err
	}
	return m.Outputs[0].Enclose(e.Argument), nil
}

func TestARootIsEnclosedFromAStartThatIsNoSolution(t *testing.T) {
	for _, arithmetic := range []string{"affine", "slopes"} {
		x, err := solve(t, arithmetic, 0, model.Expression.Sqr, 1.3, sdk.Range{Lower: 1, Upper: 2.25})
		if err != nil || !interval.New(1, 1.5).Subset(x) || !(x.Width() <= 0.6) {
			t.Errorf("%s: got %v, %v", arithmetic, x, err)
		}
	}
}

func TestABoxWithoutOneRegularSolutionEverywhereIsNotProved(t *testing.T) {
	apply := func(f *model.Smooth) function {
		return func(x model.Expression) model.Expression { return x.Apply(f) }
	}
	for name, c := range map[string]struct {
		f      function
		start  float64
		inputs sdk.Range
	}{
		"no solution":            {model.Expression.Sqr, 1, sdk.Range{Lower: -1, Upper: -1}},
		"none at one end":        {model.Expression.Sqr, 1, sdk.Range{Lower: -1e-300, Upper: 2}},
		"a double root":          {model.Expression.Sqr, 1e-9, sdk.Range{}},
		"a singular start":       {model.Expression.Sqr, 0, sdk.Range{Upper: 1}},
		"none past an asymptote": {apply(model.Atan), 1, sdk.Range{Upper: 1.6}},
		"outside the domain":     {apply(model.Log), -1, sdk.Range{}},
		"an overflow":            {apply(model.Exp), 710, sdk.Range{Lower: -1, Upper: -1}},
		"an underflow":           {apply(model.Exp), -740, sdk.Range{}},
		"a start that is NaN":    {model.Expression.Sqr, math.NaN(), sdk.Range{Lower: 1, Upper: 1}},
		"a gain that may be 0": {
			func(x model.Expression) model.Expression { return x.Scaled(interval.New(0, 2)) }, 0, sdk.Range{},
		},
	} {
		for arithmetic := range arithmetics {
			x, err := solve(t, arithmetic, 0, c.f, c.start, c.inputs)
			if _, failed := errors.AsType[*Failure](err); !failed {
				t.Errorf("%s, in %s arithmetic: got %v, %v", name, arithmetic, x, err)
			}
		}
	}
}

// x + gain·sin x = π has three solutions for a gain above 1. Plain intervals keep the sine bounded, so
// inclusion holds at any gain, and only the contraction test can tell.
func TestSeveralSolutionsInTheBoxAreNotProved(t *testing.T) {
	for gain, unique := range map[float64]bool{0.5: true, 1.2: false} {
		f := func(x model.Expression) model.Expression { return x.Apply(model.Sin).Times(gain) }
		_, err := solve(t, "plain", 1, f, 0, sdk.Range{Lower: -math.Pi, Upper: math.Pi})
		if unique != (err == nil) || !unique && !strings.Contains(err.Error(), "could not be shown to be unique") {
			t.Errorf("at a gain of %g: %v", gain, err)
		}
	}
}

// A multiple of Hilbert's matrix has whole entries, and a condition of 1e16 at order 12.
func TestAnIllConditionedSystemIsEnclosedOrRefused(t *testing.T) {
	const multiple = 26771144400 // of 1 to 27
	for n := 2; n <= 14; n++ {
		m := model.New(nil)
		var states []model.Form
		for range n {
			states = append(states, m.NewState())
		}
		for i := range n {
			var row model.Form
			for j, x := range states {
				row = row.Plus(x.Times(float64(multiple / (i + j + 1))))
			}
			if i == 0 {
				row = row.Minus(model.Constant(multiple))
			}
			m.Require(row)
		}
		m.CloseCore()
		for _, x := range states {
			m.NewOutput(model.Times(1), x)
		}
		e, err := Prover{NewEvaluator: arithmetics["affine"]}.Prove(t.Context(), m, nil)
		if err != nil && n <= 9 {
			t.Errorf("order %d: %v", n, err)
		}
		for j := 0; j < n && err == nil; j++ {
			// The inverse's first column is (-1)^j·(j + 1)·C(n + j, n - 1)·C(n, j + 1).
			ways := new(big.Int).Binomial(int64(n+j), int64(n-1)).Int64() * new(big.Int).Binomial(int64(n), int64(j+1)).Int64()
			if want, got := float64(ways*int64((j+1)*(1-j%2*2))), m.Outputs[j].Enclose(e.Argument); !got.Contains(want) {
				t.Errorf("order %d: unknown %d is %g, outside %v", n, j, want, got)
			}
		}
	}
}
