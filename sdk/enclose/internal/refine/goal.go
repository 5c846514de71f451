package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Side is an end of an output's range.
type Side int

// The sides.
const (
	Lower Side = iota
	Upper
)

// sign turns the side's extreme into a maximum.
func (s Side) sign() float64 { return float64(2*s - 1) }

// end returns the side's end of an interval, times the side's sign.
func (s Side) end(bounds interval.Interval) float64 {
	if s == Lower {
		return -bounds.Lo
	}
	return bounds.Hi
}

// outputAt turns a bound on a piece into one on its output. Both are times the side's sign.
func (s Side) outputAt(finish model.Finish, bound float64) float64 {
	return s.end(finish(interval.Point(s.sign() * bound)))
}

// pieceAt inverts outputAt by bisection, from a low bound that meets the target. So does the answer.
func (s Side) pieceAt(finish model.Finish, low, high, target float64) float64 {
	for range 30 {
		if mid := (low + high) / 2; s.outputAt(finish, mid) <= target {
			low = mid
		} else {
			high = mid
		}
	}
	return low
}

// pieces returns those of a model's one output that can set the side. The lower side of a maximum is at least
// that of any one piece, so it takes the best.
func (s Side) pieces(m *model.Model, arguments []interval.Interval) []int {
	if s == Upper {
		return m.Outputs[0].Pieces
	}
	return []int{slices.MaxFunc(m.Outputs[0].Pieces, func(a, b int) int { return cmp.Compare(arguments[a].Lo, arguments[b].Lo) })}
}

// Goal says how far one output should be refined. Arrays are by Side.
type Goal struct {
	Output           int
	Bounds, Attained [2]float64
	// Gap is the share of the attained width by which the bounds may be wider.
	Gap float64
	// A limit that lies between an attained value and its bound is pursued until one of them passes it.
	Limits [2]float64
	Budget float64
}

// noise is the gap that counts as closed whatever the width: the solver's own accuracy is no better.
const noise = 1e-9

func (g *Goal) allowance() float64 {
	return g.Gap*(g.Attained[Upper]-g.Attained[Lower]) + noise*(1+max(math.Abs(g.Attained[Lower]), math.Abs(g.Attained[Upper])))
}

func (g *Goal) excess(side Side) float64 { return side.sign() * (g.Bounds[side] - g.Attained[side]) }

func (g *Goal) close() bool { return g.excess(Lower)+g.excess(Upper) <= g.allowance() }

// Met reports whether the bounds are within the gap of the attained values, with no limit undecided.
func (g *Goal) Met() bool { return g.close() && !g.Undecided() }

// Excess returns the share of the attained width by which the bounds are wider.
func (g *Goal) Excess() float64 {
	return (g.excess(Lower) + g.excess(Upper)) / max(g.Attained[Upper]-g.Attained[Lower], noise)
}

// Undecided reports whether a limit lies between an attained value and its bound.
func (g *Goal) Undecided() bool { return g.undecided(Lower) || g.undecided(Upper) }

func (g *Goal) undecided(side Side) bool {
	sign := side.sign()
	return sign*g.Attained[side] <= sign*g.Limits[side] && sign*g.Limits[side] < sign*g.Bounds[side] &&
		g.excess(side) > noise*(1+math.Abs(g.Limits[side]))
}

// target returns the bound, times the side's sign, that is good enough. Each side may use half of the
// allowance, and whatever the other leaves.
func (g *Goal) target(side Side) float64 {
	target := side.sign()*g.Attained[side] + g.allowance() - min(g.excess(1-side), g.allowance()/2)
	if g.undecided(side) {
		return min(target, side.sign()*g.Limits[side])
	}
	return target
}

// neediest returns the open side that most needs the next step, if either does.
func (g *Goal) neediest(open func(Side) bool) (chosen Side, found bool) {
	urgency := 0.0
	for _, side := range [2]Side{Lower, Upper} {
		need := g.excess(side)
		if g.undecided(side) {
			need *= 1e3
		} else if g.close() {
			continue
		}
		if open(side) && need > urgency {
			chosen, found, urgency = side, true, need
		}
	}
	return chosen, found
}

// Climber searches from a scenario for one that takes an output further to one side.
type Climber func(output int, side Side, start []float64) (scenario []float64, value float64)
