package sparse_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// awkward returns a regular matrix whose diagonal is mostly zero, with rows scaled by up to 10^±decades.
func awkward(rng *rand.Rand, n int, decades float64) sdk.Matrix {
	var b sparse.Builder
	for i, j := range rng.Perm(n) {
		scale := math.Pow(10, decades*(2*rng.Float64()-1))
		b.Add(i, j, 4*scale)
		for range 3 {
			b.Add(i, rng.IntN(n), scale*(2*rng.Float64()-1))
		}
	}
	return b.Matrix(n)
}

func grid(side int) sdk.Matrix {
	var b sparse.Builder
	for i := range side * side {
		b.Add(i, i, 4.1)
		for _, j := range []int{i + 1, i + side} {
			if j < side*side && (j%side != 0 || j == i+side) {
				b.Add(i, j, -1)
				b.Add(j, i, -1)
			}
		}
	}
	return b.Matrix(side * side)
}

func factor(tb testing.TB, a sdk.Matrix) *sparse.LU {
	tb.Helper()
	f, err := sparse.Factor(a)
	if err != nil {
		tb.Fatal(err)
	}
	return f
}

// solveError returns the largest error in a known solution of Ax = b, or of Aᵀx = b.
func solveError(a sdk.Matrix, f *sparse.LU, transposed bool) (worst float64) {
	x := make([]float64, len(a.Starts)-1)
	for i := range x {
		for k := a.Starts[i]; k < a.Starts[i+1]; k++ {
			if j := a.Columns[k]; transposed {
				x[j] += a.Values[k] * math.Cos(float64(i))
			} else {
				x[i] += a.Values[k] * math.Cos(float64(j))
			}
		}
	}
	if transposed {
		f.SolveTransposed(x)
	} else {
		f.Solve(x)
	}
	for i := range x {
		worst = max(worst, math.Abs(x[i]-math.Cos(float64(i))))
	}
	return worst
}

func TestSolvesWithZeroDiagonalsAndBadlyScaledRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := 1; n < 200; n += 3 {
		a := awkward(rng, n, 12)
		if e := solveError(a, factor(t, a), false); !(e < 1e-8) {
			t.Errorf("size %d: error %g", n, e)
		}
		a = awkward(rng, n, 0)
		if e := solveError(a, factor(t, a), true); !(e < 1e-8) {
			t.Errorf("size %d, transposed: error %g", n, e)
		}
	}
}

func TestRefactorLeavesAClonesValuesAlone(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	a := awkward(rng, 60, 3)
	f := factor(t, a)
	changed, g := a, f.Clone()
	changed.Values = slices.Clone(a.Values)
	for k := range changed.Values {
		changed.Values[k] *= 1 + 0.01*rng.Float64()
	}
	if err := g.Refactor(changed.Values); err != nil {
		t.Fatal(err)
	}
	if e := max(solveError(a, f, false), solveError(changed, g, false)); !(e < 1e-8) {
		t.Errorf("error %g", e)
	}
}

func TestBadPivotsAreNamed(t *testing.T) {
	a := sdk.Matrix{Starts: []int{0, 2, 4}, Columns: []int{0, 1, 0, 1}, Values: []float64{2, 1, 1, 2}}
	f := factor(t, a)
	var singular *sparse.SingularError
	for _, values := range [][]float64{{1e-12, 1, 1, 1e-12}, {1, 1, 1, 1}, {1, math.NaN(), 1, 2}} {
		if err := f.Refactor(values); !errors.As(err, &singular) {
			t.Errorf("Refactor(%v) = %v", values, err)
		}
	}
	if err := f.Refactor(a.Values); err != nil || !(solveError(a, f, false) <= 1e-14) {
		t.Errorf("no recovery after a bad pivot: %v", err)
	}
	empty := sdk.Matrix{Starts: []int{0, 1, 1, 2}, Columns: []int{0, 2}, Values: []float64{1, 1}}
	if _, err := sparse.Factor(empty); !errors.As(err, &singular) || singular.Column != 1 {
		t.Errorf("an empty column 1 gives %v", err)
	}
	if _, err := sparse.Factor(sdk.Matrix{Starts: []int{0, 1}, Columns: []int{1}, Values: []float64{1}}); err == nil {
		t.Error("a matrix that is not square is accepted")
	}
}

func TestFactorsMultiplyToTheMatrix(t *testing.T) {
	const n = 40
	a := awkward(rand.New(rand.NewPCG(5, 6)), n, 0)
	l, u, diagonal, rows, columns := factor(t, a).Factors()
	for i := range n {
		var rest [n]float64
		add := func(step int, weight float64) {
			rest[columns[step]] += weight * diagonal[step]
			for k := u.Starts[step]; k < u.Starts[step+1]; k++ {
				rest[columns[u.Columns[k]]] += weight * u.Values[k]
			}
		}
		add(i, 1)
		for k := l.Starts[i]; k < l.Starts[i+1]; k++ {
			add(l.Columns[k], l.Values[k])
		}
		for k := a.Starts[rows[i]]; k < a.Starts[rows[i]+1]; k++ {
			rest[a.Columns[k]] -= a.Values[k]
		}
		if e := max(slices.Max(rest[:]), -slices.Min(rest[:])); !(e < 1e-11) {
			t.Errorf("row %d is off by %g", i, e)
		}
	}
}

func TestOrderKeepsFillLow(t *testing.T) {
	const n = 5000
	rng := rand.New(rand.NewPCG(7, 8))
	var tree sparse.Builder
	tree.Add(0, 0, n)
	for i := 1; i < n; i++ {
		parent := rng.IntN(i) * rng.IntN(2) // half hang on one hub
		tree.Add(i, i, n)
		tree.Add(i, parent, -1)
		tree.Add(parent, i, -1)
	}
	if l, _, _, _, _ := factor(t, tree.Matrix(n)).Factors(); len(l.Values) > n+n/4 {
		t.Errorf("a tree of %d nodes has %d entries in L", n, len(l.Values))
	}
	// In its natural order this grid has a million.
	if l, _, _, _, _ := factor(t, grid(100)).Factors(); len(l.Values) > 220_000 {
		t.Errorf("a grid of 100 by 100 has %d entries in L", len(l.Values))
	}
}

func BenchmarkOrder(b *testing.B) {
	for _, side := range []int{100, 316} {
		a := grid(side)
		b.Run(fmt.Sprint(side*side), func(b *testing.B) {
			for b.Loop() {
				sparse.Order(a.Starts, a.Columns)
			}
		})
	}
}

func TestALongColumnOfSmallEntriesCausesNoFill(t *testing.T) {
	const n = 3000
	var b sparse.Builder
	for i := range n {
		b.Add(i, n, -1.0/n)
		if i > 0 {
			b.Add(i, i, 100)
			b.Add(i, i-1, -100)
			b.Add(i-1, i-1, 100)
			b.Add(i-1, i, -100)
		}
	}
	b.Add(n, 0, 1)
	a := b.Matrix(n + 1)
	f := factor(t, a)
	if l, u, _, _, _ := f.Factors(); len(l.Values)+len(u.Values) > 6*n || !(solveError(a, f, false) < 1e-8) {
		t.Errorf("%d entries in the factors, and an error of %g", len(l.Values)+len(u.Values), solveError(a, f, false))
	}
}
