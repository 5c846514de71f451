package problem

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
)

// builder turns a study's entries into inputs.
type builder struct {
	finder
	claims   []claim // by value
	made     []*sdk.Input
	groups   map[string]*sdk.Input
	index    map[*sdk.Input]int // once sorted
	warnings []string
}

// claim is what the last entry that names a value says of it. Its change is the sum of its terms.
type claim struct {
	entry   *study.Entry
	own     *sdk.Input // its own input, or its group's
	follows []link
	terms   []term
	visit   int // 1 while its links are being followed, 2 after
}

type term struct {
	input *sdk.Input
	gain  float64
}

type link struct {
	value int
	gain  float64
}

func newBuilder(net *network.Network) *builder {
	return &builder{finder: finder{net: net}, claims: make([]claim, len(net.Values)), groups: map[string]*sdk.Input{}}
}

func (b *builder) inputs(entries []study.Entry) ([]sdk.Input, error) {
	for k := range entries {
		if err := b.claim(&entries[k]); err != nil {
			return nil, entryFault(&entries[k], err)
		}
	}
	if err := b.makeInputs(); err != nil {
		return nil, err
	}
	if err := b.linkAll(); err != nil {
		return nil, err
	}
	for k := range b.claims {
		for _, t := range b.claims[k].terms {
			for _, effect := range b.net.Values[k].Effects {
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
	present := map[string]bool{} // owners with a part that is not zero
	for _, k := range found {
		value := &b.net.Values[k]
		present[value.Element] = present[value.Element] || value.Nominal != 0
	}
	varies, relative := false, isRelative(e)
	for _, k := range found {
		value := &b.net.Values[k]
		if value.Part != "" && !slices.Contains(parts, value.Part) || !b.movable(e, value) {
			continue
		}
		// A zero stays zero, unless an amount is meant for it: by name, or as any generator's output.
		named := e.At != nil && (e.Part != nil || !present[value.Element])
		b.claims[k] = claim{}
		if value.Nominal != 0 || !relative && (named || value.Kind == network.Gen) {
			b.claims[k].entry, varies = e, true
		}
	}
	if e.PowerFactor != "" {
		b.fixPowerFactor(e, found)
	}
	switch {
	case varies:
	case len(found) == 0:
		b.warn(e, "nothing varies, as there is no such value")
	case e.Vary == string(network.Gen):
		b.warn(e, "nothing varies, as every such value is zero or belongs to a slack bus")
	default:
		b.warn(e, "nothing varies, as every such value is zero")
	}
	return nil
}

func (b *builder) warn(e *study.Entry, message string) {
	const most = 10 // a table of ranges can have a warning in every row
	switch {
	case len(b.warnings) < most:
		b.warnings = append(b.warnings, entryFault(e, errors.New(message)).Error())
	case len(b.warnings) == most:
		b.warnings = append(b.warnings, "further entries also vary nothing")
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
	for _, k := range found {
		if value := &b.net.Values[k]; value.Part == "p" && value.Nominal != 0 && b.claims[k].entry == e {
			active[value.Element] = k
		}
	}
	for _, k := range found {
		value := &b.net.Values[k]
		if p, isActive := active[value.Element]; isActive && value.Part == "q" {
			b.claims[k] = claim{follows: []link{{p, value.Nominal / b.net.Values[p].Nominal}}}
		}
	}
}

// makeInputs gives each claimed value an input of its own, or a place in its group's.
func (b *builder) makeInputs() error {
	members := map[string][]member{}
	var groups []string
	for k := range b.claims {
		e, value := b.claims[k].entry, &b.net.Values[k]
		if e == nil || !hasExtent(e) {
			continue
		}
		input, gain, err := vary(e, value)
		if err != nil {
			return entryFault(e, fmt.Errorf("%s: %w", valueName(value), err))
		}
		switch group := strings.ToLower(e.Group); {
		case input.Lower == input.Nominal && input.Upper == input.Nominal:
		case group == "":
			b.made = append(b.made, input)
			b.claims[k].own, b.claims[k].terms = input, []term{{input, gain}}
		default:
			if members[group] == nil {
				groups = append(groups, group)
			}
			members[group] = append(members[group], member{k, input, gain})
		}
	}
	for _, group := range groups {
		if err := b.join(group, members[group]); err != nil {
			return err
		}
	}
	return nil
}
