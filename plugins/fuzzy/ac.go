package fuzzy

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// solveAC has another method bound each cut of the inputs, from the widest.
func solveAC(ctx context.Context, p *sdk.Problem, s settings, host sdk.Host) (*answer, error) {
	a := &answer{alphas: s.alphas, cuts: make([][]cut, len(p.Outputs))}
	a.Columns = []string{sdk.Alpha, sdk.AttainedLower, sdk.AttainedUpper}
	a.Notes = []string{fmt.Sprintf("Each cut is bounded by %s.", s.call.Method)}
	boxes := cutBoxes(s)
	warned, noted := map[string]bool{}, false
	for level, box := range boxes {
		host.Progress("cuts", level, len(boxes))
		if level > 0 && slices.Equal(box, boxes[level-1]) {
			continue // adopted with the level before
		}
		call := s.call
		call.Box = box
		result, err := host.Run(ctx, call)
		if err != nil {
			return nil, fmt.Errorf("the cut at alpha %g: %w", s.alphas[level], err)
		}
		last := level
		for last+1 < len(boxes) && slices.Equal(box, boxes[last+1]) {
			last++
		}
		a.adopt(result, level, last)
		for _, warning := range result.Warnings {
			if !warned[warning] {
				warned[warning] = true
				a.Warnings = append(a.Warnings, fmt.Sprintf("alpha %g: %s", s.alphas[level], warning))
			}
		}
		if !noted {
			for _, note := range result.Notes {
				a.Notes = append(a.Notes, fmt.Sprintf("alpha %g: %s", s.alphas[level], note))
			}
			noted = slices.ContainsFunc(result.Rows, func(row sdk.Row) bool { return row.Status != sdk.Unproved })
		}
	}
	host.Progress("cuts", len(boxes), len(boxes))
	for output, cuts := range a.cuts {
		if !nest(cuts) {
			a.Warnings = append(a.Warnings, fmt.Sprintf("%s gave bounds on %s that contradict each other between levels, so they are unproved",
				s.call.Method, p.Outputs[output].Label()))
		}
	}
	return a, nil
}

// cutBoxes returns the inputs' ranges, by level.
func cutBoxes(s settings) [][]sdk.Range {
	boxes := make([][]sdk.Range, len(s.alphas))
	for _, input := range s.inputs {
		for level, c := range input.At(s.alphas).Cuts {
			boxes[level] = append(boxes[level], sdk.Range{Lower: c.Lo, Upper: c.Hi})
		}
	}
	return boxes
}

// adopt takes another method's result for the levels from first to last, which have the same box.
func (a *answer) adopt(result *sdk.Result, first, last int) {
	if first == 0 {
		a.Model, a.Nominal, a.ProvedShare, a.ControlsAtRest = result.Model, result.Nominal, result.ProvedShare, result.ControlsAtRest
	}
	earlierBoxes, earlierScenarios := len(a.Witnesses.Boxes), len(a.Witnesses.Scenarios)
	a.Witnesses.Boxes = append(a.Witnesses.Boxes, result.Witnesses.Boxes...)
	for _, scenario := range result.Witnesses.Scenarios {
		scenario.Box += earlierBoxes
		a.Witnesses.Scenarios = append(a.Witnesses.Scenarios, scenario)
	}
	attained := func(row sdk.Row, column, witness int) (float64, int) {
		switch {
		case column < 0:
			return math.NaN(), 0
		case witness == 0:
			return row.Values[column], 0
		}
		return row.Values[column], witness + earlierScenarios
	}
	lower, upper := slices.Index(result.Columns, sdk.AttainedLower), slices.Index(result.Columns, sdk.AttainedUpper)
	for _, row := range result.Rows {
		c := cut{status: row.Status, bounds: sdk.Range{Lower: row.Lower, Upper: row.Upper}}
		c.reached.Lower, c.lowerWitness = attained(row, lower, row.LowerWitness)
		c.reached.Upper, c.upperWitness = attained(row, upper, row.UpperWitness)
		if a.cuts[row.Output] == nil {
			a.cuts[row.Output] = slices.Repeat([]cut{{status: sdk.Unproved, reached: unknown}}, len(a.alphas))
		}
		for level := first; level <= last; level++ {
			a.cuts[row.Output][level] = c
		}
	}
}

// nest makes each cut of an output lie within the one before. A narrower box lies within a wider one,
// so its witnesses and estimates serve the wider, and the wider's proof serves it. If two proofs
// contradict each other, nest leaves every cut unproved and reports false.
func nest(cuts []cut) bool {
	spread := sdk.Range{Lower: math.Inf(1), Upper: math.Inf(-1)}
	for level := len(cuts) - 1; level >= 0; level-- {
		c := &cuts[level]
		if level+1 < len(cuts) {
			c.borrowWitnesses(cuts[level+1])
		}
		if c.status != sdk.Unproved {
			spread = sdk.Range{Lower: min(spread.Lower, c.bounds.Lower), Upper: max(spread.Upper, c.bounds.Upper)}
			if c.status != sdk.Proved {
				c.bounds = spread
			}
		}
	}
	for level := 1; level < len(cuts); level++ {
		wide, c := cuts[level-1], &cuts[level]
		if wide.status != sdk.Proved {
			continue
		}
		if c.status != sdk.Proved {
			c.status, c.bounds = sdk.Proved, wide.bounds
		}
		c.bounds = sdk.Range{Lower: max(c.bounds.Lower, wide.bounds.Lower), Upper: min(c.bounds.Upper, wide.bounds.Upper)}
		if !(c.bounds.Lower <= c.bounds.Upper) {
			for k := range cuts {
				cuts[k].status = sdk.Unproved
			}
			return false
		}
	}
	return true
}

func (c *cut) borrowWitnesses(narrower cut) {
	if math.IsNaN(c.reached.Lower) || narrower.reached.Lower < c.reached.Lower {
		c.reached.Lower, c.lowerWitness = narrower.reached.Lower, narrower.lowerWitness
	}
	if math.IsNaN(c.reached.Upper) || narrower.reached.Upper > c.reached.Upper {
		c.reached.Upper, c.upperWitness = narrower.reached.Upper, narrower.upperWitness
	}
}
