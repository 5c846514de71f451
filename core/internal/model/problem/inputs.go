package problem

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
)

// builder turns a study's entries into inputs.
type builder struct {
	finder
	claims   [][]*claim // by value: one, or several where entries stack
	reach    map[*study.Entry]*reach
	made     []*sdk.Input
	groups   map[string]*sdk.Input // by folded name
	offsets  map[*sdk.Input]*sdk.Input
	index    map[*sdk.Input]int // once sorted
	warnings []string
}

// claim is what one entry says of one value. The change that it brings is the sum of its terms.
type claim struct {
	value int
	entry *study.Entry
	// leader is set for a Q at a fixed power factor: it is the value P, whose claim at that depth it follows.
	leader   *leader
	own      *sdk.Input // its own input, or its group's
	measured *measurement
	follows  []link
	terms    []term
	visit    int // 1 while its links are being followed, 2 after
}

type leader struct {
	value, depth int
	ratio        float64
}

type term struct {
	input *sdk.Input
	gain  float64
}

type link struct {
	to   *claim
	gain float64
}

func newBuilder(net *network.Network) *builder {
	return &builder{
		finder: finder{net: net}, claims: make([][]*claim, len(net.Values)), reach: map[*study.Entry]*reach{},
		groups: map[string]*sdk.Input{}, offsets: map[*sdk.Input]*sdk.Input{},
	}
}

// all yields every claim, by value.
func (b *builder) all(yield func(*claim) bool) {
	for _, stack := range b.claims {
		for _, c := range stack {
			if !yield(c) {
				return
			}
		}
	}
}

func (b *builder) inputs(entries []study.Entry) ([]sdk.Input, error) {
	if err := loadNamedColumns(entries); err != nil {
		return nil, err
	}
	for k := range entries {
		if err := b.claim(&entries[k]); err != nil {
			return nil, entryFault(&entries[k], err)
		}
	}
	if err := b.readMeasured(); err != nil {
		return nil, err
	}
	if err := b.makeInputs(); err != nil {
		return nil, err
	}
	if err := b.linkAll(); err != nil {
		return nil, err
	}
	for c := range b.all {
		for _, t := range c.terms {
			for _, effect := range b.net.Values[c.value].Effects {
				effect.Gain *= t.gain
				t.input.Effects = append(t.input.Effects, effect)
			}
		}
	}
	slices.SortFunc(b.made, func(x, y *sdk.Input) int { return strings.Compare(x.Name, y.Name) })
	inputs := make([]sdk.Input, len(b.made))
	b.index = make(map[*sdk.Input]int, len(b.made))
	for k, input := range b.made {
		inputs[k], b.index[input] = *input, k
	}
	b.warnOfReplaced(entries)
	b.warnOfMultiplied(entries)
	return inputs, nil
}

// entryFault names the entry, or the flag that made it.
func entryFault(e *study.Entry, err error) error {
	if e.File == "" {
		return e.Fault("--%s: %v", e.Vary, err)
	}
	return e.Fault("vary %s: %v", e.Vary, err)
}

// claim gives an entry the values that it names.
func (b *builder) claim(e *study.Entry) error {
	parts, err := partsOf(e)
	if err != nil {
		return err
	}
	found, err := b.find(network.Kind(e.Vary), e.At, e.Area)
	if err != nil {
		return err
	}
	r := &reach{owners: map[string]bool{}}
	b.reach[e] = r
	for _, k := range found {
		value := &b.net.Values[k]
		r.owners[value.Element] = r.owners[value.Element] || value.Nominal != 0
	}
	relative := isRelative(e)
	for _, k := range found {
		value := &b.net.Values[k]
		if value.Part != "" && !slices.Contains(parts, value.Part) || !b.movable(e, value) {
			continue
		}
		// A zero is passed over, unless an amount is meant for it: by name, or as any generator's output.
		named := e.At != nil && (e.Part != nil || !r.owners[value.Element])
		if value.Nominal != 0 || !relative && (named || value.Kind == network.Gen) {
			b.place(&claim{value: k, entry: e})
		}
	}
	if e.PowerFactor != "" {
		b.fixPowerFactor(e, found)
	}
	switch {
	case len(r.claims) > 0:
	case len(found) == 0:
		b.warn(e, "nothing varies, as there is no such value")
	case e.Vary == string(network.Gen):
		b.warn(e, "nothing varies, as every such value is zero or belongs to a slack bus")
	default:
		b.warn(e, "nothing varies, as every such value is zero")
	}
	return nil
}

