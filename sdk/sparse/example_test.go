package sparse_test

import (
	"fmt"
	"log"

	"github.com/gridhull/gridhull/sdk/sparse"
)

// A matrix is factorised once. New values in the same pattern then reuse its pivots.
func Example() {
	var b sparse.Builder
	b.Add(0, 0, 4)
	b.Add(0, 1, 1)
	b.Add(1, 1, 2)
	lu, err := sparse.Factor(b.Matrix(2))
	if err != nil {
		log.Fatal(err)
	}
	x := []float64{6, 4}
	lu.Solve(x)
	fmt.Println(x)

	if err := lu.Refactor([]float64{2, 1, 2}); err != nil {
		log.Fatal(err)
	}
	x = []float64{6, 4}
	lu.Solve(x)
	fmt.Println(x)
	// Output:
	// [1 2]
	// [2 2]
}
