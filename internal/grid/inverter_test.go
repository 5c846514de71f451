package grid_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

func anyInverter(random *rand.Rand) *sdk.Inverter {
	either := func(x float64) float64 { return x * float64(random.IntN(2)) }
	curve := func(x, y []float64) sdk.Curve { return []sdk.Curve{{}, {X: x, Y: y}}[random.IntN(2)] }
	return &sdk.Inverter{
		Battery: random.IntN(3) == 0, Rating: 2, MaxPower: 1.5 + either(1), CutOut: either(0.3), CutIn: 0.4, Idle: either(-0.02),
		ReactiveRatio: either(random.NormFloat64()), MaxGiven: 0.7 + either(1.3), MaxTaken: either(1.1), WattBase: either(1.8),
		FullReactiveAt: either(1), NoReactiveBelow: either(0.5), OfHeadroom: random.IntN(2) == 0, ReactiveStops: random.IntN(2) == 0,
		Priority:   []sdk.Priority{sdk.KeepsReactive, sdk.KeepsReal, sdk.KeepsPowerFactor}[random.IntN(3)],
		Efficiency: curve([]float64{0, 0.3, 1}, []float64{0.8, 0.95, 0.97}),
		VoltVar:    curve([]float64{0.92, 0.98, 1.02, 1.08}, []float64{0.9, 0, 0, -0.9}),
		VoltWatt:   curve([]float64{0.5, 1.02, 1.1}, []float64{1, 1, 0.2}),
	}
}

func TestAnInverterKeepsToItsRatingAndItsSlopesAreItsDerivatives(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		i := anyInverter(random)
		at := grid.InverterPoint[float64]{Panel: 5*random.Float64() - 2, Reactive: random.NormFloat64(), Voltage: 0.9 + 0.2*random.Float64()}
		p, q := grid.InverterPower(grid.Floats{}, i, at)
		slopedP, slopedQ := grid.InverterSlopes(i, at)
		if !(math.Hypot(p, q) <= i.Rating+1e-12 && q <= i.MaxGiven && q >= -i.MaxTaken) || slopedP.Value != p || slopedQ.Value != q {
			t.Fatalf("%+v at %+v gives %v and %v, or %v and %v", i, at, p, q, slopedP, slopedQ)
		}
		const step = 1e-8
		at.Panel, at.Reactive, at.Voltage = at.Panel+step, at.Reactive-2*step, at.Voltage+0.1*step
		nextP, nextQ := grid.InverterPower(grid.Floats{}, i, at)
		for next, s := range map[float64]grid.Sloped{nextP: slopedP, nextQ: slopedQ} {
			if want := s.ByPanel - 2*s.ByReactive + 0.1*s.ByVoltage; !(math.Abs((next-s.Value)/step-want) <= 1e-4*(1+math.Abs(want))) {
				t.Fatalf("%+v at %+v: the slope is %v, and %+v says %v", i, at, (next-s.Value)/step, s, want)
			}
		}
	}
}

func TestBetweenItsCutOutAndItsCutInAnInverterStaysAsItWas(t *testing.T) {
	i := &sdk.Inverter{Rating: 1, MaxPower: 1, CutOut: 0.1, CutIn: 0.3, Priority: sdk.KeepsReactive}
	for _, c := range []struct {
		panel  float64
		wasOff bool
		want   float64
	}{{0.05, false, 0}, {0.2, false, 0.2}, {0.2, true, 0}, {0.3, true, 0.3}} {
		if p, _ := grid.InverterPower(grid.Floats{}, i, grid.InverterPoint[float64]{Panel: c.panel, WasOff: c.wasOff}); p != c.want {
			t.Errorf("%+v gives %v", c, p)
		}
	}
}
