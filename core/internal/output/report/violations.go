package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

func (v *view) violations() (findings []finding) {
	violated, replayable := v.tallies[v.point].violated, false
	for _, o := range first(varied(v.limited[:violated]), named) {
		q, judged := describe(o.Quantity), o.verdict
		relation := map[verdict.Side]string{verdict.Lower: "under", verdict.Upper: "over"}[judged.Side]
		value := fixed(judged.Value, max(o.decimals(), int(math.Ceil(-math.Log10(judged.Excess())))))
		f := found("The %s reaches %s, %s its limit of %s", v.name(o), q.after(value), relation, q.after(significant(judged.End(), 6)))
		switch judged.Evidence {
		case verdict.ByWitness:
			f.words += ", " + v.scenario(o) + "."
			f.command, replayable = phrase.Replay(".", o.Output, judged.Side)+" --step "+phrase.Quoted(o.judge.Name), true
			if len(v.run.Points) > 1 {
				f.command += fmt.Sprintf(" --point %d", v.point+1)
			}
		case verdict.BySample:
			f.words += ", in a sample of step " + o.judge.Name + " that was not stored."
		case verdict.ByNominal:
			f.words += ", with every input at its nominal value."
		default:
			f.words += ", or further: its proved bounds lie wholly outside the limit."
		}
		findings = append(findings, f)
	}
	var closing []string
	if rest := violated - named; rest > 0 {
		closing = append(closing, fmt.Sprintf("The table of limits has the other %s.", agree(rest, "one", fmt.Sprint(rest))))
	}
	if replayable {
		closing = append(closing, "A command, run in this report’s folder, solves its scenario again.")
	}
	if closing != nil {
		findings = append(findings, finding{words: strings.Join(closing, " ")})
	}
	return findings
}

// varied moves the first output of each quantity to the front.
func varied(outputs []*output) []*output {
	var leading, rest []*output
	for _, o := range outputs {
		if slices.ContainsFunc(leading, func(l *output) bool { return l.Quantity == o.Quantity }) {
			rest = append(rest, o)
		} else {
			leading = append(leading, o)
		}
	}
	return append(leading, rest...)
}

// scenario tells a violation's witness by how many inputs it moves each way, and by the input that
// matters most or, where no step ranks them, moves most.
func (v *view) scenario(o *output) string {
	inputs, values := v.problem.Inputs, o.judge.Result.Witnesses.Scenario(o.verdict.Witness)
	var up, down, chief int
	move := func(k int) float64 { return values[k] - inputs[k].Nominal }
	for k := range values {
		if move(k) > 0 {
			up++
		} else if move(k) < 0 {
			down++
		}
		if math.Abs(move(k)) > math.Abs(move(chief)) {
			chief = k
		}
	}
	if up+down == 0 {
		return "with every input at its nominal value"
	}
	role := "moves"
	_, drivers := v.stepWith("drivers")
	for _, row := range first(drivers.Rows(o.number), 1) {
		if k := slices.IndexFunc(inputs, func(input sdk.Input) bool { return input.Name == drivers.Text("input", row) }); k >= 0 {
			chief, role = k, "matters"
		}
	}
	return fmt.Sprintf("with %s raised and %d lowered. The one that %s most, %s, goes from %s to %s", phrase.Count(up, "input"), down, role,
		inputs[chief].Name, significant(inputs[chief].Nominal, 4), strings.TrimSpace(significant(values[chief], 4)+" "+inputs[chief].Unit))
}
