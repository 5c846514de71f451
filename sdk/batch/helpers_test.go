package batch_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

const lanes = batch.Lanes

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

func newSolver(tb testing.TB, p *sdk.Problem, options batch.Options) *batch.Solver {
	tb.Helper()
	s, err := batch.New(p, options)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func newNewton(tb testing.TB, p *sdk.Problem) *powerflow.Solver {
	tb.Helper()
	s, err := powerflow.New(p)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

// draw returns rows of scenarios from the box, about half of them corners.
func draw(rng *rand.Rand, p *sdk.Problem) []float64 {
	inputs := batch.NewRows(len(p.Inputs))
	for lane := range lanes {
		setLane(inputs, lane, sdktest.RandomScenario(rng, p))
	}
	return inputs
}

func setLane(rows []float64, lane int, values []float64) {
	for k, value := range values {
		rows[k*lanes+lane] = value
	}
}

func laneOf(rows []float64, lane int) []float64 {
	values := make([]float64, len(rows)/lanes)
	for k := range values {
		values[k] = rows[k*lanes+lane]
	}
	return values
}

func solve(s *batch.Solver, p *sdk.Problem, inputs []float64) (values []float64, solved [lanes]bool) {
	values = batch.NewRows(len(p.Outputs))
	s.Solve(inputs, values, &solved)
	return values, solved
}

// allowance is how far an output may be off, for each unit of mismatch.
func allowance(p *sdk.Problem, o sdk.Output) float64 {
	const gain = 100 // summed over buses, and amplified near collapse
	q, _ := grid.Describe(o.Quantity)
	switch q.Shape {
	case grid.Magnitude, grid.Frequency:
		return gain
	case grid.Angle, grid.Ratio:
		return gain * 100
	case grid.Loading:
		return gain * 1e4
	case grid.RealPower, grid.ReactivePower, grid.Losses: // a feeder's head carries the mismatch of every load
	}
	if p.Feeder != nil {
		return max(gain, float64(len(p.Feeder.Devices))) * p.BaseMVA
	}
	return gain * p.BaseMVA
}

func expectClose(t *testing.T, p *sdk.Problem, got, want []float64, mismatch float64) {
	t.Helper()
	for k, o := range p.Outputs {
		if !(math.Abs(got[k]-want[k]) <= mismatch*allowance(p, o)) && (!math.IsNaN(got[k]) || !math.IsNaN(want[k])) {
			t.Fatalf("%s is %v, want %v", o.Label(), got[k], want[k])
		}
	}
}

// expectNewton solves one batch, and holds each lane's mismatch and outputs against powerflow's.
func expectNewton(t *testing.T, rng *rand.Rand, p *sdk.Problem, options batch.Options) batch.Counts {
	t.Helper()
	options.KeepStates = true
	tolerance := options.Tolerance
	if tolerance == 0 {
		tolerance = 1e-8
	}
	s, newton, inputs := newSolver(t, p, options), newNewton(t, p), draw(rng, p)
	solveAlone := newton.Solve
	if options.ActiveControls {
		solveAlone = newton.SolveControlled
	}
	values, solved := solve(s, p, inputs)
	want := make([]float64, len(p.Outputs))
	for lane := range lanes {
		scenario := laneOf(inputs, lane)
		if solved[lane] {
			if mismatch := newton.Adopt(scenario, s.State(lane)); !(mismatch <= tolerance) {
				t.Fatalf("lane %d has a mismatch of %g", lane, mismatch)
			}
		}
		if solveAlone(scenario) != nil {
			continue
		}
		if !solved[lane] {
			t.Fatalf("lane %d is unsolved, but Newton solves it", lane)
		}
		if got, want := s.State(lane), newton.State(); !reflect.DeepEqual(got.Position, want.Position) || !slices.Equal(got.AtLimit, want.AtLimit) {
			t.Fatalf("lane %d ends at %v and %v, want %v and %v", lane, got.Position, got.AtLimit, want.Position, want.AtLimit)
		}
		newton.Values(want)
		expectClose(t, p, laneOf(values, lane), want, tolerance)
	}
	return s.Counts()
}

func expectSameBits(t *testing.T, p *sdk.Problem, got, want []float64) {
	t.Helper()
	for k := range want {
		if math.Float64bits(got[k]) != math.Float64bits(want[k]) {
			t.Fatalf("%s is %v, want the bits of %v", p.Outputs[k*len(p.Outputs)/len(want)].Label(), got[k], want[k])
		}
	}
}
