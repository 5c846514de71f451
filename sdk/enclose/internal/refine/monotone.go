package refine

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
)

// slope bounds how fast one remainder changes with one argument.
type slope struct {
	symbol, argument int32
	magnitude        float64
}

func (r *Refiner) boundSlopes(a *analysis) {
	r.slopes = r.slopes[:0]
	for index := range a.Model.Blocks {
		block := &a.Model.Blocks[index]
		a.Steepness(r.derivatives, block, &r.scratch, func(symbol, argument int, magnitude float64) {
			r.slopes = append(r.slopes, slope{int32(symbol), int32(argument), magnitude})
		})
		r.charge(stepsOf(block) * costOfSlopes)
	}
}

// pullBack turns weights on the changes of states and remainders into weights on the changes of rows.
func (r *Refiner) pullBack(a *analysis, columns []float64) []float64 {
	rows := make([]float64, len(a.Rows))
	copy(rows[a.StateRow(0):], columns[proof.FirstState:a.FirstInput])
	for _, s := range r.slopes {
		rows[s.argument] += columns[a.FirstSymbol+int(s.symbol)] * s.magnitude
	}
	inflation := proof.Above(len(r.slopes) + 2)
	for row := range rows {
		rows[row] = rows[row]*inflation + proof.Underflow
	}
	return rows
}

// slopeErrors returns, by free input, how far the row's slope by ξ_i can be from g's anywhere in the
// box. Where it returns false, the values are only estimates.
//
// Between two solutions, the row strays from its linear part by at most μ₀·|δrows|. Any weights μ give
// μ·|δrows| ≤ P(μ)·|δrows| + t·|δε|. So if μ₀ + P(μ) ≤ μ, it strays by at most t·|δε|.
func (r *Refiner) slopeErrors(a *analysis, row int, g gradient) (errors []float64, proved bool) {
	r.boundSlopes(a)
	unit := make([]float64, len(a.Rows))
	unit[row] = 1
	own := a.Influence(&r.reducer, unit)
	seed := r.pullBack(a, own)
	floor := 1e-9 * slices.Max(seed)

	const mostRounds, margin = 8, 1.2
	var influence []float64
	weights, previous := slices.Clone(seed), 0.0
	for round := 0; round < mostRounds && !proved; round++ {
		influence = a.Influence(&r.reducer, weights)
		r.chargeReductions(a, len(a.Rows)/panelRows+1)
		passed := r.pullBack(a, influence)
		proved = true
		total := 0.0
		for k, value := range passed {
			proved = proved && interval.AddUp(seed[k], value) <= weights[k] && weights[k] <= math.MaxFloat64
			weights[k] = seed[k] + margin*value + floor
			total += value
		}
		if round > 1 && !(total < 1.5*previous) {
			break
		}
		previous = total
	}
	errors = make([]float64, len(a.Free))
	for k, radius := range a.radius {
		// own holds the coefficient's magnitude plus its error, and g the coefficient, scaled and rounded.
		whole := interval.MulUp(interval.AddUp(own[a.FirstInput+k], influence[a.FirstInput+k]), radius)
		errors[k] = interval.AddUp(whole*proof.Above(4), -math.Abs(g.inputs[k]))
	}
	return errors, proved
}
