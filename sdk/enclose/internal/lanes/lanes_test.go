package lanes

import (
	"math/rand/v2"
	"reflect"
	"testing"
)

func randomRows(rng *rand.Rand, count int) []Row {
	rows := make([]Row, count)
	for j := range rows {
		for lane := range Width {
			rows[j][lane] = rng.NormFloat64()
		}
	}
	return rows
}

func exercise(set kernelSet) []any {
	const size = 37
	rng := rand.New(rand.NewPCG(1, 2))
	rows, weights := randomRows(rng, size), make([]Weight, size)
	var program Program
	for row := 1; row < size; row++ {
		weights[row] = Weight{rng.NormFloat64(), rng.Float64(), rng.Float64()}
		for range rng.IntN(5) {
			program.Add(row, rng.IntN(row), rng.NormFloat64())
		}
	}
	set.accumulate(rows, rows, program.steps, program.sources, program.gains)
	sums, partials := [3]Row(randomRows(rng, 3)), make([]Partial, size)
	set.reduce(&sums, rows, weights)
	set.spread(partials, rows, &sums[1])
	set.spread(partials, rows, &sums[2])
	return []any{rows, sums, partials}
}

func TestVectorKernelsGiveThePortableBits(t *testing.T) {
	sets := vectorKernels()
	if len(sets) == 0 {
		t.Skip("this CPU has no vector kernels")
	}
	for _, set := range sets {
		if !reflect.DeepEqual(exercise(set), exercise(portable)) {
			t.Errorf("%s differs", set.name)
		}
	}
}

func TestAProgramSolvesATriangularSystemInPlace(t *testing.T) {
	var program Program
	program.Add(1, 0, -2)
	program.Add(2, 0, 1)
	program.Add(2, 1, 3)
	rows := make([]Row, 3)
	rows[0][5], rows[1][5], rows[2][5] = 1, 7, 4
	program.Run(rows, rows)
	if got := [3]float64{rows[0][5], rows[1][5], rows[2][5]}; got != [3]float64{1, 5, 20} {
		t.Errorf("got %v", got)
	}
}
