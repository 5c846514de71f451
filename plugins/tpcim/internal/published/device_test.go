package published

import (
	"math"
	"testing"

	"github.com/gridhull/gridhull/sdk/interval"
)

func TestTheExtensionsGiveTable1(t *testing.T) {
	// The paper's power is injected, and ours drawn.
	s := interval.Complex{Re: interval.New(0.4, 0.5), Im: interval.New(0, 0.2)}.Neg()
	u := interval.Complex{Re: interval.New(0.9, 1.1), Im: interval.New(-0.2, 0.2)}
	for squares, want := range map[bool]interval.Interval{true: {Lo: 0.1407, Hi: 1.0563}, false: {Lo: 0.1407, Hi: 1.2026}} {
		if got, _ := (&model{}).rectangularSlopes(s, u, squares); !(math.Abs(got.Lo-want.Lo) <= 1.01e-4) || !(math.Abs(got.Hi-want.Hi) <= 1.01e-4) {
			t.Errorf("with squares %v: got %v, want %v", squares, got, want)
		}
	}
}
