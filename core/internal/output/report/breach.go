package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// mostBreaches is how many rows the answer's first table has.
const mostBreaches = 5

// breach is a row of the answer: a limit that is violated, or that comes close. It keeps none of its point's data.
type breach struct {
	quantity                     sdk.Quantity
	name                         string
	nominal, worst, limit, cause string
	command                      string // that replays its witness
	severity                     float64
	atNominal                    bool // broken with no uncertainty and no outage
}

// violation describes a violated limit. The reference is the same output with no outage.
func (v *view) violation(o, reference *output) breach {
	q, judged := describe(o.Quantity), o.verdict
	decimals := o.briefDecimals()
	decimals = max(decimals, min(12, int(math.Ceil(-math.Log10(judged.Excess())))))
	b := breach{
		quantity: o.Quantity, name: capital(v.name(o)), severity: judged.Severity(), atNominal: reference.verdict.AtNominal,
		nominal: q.after(fixed(reference.Nominal, decimals)), worst: q.after(fixed(judged.Value, decimals)), limit: v.limitWords(o, judged.Side),
	}
	switch judged.Evidence {
	case verdict.ByWitness:
		b.cause = v.scenario(o)
		b.command = phrase.Replay(".", o.Output, judged.Side) + " --step " + phrase.Quoted(o.judge.Name)
		if len(v.run.Points) > 1 {
			b.command += fmt.Sprintf(" --point %d", v.point+1)
		}
	case verdict.BySample:
		b.cause = "a sample of step " + o.judge.Name
	case verdict.ByNominal:
		b.cause = "the nominal case itself"
	case verdict.ByBounds:
		b.cause = "every scenario: the proved bounds lie wholly outside"
	}
	if situation := situationWords(v.run.Points[v.point]); situation != "" {
		b.cause = situation + "; " + b.cause
	}
	b.cause = capital(b.cause)
	return b
}

// nearMiss describes a limit that no scenario violates, by the end of its range that is nearer to it.
func (v *view) nearMiss(o *output) breach {
	q, decimals, r, limit := describe(o.Quantity), o.briefDecimals(), o.reach(), o.limit()
	lower, upper := outward(r, decimals)
	b, side := breach{quantity: o.Quantity, name: capital(v.name(o)), nominal: q.after(fixed(o.Nominal, decimals)), worst: q.after(upper)}, verdict.Upper
	if r.Lower-limit.Lower < limit.Upper-r.Upper {
		b.worst, side = q.after(lower), verdict.Lower
	}
	switch b.limit = v.limitWords(o, side); {
	case o.verdict.Kind == verdict.Safe:
		b.cause = "Proved: no scenario is worse"
	case digest.Known(o.verdict.Bounds):
		b.cause = "The bound passes the limit, but no scenario was found that does"
	default:
		b.cause = "Not proved: a scenario may be worse"
	}
	return b
}

func (v *view) limitWords(o *output, side verdict.Side) string {
	q := describe(o.Quantity)
	if side == verdict.Lower {
		return "≥\u00a0" + q.after(significant(o.limit().Lower, 6))
	}
	words := "≤\u00a0" + q.after(significant(o.limit().Upper, 6))
	if results.HasDefaultRating(v.net, o.Output) {
		words += " of a default rating"
	}
	return words
}

// situationWords names a point's time and outage, as in "at 13:00, 4-5 out".
func situationWords(point results.Point) string {
	var words []string
	if time := point.Setting(results.TimeSetting); time != "" {
		words = append(words, "at "+time)
	}
	if outage := point.Setting(results.OutageSetting); outage != "" && outage != results.Intact {
		words = append(words, "outage of "+outage)
	}
	return strings.Join(words, ", ")
}

// kinds holds the words for each kind of input, when its values rise and when they fall.
var kinds = []struct{ name, plural, up, down string }{
	{"load", "loads", "high", "low"},
	{"gen", "generation", "high", "low"},
	{"line", "line data", "high", "low"},
	{"shunt", "shunts", "large", "small"},
	{"tap", "taps", "high", "low"},
	{"voltage", "set-points", "high", "low"},
}

