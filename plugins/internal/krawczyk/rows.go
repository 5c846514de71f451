package krawczyk

import (
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Deviation returns the range of an input less its nominal value.
func Deviation(input sdk.Input) interval.Interval {
	return interval.New(input.Lower, input.Upper).Sub(interval.Point(input.Nominal))
}

// CheckTargets refuses an input with an effect on any other target. Covered names those targets in words.
func CheckTargets(inputs []sdk.Input, covered string, targets ...sdk.Target) error {
	for _, input := range inputs {
		for _, effect := range input.Effects {
			if !slices.Contains(targets, effect.Target) {
				return fmt.Errorf("the published form covers uncertain %s, and not input %q; remove it, or use form: rigorous", covered, input.Name)
			}
		}
	}
	return nil
}

// Row returns an output's estimate, or no bounds where it is not finite.
func Row(output int, value interval.Interval) sdk.Row {
	if math.IsInf(value.Mag(), 0) {
		return sdk.Row{Output: output, Status: sdk.Unproved}
	}
	return sdk.Row{Output: output, Status: sdk.Estimate, Lower: value.Lo, Upper: value.Hi}
}
