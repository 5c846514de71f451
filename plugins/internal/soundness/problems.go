package soundness

import (
	"math"
	"math/rand/v2"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// Family is a kind of random problem.
type Family int

// The families.
const (
	// Plain has every kind of input, from a light load to boxes that reach past voltage collapse.
	Plain Family = iota
	// Far is a narrow box far from the nominal case, with reactive limits on a balanced network.
	Far
	// Equipped has ZIP loads, branch shunts and rated currents, or inverters, with the controls held.
	Equipped
	// Controlled has its controls acting, and may be equipped or far too.
	Controlled
)

// Families lists them all.
var Families = []Family{Plain, Far, Equipped, Controlled}

func (f Family) String() string { return [...]string{"plain", "far", "equipped", "controlled"}[f] }

// Problem returns the random problem of a seed, balanced or three-phase.
func Problem(family Family, seed uint64, threePhase bool) *sdk.Problem {
	rng := rand.New(rand.NewPCG(seed, 0x6772696468756c6c+uint64(family)))
	stress, reach := math.Pow(rng.Float64(), 2), rng.Float64()
	if family == Controlled { // a box that fails is tried again many times, so fewer should
		reach *= 0.75
	}
	var shape sdktest.Shape
	random := sdktest.RandomBalanced
	if threePhase {
		random, shape = sdktest.RandomFeeder, sdktest.Shape{Buses: 2 + rng.IntN(7), Stress: 0.05 + 0.94*stress, Spread: 0.02 * math.Pow(50, reach)}
	} else {
		shape = sdktest.Shape{Stress: 0.05 + 0.9*stress, Spread: 0.005 * math.Pow(200, reach), ReactiveLimits: rng.IntN(4) == 0}
		shape.ReactiveLimits = shape.ReactiveLimits || family == Far || family == Controlled
	}
	shape.Equipment = family == Equipped || family == Controlled && (threePhase || rng.IntN(2) == 0)
	shape.ActiveControls = family == Controlled
	p := random(rng, shape)
	if family == Far || family == Controlled && rng.IntN(8) == 0 {
		return moveFar(rng, p)
	}
	return p
}

// fewOutputs returns a problem with only some of its outputs, drawn at random, and no limits.
func fewOutputs(seed uint64, p *sdk.Problem, count int) *sdk.Problem {
	few := *p
	few.Outputs, few.Limits = nil, nil
	for _, k := range rand.New(rand.NewPCG(seed, 2)).Perm(len(p.Outputs))[:min(count, len(p.Outputs))] {
		few.Outputs = append(few.Outputs, p.Outputs[k])
	}
	return &few
}
