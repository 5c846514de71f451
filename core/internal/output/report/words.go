package report

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// quantity is how a quantity is called, and what ties it to its element.
type quantity struct{ name, unit, link string }

func describe(name sdk.Quantity) quantity {
	q, _ := grid.Describe(name)
	return quantity{q.Noun, q.Unit, q.Link}
}

func ownerOf(name sdk.Quantity) grid.Owner {
	q, known := grid.Describe(name)
	if !known {
		return grid.OfNetwork
	}
	return q.Of
}

func (q quantity) axis() string { return capital(q.name) + " (" + q.unit + ")" }

// after puts the unit after a number.
func (q quantity) after(number string) string {
	if number == "" {
		return ""
	} else if q.unit == "%" {
		return number + q.unit
	}
	return number + " " + q.unit
}

// capital is for our own words, which start in ASCII.
func capital(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

// element adds its two buses to a branch that has only a number, and the file's own name for it.
func (v *view) element(o *output) string {
	var details []string
	if v.problem.Balanced != nil && ownerOf(o.Quantity) == grid.OfBranch {
		from, to := v.net.Ends(o.Output)
		details = append(details, from+"–"+to)
	}
	if label := v.net.Label(o.Output); label != "" && label != o.Element {
		details = append(details, label)
	}
	if details == nil {
		return o.Element
	}
	return o.Element + " (" + strings.Join(details, ", ") + ")"
}

// name calls an output as a sentence would: "voltage at bus 671, phase 2", or "loading of line 650632".
func (v *view) name(o *output) string {
	q, element := describe(o.Quantity), v.element(o)
	switch owner := ownerOf(o.Quantity); {
	case q.link == "":
		return q.name
	case owner == grid.OfInfeed && v.problem.Balanced != nil:
		q.link = " at bus "
	case v.problem.Feeder != nil && (owner == grid.OfBranch || owner == grid.OfInfeed) && strings.Contains(element, "."):
		q.link, element = strings.TrimSuffix(q.link, "branch "), strings.Replace(element, ".", " ", 1)
	}
	if from, to, isPair := strings.Cut(o.Phase, "-"); isPair {
		return q.name + q.link + element + ", conductors " + from + " to " + to
	} else if o.Phase != "" {
		return q.name + q.link + element + ", phase " + o.Phase
	}
	return q.name + q.link + element
}

// inputName calls an input as an engineer would: "load s48 (P)" for load load.s48 p, and "generator 2 (P)" for gen 2 p.
func (v *view) inputName(name string) string {
	kind, rest, _ := strings.Cut(name, " ")
	parts, isValue := study.Parts[kind]
	if !isValue {
		return name
	}
	rest, ordinal, _ := strings.Cut(rest, " (")
	part := ""
	if k := strings.LastIndex(rest, " "); k >= 0 && slices.Contains(parts, rest[k+1:]) {
		rest, part = rest[:k], " ("+strings.ToUpper(rest[k+1:])+")"
	}
	if ordinal != "" {
		part += " (" + ordinal
	}
	class, short, hasClass := strings.Cut(rest, ".")
	switch {
	case hasClass && (v.problem.Feeder != nil || class == "generator" || class == "load"):
		if class == "pvsystem" {
			class = "PV system"
		}
		if kind == "voltage" {
			class = "voltage of " + class
		}
		return class + " " + short + part
	case kind == "gen":
		kind = "generator"
	}
	return kind + " " + rest + part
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
	if describe(o.Quantity).unit == "pu" || !(size > 1e-9) {
		return 5
	}
	return max(1, min(6, 4-int(math.Floor(math.Log10(size)))))
}

// briefDecimals gives an output about four digits.
func (o *output) briefDecimals() int { return max(1, o.decimals()-1) }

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
