package refine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomQuadratic(rng *rand.Rand, m int, curvature float64) quadratic {
	f := quadratic{g: make([]float64, m), q: make([]float64, m*m)}
	for i := range f.g {
		f.g[i] = rng.NormFloat64()
	}
	for range 3 { // of low rank, like a network's
		direction, weight := make([]float64, m), curvature*rng.NormFloat64()/float64(m)
		for i := range direction {
			direction[i] = rng.NormFloat64()
		}
		for k := range f.q {
			f.q[k] += weight * direction[k/m] * direction[k%m]
		}
	}
	return f
}

func (f quadratic) at(point []float64) (value float64) {
	for i, x := range point {
		value += f.g[i] * x
		for j, y := range point {
			value += f.q[i*len(point)+j] * x * y
		}
	}
	return value
}

func TestTheBoundOnAQuadraticHoldsEveryPointOfAGrid(t *testing.T) {
	const m, levels = 5, 5
	rng := rand.New(rand.NewPCG(1, 9))
	for trial := range 100 {
		f := randomQuadratic(rng, m, math.Pow(100, rng.Float64())/10)
		found := (&Refiner{}).maximise(f.g, slices.Clone(f.q), math.Inf(-1), math.Inf(1))
		point := make([]float64, m)
		for code := range int(math.Pow(levels, m)) {
			for i, rest := 0, code; i < m; i, rest = i+1, rest/levels {
				point[i] = float64(rest%levels)/2 - 1
			}
			if value := f.at(point); !(value <= found.bound) {
				t.Fatalf("trial %d: %g at %v is above the bound %g", trial, value, point, found.bound)
			}
		}
	}
}

func TestTheBoundOnALargeQuadraticIsCloseToAnAttainedValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 9))
	for _, m := range []int{31, 32, 33, 100} {
		f := randomQuadratic(rng, m, 0.1) // the linear part leads, as in any box that can be proved
		found := (&Refiner{}).maximise(f.g, slices.Clone(f.q), math.Inf(-1), math.Inf(1))
		if value := f.at(found.at); !(value <= found.bound) || !(found.bound <= 1.05*value) || !(math.Abs(value-found.value) <= 1e-9) {
			t.Errorf("%d variables: bound %g, value %g, said to be %g", m, found.bound, value, found.value)
		}
	}
}