// place puts a claim on its value: over the earlier ones if its entry stacks, and otherwise in their place.
func (b *builder) place(c *claim) {
	if !c.entry.Stack {
		for _, old := range b.claims[c.value] {
			b.reach[old.entry].lost = append(b.reach[old.entry].lost, loss{old, c.entry})
		}
		b.claims[c.value] = nil
	}
	b.claims[c.value] = append(b.claims[c.value], c)
	b.reach[c.entry].claims = append(b.reach[c.entry].claims, c)
}

func (b *builder) warn(e *study.Entry, message string) {
	const most = 10 // a table of ranges can have a warning in every row
	switch {
	case len(b.warnings) < most:
		b.warnings = append(b.warnings, entryFault(e, errors.New(message)).Error())
	case len(b.warnings) == most:
		b.warnings = append(b.warnings, "further entries have warnings too; correct those above to see them")
	}
}

// movable leaves out a slack's power, which is a result, unless the entry names it.
func (b *builder) movable(e *study.Entry, value *network.Value) bool {
	if value.Kind != network.Gen || !value.AtSlack {
		return true
	}
	if e.At != nil && !isDistributed(b.net) {
		b.warn(e, valueName(value)+" is at a slack bus, which balances the network, so varying it changes nothing")
	}
	return e.At != nil
}

func partsOf(e *study.Entry) ([]string, error) {
	parts := study.Parts[e.Vary]
	switch {
	case e.Part != nil:
		return e.Part, nil
	case e.Vary == "gen" || e.PowerFactor != "":
		return []string{"p"}, nil
	case len(parts) > 1 && !isRelative(e) && (e.Spread == nil || e.Follows != nil):
		return nil, fmt.Errorf("the same amounts can hardly suit %s; say which with part, as in part: %s", strings.Join(parts, " and "), parts[0])
	}
	return parts, nil
}

// fixPowerFactor makes each Q follow its P: ΔQ = ΔP·Q0/P0.
func (b *builder) fixPowerFactor(e *study.Entry, found []int) {
	active := map[string]int{}
	for _, c := range b.reach[e].claims {
		if value := &b.net.Values[c.value]; value.Nominal != 0 {
			active[value.Element] = c.value
		}
	}
	for _, k := range found {
		value := &b.net.Values[k]
		if p, isActive := active[value.Element]; isActive && value.Part == "q" {
			b.place(&claim{value: k, entry: e, leader: &leader{p, len(b.claims[p]) - 1, value.Nominal / b.net.Values[p].Nominal}})
		}
	}
}

// makeInputs gives each claim an input of its own, or a place in its group's.
func (b *builder) makeInputs() error {
	members, inputs := map[string][]member{}, map[int]int{}
	var groups []string
	for c := range b.all {
		e, value := c.entry, &b.net.Values[c.value]
		if c.leader != nil || !hasExtent(e) {
			continue
		}
		input, gain, err := vary(c, value)
		if err != nil {
			return entryFault(e, fmt.Errorf("%s: %w", valueName(value), err))
		}
		switch group := suggest.Fold(e.Group); {
		case input.Lower == input.Nominal && input.Upper == input.Nominal:
		case group == "":
			if inputs[c.value]++; inputs[c.value] > 1 {
				input.Name += " (" + strconv.Itoa(inputs[c.value]) + ")"
			}
			b.made = append(b.made, input)
			c.own, c.terms = input, []term{{input, gain}}
		default:
			if members[group] == nil {
				groups = append(groups, group)
			}
			members[group] = append(members[group], member{c, input, gain})
		}
	}
	for _, group := range groups {
		if err := b.join(group, members[group]); err != nil {
			return err
		}
	}
	return nil
}

// span returns the range of a value, with the given claims on it, while each input keeps to its range.
func (b *builder) span(value int, claims []*claim, box []sdk.Range) sdk.Range {
	var terms []term
	for _, c := range claims {
		terms = addTerms(terms, c.terms, 1)
	}
	nominal := b.net.Values[value].Nominal
	span := sdk.Range{Lower: nominal, Upper: nominal}
	for _, t := range slices.DeleteFunc(terms, func(t term) bool { return t.gain == 0 }) {
		r := sdk.Range{Lower: t.input.Lower, Upper: t.input.Upper}
		if box != nil {
			r = box[b.index[t.input]]
		}
		low, high := t.gain*(r.Lower-t.input.Nominal), t.gain*(r.Upper-t.input.Nominal)
		span.Lower, span.Upper = span.Lower+min(low, high), span.Upper+max(low, high)
	}
	return span
}

// entryName says which entry is meant, in a message about another.
func entryName(e, from *study.Entry) string {
	switch e.File {
	case "":
		return "--" + e.Vary
	case from.File:
		return "the entry " + cmp.Or(e.Name, "on line "+strconv.Itoa(e.Line))
	default:
		return fmt.Sprintf("the entry at %s:%d", e.File, e.Line)
	}
}
