package problem

import (
	"slices"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

var unlimited = grid.Unlimited

// limits returns the network's own limits under the study's, in the order of the outputs.
func limits(p *sdk.Problem, net *network.Network, written *study.Limits) ([]sdk.Limit, error) {
	judged := grid.JudgedVoltages(p)
	ranges := ownLimits(p, net, judged)
	if written != nil {
		if err := override(p, net, judged, ranges, written); err != nil {
			return nil, err
		}
	}
	held := heldVoltages(p)
	var limits []sdk.Limit
	for k, r := range ranges {
		if r == unlimited {
			continue
		}
		// A voltage that is held at its limit cannot pass it, though its outward-rounded bounds do.
		if setPoint, isHeld := held[p.Outputs[k].Index]; isHeld && p.Outputs[k].Quantity == sdk.VM {
			if setPoint == r.Lower {
				r.Lower = unlimited.Lower
			}
			if setPoint == r.Upper {
				r.Upper = unlimited.Upper
			}
		}
		limits = append(limits, sdk.Limit{Output: k, Lower: r.Lower, Upper: r.Upper})
	}
	return limits, nil
}

func ownLimits(p *sdk.Problem, net *network.Network, judged []bool) []sdk.Range {
	reactive := reactiveLimits(p)
	ranges := make([]sdk.Range, len(p.Outputs))
	for k, output := range p.Outputs {
		ranges[k] = unlimited
		switch {
		case output.Quantity == sdk.Loading:
			ranges[k].Upper = net.MaxLoading(output)
		case judged[k] && p.Balanced != nil:
			ranges[k] = net.Buses[output.Index].Limits
		case judged[k]:
			ranges[k] = net.Buses[p.Feeder.Nodes[output.Index].Bus].Limits
		case output.Quantity == sdk.QGen && p.Balanced != nil:
			ranges[k] = reactive[output.Index]
		}
	}
	return ranges
}

// Neutrals returns a test of whether an output is the voltage of a feeder's neutral.
func Neutrals(p *sdk.Problem) func(sdk.Output) bool {
	var neutrals []bool
	if p.Feeder != nil {
		neutrals = grid.Neutrals(p.Feeder)
	}
	return func(o sdk.Output) bool { return neutrals != nil && o.Quantity == sdk.VM && neutrals[o.Index] }
}

// reactiveLimits returns the limits that each bus's units could pass, in MVAr. There are none where their Q
// is given, or where the limits are enforced.
func reactiveLimits(p *sdk.Problem) []sdk.Range {
	if p.Balanced == nil {
		return nil
	}
	ranges := make([]sdk.Range, len(p.Balanced.Buses))
	for i, sums := range grid.NewBalanced(p).Sums {
		for _, k := range sums.Units {
			ranges[i].Lower += p.Balanced.Generators[k].QMin * p.BaseMVA
			ranges[i].Upper += p.Balanced.Generators[k].QMax * p.BaseMVA
		}
		if sums.Limited || p.Balanced.Buses[i].Type == sdk.PQ {
			ranges[i] = unlimited
		}
	}
	return ranges
}

// heldVoltages returns the voltages that are the same in every scenario, by bus or by a feeder's node.
func heldVoltages(p *sdk.Problem) map[int]float64 {
	held, effects := map[int]float64{}, grid.NewEffects(p.Inputs)
	if p.Balanced != nil {
		for i, sums := range grid.NewBalanced(p).Sums {
			if bus := &p.Balanced.Buses[i]; bus.Type != sdk.PQ && !sums.Limited && effects.Of(sdk.SetPoint, i) == nil {
				held[i] = bus.Voltage
			}
		}
		return held
	}
	for k, device := range p.Feeder.Devices {
		if device.Hold > 0 && device.To == sdk.Ground && effects.Of(sdk.DeviceHold, k) == nil {
			held[device.From] = device.Hold
		}
	}
	for _, generator := range grid.Generators(p) {
		for _, k := range generator.Devices {
			delete(held, p.Feeder.Devices[k].From)
		}
	}
	return held
}

func override(p *sdk.Problem, net *network.Network, judged []bool, ranges []sdk.Range, written *study.Limits) error {
	var each []study.Limit
	if written.VM != nil {
		each = append(each, study.Limit{Place: written.Place, Quantity: string(sdk.VM), Range: written.VM})
	}
	if loading := written.Loading; loading != nil {
		if loading.Number <= 0 || loading.Unit != study.Percent && (loading.Unit != study.Plain || loading.Number < 2) {
			return written.Fault("limits: loading is a share of the rating, as in 80%%, not %s", loading)
		}
		ends := []study.Bound{study.Bound(unlimited.Lower), study.Bound(loading.Number)}
		each = append(each, study.Limit{Place: written.Place, Quantity: string(sdk.Loading), Range: ends})
	}
	for _, limit := range append(each, written.Each...) {
		if len(limit.Range) != 2 || limit.Range[0] > limit.Range[1] {
			return limit.Fault("limits: %s takes [lower, upper], with the lower end first and decimals after a point", limit.Quantity)
		}
		if q, _ := grid.Describe(sdk.Quantity(limit.Quantity)); q.Unit == "pu" && limit.Range[0] >= 2 {
			return limit.Fault("limits: %s is in pu, as in [0.95, 1.05], not in percent or volts", limit.Quantity)
		}
		outputs, err := limited(p, net, judged, limit)
		if err != nil {
			return err
		}
		for _, k := range outputs {
			ranges[k] = sdk.Range{Lower: float64(limit.Range[0]), Upper: float64(limit.Range[1])}
		}
	}
	return nil
}

// limited returns the outputs that a limit is for. One on vm is for the voltages that equipment sees.
func limited(p *sdk.Problem, net *network.Network, judged []bool, limit study.Limit) ([]int, error) {
	var all, named []int
	var elements []string
	byName, byLabel := map[string][]int{}, map[string][]int{}
	for k, output := range p.Outputs {
		if onVM := limit.Quantity == string(sdk.VM); onVM && !judged[k] || !onVM && string(output.Quantity) != limit.Quantity {
			continue
		}
		all, elements = append(all, k), append(elements, output.Element)
		name := suggest.Fold(output.Element)
		byName[name] = append(byName[name], k)
		if label := suggest.Fold(net.Label(output)); label != "" {
			byLabel[label] = append(byLabel[label], k)
		}
	}
	for _, name := range limit.At {
		outputs := byName[suggest.Fold(name)]
		if outputs == nil {
			outputs = byLabel[suggest.Fold(name)]
		}
		if outputs == nil {
			return nil, limit.Fault("limits: there is no %s of %q; %s", limit.Quantity, name, suggest.Hint(name, slices.Compact(elements)))
		}
		named = append(named, outputs...)
	}
	if limit.At == nil {
		return all, nil
	}
	return named, nil
}
