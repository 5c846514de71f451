package results

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// writeWorst stages the tables that sum up a run's outages and times.
func (f *Folder) writeWorst(run *Run) error {
	var parts []part
	for _, w := range run.Worst() {
		parts = append(parts, w.situationsPart(run))
		if len(w.Hulls) > 0 {
			parts = append(parts, w.hullsPart(run))
		}
		if len(w.Hours) > 0 {
			parts = append(parts, w.hoursPart(run))
		}
	}
	if err := run.Err(); err != nil {
		return err
	}
	return f.writeParts(parts)
}

// labelledPart returns a part with a row for each item. An output with no quantity leaves its cells empty.
func labelledPart[T any](w *Worst, table string, items []T, outputOf func(T) sdk.Output) part {
	p := part{file: w.Step.Name + "." + table, labelled: true, settings: w.Settings}
	for k, item := range items {
		p.Outputs, p.outputs = append(p.Outputs, k), append(p.outputs, outputOf(item))
	}
	return p
}

func (w *Worst) hullsPart(run *Run) part {
	p := labelledPart(w, WorstTable, w.Hulls, func(h Hull) sdk.Output { return h.Output })
	p.Columns = []sdk.Column{
		numbers("nominal", w.Hulls, func(h Hull) float64 { return h.Output.Nominal }),
		numbers("lower", w.Hulls, func(h Hull) float64 { return h.Lower.Value }),
		numbers("upper", w.Hulls, func(h Hull) float64 { return h.Upper.Value }),
		texts("status", w.Hulls, func(h Hull) sdk.Status { return h.Status }),
	}
	for _, name := range w.columns {
		p.Columns = append(p.Columns, numbers(name, w.Hulls, func(h Hull) float64 {
			switch name {
			case sdk.AttainedLower:
				return h.AttainedLower.Value
			case sdk.AttainedUpper:
				return h.AttainedUpper.Value
			case sdk.Alpha:
				return h.Alpha
			}
			return math.NaN() // a mean or a quantile has no hull
		}))
	}
	_, situation := SplitSettings(run.Points[0].Settings)
	for _, setting := range situation {
		at := func(end End) string {
			if math.IsNaN(end.Value) {
				return ""
			}
			return run.Points[end.Point].Setting(setting.Name)
		}
		p.last = append(p.last,
			texts("lower_"+setting.Name, w.Hulls, func(h Hull) string { return at(h.Lower) }),
			texts("upper_"+setting.Name, w.Hulls, func(h Hull) string { return at(h.Upper) }))
	}
	unsolved := w.Unsolved()
	p.last = append(p.last, numbers("left_out", w.Hulls, func(h Hull) float64 { return float64(h.gaps + unsolved) }))
	p.last = append(p.last, w.places...)
	return p
}

func (w *Worst) situationsPart(run *Run) part {
	p := part{file: w.Step.Name + "." + TimesTable, settings: w.Settings}
	_, situation := SplitSettings(run.Points[0].Settings)
	for _, setting := range situation {
		p.Columns = append(p.Columns, texts(setting.Name, w.Situations, func(s Situation) string { return run.Points[s.Point].Setting(setting.Name) }))
	}
	p.Columns = append(p.Columns, texts("status", w.Situations, func(s Situation) Status { return s.Status }))
	for _, kind := range []verdict.Kind{verdict.Safe, verdict.Violated, verdict.Undecided} {
		p.Columns = append(p.Columns, numbers(string(kind), w.Situations, func(s Situation) float64 { return float64(s.Counts[kind]) }))
	}
	ofViolation := func(get func(verdict.Verdict) float64) func(Situation) float64 {
		return func(s Situation) float64 {
			if s.Violation.Kind != verdict.Violated {
				return math.NaN()
			}
			return get(s.Violation)
		}
	}
	p.Columns = append(p.Columns,
		numbers("further_violated", w.Situations, func(s Situation) float64 { return float64(s.Further) }),
		texts("worst_quantity", w.Situations, func(s Situation) sdk.Quantity { return s.Output.Quantity }),
		texts("worst_element", w.Situations, func(s Situation) string { return s.Output.Element }),
		texts("worst_phase", w.Situations, func(s Situation) string { return s.Output.Phase }),
		numbers("worst_value", w.Situations, ofViolation(func(v verdict.Verdict) float64 { return v.Value })),
		numbers("worst_limit", w.Situations, ofViolation(verdict.Verdict.End)))
	if run.Points[0].Setting(OutageSetting) != "" {
		p.file = w.Step.Name + "." + OutagesTable
		p.Columns = append(p.Columns,
			numbers("lost_load_mw", w.Situations, func(s Situation) float64 { return run.Points[s.Point].LostLoad }),
			numbers("lost_generation_mw", w.Situations, func(s Situation) float64 { return run.Points[s.Point].LostGeneration }))
	}
	p.Columns = append(p.Columns, texts("finding", w.Situations, func(s Situation) string { return run.Points[s.Point].Unsolved }))
	return p
}

func (w *Worst) hoursPart(run *Run) part {
	p := labelledPart(w, HoursTable, w.Hours, func(h Hours) sdk.Output { return h.Output })
	p.Columns = []sdk.Column{
		numbers("hours", w.Hours, func(h Hours) float64 { return h.Expected }),
		numbers("hours_lower", w.Hours, func(h Hours) float64 { return h.Lower }),
		numbers("hours_upper", w.Hours, func(h Hours) float64 { return h.Upper }),
		numbers("of_hours", w.Hours, func(h Hours) float64 { return h.Of }),
		texts(OutageSetting, w.Hours, func(h Hours) string { return h.Outage }),
	}
	if run.Points[0].Setting(OutageSetting) == "" {
		p.Columns = slices.Delete(p.Columns, len(p.Columns)-1, len(p.Columns))
	}
	return p
}
