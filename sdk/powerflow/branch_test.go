package powerflow_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// follow walks from the nominal case to a scenario in short steps, each from the last solution. It
// returns nil where the nominal solution's branch ends on the way.
func follow(p *sdk.Problem, scenario []float64) *sdk.Problem {
	const steps = 20
	from, at := p.NominalScenario(), make([]float64, len(scenario))
	for step := 1; step <= steps; step++ {
		for k := range at {
			at[k] = from[k] + (scenario[k]-from[k])*float64(step)/steps
		}
		s, err := powerflow.New(p)
		if err != nil || s.Solve(at) != nil {
			return nil
		}
		p = powerflow.Apply(p, at)
		if _, err := powerflow.AssembleAt(p, s.State()); err != nil {
			return nil
		}
	}
	return p
}

func TestWideBoxesSolveOnTheNominalBranchOrNotAtAll(t *testing.T) {
	solved, unsolved := 0, 0
	for seed := range 80 {
		rng := rand.New(rand.NewPCG(uint64(seed), 2))
		p := sdktest.RandomBalanced(rng, sdktest.Shape{Stress: 0.3 + 0.69*rng.Float64(), Spread: 2 * rng.Float64()})
		s := solverOf(t, p)
		for range 4 {
			scenario := sdktest.RandomScenario(rng, p)
			err, want := s.Solve(scenario), follow(p, scenario)
			if (err == nil) != (want != nil) {
				t.Errorf("seed %d: Solve gives %v, but the branch reaches the scenario: %t", seed, err, want != nil)
				continue
			}
			if err != nil {
				unsolved++
				continue
			}
			solved++
			for k, o := range want.Outputs {
				if !(math.Abs(s.Value(k)-o.Nominal) < 1e-7) {
					t.Errorf("seed %d: %s = %g, but %g on the nominal branch", seed, o.Label(), s.Value(k), o.Nominal)
					break
				}
			}
		}
	}
	if solved < 100 || unsolved < 20 {
		t.Errorf("%d scenarios solved and %d did not; want many of both", solved, unsolved)
	}
}
