package main

import (
	"math/rand/v2"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

func TestBoundsHoldTheWitnessesAndStayClose(t *testing.T) {
	for seed := range uint64(10) {
		p := sdktest.RandomBalanced(rand.New(rand.NewPCG(seed, 0)), sdktest.Shape{Spread: 0.05})
		result, err := sdktest.Run(t.Context(), method(), p, nil)
		if err != nil {
			t.Fatal(err)
		}
		var proved, attained float64
		for _, row := range result.Rows {
			least, greatest := row.Values[0], row.Values[1]
			if row.Status != sdk.Proved || !(least >= row.Lower) || !(greatest <= row.Upper) {
				t.Fatalf("seed %d, %s: %+v", seed, p.Outputs[row.Output].Label(), row)
			}
			proved, attained = proved+row.Upper-row.Lower, attained+greatest-least
		}
		if !(proved <= 1.5*attained) {
			t.Errorf("seed %d: the bounds are %.2f times as wide as what is attained", seed, proved/attained)
		}
	}
}
