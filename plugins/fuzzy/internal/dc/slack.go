package dc

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/plugins/fuzzy/internal/number"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// relief is the help that other units give a slack bus of limited capacity (section III-D). With s
// the power that the slack would give if it had no limits, they rise by raised(s) and fall by
// lowered(s), each in proportion to its room. What is beyond their room stays with the slack.
type relief struct {
	island   int
	capacity sdk.Range
	// The most that the other units take, either way, and the variables that stand for it.
	up, down     float64
	raise, lower int

	// s = nominal + gains·δ ± doubt
	nominal, doubt float64
	gains          []float64
}

func (f relief) raised(s float64) float64  { return min(max(s-f.capacity.Upper, 0), f.up) }
func (f relief) lowered(s float64) float64 { return min(max(f.capacity.Lower-s, 0), f.down) }

// capacity returns the summed real power limits of the units at a bus.
func capacity(network *sdk.Balanced, bus int) (sum sdk.Range) {
	for _, unit := range network.Generators {
		if unit.Bus == bus {
			sum = sdk.Range{Lower: sum.Lower + unit.PMin, Upper: sum.Upper + unit.PMax}
		}
	}
	return sum
}

// overrun returns how far a range of power passes a capacity, above and below, beyond rounding.
func overrun(power reading, capacity sdk.Range) (above, below float64) {
	support := power.value.Cuts[0]
	return support.Hi - capacity.Upper - 2*power.doubt, capacity.Lower - support.Lo - 2*power.doubt
}

// relieve adds the relief of a slack bus, given the power that it would give, and returns warnings.
func (w *sweep) relieve(bus int, power reading) (warnings []string) {
	network := w.problem.Balanced
	f := relief{
		island: network.Buses[bus].Island, capacity: capacity(network, bus),
		nominal: power.nominal, doubt: 2 * power.doubt,
	}
	worker := w.newReader()
	worker.sensitivities([]probe{w.generation(bus)}, make([]reading, 1))
	f.gains = worker.laneGains[0][:len(w.mids[0])]

	transfer := func(sign, need float64) (int, float64) {
		effects, room := w.shareRoom(bus, sign)
		// Past need + 2·doubt the exact s never goes, so a cap there changes nothing.
		amount := max(0, min(room, inflation*(need+4*power.doubt)))
		if need > room {
			warnings = append(warnings, shortfall(w.problem, bus, sign, need-room))
		}
		span := number.Zero(w.alphas).Shift(interval.New(0, amount))
		if !w.addVariable(effects, span) {
			w.variables = append(w.variables, variable{deviation: span})
		}
		return len(w.variables) - 1, amount
	}
	above, below := overrun(power, f.capacity)
	f.raise, f.up = transfer(1, above)
	f.lower, f.down = transfer(-1, below)
	w.reliefs = append(w.reliefs, f)
	return warnings
}

func shortfall(p *sdk.Problem, bus int, sign, amount float64) string {
	verb, limit := "give", "upper"
	if sign < 0 {
		verb, limit = "shed", "lower"
	}
	return fmt.Sprintf("no generator has room to %s the last %.4g MW at alpha 0, so it stays with slack bus %s, beyond its %s limit",
		verb, amount*p.BaseMVA, p.Balanced.Buses[bus].Name, limit)
}

