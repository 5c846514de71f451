package pipeline

import (
	"cmp"
	"context"
	"slices"

	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/sdk"
)

const (
	// witnessesOption is the option by which a step that names it gets witnesses at every outage and time.
	witnessesOption = "witnesses"
	// candidates is how many situations get witnesses for one end of an output's hull.
	candidates = 3
	// mostScreened is the most nominal values that are computed beforehand.
	mostScreened = 20_000_000
)

// screening says which outages and times are likely to give the ends of the hull: for each output, those
// with the least and the greatest nominal values. Every shard comes to the same answer.
type screening map[int]map[results.OutputKey]bool // by point

// focus gives an open point the outputs that deserve witnesses and refinement there. The first point of each
// group of situations has them for all outputs.
func (p *Plan) focus(ctx context.Context, k int) error {
	point, at := p.points[k], &p.Run.Points[k]
	if point.sweep == nil || k == 0 || p.points[k-1].sweep != point.sweep || len(at.Problem.Inputs) == 0 ||
		!slices.ContainsFunc(point.tasks, func(task *Task) bool { return task.Description.Bounds && !task.everywhere }) {
		return nil
	}
	if p.screened != point.sweep {
		var err error
		if p.screening, err = p.screen(ctx, point); err != nil {
			return err
		}
		p.screened = point.sweep
	}
	at.Focus = &sdk.Focus{}
	for j, output := range at.Problem.Outputs {
		if p.screening[k][results.KeyOf(output)] {
			at.Focus.Outputs = append(at.Focus.Outputs, j)
		}
	}
	return nil
}

// screen solves the nominal case of every situation that shares a point of the sweep with the given one.
func (p *Plan) screen(ctx context.Context, of *point) (screening, error) {
	type end struct {
		results.OutputKey
		sign float64
	}
	type candidate struct {
		height float64
		point  int
	}
	first := slices.IndexFunc(p.points, func(other *point) bool { return other.sweep == of.sweep })
	count := len(p.made.calendar.situations)
	leading := map[end][]candidate{}
	for k := first; k < first+count && count*p.outputs <= mostScreened; k++ {
		at, err := p.situate(ctx, p.points[k], mode(p.Study))
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		} else if err != nil || at.Unsolved != "" {
			continue // the point says so when it is opened
		}
		for _, output := range at.Problem.Outputs {
			for _, sign := range []float64{-1, 1} {
				key, height := end{results.KeyOf(output), sign}, sign*output.Nominal
				if list := leading[key]; len(list) < candidates || height > list[candidates-1].height {
					list = append(list, candidate{height, k})
					slices.SortStableFunc(list, func(a, b candidate) int { return cmp.Compare(b.height, a.height) })
					leading[key] = list[:min(len(list), candidates)]
				}
			}
		}
	}
	found := screening{}
	for key, list := range leading {
		for _, c := range list {
			if found[c.point] == nil {
				found[c.point] = map[results.OutputKey]bool{}
			}
			found[c.point][key.OutputKey] = true
		}
	}
	return found, nil
}

// narrowFocus returns a focus in terms of the scope's outputs.
func (s scope) narrowFocus(focus *sdk.Focus) *sdk.Focus {
	if focus == nil || s.outputs == nil {
		return focus
	}
	narrowed := &sdk.Focus{}
	for k, output := range s.outputs {
		if _, found := slices.BinarySearch(focus.Outputs, output); found {
			narrowed.Outputs = append(narrowed.Outputs, k)
		}
	}
	return narrowed
}
