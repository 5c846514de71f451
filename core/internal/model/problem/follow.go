package problem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
)

// refer returns the values that a text such as "load 4 p", "load 4" or "load * p" stands for.
func (b *builder) refer(text string) ([]int, error) {
	words := strings.Fields(strings.ToLower(text))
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
		c := &b.claims[k]
		return part != "" && b.net.Values[k].Part != part || c.entry == nil && c.follows == nil
	})
	if len(found) == 0 {
		return nil, fmt.Errorf("unknown input %q: it does not vary; give it an entry under uncertainty", text)
	}
	return found, nil
}

// linkAll adds to each value's terms those of the values that it follows.
func (b *builder) linkAll() error {
	for k := range b.claims {
		c := &b.claims[k]
		if c.entry == nil {
			continue
		}
		for _, t := range c.entry.Follows {
			found, err := b.refer(t.Input)
			if err != nil {
				return t.Fault("%s cannot follow: %v", valueName(&b.net.Values[k]), err)
			}
			if len(found) > 1 {
				return t.Fault("%q stands for %d values; name one, such as %s", t.Input, len(found), valueName(&b.net.Values[found[0]]))
			}
			c.follows = append(c.follows, link{found[0], t.Gain})
		}
	}
	for k := range b.claims {
		if err := b.link(k); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) link(value int) error {
	c := &b.claims[value]
	if c.visit == 2 {
		return nil
	}
	c.visit = 1
	for _, l := range c.follows {
		leader := &b.claims[l.value]
		if leader.visit == 1 {
			e := c.entry
			if e == nil {
				e = leader.entry
			}
			return e.Fault("%s follows itself, through %s; break the cycle", valueName(&b.net.Values[value]), valueName(&b.net.Values[l.value]))
		}
		if err := b.link(l.value); err != nil {
			return err
		}
		for _, t := range leader.terms {
			if same := slices.IndexFunc(c.terms, func(own term) bool { return own.input == t.input }); same >= 0 {
				c.terms[same].gain += l.gain * t.gain
			} else if l.gain != 0 {
				c.terms = append(c.terms, term{t.input, l.gain * t.gain})
			}
		}
	}
	c.visit = 2
	return nil
}
