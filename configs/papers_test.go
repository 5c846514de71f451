package configs_test

import (
	"math"
	"testing"
)

var (
	phases  = []string{"1", "2", "3"}
	spreads = []string{"5%", "7%", "10%", "15%"}
)

// indexes returns a step's comparison for the voltage magnitudes of one phase.
func indexes(t *testing.T, out results, step, against, phase string, conditions ...string) row {
	t.Helper()
	return out.row(t, "comparison", append(conditions, "step="+step, "against="+against, "quantity=vm", "phase="+phase)...)
}

func TestNogueirasRadiusGrowsInProportionAndMissesAttainedVoltages(t *testing.T) {
	out := study(t, "papers/nogueira-34-sweep")
	for k, spread := range []string{"5%", "10%", "15%", "20%"} {
		const table2 = 0.94474 - 0.93861
		times, published := float64(k+1), out.row(t, "published", "quantity=vm", "element=27", "load="+spread)
		if !(math.Abs(published.width(t)/times-table2) <= 3e-5) {
			t.Errorf("got %v, want a width of %v", published, times*table2)
		}
		// Only the slack's voltage is contained.
		indexes(t, out, "published", "attained", "", "load="+spread).wantNear(t, "contained", 1, 0)
		indexes(t, out, "rigorous", "attained", "", "load="+spread).wantNear(t, "contained", 34, 0)
	}
}

func TestNogueirasSampledRangesCannotOccur(t *testing.T) {
	for name, sampled := range map[string]struct {
		bus   string
		upper float64
	}{"papers/nogueira-34": {"27", 0.94997}, "papers/nogueira-69": {"63", 0.93411}} {
		if proved := study(t, name).row(t, "rigorous", "quantity=vm", "element="+sampled.bus); !(proved.number(t, "upper") < sampled.upper) {
			t.Errorf("%s: %v reaches the paper's %v", name, proved, sampled.upper)
		}
	}
}

// The paper's systems differ a little from the standard ones, so the figures agree to 0.3 MW.
func TestRayAndRalhansSlackPowers(t *testing.T) {
	for name, want := range map[string][2]float64{"papers/ray-14": {199.31, 265.83}, "papers/ray-30": {224.25, 297.80}} {
		slack := study(t, name).row(t, "published", "quantity=p_gen", "element=1", "line=0%")
		slack.wantNear(t, "lower", want[0], 0.3)
		slack.wantNear(t, "upper", want[1], 0.3)
	}
}

func TestRayAndRalhansTableVMissesAttainedVoltages(t *testing.T) {
	reached := study(t, "papers/ray-3").row(t, "rigorous", "quantity=vm", "element=2", "line=2%")
	if !(reached.number(t, "attained_lower") < 0.9637) || !(reached.number(t, "attained_upper") > 0.9797) {
		t.Errorf("got %v, want both ends beyond [0.9637, 0.9797]", reached)
	}
}

func TestMethodAHasTheSmallerARMSErrorButMissesSampledFlows(t *testing.T) {
	out := study(t, "papers/cortes-meshed")
	a := out.row(t, "comparison", "step=method-a", "against=samples", "quantity=p_from")
	b := out.row(t, "comparison", "step=method-b", "against=samples", "quantity=p_from")
	// The paper's means are 0.22% and 0.34%, by a formula that it does not give.
	if !(a.number(t, "arms") < b.number(t, "arms")) || a["contained"] != "2" || b["contained"] != "6" {
		t.Errorf("got %v and %v", a, b)
	}
}

// Fewer samples than the paper's 100,000 can only lower A.
func TestTheProvedBoundsBeatTheIndexesOfRodriguesTable2(t *testing.T) {
	out := study(t, "papers/rodrigues-69")
	for k, printed := range []float64{50.66, 47.50, 57.09} {
		if got := indexes(t, out, "rigorous", "samples", phases[k], "spread=5%"); !(got.number(t, "a") > printed) {
			t.Errorf("got %v, want A above %v", got, printed)
		}
	}
}

func TestTheFeedersBoundsAreNearWhatIsAttained(t *testing.T) {
	for name, least := range map[string]float64{"13": 80, "33": 95, "69": 95, "69-generators": 95, "69-droop": 95, "69-island": 95, "69-voltage": 75} {
		out := study(t, "papers/rodrigues-"+name)
		for _, spread := range spreads {
			if got := indexes(t, out, "rigorous", "attained", "", "spread="+spread); !(got.number(t, "a") >= least) {
				t.Errorf("%s: got %v, want A above %v", name, got, least)
			}
		}
	}
}

func TestFinerRotationsGainNothingAndAHalfTurnEqualsNone(t *testing.T) {
	out := study(t, "papers/rodrigues-69-rotation")
	for step, same := range map[string]string{"by-30": "by-120", "by-60": "by-120", "by-180": "unturned"} {
		for _, phase := range phases {
			indexes(t, out, step, "attained", phase).wantNear(t, "a", indexes(t, out, same, "attained", phase).number(t, "a"), 0.01)
		}
	}
}

// From Table 6 to Table 8 the greatest S_V grows by 1 to 3%, and Table 9 has every r above 0.94.
func TestTheGeneratorsWidenTheBoundsALittle(t *testing.T) {
	without, with := study(t, "papers/rodrigues-69"), study(t, "papers/rodrigues-69-generators")
	for _, spread := range spreads {
		for _, phase := range phases {
			before := indexes(t, without, "published", "samples", phase, "spread="+spread).number(t, "s_v_max")
			after := indexes(t, with, "published", "samples", phase, "spread="+spread)
			after.wantNear(t, "s_v_max", 1.025*before, 0.015*before)
			after.wantNear(t, "r_l", 1, 0.01)
			after.wantNear(t, "r_u", 1, 0.01)
		}
	}
}

func TestTheGeneratorsHoldTheirVoltagesOnEveryPhase(t *testing.T) {
	out := study(t, "papers/rodrigues-69-voltage")
	for bus, held := range map[string]float64{"27": 0.96, "65": 0.92} {
		for step, prefix := range map[string]string{"rigorous": "attained_", "montecarlo": ""} {
			for _, got := range out.rows(t, step, "quantity=vm", "element="+bus) {
				got.wantNear(t, prefix+"lower", held, 1e-7)
				got.wantNear(t, prefix+"upper", held, 1e-7)
			}
		}
	}
}

// The frequency moves by the change in demand over the sum of the droops. Losses add 10 to 15% to that change.
func TestTheFrequencyFollowsTheDroops(t *testing.T) {
	const varied = 3.802 + 0.014 + 0.059 // MW of load and generation
	for name, droop := range map[string]float64{"papers/rodrigues-69-droop": 2000.1, "papers/rodrigues-69-island": 2.1} {
		out := study(t, name)
		for k, share := range []float64{0.05, 0.07, 0.10, 0.15} {
			swing, where := share*varied/droop, []string{"quantity=frequency", "spread=" + spreads[k]}
			proved, sampled := out.row(t, "rigorous", where...), out.row(t, "montecarlo", where...)
			proved.wantNear(t, "nominal", 60, 1e-4*swing)
			proved.wantNear(t, "lower", 60-1.13*swing, 0.04*swing)
			proved.wantNear(t, "upper", 60+1.13*swing, 0.04*swing)
			// Inside the bounds with no allowance, and not at rest.
			sampled.wantNear(t, "lower", 60-0.6*swing, 0.4*swing)
			sampled.wantNear(t, "upper", 60+0.6*swing, 0.4*swing)
		}
	}
}
