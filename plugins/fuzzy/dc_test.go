package fuzzy_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/plugins/fuzzy"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

var dcTargets = []sdk.Target{sdk.LoadP, sdk.LoadQ, sdk.GenP, sdk.ShuntG}

func run(tb testing.TB, p *sdk.Problem, options sdk.Options, others ...sdk.Method) *sdk.Result {
	tb.Helper()
	result, err := sdktest.Run(tb.Context(), fuzzy.New(), p, options, others...)
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

// smallProblem has few enough inputs to try every corner.
func smallProblem(rng *rand.Rand, shape sdktest.Shape) *sdk.Problem {
	shape.Targets = dcTargets
	p := sdktest.RandomBalanced(rng, shape)
	rng.Shuffle(len(p.Inputs), func(i, j int) { p.Inputs[i], p.Inputs[j] = p.Inputs[j], p.Inputs[i] })
	p.Inputs = p.Inputs[:min(len(p.Inputs), 5)]
	return p
}

func corners(box []sdk.Range) (all [][]float64) {
	for bits := range 1 << len(box) {
		all = append(all, sdk.PackedScenario{Upper: []byte{byte(bits)}}.Unpack(box))
	}
	return all
}

func solveDC(t *testing.T, p *sdk.Problem) []float64 {
	t.Helper()
	values, err := powerflow.SolveDC(p)
	if err != nil {
		t.Fatal(err)
	}
	return values
}

// wantRanges holds the rows of one level against the least and greatest of some solutions.
func wantRanges(t *testing.T, p *sdk.Problem, result *sdk.Result, alpha float64, solutions [][]float64) {
	t.Helper()
	rows := 0
	for _, row := range result.Rows {
		if row.Values[0] != alpha {
			continue
		}
		rows++
		output, lower, upper := p.Outputs[row.Output], math.Inf(1), math.Inf(-1)
		for _, values := range solutions {
			lower, upper = min(lower, values[row.Output]), max(upper, values[row.Output])
		}
		if output.Quantity == sdk.Loading && reverses(p, output.Index, solutions) {
			lower = 0
		}
		if row.Status != sdk.Proved || !(math.Abs(row.Lower-lower) < 1e-7 && math.Abs(row.Upper-upper) < 1e-7) {
			t.Fatalf("%s at alpha %g is %s [%v, %v], want [%v, %v]", output.Label(), alpha, row.Status, row.Lower, row.Upper, lower, upper)
		}
	}
	if want := len(slices.DeleteFunc(slices.Clone(solutions[0]), math.IsNaN)); rows != want {
		t.Fatalf("%d rows at alpha %g, want %d", rows, alpha, want)
	}
}

func reverses(p *sdk.Problem, branch int, solutions [][]float64) bool {
	k := slices.IndexFunc(p.Outputs, func(o sdk.Output) bool { return o.Quantity == sdk.PFrom && o.Index == branch })
	return slices.ContainsFunc(solutions, func(values []float64) bool { return values[k]*solutions[0][k] < 0 })
}

func TestTheIndependentFormIsTheRangeOverEveryCorner(t *testing.T) {
	for seed := range uint64(150) {
		p := smallProblem(rand.New(rand.NewPCG(seed, 1)), sdktest.Shape{Spread: 0.8})
		result := run(t, p, sdk.Options{"model": "dc", "levels": "3"})
		for _, alpha := range []float64{0, 0.5, 1} {
			var solutions [][]float64
			for _, corner := range corners(p.ScaledBox(1 - alpha)) {
				solutions = append(solutions, solveDC(t, powerflow.Apply(p, corner)))
			}
			wantRanges(t, p, result, alpha, solutions)
		}
		for k, want := range solveDC(t, p) {
			if got := result.Nominal[k]; result.Model != "dc" || !(math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= 1e-8) {
				t.Fatalf("seed %d: the nominal %s is %v in model %q, want %v", seed, p.Outputs[k].Label(), got, result.Model, want)
			}
		}
	}
}

// exactAngles solves a DC model in rational numbers, by Gauss-Jordan elimination.
func exactAngles(p *sdk.Problem) []*big.Rat {
	n, rat := len(p.Balanced.Buses), func(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }
	rows := make([][]*big.Rat, n)
	for i, bus := range p.Balanced.Buses {
		for range n + 1 {
			rows[i] = append(rows[i], rat(0))
		}
		if bus.Type == sdk.Slack {
			rows[i][i], rows[i][n] = rat(1), rat(bus.Angle)
			continue
		}
		for k := p.DC.Bus.Starts[i]; k < p.DC.Bus.Starts[i+1]; k++ {
			rows[i][p.DC.Bus.Columns[k]] = rat(p.DC.Bus.Values[k])
		}
		rows[i][n].Sub(rat(-real(bus.Load)), rat(real(bus.Shunt)))
		for _, unit := range p.Balanced.Generators {
			if unit.Bus == i {
				rows[i][n].Add(rows[i][n], rat(real(unit.Power)))
			}
		}
	}
	for i := range n {
		for other := range n {
			factor := new(big.Rat).Quo(rows[other][i], rows[i][i])
			for j := 0; j <= n && other != i; j++ {
				rows[other][j].Sub(rows[other][j], new(big.Rat).Mul(factor, rows[i][j]))
			}
		}
	}
	angles := make([]*big.Rat, n)
	for i := range n {
		angles[i] = new(big.Rat).Quo(rows[i][n], rows[i][i])
	}
	return angles
}

func TestProvedCutsHoldTheExactSolutionOfAnIllConditionedNetwork(t *testing.T) {
	inexact := 0
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 2))
		p := smallProblem(rng, sdktest.Shape{Buses: 7, Plain: true})
		for k, branch := range p.Balanced.Branches {
			// A stiff tie beside the branch costs the solve about ten digits.
			stiffness := float64(k%2) * 1e10 * rng.Float64()
			for _, ends := range [][2]int{{branch.From, branch.To}, {branch.To, branch.From}} {
				start := p.DC.Bus.Starts[ends[0]]
				p.DC.Bus.Values[start+slices.Index(p.DC.Bus.Columns[start:], ends[0])] += stiffness
				p.DC.Bus.Values[start+slices.Index(p.DC.Bus.Columns[start:], ends[1])] -= stiffness
			}
		}
		result, angles := run(t, p, sdk.Options{"model": "dc", "levels": "2"}), exactAngles(p)
		for _, row := range result.Rows {
			if output := p.Outputs[row.Output]; output.Quantity == sdk.VA && row.Values[0] == 1 {
				want, _ := angles[output.Index].Float64()
				want *= 180 / math.Pi
				if rounding := 1e-15 * math.Abs(want); !(want >= row.Lower-rounding) || !(want <= row.Upper+rounding) {
					t.Fatalf("seed %d: %s is [%v, %v], which misses %v", seed, output.Label(), row.Lower, row.Upper, want)
				}
				if math.Abs(result.Nominal[row.Output]-want) > 1e-10*math.Abs(want) {
					inexact++
				}
			}
		}
	}
	if inexact == 0 {
		t.Error("every solve was accurate, so the error bound was not needed")
	}
}

