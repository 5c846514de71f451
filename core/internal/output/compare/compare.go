// Package compare measures steps against each other, and against the values that scenarios attain.
// It reads a finished run and runs nothing. Its figures hold no timings, so equal results give equal bytes.
package compare

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/sdk"
)

// Basis is what a step is measured against.
type Basis string

// The bases.
const (
	Samples  Basis = "samples"  // another step's least and greatest samples
	Bounds   Basis = "bounds"   // another step's bounds
	Attained Basis = "attained" // the furthest values that any step's scenarios reached
)

// Comparison is one step against one reference, at one point of a sweep.
type Comparison struct {
	Step      *results.Step
	Reference *results.Step // nil against attained values
	Against   Basis
	Outputs   []sdk.Output // of the point
	// Groups compares ranges, and Accuracies distributions. A step that estimates distributions has
	// only the second, since its ranges bound nothing.
	Groups     []Indexes
	Accuracies []Accuracy
	// ARMS holds each output's error, in percent, where a fuzzy step meets a histogram. It is NaN
	// for an output that has none.
	ARMS []float64
}

// Run returns the comparisons at every point: the study's pairs, or else the automatic ones, and each
// bounding step against the attained values.
func Run(run *results.Run) []Comparison {
	var chosen struct{ Compare []study.Pair }
	_ = json.Unmarshal(run.Study, &chosen) // a run without a study chooses nothing
	var all []Comparison
	for _, point := range run.All() {
		steps, first := digest.Steps(point), len(all)
		pairs := automaticPairs(steps)
		if chosen.Compare != nil {
			pairs = namedPairs(steps, chosen.Compare)
		}
		for _, pair := range pairs {
			all = append(all, between(point.Problem, pair.step, pair.reference))
		}
		for _, step := range steps {
			if step.Bounding && !step.Narrowed && !step.Estimating() {
				groups := Ranges(point.Problem, step, attained(steps, step.Model))
				all = append(all, Comparison{Step: step.Step, Against: Attained, Groups: groups})
			}
		}
		for k := first; k < len(all) && len(run.Points) > 1; k++ {
			all[k].forget()
		}
	}
	return slices.DeleteFunc(all, func(c Comparison) bool { return len(c.Groups)+len(c.Accuracies) == 0 })
}

// forget lets go of the point's data that the tables do not need, so that many points fit in memory.
func (c *Comparison) forget() {
	if c.Step = c.Step.WithoutData(); c.Reference != nil {
		c.Reference = c.Reference.WithoutData()
	}
	if c.ARMS == nil && c.Accuracies == nil {
		c.Outputs = nil
	}
}

type pair struct{ step, reference *digest.Step }

// automaticPairs sets each bounding step against each sampling step and each earlier bounding step,
// and each estimate of distributions against each sampling step.
// Among many steps only the first of each kind is a reference, so that the pairs do not grow as a square.
func automaticPairs(steps []*digest.Step) []pair {
	const many = 16
	var bounding, estimating, sampling []*digest.Step
	for _, step := range steps {
		switch {
		case step.Narrowed:
		case step.Estimating():
			estimating = append(estimating, step)
		case step.Bounding:
			bounding = append(bounding, step)
		case step.Sampling:
			sampling = append(sampling, step)
		}
	}
	references := many
	if len(steps) > many {
		references = 1
	}
	var pairs []pair
	for k, step := range bounding {
		for _, reference := range slices.Concat(sampling[:min(len(sampling), references)], bounding[:min(k, references)]) {
			if !step.Added && !reference.Added || step.Controls == reference.Controls {
				pairs = append(pairs, pair{step, reference})
			}
		}
	}
	for _, step := range estimating {
		for _, reference := range sampling[:min(len(sampling), references)] {
			if step.Controls == reference.Controls {
				pairs = append(pairs, pair{step, reference})
			}
		}
	}
	return pairs
}

// namedPairs leaves out a pair whose step failed, which the run reports by itself.
func namedPairs(steps []*digest.Step, names []study.Pair) []pair {
	find := func(name string) int {
		return slices.IndexFunc(steps, func(step *digest.Step) bool { return strings.EqualFold(step.Name, name) })
	}
	var pairs []pair
	for _, named := range names {
		if step, reference := find(named.Step), find(named.Reference); step >= 0 && reference >= 0 {
			pairs = append(pairs, pair{steps[step], steps[reference]})
		}
	}
	return pairs
}

func between(p *sdk.Problem, step, reference *digest.Step) Comparison {
	c := Comparison{Step: step.Step, Reference: reference.Step, Against: Bounds, Outputs: p.Outputs}
	if reference.Sampling {
		c.Against = Samples
		if step.Fuzzy {
			c.ARMS = armsByOutput(p, step, reference)
		}
	}
	hasDistributions := func(s *digest.Step) bool { return s.Sampling || s.Estimating() }
	if hasDistributions(step) && hasDistributions(reference) {
		c.Accuracies = Accuracies(p, step, reference)
	}
	if !step.Estimating() || c.Accuracies == nil {
		c.Groups = measure(p, step, reference.Ranges, c.ARMS)
	}
	return c
}

// attained returns the furthest values of a model's witnesses, and of its samples where those reach
// further. Samples alone do not count: they have their own comparison.
func attained(steps []*digest.Step, model string) []sdk.Range {
	steps = slices.DeleteFunc(slices.Clone(steps), func(step *digest.Step) bool { return step.Model != model })
	ranges := digest.Unknown(len(steps[0].Ranges))
	for k := range ranges {
		for _, step := range steps {
			ranges[k] = digest.Hull(ranges[k], step.Attained[k])
		}
		for _, step := range steps {
			if digest.Known(ranges[k]) && step.Statuses[k] == sdk.Sampled {
				ranges[k] = digest.Hull(ranges[k], step.Ranges[k])
			}
		}
	}
	return ranges
}
