package montecarlo

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// load reads a built-in network or one of the reference folder.
func load(tb testing.TB, network string, flags ...string) *sdk.Problem {
	tb.Helper()
	if !strings.HasPrefix(network, "builtin:") {
		network = reference.Path(tb, "data/"+network)
	}
	p, err := core.LoadProblem(append([]string{network}, flags...)...)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

// newtonRate is the baseline: samples per second by one warm Newton solve each, with no statistics.
func newtonRate(b *testing.B, p *sdk.Problem) float64 {
	b.Helper()
	solver, err := powerflow.New(p)
	if err != nil {
		b.Fatal(err)
	}
	rng, scenario, values := rand.New(rand.NewPCG(1, 1)), p.NominalScenario(), make([]float64, len(p.Outputs))
	start, samples := time.Now(), 0.0
	for ; time.Since(start) < 300*time.Millisecond; samples++ {
		for k := range scenario {
			scenario[k] = p.Inputs[k].Lower + rng.Float64()*(p.Inputs[k].Upper-p.Inputs[k].Lower)
		}
		if err := solver.Solve(scenario); err != nil {
			b.Fatal(err)
		}
		solver.Values(values)
	}
	return samples / time.Since(start).Seconds()
}

// measure times whole runs, from the request to the result's tables.
func measure(b *testing.B, p *sdk.Problem, samples, workers int, text string) {
	b.Helper()
	baseline := newtonRate(b, p)
	request := sdk.Request{Problem: p, Options: options(fmt.Sprintf("samples=%d; %s", samples, text)), Workers: workers}
	b.ReportAllocs()
	for b.Loop() {
		runRequest(b, request, sdktest.NewHost(p))
	}
	rate := float64(b.N*samples) / b.Elapsed().Seconds()
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(rate, "samples/s")
	b.ReportMetric(baseline, "newton/s")
	b.ReportMetric(rate/baseline, "times-newton")
}

func BenchmarkSpeed(b *testing.B) {
	for _, c := range []struct {
		name, network, spread string
		samples               int
	}{
		{"case14", "builtin:case14", "10%", 4_000_000},
		{"case57", "builtin:case57", "10%", 1_000_000},
		{"case69", "builtin:case69", "10%", 2_000_000},
		{"case118", "matpower/case118.m", "10%", 1_000_000},
		{"case1354pegase", "matpower/case1354pegase.m", "2%", 50_000},
		{"ieee123", "opendss/ieee123/123Bus/IEEE123Master.dss", "10%", 300_000},
		{"unbalanced69", "opendss/unbalanced69/Master.dss", "10%", 300_000},
	} {
		b.Run(c.name+"/vm", func(b *testing.B) {
			measure(b, load(b, c.network, "--load", c.spread, "--outputs", "vm"), c.samples, 1, "")
		})
		b.Run(c.name+"/all", func(b *testing.B) { measure(b, load(b, c.network, "--load", c.spread), c.samples/2, 1, "") })
	}
}

// BenchmarkScaling shows the gain from a second worker, and in B/op that memory does not grow with the samples.
func BenchmarkScaling(b *testing.B) {
	p := load(b, "builtin:case69", "--load", "10%", "--outputs", "vm")
	for _, samples := range []int{1e6, 1e7} {
		for workers := 1; workers <= 2; workers++ {
			b.Run(fmt.Sprintf("samples=%d/workers=%d", samples, workers), func(b *testing.B) { measure(b, p, samples, workers, "") })
		}
	}
}

func BenchmarkSamplers(b *testing.B) {
	p := load(b, "builtin:case69", "--load", "10%", "--outputs", "vm")
	for _, sampler := range samplers {
		b.Run(sampler, func(b *testing.B) { measure(b, p, 1<<20, 1, "sampler="+sampler) })
	}
}
