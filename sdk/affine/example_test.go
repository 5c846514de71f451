package affine_test

import (
	"fmt"

	"github.com/gridhull/gridhull/sdk/affine"
	"github.com/gridhull/gridhull/sdk/interval"
)

// A form remembers which variable it came from, so x - x is 0, where intervals would give -1 to 1.
func ExampleForm() {
	var x, difference affine.Form
	x.SetVariable(0, interval.New(0.5, 1.5))
	difference.Sub(&x, &x)
	fmt.Printf("%.6f\n", difference.Range().Width())
	// Output: 0.000000
}
