package bench

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/compare"
	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// The columns beside compare.ErrorColumns, whose first is errorColumn.
const (
	outputsColumn   = "outputs"
	missingColumn   = "missing"
	errorColumn     = "error"
	referenceColumn = "reference_error"
	ratioColumn     = "width_ratio"
	missesColumn    = "misses"
	missColumn      = "miss"
	chanceColumn    = "probability_error"
	cpuColumn       = "cpu_seconds"
	secondsColumn   = "seconds"
	solvesColumn    = "solves"
)

// Numbers holds a row's finite numbers, by column.
type Numbers map[string]float64

func (n Numbers) set(column string, value float64) {
	if !math.IsNaN(value) && !math.IsInf(value, 0) {
		n[column] = value
	}
}

// get returns NaN for an empty cell.
func (n Numbers) get(column string) float64 {
	if value, ok := n[column]; ok {
		return value
	}
	return math.NaN()
}

// Score is how a trial did on one quantity.
type Score struct {
	Quantity sdk.Quantity `json:"quantity"`
	Basis    Basis        `json:"reference"`
	Numbers  Numbers      `json:"numbers"`
}

// score measures a result against the reference that suits it.
func (t *Trial) score(result *sdk.Result, reference func(Basis) *loaded) error {
	p := t.on.problem
	step, basis, measure := read(p, result), Bounds, scoreBounds
	if step.Estimating() || step.Sampling && slices.Contains(result.Columns, "mean") {
		basis, measure = Sobol, scoreDistributions
	}
	against := reference(basis)
	if against.err != nil {
		return against.err
	}
	if t.Scores = measure(p, step, against.step); t.Scores == nil {
		return errors.New("there is nothing to score, as its reference has no output that varies; check the spreads and the outputs")
	}
	if err := verdict.Refute(p, result, against.step.Result); err != nil {
		return fmt.Errorf("a PROVED bound is FALSE: in the reference, %w", err)
	}
	if missing := t.missing(); missing > 0 {
		t.Message = "its errors leave out " + phrase.Count(missing, "output") + " that it gave no figures for"
	}
	return nil
}

func (t *Trial) missing() (count int) {
	for _, score := range t.Scores {
		count += int(score.Numbers[missingColumn])
	}
	return count
}

func scoreDistributions(p *sdk.Problem, step, reference *digest.Step) []Score {
	var scores []Score
	for _, a := range compare.Accuracies(p, step, reference) {
		numbers := Numbers{outputsColumn: float64(len(a.Outputs)), missingColumn: float64(a.Missing)}
		for k, value := range a.Mean.Values() {
			numbers.set(compare.ErrorColumns[k], value)
		}
		// Most limits are far away, and would hide the few that matter in a mean.
		numbers.set(chanceColumn, a.Greatest.Probability)
		numbers.set(referenceColumn, a.Stated)
		scores = append(scores, Score{a.Quantity, Sobol, numbers})
	}
	return scores
}

// distances sums how far ranges' ends are from the attained ones.
type distances struct{ sum, width float64 }

func (d *distances) add(r, attained sdk.Range) {
	if digest.Known(r) {
		d.sum += math.Abs(r.Lower-attained.Lower) + math.Abs(r.Upper-attained.Upper)
		d.width += digest.Width(attained)
	}
}

// percent is the sum as a share of the attained width.
func (d distances) percent() float64 { return 100 * d.sum / d.width }

func scoreBounds(p *sdk.Problem, step, reference *digest.Step) []Score {
	type tally struct {
		own, proved distances
		outputs     int
		varies      bool
	}
	tallies, order := map[sdk.Quantity]*tally{}, []sdk.Quantity{}
	for k, attained := range reference.Attained {
		if !digest.Known(attained) {
			continue
		}
		quantity := p.Outputs[k].Quantity
		if tallies[quantity] == nil {
			tallies[quantity], order = &tally{}, append(order, quantity)
		}
		t := tallies[quantity]
		t.outputs++
		t.varies = t.varies || digest.Width(attained) > verdict.Tolerance(p, k)
		t.own.add(step.Ranges[k], attained)
		t.proved.add(reference.Ranges[k], attained)
	}
	var scores []Score
	indexes := compare.Ranges(p, step, reference.Attained)
	for _, quantity := range order {
		t, numbers := tallies[quantity], Numbers{outputsColumn: 0}
		if k := slices.IndexFunc(indexes, func(x compare.Indexes) bool { return x.Quantity == quantity && x.Phase == "" }); k >= 0 {
			x := indexes[k]
			numbers = Numbers{outputsColumn: float64(x.Outputs), missesColumn: float64(x.Outputs - x.Contained), missColumn: x.Miss}
			numbers.set(ratioColumn, x.WidthRatio())
		}
		numbers.set(missingColumn, float64(t.outputs)-numbers[outputsColumn])
		numbers.set(errorColumn, t.own.percent())
		numbers.set(referenceColumn, t.proved.percent())
		if t.varies {
			scores = append(scores, Score{quantity, Bounds, numbers})
		}
	}
	return scores
}
