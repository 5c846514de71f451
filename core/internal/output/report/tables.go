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
			"#Reached from", "#Reached to", "Evidence", "At nominal", "#Probability (%)", "#Possibility", "#Necessity",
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
		if v.approximate() {
			proved = o.verdict.Bounds // another model's bounds are no grounds for a verdict
		}
		lower, upper := outward(proved, decimals)
		t.rows = append(t.rows, []string{
			unitOf(o.Quantity), v.element(o), o.Phase, string(o.verdict.Kind), significant(o.limit().Lower, 6), significant(o.limit().Upper, 6), lower, upper,
			fixed(reached.Lower, decimals), fixed(reached.Upper, decimals), string(o.verdict.Evidence), map[bool]string{true: "broken"}[o.verdict.AtNominal],
			cell(probabilities, "probability", 100), cell(possibilities, "possibility", 1), cell(possibilities, "necessity", 1),
		})
	}
	t.terms = map[string]string{
		"Proved from":     "No scenario leaves the proved bounds. They are rounded outward.",
		"Reached from":    "The furthest that a solved scenario or a sample went.",
		"Evidence":        "What shows a violation. A witness is a stored scenario, which anyone can solve again.",
		"Probability (%)": "Of a violation, from the samples.",
		"Possibility":     "How plausible a violation is, from 0 to 1.",
		"Necessity":       "How certain a violation is, from 0 to 1.",
	}
	s.tables = append(s.tables, t)
	return s
}

func unitOf(q sdk.Quantity) string {
	return describe(q).name + " (" + string(q) + ", " + describe(q).unit + ")"
}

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
		s.say("How closely each step’s ranges fit those of a reference. Steps that ran side by side shared the cores.")
		indexes.terms = map[string]string{
			"Not contained": "The outputs for which the reference goes outside the step’s range.",
			"Gap":           "The furthest that the step’s range passes the reference’s.",
			"A (%)":         "The accommodation index: the reference’s summed width as a share of the step’s. 100% is perfectly tight, and less is looser.",
			"Amin":          "That share for the loosest single output.",
			"Amax":          "That share for the tightest single output.",
			"Max S_V (%)":   "The sensitivity index: the width of a voltage’s range as a share of its nominal value, where that is greatest.",
			"r_l":           "The correlation of the step’s lower ends with the reference’s. At 1 they have the same shape along the network.",
			"r_u":           "The same for the upper ends.",
			"ARMS (%)":      "The average root mean square gap between a membership function and a histogram, both as cumulative curves.",
		}
		s.tables = []table{pairs, indexes}
	}
	return s
}