// shareRoom returns how the other units of a slack's island share one unit of power, upward for sign 1
// and downward for -1, and their total room. A unit's room starts where its own uncertainty ends.
// Units with no limit share equally, and leave the rest alone.
func (w *sweep) shareRoom(slack int, sign float64) (shares []sdk.Effect, total float64) {
	network := w.problem.Balanced
	own := make([]float64, len(network.Generators))
	for _, input := range w.problem.Inputs {
		for _, effect := range input.Effects {
			if gain := sign * effect.Gain; effect.Target == sdk.GenP {
				own[effect.Index] += max(gain*(input.Lower-input.Nominal), gain*(input.Upper-input.Nominal))
			}
		}
	}
	var unlimited []sdk.Effect
	for k, unit := range network.Generators {
		room := max(sign*unit.PMax, sign*unit.PMin) - sign*real(unit.Power) - own[k]
		switch {
		case unit.Bus == slack || network.Buses[unit.Bus].Island != network.Buses[slack].Island || room <= 0:
		case math.IsInf(room, 1):
			unlimited = append(unlimited, sdk.Effect{Target: sdk.GenP, Index: k, Gain: 1})
		default:
			shares = append(shares, sdk.Effect{Target: sdk.GenP, Index: k, Gain: room})
			total += room
		}
	}
	whole := total
	if unlimited != nil {
		shares, whole, total = unlimited, float64(len(unlimited)), math.Inf(1)
	}
	for k := range shares {
		shares[k].Gain *= sign / whole
	}
	return shares, total
}

// readRelieved finds the exact range of a probe y = c·δ + φ(s), where φ is the effect of the relief.
//
// The pairs (s, c·δ) fill a convex polygon, whose upper edge takes the variables by falling c_k/g_k
// and whose lower edge by rising. φ is linear between its kinks, so an extreme of y is at a corner of
// the polygon or where an edge crosses a kink. Rounding moves the edges by less than sumError of their
// extent, and φ's slope is at most that of its steeper side.
func (r *reader) readRelieved(f relief, result *reading) {
	up, down := r.gains[f.raise], r.gains[f.lower]
	r.order = r.order[:0]
	extent := math.Abs(f.nominal)
	for k, gain := range f.gains {
		if gain != 0 {
			r.order = append(r.order, k)
			extent += math.Abs(gain) * r.variables[k].size
		}
	}
	slices.SortFunc(r.order, func(a, b int) int {
		return cmp.Compare(r.gains[b]/f.gains[b], r.gains[a]/f.gains[a])
	})
	for level := range r.alphas {
		result.value.Cuts[level].Hi = r.highest(f, level, 1)
	}
	slices.Reverse(r.order)
	for level := range r.alphas {
		result.value.Cuts[level].Lo = -r.highest(f, level, -1)
	}
	result.nominal = up*f.raised(f.nominal) + down*f.lowered(f.nominal)
	result.doubt += (math.Abs(up)+math.Abs(down))*(f.doubt+4*r.sumError*extent) + 4*r.sumError*result.reach
}

// highest returns the greatest sign·y at a level, by walking along one edge of the polygon.
func (r *reader) highest(f relief, level int, sign float64) float64 {
	mids, rads := r.mids[level], r.rads[level]
	up, down := sign*r.gains[f.raise], sign*r.gains[f.lower]
	s, y := f.nominal, 0.0
	for k, gain := range f.gains {
		if c := sign * r.gains[k]; gain == 0 {
			y += c*mids[k] + math.Abs(c)*rads[k]
		} else {
			start := mids[k] - math.Copysign(rads[k], gain)
			s, y = s+gain*start, y+c*start
		}
	}
	kinks := []float64{f.capacity.Lower - f.down, f.capacity.Lower, f.capacity.Upper, f.capacity.Upper + f.up}
	slices.Sort(kinks)
	value := func(s, y float64) float64 { return y + up*f.raised(s) + down*f.lowered(s) }
	best := value(s, y)
	for _, k := range r.order {
		step := 2 * math.Copysign(rads[k], f.gains[k])
		run, rise := f.gains[k]*step, sign*r.gains[k]*step
		for ; len(kinks) > 0 && kinks[0] < s+run; kinks = kinks[1:] {
			if kinks[0] > s {
				best = max(best, value(kinks[0], y+rise*min(1, (kinks[0]-s)/run)))
			}
		}
		s, y = s+run, y+rise
		best = max(best, value(s, y))
	}
	return best
}
