package problem

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/outage"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
)

// Outages returns the outages that a study lists, without the intact network.
func Outages(net *network.Network, written *study.Outages) ([]outage.Outage, error) {
	if err := checkOutages(net, written); err != nil {
		return nil, written.Fault("outages: %v", err)
	}
	f := outageFinder{finder{net: net}, branchOutages(net), generatorOutages(net)}
	var outages []outage.Outage
	taken := map[string]bool{outage.Intact: true}
	for _, name := range written.At {
		found, err := f.named(name)
		if err != nil {
			return nil, written.Fault("outages: %v", err)
		}
		for _, o := range found {
			if !taken[suggest.Fold(o.Name)] {
				outages, taken[suggest.Fold(o.Name)] = append(outages, o), true
			}
		}
	}
	for _, group := range written.Groups {
		together := outage.Outage{Name: group.Name}
		if taken[suggest.Fold(group.Name)] || len(group.At) == 0 {
			return nil, group.Fault("outages: the group %q needs a name of its own, and at least one branch or generator under at", group.Name)
		}
		for _, name := range group.At {
			found, err := f.named(name)
			if err != nil {
				return nil, group.Fault("outages: group %s: %v", group.Name, err)
			}
			for _, o := range found {
				together.Branches, together.Generators = append(together.Branches, o.Branches...), append(together.Generators, o.Generators...)
			}
		}
		outages, taken[suggest.Fold(group.Name)] = append(outages, together), true
	}
	if len(outages) == 0 {
		return nil, written.Fault("outages: nothing fails; give at, as in at: all, or groups")
	}
	return outages, nil
}

func checkOutages(net *network.Network, written *study.Outages) error {
	switch loading := written.Loading; {
	case written.Rating != "" && written.Rating != "a" && len(net.EmergencyRatings) == 0:
		return fmt.Errorf("%s has no rating %s; give the emergency rating as a share, as in loading: 120%%", net.Name, written.Rating)
	case loading != nil && (loading.Number <= 0 || loading.Unit != study.Percent):
		return fmt.Errorf("loading is a share of the normal rating, as in 120%%, not %s", loading)
	case written.VM != nil && (len(written.VM) != 2 || written.VM[0] > written.VM[1] || written.VM[0] >= 2):
		return errors.New("vm takes [lower, upper] in pu, as in [0.9, 1.1]")
	}
	return nil
}

// branchOutages returns each branch's outage. A three-winding transformer's windings fail together.
func branchOutages(net *network.Network) (outages []outage.Outage) {
	if net.Feeder != nil {
		for k, element := range net.Feeder.Elements {
			if element.Kind != sdk.Shunt {
				outages = append(outages, outage.Outage{Name: element.Name, Branches: []int{k}})
			}
		}
		return outages
	}
	ofStar := map[int]int{}
	for k, branch := range net.Balanced.Branches {
		if len(net.Branches) > 0 && net.Branches[k].Internal {
			continue
		}
		name := branch.Name
		if end := slices.IndexFunc([]int{branch.From, branch.To}, func(bus int) bool { return isStarPoint(net.Buses[bus]) }); end >= 0 {
			star := []int{branch.From, branch.To}[end]
			if place, known := ofStar[star]; known {
				outages[place].Branches = append(outages[place].Branches, k)
				continue
			}
			name, ofStar[star] = strings.TrimSuffix(net.Buses[star].Name, starSuffix), len(outages)
		}
		outages = append(outages, outage.Outage{Name: "branch " + name, Branches: []int{k}})
	}
	return outages
}

const starSuffix = ".star"

func isStarPoint(bus network.Bus) bool {
	return bus.Internal && strings.HasSuffix(bus.Name, starSuffix)
}

func generatorOutages(net *network.Network) (outages []outage.Outage) {
	for _, value := range net.Values {
		if value.Kind == network.Gen && value.Part == "p" {
			name := value.Element
			if net.Balanced != nil {
				name = "gen " + name
			}
			outages = append(outages, outage.Outage{Name: name, Generators: []string{value.Element}})
		}
	}
	return outages
}

type outageFinder struct {
	finder
	branches, generators []outage.Outage
}

