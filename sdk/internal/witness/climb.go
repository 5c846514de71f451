package witness

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
	c := newClimber(solver, box, goalOf(output, side), scenario)
	c.tolerance = 1e-7 * linearWidth(box, c.slope)
	for ; effort > 0 && c.plan(); effort-- {
		if solver.Solve(c.next) != nil {
			c.retreat()
		} else if value := solver.Value(output); !c.finish(value) {
			c.learn(solver, value)
		}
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
	box       []sdk.Range
	goal      goal
	cone      bool
	tolerance float64 // the least gain that is worth a step

	at, slope []float64
	height    float64
	bends     [][]float64

	next    []float64 // the planned step's end
	promise float64
	reach   float64 // the share of a full step that is taken; 0 once the climb is over
}

// newClimber starts at the solver's last solution. It never changes the scenario.
func newClimber(solver *powerflow.Solver, box []sdk.Range, g goal, scenario []float64) *climber {
	c := &climber{
		box: box, goal: g, cone: isCone(solver.Problem(), g),
		at: scenario, height: g.side().Sign() * solver.Value(g.output()), reach: 1,
	}
	c.slope = c.differentiate(solver)
	return c
}

// isCone reports whether a goal is the least value of a magnitude, which comes to one point at 0.
func isCone(p *sdk.Problem, g goal) bool {
	quantity := p.Outputs[g.output()].Quantity
	return g.side() == Lower && (quantity == sdk.Loading || quantity == sdk.Unbalance)
}

// differentiate returns the height's gradient, and ends the climb if there is none.
func (c *climber) differentiate(solver *powerflow.Solver) []float64 {
	slope := make([]float64, len(c.box))
	if solver.Gradient(c.goal.output(), slope) != nil {
		c.reach = 0
	}
	floats.Scale(c.goal.side().Sign(), slope)
	return slope
}

// retreat shortens the steps after one that led to no solution.
func (c *climber) retreat() { c.reach /= 2 }

// finish ends the climb at next, with the output's value there, if the step was small and kept its
// promise. What is left is then not worth another factorisation.
func (c *climber) finish(value float64) bool {
	height := c.goal.side().Sign() * value
	if c.promise > 20*c.tolerance || math.Abs(height-c.height-c.promise) > 0.3*c.promise {
		return false
	}
	c.at, c.height, c.reach = c.next, height, 0
	return true
}

// learn updates the model from the solver's solution at next, and moves there if it is higher.
func (c *climber) learn(solver *powerflow.Solver, value float64) {
	height, slope := c.goal.side().Sign()*value, c.differentiate(solver)
	if height-c.height < 0.7*c.promise {
		c.bend(slope, height)
	}
	if height > c.height {
		c.at, c.slope, c.height = c.next, slope, height
	}
}

// bend makes the model's slope at next agree with the one found there.
func (c *climber) bend(slope []float64, height float64) {
	// A magnitude's square is smooth: scaling by the magnitude gives that square's slopes.
	weight := 1.0
	if c.cone && c.height != 0 {
		weight = height / c.height
	}
	step := floats.SubTo(make([]float64, len(c.at)), c.next, c.at)
	u := floats.AddScaledTo(make([]float64, len(c.at)), c.slope, -weight, slope)
	for _, bend := range c.bends {
		floats.AddScaled(u, -floats.Dot(bend, step), bend)
	}
	curvature, shortfall := floats.Dot(u, step), c.height+c.promise-height
	if curvature < shortfall/2 {
		// The slopes do not explain the shortfall, as across a jump: bend along the promised rise.
		copy(u, c.slope)
		curvature = math.Pow(floats.Dot(u, step), 2) / (2 * shortfall)
	}
	floats.Scale(1/math.Sqrt(curvature), u)
	c.bends = append(c.bends, u)
}

// plan sets next to the model's top, found one input at a time, and reports whether it is worth a solve.
func (c *climber) plan() bool {
	if c.reach == 0 {
		return false
	}
	next := slices.Clone(c.at)
	along, total := make([]float64, len(c.bends)), 0.0 // u·d for each bend
	for range 60 {
		gain := c.ascend(next, along)
		if total += gain; len(c.bends) == 0 || !(gain > 1e-3*total) {
			break
		}
	}
	c.next, c.promise = next, -c.reach*c.reach*floats.Dot(along, along)/2
	for k, r := range c.box {
		if c.reach < 1 {
			next[k] = min(max(c.at[k]+c.reach*(next[k]-c.at[k]), r.Lower), r.Upper)
		}
		c.promise += c.slope[k] * (next[k] - c.at[k])
	}
	return c.promise > c.tolerance
}

func (c *climber) ascend(next, along []float64) (gain float64) {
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

// linearWidth returns the width over the box of a linear function.
func linearWidth(box []sdk.Range, gradient []float64) (width float64) {
	for k, r := range box {
		width += math.Abs(gradient[k]) * (r.Upper - r.Lower)
	}
	return width
}
