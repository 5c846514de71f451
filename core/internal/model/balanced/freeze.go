package balanced

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

// Freeze returns a solved problem's network as a case file should hold it, so that a plain power flow
// gives the same state. Newton starts at the solution, a distributed slack is fixed at its solved shares,
// a bus at a reactive limit is a PQ bus, and the voltage limits are the problem's.
//
// The source gives labels, areas and voltage levels, and may be nil.
func Freeze(source *network.Network, p *sdk.Problem, state sdk.State) (*network.Network, error) {
	count := len(p.Balanced.Buses)
	if len(state.Voltages) != count || source != nil && len(source.Buses) != count {
		return nil, errors.New("the state or the source network does not belong to this problem")
	}
	model := &sdk.Balanced{Buses: slices.Clone(p.Balanced.Buses), Branches: p.Balanced.Branches, Generators: slices.Clone(p.Balanced.Generators)}
	n := &network.Network{Name: p.Name, BaseMVA: p.BaseMVA, Balanced: model}
	if source != nil {
		n.Buses = slices.Clone(source.Buses)
	} else {
		n.Buses = slices.Repeat([]network.Bus{{Limits: sdk.Range{Lower: math.Inf(-1), Upper: math.Inf(1)}}}, count)
	}
	for _, limit := range p.Limits {
		if output := p.Outputs[limit.Output]; output.Quantity == sdk.VM {
			n.Buses[output.Index].Limits = sdk.Range{Lower: limit.Lower, Upper: limit.Upper}
		}
	}
	atLimit := state.AtLimit
	if len(atLimit) == 0 {
		atLimit = make([]int, count)
	}
	for k := range model.Buses {
		bus := &model.Buses[k]
		if bus.Type == sdk.PV && atLimit[k] != 0 {
			bus.Type = sdk.PQ
		}
		if bus.Type == sdk.PQ {
			bus.Voltage = cmplx.Abs(state.Voltages[k])
		}
		if bus.Type != sdk.Slack {
			bus.Angle = cmplx.Phase(state.Voltages[k])
		}
	}
	for k := range model.Generators {
		unit := &model.Generators[k]
		active, reactive := real(unit.Power), imag(unit.Power)
		if len(state.Imbalance) > 0 {
			active += unit.Participation * state.Imbalance[model.Buses[unit.Bus].Island]
		}
		if side := atLimit[unit.Bus]; side > 0 {
			reactive = unit.QMax
		} else if side < 0 {
			reactive = unit.QMin
		}
		unit.Power, unit.Participation = complex(active, reactive), 0
	}
	return n, nil
}

// Joins says, for a case file that has one bus for each joined group, which buses that one stands for.
func Joins(n *network.Network) (notes []string) {
	for _, bus := range n.Buses {
		if len(bus.Joined) > 0 {
			names := make([]string, len(bus.Joined))
			for k, joined := range bus.Joined {
				names[k] = joined.Name
			}
			notes = append(notes, "Bus "+bus.Name+" also stands for "+strings.Join(names, ", ")+", which closed switches join to it.")
		}
	}
	return notes
}

// Mega returns MW for per unit: the short decimal that the value came from, where there is one.
func Mega(perUnit, baseMVA float64) float64 {
	if short := shorten(perUnit * baseMVA); short/baseMVA == perUnit {
		return short
	}
	return perUnit * baseMVA
}

// Degrees is Mega for an angle in radians.
func Degrees(radians float64) float64 {
	if short := shorten(radians / degree); short*degree == radians {
		return short
	}
	return radians / degree
}

func shorten(x float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 14, 64), 64) // it reads what it wrote
	return short
}
