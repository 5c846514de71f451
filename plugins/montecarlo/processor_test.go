package montecarlo

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// everyDistribution returns a digest of a run with each kind of distribution, and of its raw samples.
func everyDistribution(t *testing.T) (digests string) {
	t.Helper()
	for _, d := range []sdk.Distribution{
		{},
		normalLoad(100, 12),
		{Kind: sdk.LogNormal, Parameters: []float64{4.55, 0.11}},
		{Kind: sdk.Beta, Parameters: []float64{2.3, 4.1}},
		{Kind: sdk.Triangular, Parameters: []float64{90}},
		{Kind: sdk.Wind, Parameters: []float64{2.2, 7}, Values: []float64{0, 40}, Weights: []float64{50, 200}},
	} {
		p := twoBus(t, 50, 200, d)
		second := p.Inputs[0]
		second.Name, second.Effects = "more", []sdk.Effect{{Target: sdk.LoadP, Index: 1, Gain: 0.001}}
		p.Inputs, p.Correlations = append(p.Inputs, second), []sdk.Correlation{{Inputs: []int{0, 1}, Coefficient: 0.4}}
		p.Limits = []sdk.Limit{{Output: 1, Lower: -inf, Upper: 160}}
		host := sdktest.NewHost(p)
		r := runRequest(t, sdk.Request{Problem: p, Options: options("samples=2000; importance=true; raw=csv")}, host)
		digests += fmt.Sprintf("%s %x\n", d.Kind, sha256.Sum256([]byte(transcript(r, host))))
	}
	return digests
}

func TestFusedMultiplyAddChangesNoBit(t *testing.T) {
	const without = "cpu.fma=off,cpu.avx2=off,cpu.avx512f=off"
	if runtime.GOARCH != "amd64" {
		t.Skip("only amd64 has processors with and without it")
	}
	digests := everyDistribution(t)
	if os.Getenv("GODEBUG") == without {
		fmt.Print(digests)
		return
	}
	command := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	command.Env = append(os.Environ(), "GODEBUG="+without)
	if output, err := command.CombinedOutput(); err != nil || !strings.Contains(string(output), digests) {
		t.Errorf("with it:\n%swithout (%v):\n%s", digests, err, output)
	}
}
