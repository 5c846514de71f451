package problem

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
)

var unlimited = sdk.Range{Lower: math.Inf(-1), Upper: math.Inf(1)}

// limits returns the network's own limits under the study's, in the order of the outputs.
func limits(p *sdk.Problem, net *network.Network, written *study.Limits) ([]sdk.Limit, error) {
	ranges := ownLimits(p, net)
	if written != nil {
		if err := override(p, net, ranges, written); err != nil {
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

func ownLimits(p *sdk.Problem, net *network.Network) []sdk.Range {
	reactive := reactiveLimits(p)
	ranges := make([]sdk.Range, len(p.Outputs))
	for k, output := range p.Outputs {
		ranges[k] = unlimited
		switch {
		case output.Quantity == sdk.Loading:
			ranges[k].Upper = net.MaxLoading(output)
		case output.Quantity == sdk.VM && p.Balanced != nil:
			ranges[k] = net.Buses[output.Index].Limits
		case output.Quantity == sdk.VM && !IsNeutral(p, output):
			ranges[k] = net.Buses[p.Feeder.Nodes[output.Index].Bus].Limits
		case output.Quantity == sdk.QGen && p.Balanced != nil:
			if enforced := p.Balanced.ReactiveLimits && p.Balanced.Buses[output.Index].Type == sdk.PV; !enforced {
				ranges[k] = reactive[output.Index]
			}
		}
	}
	return ranges
}

// IsNeutral reports whether an output is the voltage of a feeder's neutral, to which a bus's limits do not apply.
func IsNeutral(p *sdk.Problem, output sdk.Output) bool {
	const neutralBelow = 0.3 // per unit
	return p.Feeder != nil && output.Quantity == sdk.VM && (p.Feeder.Nodes[output.Index].Phase > 3 || output.Nominal < neutralBelow)
}

// reactiveLimits returns the sum of the units' limits at each bus, in MVAr.
func reactiveLimits(p *sdk.Problem) []sdk.Range {
	if p.Balanced == nil {
		return nil
	}
	sums := make([]sdk.Range, len(p.Balanced.Buses))
	for _, unit := range p.Balanced.Generators {
		sums[unit.Bus].Lower += unit.QMin * p.BaseMVA
		sums[unit.Bus].Upper += unit.QMax * p.BaseMVA
	}
	for k, bus := range p.Balanced.Buses {
		if bus.Type == sdk.PQ { // its units' Q is given, not found
			sums[k] = unlimited
		}
	}
	return sums
}

// heldVoltages returns the voltages that are the same in every scenario, by bus or by a feeder's node.
func heldVoltages(p *sdk.Problem) map[int]float64 {
	held := map[int]float64{}
	if p.Balanced != nil {
		for k, bus := range p.Balanced.Buses {
			if bus.Type == sdk.Slack || bus.Type == sdk.PV && !p.Balanced.ReactiveLimits {
				held[k] = bus.Voltage
			}
		}
	} else {
		for _, device := range p.Feeder.Devices {
			if device.Hold > 0 && device.To == sdk.Ground {
				held[device.From] = device.Hold
			}
		}
	}
	for _, input := range p.Inputs {
		for _, effect := range input.Effects {
			switch effect.Target {
			case sdk.SetPoint:
				delete(held, effect.Index)
			case sdk.DeviceHold:
				delete(held, p.Feeder.Devices[effect.Index].From)
			}
		}
	}
	return held
}

func override(p *sdk.Problem, net *network.Network, ranges []sdk.Range, written *study.Limits) error {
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
		if limit.Quantity == string(sdk.VM) && limit.Range[0] >= 2 {
			return limit.Fault("limits: vm is in pu, as in [0.95, 1.05], not in percent or volts")
		}
		outputs, err := limited(p, net, limit)
		if err != nil {
			return err
		}
		for _, k := range outputs {
			ranges[k] = sdk.Range{Lower: float64(limit.Range[0]), Upper: float64(limit.Range[1])}
		}
	}
	return nil
}

// limited returns the outputs that a limit is for.
func limited(p *sdk.Problem, net *network.Network, limit study.Limit) ([]int, error) {
	var all, named []int
	var elements []string
	byName, byLabel := map[string][]int{}, map[string][]int{}
	for k, output := range p.Outputs {
		if string(output.Quantity) != limit.Quantity || IsNeutral(p, output) {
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
