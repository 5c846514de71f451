package fuzzy

import (
	"math"

	"github.com/gridhull/gridhull/plugins/fuzzy/internal/number"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// membership returns an output as a fuzzy number. It reports false if a cut has no bounds.
func (a *answer) membership(output int) (number.Number, bool) {
	x := number.Zero(a.alphas)
	for level, c := range a.cuts[output] {
		if c.status == sdk.Unproved {
			return x, false
		}
		x.Cuts[level] = interval.New(c.bounds.Lower, c.bounds.Upper)
	}
	return x, true
}

func (a *answer) centroids() sdk.Table {
	table := sdk.Table{Name: "centroids", Columns: []sdk.Column{{Name: "centroid"}}}
	for output, cuts := range a.cuts {
		if cuts == nil {
			continue
		}
		centroid := math.NaN()
		if x, bounded := a.membership(output); bounded {
			centroid = x.Centroid()
		}
		addRow(&table, output, centroid)
	}
	return table
}

// possibilities tabulates, for each limit, the possibility Π of a violation, which is the highest level
// whose cut holds one, and its necessity, which is 1 - Π(no violation).
func (a *answer) possibilities(limits []sdk.Limit) sdk.Table {
	table := sdk.Table{Name: "possibility"}
	for _, column := range []string{
		"limit_lower", "limit_upper", "possibility", "necessity",
		"possibility_at_least", "possibility_at_most", "necessity_at_least", "necessity_at_most",
	} {
		table.Columns = append(table.Columns, sdk.Column{Name: column})
	}
	for _, limit := range limits {
		if a.cuts[limit.Output] == nil {
			continue
		}
		violated, respected := a.guarantees(limit)
		possibility, necessity := math.NaN(), math.NaN()
		if x, bounded := a.membership(limit.Output); bounded {
			possibility = max(x.Above(limit.Upper), x.Below(limit.Lower))
			// A value on the limit respects it.
			necessity = 1 - min(x.Below(math.Nextafter(limit.Upper, math.Inf(1))), x.Above(math.Nextafter(limit.Lower, math.Inf(-1))))
		}
		addRow(&table, limit.Output, finite(limit.Lower), finite(limit.Upper), possibility, necessity,
			violated.Lower, violated.Upper, 1-respected.Upper, 1-respected.Lower)
	}
	return table
}

// guarantees brackets the possibility that a limit is violated, and that it is respected. Values that
// are reached raise the lower ends, and proved bounds bring down the upper ones.
func (a *answer) guarantees(limit sdk.Limit) (violated, respected sdk.Range) {
	violated.Upper, respected.Upper = 1, 1
	for level, c := range a.cuts[limit.Output] {
		alpha := a.alphas[level]
		if c.reached.Lower < limit.Lower || c.reached.Upper > limit.Upper {
			violated.Lower = alpha
		}
		if c.reached.Lower <= limit.Upper && c.reached.Upper >= limit.Lower {
			respected.Lower = alpha
		}
		if c.status != sdk.Proved {
			continue
		}
		if limit.Lower <= c.bounds.Lower && c.bounds.Upper <= limit.Upper {
			violated.Upper = min(violated.Upper, alpha)
		}
		if c.bounds.Upper < limit.Lower || c.bounds.Lower > limit.Upper {
			respected.Upper = min(respected.Upper, alpha)
		}
	}
	// A witness is a rounded solution, so one within rounding of a limit yields to a proof.
	violated.Lower, respected.Lower = min(violated.Lower, violated.Upper), min(respected.Lower, respected.Upper)
	return violated, respected
}

func addRow(table *sdk.Table, output int, values ...float64) {
	table.Outputs = append(table.Outputs, output)
	for k, value := range values {
		table.Columns[k].Numbers = append(table.Columns[k].Numbers, value)
	}
}

// finite leaves the cell of a missing limit empty.
func finite(limit float64) float64 {
	if math.IsInf(limit, 0) {
		return math.NaN()
	}
	return limit
}
