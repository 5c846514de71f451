package pipeline

import (
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// review holds every step's scenarios at a point against every proved bound, and settles whose verdicts
// count. A refuted step fails, and its rows no longer count as proved.
func (p *Plan) review(k int) {
	at := &p.Run.Points[k]
	for _, bounds := range at.Steps {
		if err := refute(*at, bounds); err != nil {
			for j := range bounds.Result.Rows {
				if row := &bounds.Result.Rows[j]; row.Status == sdk.Proved {
					row.Status = sdk.Estimate
				}
			}
			bounds.Accept(at.ProblemIn(bounds.Controls), bounds.Result)
			bounds.Status, bounds.Error = results.Failed, err.Error()
		}
	}
	if at.Controls = decidingMode(at.Steps, p.Study.Controls); at.Unsolved != "" || len(at.Problem.Outputs) == 0 {
		return
	}
	deciding := at.ProblemIn(at.Controls)
	verdicts, _ := at.Verdicts()
	p.points[k].pastLimits = verdict.PastReactiveLimits(deciding, verdicts)
	if _, situation := results.SplitSettings(at.Settings); len(situation) > 0 {
		p.points[k].pastLimits = append(p.points[k].pastLimits, verdict.SearchReactiveLimits(deciding)...)
	}
}

func refute(at results.Point, bounds *results.Step) error {
	if bounds.Result == nil || !slices.ContainsFunc(bounds.Result.Rows, func(row sdk.Row) bool { return row.Status == sdk.Proved }) {
		return nil
	}
	for _, other := range at.Steps {
		if other.Result == nil || other.Controls != bounds.Controls || bounds.Narrowed && other != bounds {
			continue
		}
		if err := verdict.Refute(at.ProblemIn(bounds.Controls), bounds.Result, other.Result); err != nil {
			return fmt.Errorf("a PROVED bound is FALSE, or a scenario is: in step %s, %w. The rows of %s are now marked estimate. "+
				"Please report this to the authors of %s and %s", other.Name, err, bounds.Name, bounds.Method, other.Method)
		}
	}
	return nil
}

// warnOfReactiveLimits gives one warning for all points.
func (p *Plan) warnOfReactiveLimits() {
	var buses []string
	seen := map[string]bool{}
	for _, point := range p.points {
		for _, bus := range point.pastLimits {
			if !seen[bus] {
				buses, seen[bus] = append(buses, bus), true
			}
		}
	}
	p.warn(verdict.ReactiveWarnings(buses)...)
}