// scenario tells a violation's witness by the way that each kind of input goes, and by the input that matters most.
func (v *view) scenario(o *output) string {
	inputs, values := v.problem.Inputs, o.judge.Result.Witnesses.Scenario(o.verdict.Witness)
	// Each input counts by its move from the middle of its range, since the nominal value may be an end.
	move := func(k int) float64 { return values[k] - (inputs[k].Lower/2 + inputs[k].Upper/2) }
	var words []string
	for _, kind := range kinds {
		var net, total float64
		for k, input := range inputs {
			if shift := move(k); strings.HasPrefix(input.Name, kind.name+" ") && !math.IsNaN(shift) && !math.IsInf(shift, 0) {
				net, total = net+shift, total+math.Abs(shift)
			}
		}
		switch {
		case total == 0:
		case net > 0.6*total:
			words = append(words, kind.plural+" "+kind.up)
		case net < -0.6*total:
			words = append(words, kind.plural+" "+kind.down)
		default:
			words = append(words, "some "+kind.plural+" "+kind.up+" and some "+kind.down)
		}
	}
	chief := -1
	if rows := v.driversTable().Rows(o.number); len(rows) > 0 {
		chief = slices.IndexFunc(inputs, func(input sdk.Input) bool { return input.Name == v.driversTable().Text("input", rows[0]) })
	}
	if chief < 0 || values[chief] == inputs[chief].Nominal && len(words) > 0 {
		return cmp.Or(strings.Join(words, ", "), "a scenario of step "+o.judge.Name)
	}
	value := significant(values[chief], 3) + "\u00a0" + inputs[chief].Unit
	if inputs[chief].Unit == "" {
		value = significant(100*values[chief], 3) + "%"
	}
	if words == nil {
		return "chiefly " + v.inputName(inputs[chief].Name) + " at " + value
	}
	return strings.Join(words, ", ") + "; chiefly " + v.inputName(inputs[chief].Name) + " at " + value
}

// varied moves the first breach of each quantity to the front.
func varied(breaches []breach) []breach {
	var leading, rest []breach
	for _, b := range breaches {
		if slices.ContainsFunc(leading, func(l breach) bool { return l.quantity == b.quantity }) {
			rest = append(rest, b)
		} else {
			leading = append(leading, b)
		}
	}
	return append(leading, rest...)
}

// shortlist is the first rows of a kind in the answer, and how many there are in all.
type shortlist struct {
	class, title string
	columns      []string
	rows         []breach
	total        int
}

func newShortlist(class, title string, all []breach, most int) shortlist {
	slices.SortStableFunc(all, func(a, b breach) int { return cmp.Compare(b.severity, a.severity) })
	return shortlist{class, title, []string{"Element", "Nominal", "Worst", "Limit", "Cause"}, first(varied(all), most), len(all)}
}

func (l shortlist) write(m *figure.Markup) {
	if len(l.rows) == 0 {
		return
	}
	m.Format(`<h3 class="%s">%s`, l.class, l.title)
	if l.total > len(l.rows) {
		m.Format(` <small>%d of %d</small>`, len(l.rows), l.total)
	}
	names := l.columns
	m.Format(`</h3><table class="brief %s"><thead><tr><th scope="col" class="text">%s<th scope="col">%s<th scope="col">%s`+
		`<th scope="col">%s<th scope="col" class="text">%s</thead><tbody>`, strings.ToLower(strings.Fields(names[1])[0]), names[0], names[1], names[2], names[3], names[4])
	for _, b := range l.rows {
		m.Format("\n"+`<tr><td class="text name">%s<td data-name="%s">%s<td data-name="%s">%s<td data-name="%s">%s<td class="text cause">%s`,
			figure.Clip(b.name, longestCell), names[1], b.nominal, names[2], b.worst, names[3], b.limit, figure.Clip(b.cause, longestCell))
	}
	m.Tags(`</tbody></table>`)
}

// shortlists returns the tables of the answer.
func (v *view) shortlists() []shortlist {
	var uncertain, nominal []breach
	for _, b := range v.breaches() {
		if b.atNominal {
			nominal = append(nominal, b)
		} else {
			uncertain = append(uncertain, b)
		}
	}
	lists := []shortlist{
		newShortlist("violated", "Can be violated", uncertain, mostBreaches),
		newShortlist("violated", "Already broken in the nominal case", nominal, named),
	}
	if len(uncertain) > 0 {
		return lists
	}
	t, closest := v.tallies[v.point], shortlist{class: "safe", title: "Closest to their limits", columns: []string{"Element", "Nominal", "Worst", "Limit", "Grounds"}}
	rest := v.limited[t.violated:]
	if t.undecided > 0 {
		closest.class, closest.title, closest.total, rest = "undecided", "Undecided", t.undecided, rest[:t.undecided]
	}
	for _, o := range first(slices.DeleteFunc(slices.Clone(rest), func(o *output) bool { return !v.varies(o, o.reach()) }), named) {
		closest.rows = append(closest.rows, v.nearMiss(o))
	}
	if v.approximate() || v.situations != nil {
		return lists
	}
	return append(lists, closest)
}

// breaches returns each violated limit once: over all outages and times, where it is worst.
func (v *view) breaches() (breaches []breach) {
	if v.situations != nil {
		return v.situations.breaches
	}
	type class struct {
		quantity  sdk.Quantity
		atNominal bool
	}
	told := map[class]int{}
	for _, o := range v.limited[:v.tallies[v.point].violated] {
		// Only the first few of a class can be shown, and a scenario takes time to tell.
		b, c := breach{quantity: o.Quantity, severity: o.verdict.Severity(), atNominal: o.verdict.AtNominal}, class{o.Quantity, o.verdict.AtNominal}
		if told[c]++; told[c] <= mostBreaches {
			b = v.violation(o, o)
		}
		breaches = append(breaches, b)
	}
	return breaches
}
