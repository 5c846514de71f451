package process_test

import (
	"testing"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk"
)

// BenchmarkStartAndSendCase118 starts a plugin, sends it the problem and gets an answer.
func BenchmarkStartAndSendCase118(b *testing.B) {
	problem, err := core.LoadProblem(reference.Path(b, "data/matpower/case118.m"), "--load", "10%", "--gen", "10%")
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		p, err := process.Start(b.Context(), process.StockActor)
		if err != nil {
			b.Fatal(err)
		}
		_, err = p.Run(b.Context(), &sdk.Request{Problem: problem, Options: sdk.Options{"do": "nothing"}}, nil)
		b.StopTimer()
		if p.Close(); err != nil {
			b.Fatal(err)
		}
		b.StartTimer()
	}
}
