package interval_test

import (
	"fmt"

	"github.com/gridhull/gridhull/sdk/interval"
)

// Every result is rounded outward, so it holds the exact one.
func Example() {
	third := interval.Point(1).Div(interval.Point(3))
	fmt.Println(third.Lo < third.Hi, third.Scale(3).Contains(1))

	voltage := interval.New(0.5, 1.5)
	fmt.Println(voltage.Sqr(), voltage.Sub(voltage))
	// Output:
	// true true
	// {0.25 2.25} {-1 1}
}
