package fuzzy_test

import (
	"testing"

	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/plugins/affine"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

func BenchmarkDCWithElevenLevelsOnCase9241(b *testing.B) {
	p := load(b, reference.Path(b, "data/matpower/case9241pegase.m"), "--load", "10%", "--gen", "10%")
	b.ReportAllocs()
	for b.Loop() {
		run(b, p, sdk.Options{"model": "dc"})
	}
}

// Eleven levels should cost no more than eleven single runs.
func BenchmarkACOnCase57(b *testing.B) {
	p := load(b, "builtin:case57", "--load", "10%", "--gen", "10%")
	b.Run("eleven levels", func(b *testing.B) {
		for b.Loop() {
			run(b, p, nil, affine.New())
		}
	})
	b.Run("eleven single runs", func(b *testing.B) {
		for b.Loop() {
			for range 11 {
				if _, err := sdktest.Run(b.Context(), affine.New(), p, nil); err != nil {
					b.Fatal(err)
				}
			}
		}
	})
}
