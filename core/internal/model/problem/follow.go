package problem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
)

// refer returns the values that a text such as "load 4 p", "load 4" or "load * p" stands for.
func (b *builder) refer(text string) ([]int, error) {
	words := strings.Fields(suggest.Fold(text))
	if len(words) < 2 {
		return nil, fmt.Errorf("%q does not name an input; write the kind, the element and the part, as in: load 4 p", text)
	}
	kind, element, part := words[0], words[1:], ""
	parts, known := study.Parts[kind]
	if !known {
		return nil, fmt.Errorf("%q does not name an input; start with load, gen, line, shunt, tap or voltage", text)
	}
	if last := words[len(words)-1]; len(element) > 1 && (last == "*" || slices.Contains(parts, last)) {
		element, part = element[:len(element)-1], strings.Trim(last, "*")
	}
	var places []string
	if name := strings.Join(element, " "); name != "*" {
		places = []string{name}
	}
	found, err := b.find(network.Kind(kind), places, nil)
	if err != nil {
		return nil, fmt.Errorf("unknown input %q: %w", text, err)
	}
	found = slices.DeleteFunc(found, func(k int) bool {
		return part != "" && b.net.Values[k].Part != part || b.claims[k] == nil
	})
	if len(found) == 0 {
		return nil, fmt.Errorf("unknown input %q: it does not vary; give it an entry under uncertainty", text)
	}
	return found, nil
}

// linkAll adds to each claim's terms those of the claims that it follows.
func (b *builder) linkAll() error {
	for c := range b.all {
		if l := c.leader; l != nil {
			if l.depth < len(b.claims[l.value]) {
				c.follows = []link{{b.claims[l.value][l.depth], l.ratio}}
			}
			continue
		}
		for _, t := range c.entry.Follows {
			found, err := b.refer(t.Input)
			if err != nil {
				return t.Fault("%s cannot follow: %v", valueName(&b.net.Values[c.value]), err)
			}
			if len(found) > 1 {
				return t.Fault("%q stands for %d values; name one, such as %s", t.Input, len(found), valueName(&b.net.Values[found[0]]))
			}
			for _, followed := range b.claims[found[0]] {
				c.follows = append(c.follows, link{followed, t.Gain})
			}
		}
	}
	for c := range b.all {
		if err := b.link(c); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) link(c *claim) error {
	if c.visit == 2 {
		return nil
	}
	c.visit = 1
	for _, l := range c.follows {
		if l.to.visit == 1 {
			return c.entry.Fault("%s follows itself, through %s; break the cycle", valueName(&b.net.Values[c.value]), valueName(&b.net.Values[l.to.value]))
		}
		if err := b.link(l.to); err != nil {
			return err
		}
		c.terms = addTerms(c.terms, l.to.terms, l.gain)
	}
	c.visit = 2
	return nil
}

// addTerms adds gain times some terms to a sum, in which each input appears once.
func addTerms(sum, terms []term, gain float64) []term {
	for _, t := range terms {
		if same := slices.IndexFunc(sum, func(own term) bool { return own.input == t.input }); same >= 0 {
			sum[same].gain += gain * t.gain
		} else if gain != 0 {
			sum = append(sum, term{t.input, gain * t.gain})
		}
	}
	return sum
}