// limitedSlack is the redispatch written out for one scenario, on a network with one slack bus.
type limitedSlack struct {
	problem      *sdk.Problem
	output       int // the slack's p_gen
	lower, upper float64
	up, down     []float64 // room, by unit
}

func newLimitedSlack(t *testing.T, rng *rand.Rand, p *sdk.Problem) limitedSlack {
	t.Helper()
	l, units := limitedSlack{problem: p}, p.Balanced.Generators
	l.output = slices.IndexFunc(p.Outputs, func(o sdk.Output) bool {
		return o.Quantity == sdk.PGen && p.Balanced.Buses[o.Index].Type == sdk.Slack
	})
	nominal, reach := l.demand(t, p.NominalScenario()), 0.0
	for _, corner := range corners(p.Box()) {
		reach = max(reach, math.Abs(l.demand(t, corner)-nominal))
	}
	l.lower = nominal + reach*(0.1-0.6*rng.Float64())
	l.upper = l.lower + reach*rng.Float64()
	l.up, l.down = make([]float64, len(units)), make([]float64, len(units))
	limits := sdk.Range{Lower: l.lower, Upper: l.upper}
	for k := range units {
		if p.Balanced.Buses[units[k].Bus].Type == sdk.Slack {
			units[k].PMin, units[k].PMax, limits = limits.Lower, limits.Upper, sdk.Range{}
			continue
		}
		l.up[k], l.down[k] = reach*rng.Float64()/2, reach*rng.Float64()/2
		units[k].PMin = real(units[k].Power) - l.down[k]
		units[k].PMax = real(units[k].Power) + l.up[k]
		for _, corner := range corners(p.Box()) {
			power := real(powerflow.Apply(p, corner).Balanced.Generators[k].Power)
			units[k].PMin, units[k].PMax = min(units[k].PMin, power-l.down[k]), max(units[k].PMax, power+l.up[k])
		}
	}
	return l
}

