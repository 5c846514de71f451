package problem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
)

// Variation relates a problem's inputs to the entries that made them and the network values that they move.
type Variation struct {
	builder *builder
}

// ValueRange is the range that a box gives one network value.
type ValueRange struct {
	*network.Value
	sdk.Range
	// Entry is the last that moves it, and Inputs are all that do.
	Entry  *study.Entry
	Inputs []int
}

// Name is how studies refer to the value, as in "load 61 p".
func (r ValueRange) Name() string { return valueName(r.Value) }

// Vary returns the variation of the problem that Build makes of a study.
func Vary(net *network.Network, s *study.Study) (*Variation, error) {
	b := newBuilder(net)
	_, err := b.inputs(s.Uncertainty)
	return &Variation{b}, err
}

// Ranges returns the range of every value that varies, over a box of the problem's inputs.
func (v *Variation) Ranges(box []sdk.Range) []ValueRange {
	var ranges []ValueRange
	for value, claims := range v.builder.claims {
		r := ValueRange{Value: &v.builder.net.Values[value], Range: v.builder.span(value, claims, box)}
		for _, c := range claims {
			for _, t := range c.terms {
				r.Entry, r.Inputs = c.entry, append(r.Inputs, v.builder.index[t.input])
			}
		}
		if r.Entry != nil {
			ranges = append(ranges, r)
		}
	}
	return ranges
}

// Select marks the inputs that some texts stand for. Each is an entry's name, a kind of value, a group, or
// an input as in "gen 2 p". A group is taken whole.
func (v *Variation) Select(texts []string) ([]bool, error) {
	b := v.builder
	chosen := make([]bool, len(b.made))
	for _, text := range texts {
		inputs, err := v.called(strings.TrimSpace(text))
		if err != nil {
			return nil, err
		}
		for _, k := range inputs {
			chosen[k] = true
			if offset := b.offsets[b.made[k]]; offset != nil {
				chosen[b.index[offset]] = true
			}
		}
	}
	return chosen, nil
}

func (v *Variation) called(text string) ([]int, error) {
	b, name := v.builder, suggest.Fold(text)
	var known []string
	for _, label := range []func(*study.Entry) string{
		func(e *study.Entry) string { return e.Name },
		func(e *study.Entry) string { return e.Group },
		func(e *study.Entry) string { return e.Vary },
	} {
		var inputs []int
		for c := range b.all {
			if c.own == nil || label(c.entry) == "" {
				continue
			}
			if known = append(known, label(c.entry)); suggest.Fold(label(c.entry)) == name {
				inputs = append(inputs, b.index[c.own])
			}
		}
		if inputs != nil {
			return inputs, nil
		}
	}
	if !strings.Contains(text, " ") {
		slices.Sort(known)
		return nil, fmt.Errorf("nothing that varies is called %q; %s", text, suggest.Hint(text, slices.Compact(known)))
	}
	inputs, err := b.inputsCalled(text)
	if err == nil && len(inputs) == 0 {
		err = fmt.Errorf("%q has no range of its own; name what it follows", text)
	}
	return inputs, err
}
