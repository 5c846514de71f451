package sdktest

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Shape steers a random problem. The zero value gives a small, lightly loaded one with a random
// choice of every feature but reactive limits.
type Shape struct {
	Buses  int  // at least 2; 0 draws from 3 to 14
	Radial bool // one tree per island; otherwise most networks are meshed
	// Plain leaves out further islands and slack buses, a distributed slack and phase shifters, or a
	// feeder's held voltages and droop. It gives every input one effect, and a range with the nominal
	// value in its middle.
	Plain bool
	// ReactiveLimits enforces the units' limits, some of which are near or binding. Feeders have none.
	ReactiveLimits bool
	// Equipment adds what a method must declare a feature for: ZIP loads, shunts at branch ends and rated
	// currents, or inverters. A feeder also gets more controls, which are near the points where they act.
	Equipment bool
	// ActiveControls lets the controls act.
	ActiveControls bool

	// Stress is the nominal load, as a share of the load at voltage collapse; 0 means 0.25.
	Stress float64
	// Spread is about the most that a power varies, as a share of itself; 0 means 0.1. Other values vary
	// less. Boxes begin to reach collapse where Stress·(1 + Spread) passes 1.
	Spread float64
	// Targets are the kinds of value that may vary; empty for all.
	Targets []sdk.Target
}

func randomSize(rng *rand.Rand) int { return 3 + rng.IntN(12) }

func (s Shape) allows(target sdk.Target) bool {
	return len(s.Targets) == 0 || slices.Contains(s.Targets, target)
}

func (s Shape) withDefaults() Shape {
	s.Buses = max(2, s.Buses)
	s.Stress = min(cmp.Or(s.Stress, 0.25), 1)
	s.Spread = cmp.Or(s.Spread, 0.1)
	return s
}

// RandomScenario draws a scenario of the problem's box. Half are corners, where most extremes lie.
func RandomScenario(rng *rand.Rand, p *sdk.Problem) []float64 {
	scenario, corner := make([]float64, len(p.Inputs)), chance(rng, 0.5)
	for k, input := range p.Inputs {
		switch {
		case !corner:
			scenario[k] = min(between(rng, input.Lower, input.Upper), input.Upper)
		case chance(rng, 0.5):
			scenario[k] = input.Lower
		default:
			scenario[k] = input.Upper
		}
	}
	return scenario
}

func chance(rng *rand.Rand, probability float64) bool { return rng.Float64() < probability }

func between(rng *rand.Rand, lower, upper float64) float64 {
	return lower + (upper-lower)*rng.Float64()
}