// named returns the single outages that a name stands for.
func (f *outageFinder) named(name string) ([]outage.Outage, error) {
	name = strings.Join(strings.Fields(name), " ")
	kind, element, _ := strings.Cut(name, " ")
	every := slices.Concat(f.branches, f.generators)
	if k := slices.IndexFunc(every, func(o outage.Outage) bool { return suggest.Same(o.Name, name) }); k >= 0 {
		return every[k : k+1], nil
	}
	switch kind = strings.ToLower(kind); {
	case element == "" && (kind == "all" || kind == "branches"):
		return f.branches, nil
	case element == "" && kind == "generators":
		return f.generators, nil
	case element != "" && (kind == "gen" || kind == "generator"):
		return f.generatorsAt(element)
	case element != "" && (kind == "branch" || kind == "line"):
		return f.branchesAt(element)
	}
	found, err := f.branchesAt(name)
	if err != nil && strings.Contains(name, ".") {
		if generators, notOne := f.generatorsAt(name); notOne == nil {
			return generators, nil
		}
	}
	return found, err
}

func (f *outageFinder) generatorsAt(name string) ([]outage.Outage, error) {
	values, err := f.at(network.Gen, name)
	return slices.DeleteFunc(slices.Clone(f.generators), func(o outage.Outage) bool {
		return !slices.ContainsFunc(values, func(k int) bool { return f.net.Values[k].Element == o.Generators[0] })
	}), err
}

func (f *outageFinder) branchesAt(name string) ([]outage.Outage, error) {
	values, _ := f.at(network.Line, name)
	if values == nil {
		values, _ = f.at(network.Tap, name)
	}
	var known []string
	found := slices.DeleteFunc(slices.Clone(f.branches), func(o outage.Outage) bool {
		own := strings.TrimPrefix(o.Name, "branch ")
		_, short, _ := strings.Cut(own, ".")
		known = append(known, own)
		return !suggest.Same(own, name) && (f.net.Feeder == nil || !suggest.Same(short, name)) &&
			!slices.ContainsFunc(values, func(k int) bool { return slices.Contains(o.Branches, f.net.Values[k].Effects[0].Index) })
	})
	if len(found) == 0 {
		return nil, fmt.Errorf("%s has no branch %q in service; %s", f.net.Name, name, suggest.Hint(name, append(known, "all", "branches", "generators")))
	}
	return found, nil
}

// BuildAfter returns the study's problem on what an outage leaves of a network. It has the inputs of the
// intact one, in the same order; those on what is out have no effects.
func BuildAfter(net *network.Network, left *outage.Remainder, s *study.Study, assemble func(*sdk.Problem) error) (*sdk.Problem, error) {
	named := *net
	named.Values = left.Values
	p, _, err := withInputs(Bare(left.Network, s), &named, s)
	if err != nil {
		return nil, err
	}
	if err := assemble(p); err != nil {
		return nil, err
	}
	if p.Limits, err = limits(p, left.Network, emergencyLimits(p, left.Network, s)); err != nil {
		return nil, err
	}
	for k, limit := range p.Limits {
		if output := p.Outputs[limit.Output]; output.Quantity == sdk.Loading {
			p.Limits[k].Upper *= emergencyShare(left.Network, output.Index, s.Outages.Rating)
		}
	}
	kept, _ := Wanted(p, s.Outputs) // the outage may leave none
	return Restrict(p, kept), nil
}

// emergencyLimits returns the study's limits as they hold after an outage, on the outputs that remain.
func emergencyLimits(p *sdk.Problem, net *network.Network, s *study.Study) *study.Limits {
	after := *cmp.Or(s.Limits, &study.Limits{})
	if after.Loading = cmp.Or(s.Outages.Loading, after.Loading); s.Outages.VM != nil {
		after.VM = s.Outages.VM
	}
	remains, isNeutral := map[[2]string]bool{}, Neutrals(p)
	for k := 0; len(after.Each) > 0 && k < len(p.Outputs); k++ {
		if output := p.Outputs[k]; !isNeutral(output) {
			remains[[2]string{string(output.Quantity), suggest.Fold(output.Element)}] = true
			remains[[2]string{string(output.Quantity), suggest.Fold(net.Label(output))}] = true
		}
	}
	each := after.Each
	after.Each = nil
	for _, limit := range each {
		left := slices.DeleteFunc(slices.Clone(limit.At), func(name string) bool { return !remains[[2]string{limit.Quantity, suggest.Fold(name)}] })
		if len(left) > 0 || limit.At == nil {
			limit.At = left
			after.Each = append(after.Each, limit)
		}
	}
	return &after
}

// emergencyShare returns a branch's rating b or c over its normal one, or 1 where it has none.
func emergencyShare(net *network.Network, branch int, rating string) float64 {
	which := slices.Index([]string{"b", "c"}, rating)
	if which < 0 || len(net.EmergencyRatings) == 0 || net.EmergencyRatings[branch][which] == 0 {
		return 1
	}
	b := net.Balanced.Branches[branch]
	return net.EmergencyRatings[branch][which] / cmp.Or(b.Rating, b.RatedCurrentFrom, b.RatedCurrentTo)
}
