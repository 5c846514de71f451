package report

import (
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/compare"
	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/sdk"
)

func (v *view) limits() section {
	s := section{id: "limits", title: "Limits"}
	if len(v.limited) == 0 {
		return s
	}
	t := table{
		id: "limits", caption: "Verdicts, the worst first", total: len(v.limited), rest: "each step’s verdicts CSV file",
		columns: []string{
			"Quantity", "Element", "Phase", "!Verdict", "#Lower limit", "#Upper limit", "#Proved from", "#Proved to",
			"#Reached from", "#Reached to", "Evidence", "#Probability (%)", "#Possibility", "#Necessity",
		},
	}
	_, probabilities := v.stepWith("violations")
	_, possibilities := v.stepWith("possibility")
	for _, o := range first(v.limited, mostRows) {
		cell := func(from digest.Table, column string, scale float64) string {
			if rows := from.Rows(o.number); rows != nil {
				return significant(scale*from.Number(column, rows[0]), 3)
			}
			return ""
		}
		decimals, proved, reached := o.decimals(), o.proved, digest.Hull(o.attained, o.sampled)
		if v.model != "" {
			proved = o.verdict.Bounds // another model's bounds are no grounds for a verdict
		}
		lower, upper := outward(proved, decimals)
		t.rows = append(t.rows, []string{
			unitOf(o.Quantity), v.element(o), o.Phase, string(o.verdict.Kind), significant(o.limit().Lower, 6), significant(o.limit().Upper, 6), lower, upper,
			fixed(reached.Lower, decimals), fixed(reached.Upper, decimals), string(o.verdict.Evidence),
			cell(probabilities, "probability", 100), cell(possibilities, "possibility", 1), cell(possibilities, "necessity", 1),
		})
	}
	s.say("Proved bounds are rounded outward. Reached values are the furthest that a solved scenario or sample gave. A probability or possibility is that of a violation.")
	s.tables = append(s.tables, t)
	return s
}

func unitOf(q sdk.Quantity) string { return string(q) + " (" + describe(q).unit + ")" }

// ranges shares the rows among the quantities, and keeps each one's widest ranges.
func (v *view) ranges() section {
	s := section{id: "ranges", title: "Ranges"}
	t := table{
		id: "ranges", caption: "Each output, over all steps", rest: "each step’s CSV file; each quantity’s widest ranges are here",
		columns: []string{
			"Quantity", "Element", "Phase", "#Nominal", "#Proved from", "#Proved to", "#Estimate from", "#Estimate to",
			"#Attained from", "#Attained to", "#Sampled from", "#Sampled to",
		},
	}
	byQuantity := map[sdk.Quantity][]*output{}
	for k := range v.outputs {
		if o := &v.outputs[k]; o.covered {
			byQuantity[o.Quantity] = append(byQuantity[o.Quantity], o)
			t.total++
		}
	}
	var shown []*output
	for _, outputs := range byQuantity {
		if t.total > mostRows {
			outputs = first(ranked(outputs, byWidth), mostRows/len(byQuantity))
		}
		shown = append(shown, outputs...)
	}
	slices.SortFunc(shown, func(a, b *output) int { return a.number - b.number })
	for _, o := range shown {
		decimals := o.decimals()
		lower, upper := outward(o.proved, decimals)
		row := append(make([]string, 0, len(t.columns)), unitOf(o.Quantity), v.element(o), o.Phase, fixed(o.Nominal, decimals), lower, upper)
		for _, r := range []sdk.Range{o.estimate, o.attained, o.sampled} {
			row = append(row, fixed(r.Lower, decimals), fixed(r.Upper, decimals))
		}
		t.rows = append(t.rows, row)
	}
	if t.rows != nil {
		s.tables = append(s.tables, t)
	}
	return s
}

func (v *view) comparison(comparisons []compare.Comparison) section {
	s := section{id: "comparison", title: "Comparison"}
	pairs := table{
		id: "pairs", caption: "Containment and time", total: len(comparisons), rest: compare.File,
		columns: []string{"Step", "Against", "Point", "#Outputs", "#Not contained", "#Time (s)", "#Reference’s time (s)"},
	}
	indexes := table{
		id: "indexes", caption: "Indexes", rest: compare.File,
		columns: []string{
			"Step", "Against", "Point", "Quantity", "Phase", "#Not contained", "#Gap", "#A (%)", "#Amin", "#Amax", "#Max S_V (%)", "#r_l", "#r_u", "#ARMS (%)",
		},
	}
	for _, c := range comparisons {
		step, against, point, seconds := stepName(c.Step), "attained values", phrase.Settings(c.Step.Settings), ""
		if c.Reference != nil {
			against, seconds = stepName(c.Reference), significant(c.Reference.Seconds, 3)
		}
		var outputs, missed int
		for _, x := range c.Groups {
			if x.Phase == "" {
				outputs, missed = outputs+x.Outputs, missed+x.Outputs-x.Contained
			}
			if indexes.total++; indexes.total <= mostRows {
				indexes.rows = append(indexes.rows, []string{
					step, against, point, unitOf(x.Quantity), x.Phase, strconv.Itoa(x.Outputs - x.Contained), significant(x.Gap, 2),
					fixed(x.A, 2), fixed(x.AMin, 2), fixed(x.AMax, 2), fixed(x.SVMax, 3), fixed(x.RL, 4), fixed(x.RU, 4), fixed(x.ARMS, 3),
				})
			}
		}
		if len(pairs.rows) < mostRows {
			pairs.rows = append(pairs.rows, []string{step, against, point, strconv.Itoa(outputs), strconv.Itoa(missed), significant(c.Step.Seconds, 3), seconds})
		}
	}
	if len(comparisons) > 0 {
		s.say("A is the reference’s summed width as a share of the step’s: 100%% is perfectly tight, and Amin and Amax are its extremes over single outputs. " +
			"The gap is the furthest that the step’s range passes the reference’s. S_V is a voltage’s width over its nominal value, r correlates the lower and the upper ends, " +
			"and ARMS sets a membership function against a histogram. Steps that ran side by side shared the cores.")
		s.tables = []table{pairs, indexes}
	}
	return s
}
