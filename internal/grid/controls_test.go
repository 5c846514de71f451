package grid_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

func choose[T any](rng *rand.Rand, options ...T) T { return options[rng.IntN(len(options))] }

// randomControls returns a regulator and a capacitor control whose readings are all near 1.
func randomControls(rng *rand.Rand) *grid.Controls {
	probes := make([]sdk.Probe, choose(rng, 1, 3))
	setting := func() sdk.RegulatorSetting {
		return sdk.RegulatorSetting{Target: choose(rng, 1, 1.01), Band: choose(rng, 0.002, 0.02), Compensation: choose(rng, 0, 1i), Drop: choose(rng, 0, 0.01)}
	}
	r := sdk.Regulator{
		Name: "regulator", Terminal: 1, MinTap: 0.9, MaxTap: 1.1, Step: 0.00625, MaxSteps: 16, Tap: choose(rng, 0.9, 1, 1.025, 1.1),
		Probes: probes, Conductors: make([]int, len(probes)), Pick: choose(rng, sdk.PickHighest, sdk.PickLowest), Gain: choose(rng, 1.0, -1),
		Forward: setting(), Reverse: setting(), Limit: choose(rng, 0, 1.02), Delay: 15, InverseTime: choose(rng, false, true), ReversePower: 1.01,
		Reversal: choose(rng, sdk.ReverseIgnored, sdk.ReverseRegulates, sdk.ReverseToNeutral, sdk.ReverseCogenerate),
	}
	r.Reversed = r.Reversal != sdk.ReverseIgnored && choose(rng, false, true)
	c := sdk.CapacitorControl{
		Name: "capacitor", Steps: make([][]complex128, 3), Closed: rng.IntN(3), Reads: choose(rng, sdk.ReadsVoltage, sdk.ReadsCurrent, sdk.ReadsReactive, sdk.ReadsPowerFactor),
		On: 0.99, Off: 1.01, Probes: probes, Conductors: r.Conductors, VoltagePick: sdk.PickMean, CurrentPick: sdk.PickHighest,
		Override: choose(rng, false, true), MinVoltage: 0.98, MaxVoltage: 1.02, MinReactive: 1, StepReactive: 0.99, OnDelay: 10, OffDelay: 15,
	}
	if c.Reads == sdk.ReadsPowerFactor {
		c.On, c.Off = 0.7, 0.71
	} else if c.Reads != sdk.ReadsVoltage {
		c.On, c.Off = c.Off, c.On
	}
	return grid.NewControls(&sdk.Feeder{
		Elements: []sdk.Element{{Conductors: 1}},
		Controls: sdk.Controls{Regulators: []sdk.Regulator{r}, Capacitors: []sdk.CapacitorControl{c}},
	})
}

func randomReadings(rng *rand.Rand, c *grid.Controls) []float64 {
	readings := make([]float64, len(c.Readings))
	for k := range readings {
		readings[k] = 1 + 0.015*rng.NormFloat64()
	}
	return readings
}

func inside(x float64, r sdk.Range) bool { return x >= r.Lower && x <= r.Upper }

// inSetOfRest follows the words of grid.Mode, which the proofs go by.
func inSetOfRest(r *grid.Regulator, readings []float64) bool {
	mode := r.Mode(r.Reversed)
	if r.Inflow != grid.None && !inside(readings[r.Inflow], mode.Inflow) {
		return false
	}
	phase, local := grid.Pick(r.Pick, len(r.Probed), func(k int) float64 { return readings[r.Probed[k]] })
	reading := readings[mode.Compensated[phase]]
	if mode.Drop != 0 {
		reading = math.Abs(reading - mode.Drop*readings[r.Current[phase]])
	}
	if mode.OverTap {
		reading /= r.Tap
	}
	canRaise, canLower := r.CanMove(r.Tap, mode.Gain), r.CanMove(r.Tap, -mode.Gain)
	switch {
	case mode.ToNeutral:
		return math.Abs(r.Tap-1) <= r.Step/2
	case local > mode.Limit:
		return local <= mode.LimitRest || !canLower
	}
	return (reading >= mode.Rest.Lower || !canRaise) && (reading <= mode.Rest.Upper || !canLower)
}

func TestARegulatorMovesExactlyOutsideItsSetOfRest(t *testing.T) {
	rng, rested := rand.New(rand.NewPCG(1, 1)), 0
	const trials = 20000
	for range trials {
		c := randomControls(rng)
		loop, readings := c.NewLoop(), randomReadings(rng, c)
		loop.Sample(readings, nil)
		rests := loop.Acting() != "regulator"
		if rests != inSetOfRest(&c.Regulators[0], readings) {
			t.Fatalf("at rest: %t, for %+v and the readings %v", rests, *c.Regulators[0].Regulator, readings)
		}
		if rests {
			rested++
		}
	}
	if rested < trials/10 || rested > trials*9/10 {
		t.Errorf("%d of %d rested, want many of both kinds", rested, trials)
	}
}

func TestASureMoveIsTheSameForAllReadingsWithinTheErrors(t *testing.T) {
	rng, sures := rand.New(rand.NewPCG(2, 1)), 0
	const trials = 20000
	for range trials {
		c := randomControls(rng)
		readings, errors := randomReadings(rng, c), make([]float64, len(c.Readings))
		for k := range errors {
			errors[k] = 0.002 * rng.Float64()
		}
		rough, exact := c.NewLoop(), c.NewLoop()
		if _, sure := rough.Sample(readings, errors); !sure {
			continue
		}
		sures++
		for k := range readings {
			readings[k] += errors[k] * choose(rng, -0.999, 0.999)
		}
		exact.Sample(readings, nil)
		if rough.Act() != nil || exact.Act() != nil || !reflect.DeepEqual(rough.Position, exact.Position) {
			t.Fatalf("the move led to %v, and with the true readings to %v", rough.Position, exact.Position)
		}
	}
	if sures < trials/4 || sures == trials {
		t.Errorf("%d of %d were sure, want many of both kinds", sures, trials)
	}
}

func TestOnlyTheReleasingRuleLetsGoOfALimit(t *testing.T) {
	for _, c := range []struct {
		side           int
		q, overvoltage float64
		want           [3]int // by rule
	}{
		{0, 0.5, 0, [3]int{0, 0, 0}},
		{0, 1.1, 0, [3]int{0, 1, 1}},
		{0, -1.1, 0, [3]int{0, -1, -1}},
		{0, 1 + 1e-8, 0, [3]int{0, 0, 1}}, // within MATPOWER's tolerance
		{1, 1, -0.01, [3]int{1, 1, 1}},
		{1, 1, 0.01, [3]int{1, 1, 0}},
		{-1, -1, 0.01, [3]int{-1, -1, -1}},
		{-1, -1, -0.01, [3]int{-1, -1, 0}},
	} {
		for rule, want := range c.want {
			if got, _ := grid.LimitRule(rule).On(sdk.Range{Lower: -1, Upper: 1}, 100).Next(c.side, c.q, c.overvoltage); got != want {
				t.Errorf("rule %d goes to side %d from %+v", rule, got, c)
			}
		}
	}
}

func TestGeneratorsThatCycleTogetherComeToRestOneAtATime(t *testing.T) {
	sides := []int{0, 0}
	next := func(k int) int { return 1 - sides[1-k] } // each is at its limit just when the other is not
	if restless, err := grid.ReleaseLimits.Settle(sides, next, func() error { return nil }); restless != -1 || err != nil || sides[0] == sides[1] {
		t.Errorf("got the sides %v, %d and %v", sides, restless, err)
	}
}
