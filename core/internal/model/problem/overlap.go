package problem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
)

// reach is what an entry took, and what later entries took from it.
type reach struct {
	owners map[string]bool // the elements that it names; true for those with a part that is not zero
	claims []*claim
	lost   []loss
}

type loss struct {
	claim *claim
	to    *study.Entry
}

// warnOfReplaced names the entries that later ones replace, wholly or in part. An exception to a rule,
// such as one bus's spread after that of all loads, is plainly meant and gets no warning.
func (b *builder) warnOfReplaced(entries []study.Entry) {
	for k := range entries {
		e, r := &entries[k], b.reach[&entries[k]]
		if len(r.lost) == 0 {
			continue
		}
		isException := map[*study.Entry]bool{}
		first := slices.IndexFunc(r.lost, func(l loss) bool {
			if _, known := isException[l.to]; !known {
				isException[l.to] = b.reach[l.to].within(r)
			}
			return !isException[l.to]
		})
		lost := r.lost[max(first, 0)]
		remedy := "to add the two, give the later one stack: true"
		if lost.to.File == "" {
			remedy = "to add the two, write the flag as an entry with stack: true"
		}
		switch {
		case len(r.lost) == len(r.claims):
			b.warn(e, fmt.Sprintf("this has no effect, as %s replaces it; %s", entryName(lost.to, e), remedy))
		case first >= 0:
			b.warn(e, fmt.Sprintf("%s replaces this for %s (%d of its %d values are replaced); %s",
				entryName(lost.to, e), valueName(&b.net.Values[lost.claim.value]), len(r.lost), len(r.claims), remedy))
		}
	}
}

// within reports whether an entry names no element that the other does not.
func (r *reach) within(other *reach) bool {
	for owner := range r.owners {
		if _, shared := other.owners[owner]; !shared {
			return false
		}
	}
	return true
}

// warnOfMultiplied gives the total where one name stands for several units or phases, each of which
// gets the entry's whole amount.
func (b *builder) warnOfMultiplied(entries []study.Entry) {
	for k := range entries {
		e := &entries[k]
		kind := network.Kind(e.Vary)
		if isRelative(e) || kind != network.Load && kind != network.Gen {
			continue
		}
		places := e.At
		if places == nil && b.isPerPhase() && kind == network.Load && len(b.reach[e].claims) > 0 {
			places = []string{b.net.Buses[b.net.Values[b.reach[e].claims[0].value].Buses[0]].Name}
		}
		for _, place := range places {
			if claims := b.claimsAt(e, place); len(claims) > 1 && !measuresEach(claims) {
				b.warn(e, b.describeTotal(place, claims))
			}
		}
	}
}

// claimsAt returns an entry's standing claims on one part of the values at a place.
func (b *builder) claimsAt(e *study.Entry, place string) (claims []*claim) {
	values, _ := b.at(network.Kind(e.Vary), place) // claim has checked the place
	for _, value := range values {
		for _, c := range b.claims[value] {
			samePart := len(claims) == 0 || b.net.Values[claims[0].value].Part == b.net.Values[value].Part
			if c.entry == e && c.leader == nil && len(c.terms) > 0 && samePart {
				claims = append(claims, c)
			}
		}
	}
	return claims
}

// measuresEach reports whether the values have measured columns of their own.
func measuresEach(claims []*claim) bool {
	columns := map[int]bool{}
	for _, c := range claims {
		if c.measured != nil {
			columns[c.measured.column] = true
		}
	}
	return len(columns) == len(claims)
}

func (b *builder) describeTotal(place string, claims []*claim) string {
	var total sdk.Range
	for _, c := range claims {
		span := b.span(c.value, []*claim{c}, nil)
		total.Lower, total.Upper = total.Lower+span.Lower, total.Upper+span.Upper
	}
	first, last := &b.net.Values[claims[0].value], &b.net.Values[claims[len(claims)-1].value]
	noun := "units"
	if first.Kind == network.Load {
		if noun = "loads"; b.isPerPhase() {
			noun = "phases"
		}
	}
	return fmt.Sprintf("the amounts are for each of the %d %s at %s, so together their %s runs from %.6g to %.6g %s; "+
		"give shares, divide the amounts, or name one, such as %s",
		len(claims), noun, place, first.Part, total.Lower, total.Upper, first.Unit, ownName(last))
}

// isPerPhase reports whether three_phase made three loads of each, which it names 18_1, 18_2 and 18_3 after their bus.
func (b *builder) isPerPhase() bool {
	return b.net.Feeder != nil && !slices.ContainsFunc(b.net.Values, func(v network.Value) bool {
		return v.Kind == network.Load && !strings.HasPrefix(v.Element, "load."+b.net.Buses[v.Buses[0]].Name+"_")
	})
}

// ownName returns a name that selects a value's owner alone. The first unit at bus 2 is 2#1.
func ownName(value *network.Value) string {
	if first := value.Element + "#1"; slices.Contains(value.Aliases, first) {
		return first
	}
	return value.Element
}
