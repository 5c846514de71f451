package portable_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/gridhull/gridhull/sdk/portable"
)

func TestFunctionsGiveTheBitsOfPackageMathWithFusedMultiplyAdd(t *testing.T) {
	tolerance := 1e-13
	if runtime.GOARCH == "amd64" && cpu.X86.HasAVX && cpu.X86.HasFMA {
		tolerance = 0
	}
	check := func(got, want float64, call ...any) {
		t.Helper()
		same := got == want || math.IsNaN(got) && math.IsNaN(want)
		if !same && !(math.Abs(got-want) <= tolerance*math.Abs(want)+1e-320) {
			t.Fatalf("%v is %v, want %v", call, got, want)
		}
	}
	values := []float64{0, 1, -1, 0.5, -0.5, 2, 1.25, -6.5, 28, 709, 710, -740, -750, 1e-300, 1e300, 1e15 + 0.5, math.Inf(1), math.Inf(-1), math.NaN()}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		values = append(values, rng.NormFloat64(), 10*rng.NormFloat64())
	}
	for _, x := range values {
		check(portable.Exp(x), math.Exp(x), "Exp", x)
		check(portable.Erfc(x), math.Erfc(x), "Erfc", x)
		for _, y := range values {
			check(portable.Pow(x, y), math.Pow(x, y), "Pow", x, y)
		}
	}
}

func ExampleExp() {
	fmt.Println(portable.Exp(1))
	// Output: 2.718281828459045
}
