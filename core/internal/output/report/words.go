package report

import (
	"math"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// quantity is how a quantity is called, and what ties it to its element.
type quantity struct{ name, unit, link string }

func describe(q sdk.Quantity) quantity {
	switch q {
	case sdk.VM:
		return quantity{"voltage", "pu", " at bus "}
	case sdk.VA:
		return quantity{"voltage angle", "degrees", " at bus "}
	case sdk.PFrom:
		return quantity{"real power", "MW", " into branch "}
	case sdk.QFrom:
		return quantity{"reactive power", "MVAr", " into branch "}
	case sdk.PTo:
		return quantity{"real power", "MW", " into the far end of branch "}
	case sdk.QTo:
		return quantity{"reactive power", "MVAr", " into the far end of branch "}
	case sdk.PGen:
		return quantity{"real generation", "MW", " at "}
	case sdk.QGen:
		return quantity{"reactive generation", "MVAr", " at "}
	case sdk.Loading:
		return quantity{"loading", "%", " of branch "}
	case sdk.Unbalance:
		return quantity{"unbalance", "%", " at bus "}
	case sdk.PLoss:
		return quantity{"total loss", "MW", ""}
	case sdk.Frequency:
		return quantity{"frequency", "Hz", ""}
	}
	return quantity{string(q), "", " "}
}

func (q quantity) axis() string { return capital(q.name) + " (" + q.unit + ")" }

// after puts the unit after a number.
func (q quantity) after(number string) string {
	if q.unit == "%" {
		return number + q.unit
	}
	return number + " " + q.unit
}

// capital is for our own words, which start in ASCII.
func capital(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

func onBranch(q sdk.Quantity) bool {
	return q == sdk.Loading || q == sdk.PFrom || q == sdk.QFrom || q == sdk.PTo || q == sdk.QTo
}

// element adds its two buses to a branch that has only a number.
func (v *view) element(o *output) string {
	if b := v.problem.Balanced; b != nil && onBranch(o.Quantity) {
		branch := b.Branches[o.Index]
		return o.Element + " (" + b.Buses[branch.From].Name + "–" + b.Buses[branch.To].Name + ")"
	}
	return o.Element
}

// name calls an output as a sentence would: "voltage at bus 671 on phase 2".
func (v *view) name(o *output) string {
	q := describe(o.Quantity)
	if q.link == "" {
		return q.name
	}
	if q.link == " at " && v.problem.Balanced != nil {
		q.link = " at bus "
	}
	if o.Phase != "" {
		return q.name + q.link + v.element(o) + " on phase " + o.Phase
	}
	return q.name + q.link + v.element(o)
}

// stepName adds what sets a step's figures apart from the others'.
func stepName(step *results.Step) string {
	name := step.Name
	if step.Model != "" {
		name += " (" + step.Model + ")"
	}
	if step.Narrowed {
		name += " (some inputs)"
	}
	return name
}

// decimals gives an output about five digits.
func (o *output) decimals() int {
	size := math.Abs(o.Nominal)
	if r := o.reach(); digest.Known(r) {
		size = max(math.Abs(r.Lower), math.Abs(r.Upper))
	}
	if o.Quantity == sdk.VM || !(size > 1e-9) {
		return 5
	}
	return max(1, min(6, 4-int(math.Floor(math.Log10(size)))))
}

// fixed leaves out what is not a finite number.
func fixed(value float64, decimals int) string {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return ""
	}
	return unsigned(strconv.FormatFloat(value, 'f', decimals, 64))
}

// unsigned drops the sign of a zero.
func unsigned(number string) string {
	if strings.Trim(number, "-0.") == "" {
		return strings.TrimPrefix(number, "-")
	}
	return number
}

func significant(value float64, digits int) string {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return ""
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', digits-1, 64), 64)
	return results.Number(rounded)
}

// outward prints a proved range so that it still holds.
func outward(r sdk.Range, decimals int) (lower, upper string) {
	if !digest.Known(r) {
		return "", ""
	}
	return unsigned(phrase.Rounded(r.Lower, decimals, verdict.Lower)), unsigned(phrase.Rounded(r.Upper, decimals, verdict.Upper))
}

func agree(n int, one, several string) string {
	if n == 1 {
		return one
	}
	return several
}
