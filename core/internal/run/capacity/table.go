package capacity

import (
	"math"

	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// Limit names what ends a site's capacity: the output that a witness takes past its limit, or else what
// stopped the proof. It is empty where nothing did, up to the largest size that was tried.
func (a Answer) Limit() string {
	if v := a.Violation; v != nil {
		return v.Problem.Outputs[v.Worst().Limit.Output].Label()
	}
	return a.Obstacle
}

// Table returns capacity.csv. Violations are the run's points from the second on, in the answers' order.
// The situations are the names of the settings that tell outages and times apart.
func Table(answers []Answer, situations []string) sdk.Table {
	table := sdk.Table{Name: results.CapacityTable}
	texts := func(name string, of func(Answer) string) {
		column := sdk.Column{Name: name}
		for _, a := range answers {
			column.Texts = append(column.Texts, of(a))
		}
		table.Columns = append(table.Columns, column)
	}
	numbers := func(name string, of func(Answer) float64) {
		column := sdk.Column{Name: name}
		for _, a := range answers {
			column.Numbers = append(column.Numbers, of(a))
		}
		table.Columns = append(table.Columns, column)
	}
	ofViolation := func(of func(*Violation) float64) func(Answer) float64 {
		return func(a Answer) float64 {
			if a.Violation == nil {
				return math.NaN()
			}
			return of(a.Violation)
		}
	}
	texts("element", func(a Answer) string { return a.Name })
	numbers("proved_mw", func(a Answer) float64 { return a.Proved })
	numbers("violated_mw", ofViolation(func(v *Violation) float64 { return v.Scale }))
	texts("limit", Answer.Limit)
	texts("side", func(a Answer) string {
		var side verdict.Side
		if a.Violation != nil {
			side = a.Violation.Worst().Side
		}
		return string(side)
	})
	numbers("limit_value", ofViolation(func(v *Violation) float64 { return v.Worst().End() }))
	point := 1.0
	numbers("point", ofViolation(func(*Violation) float64 {
		point++
		return point
	}))
	texts("bus", func(a Answer) string { return a.Bus })
	texts("worsens", func(a Answer) string { return a.Worsens })
	for _, name := range situations {
		texts(name, func(a Answer) string {
			at := results.Point{Settings: a.Situation}
			if a.Violation != nil {
				at.Settings = a.Violation.Situation
			}
			return at.Setting(name)
		})
	}
	return table
}
