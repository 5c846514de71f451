package problem

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// finder finds network values by the names that users give them, in any letter case.
type finder struct {
	net   *network.Network
	kinds map[network.Kind]*names
}

// names lists one kind's values: by their owner's names, and by the buses that they are at.
type names struct {
	owners, buses map[string][]int
}

// valueName is how messages, tables and studies refer to a value, as in "load 61 p".
func valueName(v *network.Value) string {
	return strings.TrimSpace(string(v.Kind) + " " + v.Element + " " + v.Part)
}

func (f *finder) names(kind network.Kind) *names {
	if f.kinds[kind] != nil {
		return f.kinds[kind]
	}
	index := &names{map[string][]int{}, map[string][]int{}}
	add := func(to map[string][]int, name string, value int) {
		name = suggest.Fold(name)
		if list := to[name]; len(list) == 0 || list[len(list)-1] != value {
			to[name] = append(list, value)
		}
	}
	for k := range f.net.Values {
		value := &f.net.Values[k]
		if value.Kind != kind {
			continue
		}
		for _, name := range append([]string{value.Element, value.Element + "#1"}, value.Aliases...) {
			add(index.owners, name, k)
		}
		if kind != network.Line && kind != network.Tap {
			for _, bus := range value.Buses {
				add(index.buses, cmp.Or(value.JoinedBus, f.net.Buses[bus].Name), k)
			}
		}
	}
	if f.kinds == nil {
		f.kinds = map[network.Kind]*names{}
	}
	f.kinds[kind] = index
	return index
}

// wholeWithPoint is a bus number as a table of floating-point columns writes it.
var wholeWithPoint = regexp.MustCompile(`^[0-9]+\.0$`)

// at returns the values of a kind that belong to an element or sit at a bus.
func (f *finder) at(kind network.Kind, name string) ([]int, error) {
	index, lower := f.names(kind), suggest.Fold(name)
	owned, onBus := index.owners[lower], index.buses[lower]
	elsewhere := slices.IndexFunc(owned, func(value int) bool { return !slices.Contains(onBus, value) })
	switch {
	case len(onBus) > 0 && elsewhere >= 0:
		return nil, fmt.Errorf("%q is both a bus and the name of %s, which is at another bus; write %[2]s, or %s for what is at the bus",
			name, f.net.Values[owned[elsewhere]].Element, f.net.Values[onBus[0]].Element)
	case len(onBus) > 0:
		return onBus, nil
	case len(owned) > 0:
		return owned, nil
	case f.net.Balanced != nil && wholeWithPoint.MatchString(name):
		return f.at(kind, strings.TrimSuffix(name, ".0"))
	}
	known := slices.Concat(slices.Collect(maps.Keys(index.owners)), slices.Collect(maps.Keys(index.buses)))
	known = slices.DeleteFunc(known, func(name string) bool { return strings.HasSuffix(name, "#1") })
	slices.SortFunc(known, cmpNames)
	known = slices.Compact(known)
	hint := suggest.Hint(name, known)
	switch {
	case kind == network.Line || kind == network.Tap:
		return nil, fmt.Errorf("%s has no %s %q in service; %s", f.net.Name, kind, name, hint)
	case slices.ContainsFunc(f.net.Buses, func(bus network.Bus) bool { return suggest.Same(bus.Name, name) }):
		return nil, fmt.Errorf("bus %s has no %s that can vary; %s", name, kind, suggest.Hint("", known))
	default:
		return nil, fmt.Errorf("%s has no bus or %s %q; %s", f.net.Name, kind, name, hint)
	}
}

// cmpNames orders numbers by size.
func cmpNames(a, b string) int {
	if len(a) != len(b) {
		return len(a) - len(b)
	}
	return strings.Compare(a, b)
}

// find returns the values of a kind at the named places and in the named areas; all where none is named.
func (f *finder) find(kind network.Kind, places, areas []string) ([]int, error) {
	var found []int
	seen := map[int]bool{}
	for _, place := range places {
		values, err := f.at(kind, place)
		if err != nil {
			return nil, err
		}
		for _, value := range values {
			if !seen[value] {
				found, seen[value] = append(found, value), true
			}
		}
	}
	for k := 0; len(places) == 0 && k < len(f.net.Values); k++ {
		if f.net.Values[k].Kind == kind {
			found = append(found, k)
		}
	}
	if len(areas) == 0 {
		return found, nil
	}
	inside, err := f.busesIn(areas)
	return slices.DeleteFunc(found, func(value int) bool {
		return !slices.ContainsFunc(f.net.Values[value].Buses, func(bus int) bool { return inside[bus] })
	}), err
}

func (f *finder) busesIn(areas []string) ([]bool, error) {
	inside := make([]bool, len(f.net.Buses))
	for _, area := range areas {
		known := map[string]bool{}
		for k, bus := range f.net.Buses {
			known[suggest.Fold(bus.Area)] = true
			inside[k] = inside[k] || suggest.Same(bus.Area, area)
		}
		if delete(known, ""); !known[suggest.Fold(area)] {
			return inside, fmt.Errorf("%s has no area %q; %s", f.net.Name, area, suggest.Hint(area, slices.Sorted(maps.Keys(known))))
		}
	}
	return inside, nil
}
