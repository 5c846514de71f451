package problem

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
)

func isDistributed(net *network.Network) bool {
	return net.Balanced != nil && slices.ContainsFunc(net.Balanced.Generators, func(g sdk.Generator) bool { return g.Participation != 0 })
}

// distributeSlack sets the generators' participation factors, which sum to 1 in each island that has any.
func distributeSlack(net *network.Network, slack *study.Slack) error {
	weights, err := slackWeights(net, slack)
	if err != nil {
		return slack.Fault("slack: %v", err)
	}
	buses, units := net.Balanced.Buses, net.Balanced.Generators
	total, slacks := map[int]float64{}, map[int]int{}
	for k, weight := range weights {
		total[buses[units[k].Bus].Island] += weight
	}
	for _, bus := range buses {
		if bus.Type == sdk.Slack && total[bus.Island] > 0 {
			if slacks[bus.Island]++; slacks[bus.Island] > 1 {
				return slack.Fault("slack: bus %s is a second slack bus in its island; a distributed slack needs exactly one", bus.Name)
			}
		}
	}
	for k, weight := range weights {
		if weight > 0 {
			units[k].Participation = weight / total[buses[units[k].Bus].Island]
		}
	}
	if !isDistributed(net) {
		return slack.Fault("slack: every factor is 0; give some generator a share")
	}
	return nil
}

func slackWeights(net *network.Network, slack *study.Slack) ([]float64, error) {
	switch {
	case net.Balanced == nil:
		return nil, errors.New("it is for balanced networks; in a three-phase one, give source and generators a droop")
	case slack.Participation != nil && slack.By != "":
		return nil, errors.New("give either participation or by")
	case slack.Participation != nil && len(slack.Participation) != len(slack.At):
		return nil, fmt.Errorf("there are %d factors for %d items of at; give one for each", len(slack.Participation), len(slack.At))
	case slack.Participation != nil && slices.Min(slack.Participation) < 0:
		return nil, errors.New("a participation factor is negative; give 0 or more")
	}
	f := finder{net: net}
	weights := make([]float64, len(net.Balanced.Generators))
	if slack.Participation != nil {
		for k, place := range slack.At {
			units, err := f.units([]string{place})
			if err != nil {
				return nil, err
			}
			for _, unit := range units {
				weights[unit] = slack.Participation[k] / float64(len(units))
			}
		}
		return weights, nil
	}
	units, err := f.units(slack.At)
	for _, k := range units {
		if slack.At == nil && strings.HasPrefix(net.Balanced.Generators[k].Name, generatorClass) {
			continue // one that the study adds takes part only by name
		}
		switch unit := net.Balanced.Generators[k]; slack.By {
		case "capacity":
			if weights[k] = max(0, unit.PMax); math.IsInf(unit.PMax, 1) {
				return nil, fmt.Errorf("generator %s has no finite capacity; give participation factors", unit.Name)
			}
		case "output":
			weights[k] = max(0, real(unit.Power))
		default:
			weights[k] = 1
		}
	}
	return weights, err
}

// units returns the generators at the named places.
func (f *finder) units(places []string) ([]int, error) {
	values, err := f.find(network.Gen, places, nil)
	var units []int
	for _, k := range values {
		for _, effect := range f.net.Values[k].Effects {
			if effect.Target == sdk.GenP {
				units = append(units, effect.Index)
			}
		}
	}
	return units, err
}
