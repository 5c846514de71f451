package witness

import (
	"context"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// SearchFocus is [Search] for the outputs of a focus, and those whose limits the bounds do not prove. The
// others get no attained values. A nil focus is every output.
func SearchFocus(ctx context.Context, p *sdk.Problem, focus *sdk.Focus, options Options) (*Set, error) {
	if focus == nil {
		return Search(ctx, p, options)
	}
	outputs, bounds := slices.Clone(focus.Outputs), options.Bounds
	for _, limit := range p.Limits {
		if bounds == nil || !(limit.Lower <= bounds[limit.Output].Lower && bounds[limit.Output].Upper <= limit.Upper) {
			outputs = append(outputs, limit.Output)
		}
	}
	slices.Sort(outputs)
	outputs = slices.Compact(outputs)
	whole, few := newSet(p), *p
	if len(outputs) == 0 {
		return whole, nil
	}
	few.Outputs, few.Limits, options.Bounds = nil, nil, nil
	for _, output := range outputs {
		if few.Outputs = append(few.Outputs, p.Outputs[output]); bounds != nil {
			options.Bounds = append(options.Bounds, bounds[output])
		}
	}
	for _, limit := range p.Limits {
		var searched bool
		if limit.Output, searched = slices.BinarySearch(outputs, limit.Output); searched {
			few.Limits = append(few.Limits, limit)
		}
	}
	found, err := Search(ctx, &few, options)
	if err != nil {
		return nil, err
	}
	whole.Solved, whole.Unsolved, whole.Unsearched = found.Solved, found.Unsolved, found.Unsearched
	for k, output := range outputs {
		whole.drivers[output] = found.drivers[k]
		for _, side := range []Side{Lower, Upper} {
			whole.heights[goalOf(output, side)], whole.scenarios[goalOf(output, side)] = found.heights[goalOf(k, side)], found.scenarios[goalOf(k, side)]
		}
	}
	return whole, nil
}
