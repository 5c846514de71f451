package problem

import (
	"strings"
	"testing"
)

func FuzzAStudyGivesOrderedRangesOrAnError(f *testing.F) {
	for _, seed := range []string{
		"uncertainty: [{vary: load, spread: [-5%, 2MW], group: a}, {vary: line, at: 4-5, part: x, range: [90%, 110%]}]",
		"uncertainty: [{vary: load, at: 9, part: p, cuts: [[0, 1, 3], [1, 2, 2]]}, {vary: gen, at: 2, follows: [{input: load 9 p, gain: 2}]}]",
		"uncertainty: [{vary: gen, distribution: {kind: wind, shape: 2, scale: 8, curve: [[3, 0], [12, 60]]}}]\nslack: {at: [1, 2], participation: [1, 2]}",
		"uncertainty: [{vary: load, part: p, fuzzy: [1, 2, 3, 4], distribution: {kind: trapezoidal, top: [2, 3]}}]",
		"uncertainty: [{vary: tap, distribution: {kind: discrete, values: [1, 1.1], weights: [1, 2]}}]\nlimits: {each: [{quantity: vm, at: 2, range: [0, 1]}]}",
		"uncertainty: [{vary: load, spread: 5%, power_factor: fixed}]\ncorrelations: [{inputs: [load 2 p, load 3 p], matrix: [[1, 0], [0, 1]]}]",
		"three_phase: {load_factors: [1, 1, 1]}\ngenerators: [{name: g, bus: 2, phases: [1], p: 3kW, droop: 1kW}]\nsource: {droop: 1MW}\nnetwork: builtin:nogueira3",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if strings.ContainsAny(text, `/\`) {
			t.Skip("a path could leave the test's folder")
		}
		p, err := tryBuild(t, text)
		if err != nil {
			return
		}
		for _, input := range p.Inputs {
			if !(input.Lower <= input.Upper) {
				t.Errorf("%s runs from %v to %v", input.Name, input.Lower, input.Upper)
			}
		}
	})
}