func (l limitedSlack) demand(t *testing.T, scenario []float64) float64 {
	t.Helper()
	return solveDC(t, powerflow.Apply(l.problem, scenario))[l.output] / l.problem.BaseMVA
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

func (l limitedSlack) solve(t *testing.T, scenario []float64) []float64 {
	t.Helper()
	p, demand := powerflow.Apply(l.problem, scenario), l.demand(t, scenario)
	for k := range p.Balanced.Generators {
		if l.up[k] > 0 {
			change := l.up[k]*min(1, max(demand-l.upper, 0)/sum(l.up)) - l.down[k]*min(1, max(l.lower-demand, 0)/sum(l.down))
			p.Balanced.Generators[k].Power += complex(change, 0)
		}
	}
	return solveDC(t, p)
}

// candidates solves every corner, and every point of an edge at which the redispatch bends.
func (l limitedSlack) candidates(t *testing.T, box []sdk.Range) (solutions [][]float64) {
	t.Helper()
	for _, corner := range corners(box) {
		solutions = append(solutions, l.solve(t, corner))
		for k, r := range box {
			point := slices.Clone(corner)
			point[k] = r.Upper
			from, to := l.demand(t, corner), l.demand(t, point)
			for _, bend := range []float64{l.lower - sum(l.down), l.lower, l.upper, l.upper + sum(l.up)} {
				if share := (bend - from) / (to - from); share > 0 && share < 1 {
					point[k] = corner[k] + share*(r.Upper-corner[k])
					solutions = append(solutions, l.solve(t, point))
				}
			}
		}
	}
	return solutions
}

func TestALimitedSlackGivesTheExactRangeOfTheRedispatch(t *testing.T) {
	shortOfRoom, enoughRoom := 0, 0
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 3))
		p := smallProblem(rng, sdktest.Shape{Plain: true, Spread: 0.5})
		l := newLimitedSlack(t, rng, p)
		result := run(t, p, sdk.Options{"model": "dc", "levels": "3", "slack": "limited"})
		for _, alpha := range []float64{0, 0.5, 1} {
			wantRanges(t, p, result, alpha, l.candidates(t, p.ScaledBox(1-alpha)))
		}
		beyond := slices.ContainsFunc(l.candidates(t, p.Box()), func(values []float64) bool {
			power := values[l.output] / p.BaseMVA
			return power < l.lower-1e-9 || power > l.upper+1e-9
		})
		if warned := strings.Contains(strings.Join(result.Warnings, ""), "no generator has room"); warned != beyond {
			t.Fatalf("seed %d: the slack passes its limits: %v; warnings: %q", seed, beyond, result.Warnings)
		}
		if beyond {
			shortOfRoom++
		} else {
			enoughRoom++
		}
	}
	if shortOfRoom == 0 || enoughRoom == 0 {
		t.Errorf("%d networks were short of room and %d had enough; want some of each", shortOfRoom, enoughRoom)
	}
}

func TestWorkersChangeNoBit(t *testing.T) {
	p := sdktest.RandomBalanced(rand.New(rand.NewPCG(1, 4)), sdktest.Shape{Buses: 40, Targets: dcTargets})
	options, err := fuzzy.New().Describe().Resolve(sdk.Options{"model": "dc"})
	if err != nil {
		t.Fatal(err)
	}
	var rows [][]sdk.Row
	for _, workers := range []int{1, 5} {
		result, err := fuzzy.New().Run(t.Context(), &sdk.Request{Problem: p, Options: options, Workers: workers}, sdktest.NewHost(p))
		if err != nil {
			t.Fatal(err)
		}
		rows = append(rows, result.Rows)
	}
	if !reflect.DeepEqual(rows[0], rows[1]) {
		t.Error("one worker and five disagree")
	}
}
