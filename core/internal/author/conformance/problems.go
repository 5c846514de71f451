package conformance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// shapes run from what any method should take to what strains a proof.
var shapes = []sdktest.Shape{
	{Plain: true, Radial: true, Buses: 8, Targets: loads},
	{Plain: true, Buses: 9, Spread: 0.2, Targets: injections},
	{Plain: true, Radial: true, Spread: 0.3, Stress: 0.4, Targets: loads},
	{},
	{Spread: 0.02, Stress: 0.7},
	{ReactiveLimits: true},
	{Spread: 0.5, Stress: 0.3},
	{Plain: true, Spread: 0.6, Stress: 0.7, Targets: injections},
}

var (
	loads      = []sdk.Target{sdk.LoadP, sdk.LoadQ}
	injections = []sdk.Target{sdk.LoadP, sdk.LoadQ, sdk.GenP}
)

// problems returns random problems of every kind that the plugin says it takes.
func (k *kit) problems() (problems []*sdk.Problem) {
	d := k.plugin.Description
	for n := range k.Problems {
		if d.Balanced {
			shape := shapes[n%len(shapes)]
			shape.Targets = allowed(shape.Targets, d.Targets)
			problems = append(problems, k.fit(sdktest.RandomBalanced(k.rng, shape), fmt.Sprint("random network ", n+1)))
		}
		if d.Feeders {
			stress := 0.1 * float64(n%8)
			feeder := sdktest.RandomFeeder(k.rng, sdktest.Shape{Buses: 3 + n%6, Stress: 0.05 + 0.94*stress, Spread: 0.03 + 0.15*stress})
			problems = append(problems, k.fit(feeder, fmt.Sprint("random feeder ", n+1)))
		}
	}
	if len(d.Features) > 0 {
		problems = append(problems, k.equipped()...)
	}
	return slices.DeleteFunc(problems, func(p *sdk.Problem) bool { return len(d.Lacks(p)) > 0 })
}

// equipped returns further problems, which use features: equipment, acting controls, or both.
func (k *kit) equipped() (problems []*sdk.Problem) {
	d := k.plugin.Description
	for n := range (k.Problems + 1) / 2 {
		shape := sdktest.Shape{Buses: 4 + n%5, Spread: 0.05, Equipment: n%3 != 2, ActiveControls: n%3 != 1}
		if d.Balanced {
			problems = append(problems, k.fit(sdktest.RandomBalanced(k.rng, shape), fmt.Sprint("equipped network ", n+1)))
		}
		if d.Feeders {
			problems = append(problems, k.fit(sdktest.RandomFeeder(k.rng, shape), fmt.Sprint("equipped feeder ", n+1)))
		}
	}
	return problems
}

// allowed returns the wanted targets that the plugin takes, or else all that it takes.
func allowed(wanted, taken []sdk.Target) []sdk.Target {
	both := slices.DeleteFunc(slices.Clone(wanted), func(t sdk.Target) bool { return !takes(taken, t) })
	if len(both) == 0 {
		return taken
	}
	return both
}

func takes(taken []sdk.Target, target sdk.Target) bool {
	return len(taken) == 0 || slices.Contains(taken, target)
}

// fit names a problem, and drops the inputs and outputs that the plugin does not take.
func (k *kit) fit(p *sdk.Problem, name string) *sdk.Problem {
	p.Name = fmt.Sprintf("%s (%d nodes, seed %d)", name, len(p.Nominal.Voltages), k.Seed)
	d := k.plugin.Description
	p.Inputs = slices.DeleteFunc(p.Inputs, func(input sdk.Input) bool {
		return slices.ContainsFunc(input.Effects, func(e sdk.Effect) bool { return !takes(d.Targets, e.Target) || !d.Has(e.Target.Feature()) })
	})
	var known []int
	for n, output := range p.Outputs {
		if d.Has(output.Quantity.Feature()) {
			known = append(known, n)
		}
	}
	return problem.Restrict(p, known)
}

const (
	largeBuses  = 300
	largeInputs = 12
	// largeBytes is past the 4 MiB at which gRPC refuses a message.
	largeBytes = 5 << 20
)

// largeProblem is large on the wire, but has few inputs so that slow methods can answer it too.
func (k *kit) largeProblem() *sdk.Problem {
	var p *sdk.Problem
	padding := strings.Repeat(" ", largeBytes)
	if d := k.plugin.Description; d.Balanced {
		p = sdktest.RandomBalanced(k.rng, sdktest.Shape{Buses: largeBuses, Plain: true, Radial: true, Targets: allowed(loads, d.Targets)})
		p.Balanced.Branches[0].Name += padding
	} else {
		p = sdktest.RandomFeeder(k.rng, sdktest.Shape{Buses: largeBuses / 5, Stress: 0.05, Spread: 0.03})
		p.Feeder.Elements[0].Name += padding
	}
	p = k.fit(p, "the large problem")
	p.Inputs = p.Inputs[:min(len(p.Inputs), largeInputs)]
	return p
}
