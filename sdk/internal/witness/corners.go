package witness

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch"
)

const (
	outputsPerWave = 256
	outputsPerTask = 8
	cornerShare    = 0.9 // of the budget, at most
)

// point is a solved scenario.
type point struct {
	scenario, values []float64
	state            sdk.State
}

// solveCorners linearises every output in the middle of the box, and solves the two corners that its
// gradient points to, unless a scenario already solved is nearly as good.
func (s *search) solveCorners(ctx context.Context) error {
	middle, probes := s.survey()
	order := s.priorityOrder()
	var waiting []*sdk.PackedScenario
	tried := map[string]bool{}
	for len(order) > 0 && s.spent < cornerShare*s.budget {
		outputs := order[:min(len(order), outputsPerWave)]
		order = order[len(outputs):]
		corners := make([][2]*sdk.PackedScenario, len(outputs))
		err := s.wave(ctx, chunks(len(outputs), outputsPerTask), func(w *worker, task int) {
			if !w.atMiddle {
				w.solver.Adopt(middle.scenario, middle.state)
				w.atMiddle = true
			}
			for k := task * outputsPerTask; k < min(len(outputs), (task+1)*outputsPerTask); k++ {
				corners[k] = s.linearise(w, outputs[k], middle, probes)
			}
		})
		if err != nil {
			return err
		}
		for _, pair := range corners {
			for _, corner := range pair {
				if corner != nil && !tried[key(corner)] {
					tried[key(corner)] = true
					waiting = append(waiting, corner)
				}
			}
		}
		full := len(waiting) / batch.Lanes * batch.Lanes
		if err := s.solveAll(ctx, waiting[:full]); err != nil {
			return err
		}
		waiting = slices.Clone(waiting[full:])
	}
	s.Unsearched = len(order)
	return s.solveAll(ctx, waiting)
}

func (s *search) solveAll(ctx context.Context, scenarios []*sdk.PackedScenario) error {
	return s.wave(ctx, chunks(len(scenarios), batch.Lanes), func(w *worker, task int) {
		w.solveLanes(scenarios[task*batch.Lanes : min(len(scenarios), (task+1)*batch.Lanes)])
	})
}

func chunks(count, size int) int { return (count + size - 1) / size }

// Probes returns the point of the box that is nearest to the nominal one, its middle, and the corners with the
// most and the least demand, where outputs tend to be furthest from linear.
func Probes(p *sdk.Problem) [][]float64 {
	n := len(p.Inputs)
	nearest, centre, heavy, light := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for k, r := range p.Box() {
		nearest[k] = min(max(p.Inputs[k].Nominal, r.Lower), r.Upper)
		centre[k] = min(r.Lower+(r.Upper-r.Lower)/2, r.Upper)
		heavy[k], light[k] = r.Upper, r.Lower
		if Demand(&p.Inputs[k]) < 0 {
			heavy[k], light[k] = r.Lower, r.Upper
		}
	}
	return [][]float64{nearest, centre, heavy, light}
}

// survey solves the Probes, and returns the middle and the corners. If the middle has no solution, the point
// nearest to the nominal one stands in, or that one itself.
func (s *search) survey() (middle point, probes []point) {
	w := s.worker(0)
	w.solver.Values(w.values)
	middle = point{s.problem.NominalScenario(), slices.Clone(w.values), s.problem.Nominal}
	for k, scenario := range Probes(s.problem) {
		if !w.solve(scenario) {
			continue
		}
		if solved := (point{scenario, slices.Clone(w.values), w.solver.State()}); k < 2 {
			middle = solved
		} else {
			probes = append(probes, solved)
		}
	}
	s.merge(w.reap())
	return middle, probes
}

var straining = []sdk.Target{sdk.LoadP, sdk.LoadQ, sdk.ShuntG, sdk.BranchR, sdk.BranchX, sdk.DeviceP, sdk.DeviceQ, sdk.LineR, sdk.LineX}

// Demand is positive for an input that strains the network as it rises.
func Demand(input *sdk.Input) (sum float64) {
	for _, e := range input.Effects {
		if slices.Contains(straining, e.Target) {
			sum += e.Gain
		} else {
			sum -= e.Gain
		}
	}
	return sum
}

// priorityOrder puts first what users most want: totals, voltages, and outputs with limits. Within
// each rank a stride spreads neighbours over the waves, so that a cut-off search covers the network.
func (s *search) priorityOrder() []int {
	limited := make([]bool, len(s.problem.Outputs))
	for _, limit := range s.problem.Limits {
		limited[limit.Output] = true
	}
	var ranks [6][]int
	for k, o := range s.problem.Outputs {
		rank := 5
		switch {
		case o.Quantity == sdk.PLoss || o.Quantity == sdk.Frequency:
			rank = 0
		case o.Quantity == sdk.VM:
			rank = 1
		case limited[k]:
			rank = 2
		case o.Quantity == sdk.VA || o.Quantity == sdk.PGen:
			rank = 3
		case o.Quantity != sdk.PTo && o.Quantity != sdk.QTo:
			rank = 4
		}
		ranks[rank] = append(ranks[rank], k)
	}
	order := make([]int, 0, len(limited))
	for _, outputs := range ranks {
		stride := chunks(len(outputs), outputsPerWave)
		for first := range stride {
			for k := first; k < len(outputs); k += stride {
				order = append(order, outputs[k])
			}
		}
	}
	return order
}

// linearise records an output's linear model and drivers, and returns the corners worth solving, by side.
func (s *search) linearise(w *worker, output int, middle point, probes []point) (corners [2]*sdk.PackedScenario) {
	w.cost += adjointCost
	gradient := w.gradient
	if w.solver.Gradient(output, gradient) != nil {
		s.probeGap[output] = math.Inf(1)
		return corners
	}
	width, centre := linearWidth(s.box, gradient), 0.0
	for k, r := range s.box {
		centre += gradient[k] * (r.Lower + r.Upper) / 2
	}
	offset := middle.values[output] - floats.Dot(gradient, middle.scenario)
	s.linear[output] = sdk.Range{Lower: offset + centre - width/2, Upper: offset + centre + width/2}
	for _, probe := range probes {
		s.probeGap[output] = max(s.probeGap[output], math.Abs(probe.values[output]-offset-floats.Dot(gradient, probe.scenario)))
	}
	if width <= noise(middle.values[output]) {
		return corners
	}
	if s.options.Drivers > 0 {
		s.drivers[output] = topDrivers(s.box, gradient, width, s.options.Drivers)
	}
	for _, side := range []Side{Lower, Upper} {
		g := goalOf(output, side)
		if s.nearBound(g) {
			continue
		}
		if best := s.scenarios[g]; best != nil {
			unpack(w.scenario, 1, s.box, best)
			if height(s.linear[output], side)-side.Sign()*(offset+floats.Dot(gradient, w.scenario)) <= worthASolve*width {
				continue
			}
		}
		corners[side] = corner(s.box, gradient, side)
	}
	return corners
}

// corner returns the corner at which a linear function is least or greatest.
func corner(box []sdk.Range, gradient []float64, side Side) *sdk.PackedScenario {
	packed := &sdk.PackedScenario{Upper: make([]byte, chunks(len(box), 8))}
	for k, r := range box {
		var bit byte
		if side.Sign()*gradient[k]*(r.Upper-r.Lower) > 0 {
			bit = 1
		}
		packed.Upper[k/8] |= bit << (k % 8)
	}
	return packed
}
