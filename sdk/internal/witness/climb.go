package witness

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// Climb moves from a start to the nearest extreme of one output over a box, at a corner or inside,
// with at most effort solves after the first. The start is first moved into the box. If it has no
// solution, the scenario is nil and the value NaN.
func Climb(solver *powerflow.Solver, box []sdk.Range, output int, side Side, start []float64, effort int) (scenario []float64, value float64) {
	scenario = make([]float64, len(box))
	for k, r := range box {
		scenario[k] = min(max(start[k], r.Lower), r.Upper)
	}
	if solver.Solve(scenario) != nil {
		return nil, math.NaN()
	}
	c := &climber{
		solver: solver, box: box, goal: goalOf(output, side),
		solve: func(x []float64) bool { return solver.Solve(x) == nil },
	}
	if c.begin(scenario) {
		c.climb(effort, 1e-7*linearWidth(box, c.slope))
	}
	return c.at, side.Sign() * c.height
}

// climber raises one goal. About its point it models the height as
//
//	height + slope·d - Σ (u·d)²/2      over the bends u,
//
// and steps to the model's top in the box. With no bends that is a corner. A step that gains much less
// than promised adds a bend, by a symmetric rank-one update. Few are needed, because an output depends
// on the inputs through few branch flows.
type climber struct {
	solver *powerflow.Solver
	solve  func(scenario []float64) bool
	box    []sdk.Range
	goal   goal

	at, slope []float64
	height    float64
	bends     [][]float64
}

// begin starts at the solver's last solution, and reports whether it has a slope.
func (c *climber) begin(scenario []float64) bool {
	c.at, c.slope, c.bends = scenario, make([]float64, len(scenario)), nil
	c.height = c.measure()
	return c.differentiate(c.slope)
}

func (c *climber) measure() float64 { return c.goal.side().Sign() * c.solver.Value(c.goal.output()) }

func (c *climber) differentiate(slope []float64) bool {
	if c.solver.Gradient(c.goal.output(), slope) != nil {
		return false
	}
	for k := range slope {
		slope[k] *= c.goal.side().Sign()
	}
	return true
}

// climb stops when a step promises less than the tolerance.
func (c *climber) climb(effort int, tolerance float64) {
	next, slope := make([]float64, len(c.at)), make([]float64, len(c.at))
	reach := 1.0 // the share of a step that is taken
	for range effort {
		promise := c.plan(next, reach)
		if !(promise > tolerance) {
			return
		}
		if !c.solve(next) {
			reach /= 2
			continue
		}
		height := c.measure()
		gain := height - c.height
		// A small step that kept its promise leaves nothing that is worth another factorisation.
		done := gain > 0 && promise < 10*tolerance && math.Abs(gain-promise) < promise/2 || !c.differentiate(slope)
		if !done && gain < 0.7*promise {
			c.bend(next, slope, height, promise-gain)
		}
		if gain > 0 {
			c.at, next, c.slope, slope, c.height = next, c.at, slope, c.slope, height
		}
		if done {
			return
		}
	}
}

// isCone reports whether the goal is the least value of a magnitude, which has a point at 0.
func (c *climber) isCone() bool {
	quantity := c.solver.Problem().Outputs[c.goal.output()].Quantity
	return c.goal.side() == Lower && (quantity == sdk.Loading || quantity == sdk.Unbalance)
}

// bend makes the model's slope at next agree with the one found there.
func (c *climber) bend(next, slope []float64, height, shortfall float64) {
	step, u := make([]float64, len(next)), make([]float64, len(next))
	// A magnitude's square is smooth: scaling by the magnitude gives that square's slopes.
	weight := 1.0
	if c.isCone() && c.height != 0 {
		weight = height / c.height
	}
	for k := range step {
		step[k], u[k] = next[k]-c.at[k], c.slope[k]-weight*slope[k]
	}
	for _, bend := range c.bends {
		along := dot(bend, step)
		for k := range u {
			u[k] -= along * bend[k]
		}
	}
	curvature := dot(u, step)
	if curvature < shortfall/2 {
		// The slopes do not explain the shortfall, as across a jump: bend along the promised rise.
		copy(u, c.slope)
		curvature = math.Pow(dot(u, step), 2) / (2 * shortfall)
	}
	for k := range u {
		u[k] /= math.Sqrt(curvature)
	}
	c.bends = append(c.bends, u)
}

// plan sets next to the model's top, found one input at a time, and returns the gain that it promises.
func (c *climber) plan(next []float64, reach float64) float64 {
	copy(next, c.at)
	along, total := make([]float64, len(c.bends)), 0.0 // u·d for each bend
	for range 60 {
		gain := c.sweep(next, along)
		if total += gain; len(c.bends) == 0 || !(gain > 1e-3*total) {
			break
		}
	}
	rise := 0.0
	for k, r := range c.box {
		if reach < 1 {
			next[k] = min(max(c.at[k]+reach*(next[k]-c.at[k]), r.Lower), r.Upper)
		}
		rise += c.slope[k] * (next[k] - c.at[k])
	}
	return rise - reach*reach*dot(along, along)/2
}

func (c *climber) sweep(next, along []float64) (gain float64) {
	for k, r := range c.box {
		slope, curvature := c.slope[k], 0.0
		for j, u := range c.bends {
			slope -= u[k] * along[j]
			curvature += u[k] * u[k]
		}
		if !(slope > 0 && next[k] < r.Upper || slope < 0 && next[k] > r.Lower) {
			continue
		}
		to := min(max(next[k]+slope/curvature, r.Lower), r.Upper)
		move := to - next[k]
		next[k] = to
		gain += move * (slope - curvature*move/2)
		for j, u := range c.bends {
			along[j] += u[k] * move
		}
	}
	return gain
}

func dot(a, b []float64) (sum float64) {
	for k, x := range a {
		sum += x * b[k]
	}
	return sum
}

// linearWidth returns the width over the box of a linear function.
func linearWidth(box []sdk.Range, gradient []float64) (width float64) {
	for k, r := range box {
		width += math.Abs(gradient[k]) * (r.Upper - r.Lower)
	}
	return width
}
