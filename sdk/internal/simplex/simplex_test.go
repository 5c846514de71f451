package simplex_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gridhull/gridhull/sdk/internal/simplex"
)

func randomVector(random *rand.Rand, size int) []float64 {
	vector := make([]float64, size)
	for k := range vector {
		if random.IntN(4) > 0 {
			vector[k] = random.NormFloat64() * math.Pow(10, -3*random.Float64())
		}
	}
	return vector
}

func dualBound(c []float64, constraints []simplex.Constraint, multipliers []float64) (bound float64) {
	reduced := append([]float64{}, c...)
	for i, mu := range multipliers {
		floats.AddScaled(reduced, -mu, constraints[i].Row)
		norm := floats.Norm(constraints[i].Row, 1)
		bound += max(mu*max(constraints[i].Lower, -2*norm), mu*min(constraints[i].Upper, 2*norm))
	}
	return bound + floats.Norm(reduced, 1)
}

// A feasible point whose value equals the dual bound shows that both are optimal.
func TestThePointIsFeasibleAndMeetsTheDualBound(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var solver simplex.Solver
	for trial := range 300 {
		size := 2 + random.IntN(200)
		inside := make([]float64, size)
		for k := range inside {
			inside[k] = 2*random.Float64() - 1
		}
		constraints := make([]simplex.Constraint, random.IntN(15))
		for i := range constraints {
			row := randomVector(random, size)
			if i > 1 && i%3 == 0 { // three sides of one polygon are dependent
				floats.AddScaledTo(row, constraints[i-1].Row, random.NormFloat64(), constraints[i-2].Row)
			}
			value, room := floats.Dot(row, inside), 0.1*floats.Norm(row, 1)*float64(random.IntN(3))
			constraints[i] = simplex.Constraint{Row: row, Lower: value - room, Upper: value + room}
			if random.IntN(2) == 0 {
				constraints[i].Lower = math.Inf(-1)
			}
		}
		solver.Reset(constraints)
		for range 4 {
			c := randomVector(random, size)
			if !solver.Maximise(c, 1000) {
				t.Fatalf("trial %d has a feasible point, and was called infeasible", trial)
			}
			point := solver.Point()
			for _, constraint := range constraints {
				value, slack := floats.Dot(constraint.Row, point), 1e-5*floats.Norm(constraint.Row, 1)
				if !(constraint.Lower-slack <= value && value <= constraint.Upper+slack) {
					t.Fatalf("trial %d: %g is outside %g to %g", trial, value, constraint.Lower, constraint.Upper)
				}
			}
			if gap := dualBound(c, constraints, solver.Multipliers) - floats.Dot(c, point); !(math.Abs(gap) <= 1e-4*floats.Norm(c, 1)) {
				t.Fatalf("trial %d: the dual bound is %g from the point's value", trial, gap)
			}
		}
	}
}

func TestConstraintsThatContradictGiveABoundBelowEveryValue(t *testing.T) {
	constraints := []simplex.Constraint{
		{Row: []float64{1, 1, 0}, Lower: 1.5, Upper: math.Inf(1)},
		{Row: []float64{1, -1, 0.1}, Lower: 1, Upper: 3},
	}
	var solver simplex.Solver
	solver.Reset(constraints)
	c := []float64{1, 2, 3}
	if solver.Maximise(c, 100) {
		t.Fatal("x + y ≥ 1.5 and x - y ≥ 0.9 can't both hold")
	}
	if bound := dualBound(c, constraints, solver.Multipliers); !(bound < -6) {
		t.Errorf("the bound is %g", bound)
	}
}
