package powerflow

import (
	"errors"
	"fmt"
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// SolveDC returns each output's nominal value in the DC model of a balanced network, which need not
// be assembled. The model has no voltage magnitudes, reactive power or losses: those outputs are NaN.
func SolveDC(p *sdk.Problem) ([]float64, error) {
	if p.Balanced == nil {
		return nil, errors.New("the DC model is for balanced networks only")
	}
	if err := checkBalanced(p); err != nil {
		return nil, err
	}
	flow, err := solveDC(p.Balanced)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(p.Outputs))
	for k, o := range p.Outputs {
		switch o.Quantity {
		case sdk.VA:
			values[k] = degrees(flow.angles[o.Index])
		case sdk.PFrom:
			values[k] = p.BaseMVA * flow.branches[o.Index]
		case sdk.PTo:
			values[k] = -p.BaseMVA * flow.branches[o.Index]
		case sdk.Loading:
			values[k] = 100 * math.Abs(flow.branches[o.Index]) / p.Balanced.Branches[o.Index].Rating
		case sdk.PGen:
			values[k] = p.BaseMVA * flow.generation[o.Index]
		default:
			values[k] = math.NaN()
		}
	}
	return values, nil
}

// newDCModel gives each branch the flow
//
//	Pf = (θf - θt - shift) / (x·tap)
func newDCModel(net *sdk.Balanced) (*sdk.DCModel, error) {
	dc := &sdk.DCModel{BusShift: make([]float64, len(net.Buses)), BranchShift: make([]float64, len(net.Branches))}
	var bus, branch sparse.Builder
	for k, b := range net.Branches {
		if b.X == 0 {
			return nil, fmt.Errorf("branch %s has no reactance, which the DC model needs; give it one, or use the AC model", b.Name)
		}
		susceptance := 1 / (b.X * b.Tap)
		branch.Add(k, b.From, susceptance)
		branch.Add(k, b.To, -susceptance)
		bus.Add(b.From, b.From, susceptance)
		bus.Add(b.From, b.To, -susceptance)
		bus.Add(b.To, b.From, -susceptance)
		bus.Add(b.To, b.To, susceptance)
		dc.BranchShift[k] = -susceptance * b.Shift
		dc.BusShift[b.From] += dc.BranchShift[k]
		dc.BusShift[b.To] -= dc.BranchShift[k]
	}
	dc.Bus, dc.Branch = bus.Matrix(len(net.Buses)), branch.Matrix(len(net.Branches))
	return dc, nil
}

type dcFlow struct {
	angles, generation []float64 // by bus
	branches           []float64 // into the from ends
}

// solveDC solves Bus·θ = generation - load - shunt conductance - BusShift, with θ given at slack buses.
func solveDC(net *sdk.Balanced) (*dcFlow, error) {
	dc, err := newDCModel(net)
	if err != nil {
		return nil, err
	}
	flow := &dcFlow{angles: make([]float64, len(net.Buses)), generation: dcGeneration(net)}
	var system sparse.Builder
	for i, bus := range net.Buses {
		if bus.Type == sdk.Slack {
			system.Add(i, i, 1)
			flow.angles[i] = bus.Angle
			continue
		}
		flow.angles[i] = flow.generation[i] - real(bus.Load+bus.Shunt) - dc.BusShift[i]
		for k := dc.Bus.Starts[i]; k < dc.Bus.Starts[i+1]; k++ {
			if j := dc.Bus.Columns[k]; net.Buses[j].Type == sdk.Slack {
				flow.angles[i] -= dc.Bus.Values[k] * net.Buses[j].Angle
			} else {
				system.Add(i, j, dc.Bus.Values[k])
			}
		}
	}
	lu, err := sparse.Factor(system.Matrix(len(net.Buses)))
	if singular := (*sparse.SingularError)(nil); errors.As(err, &singular) {
		return nil, fmt.Errorf("the DC model is singular at bus %s; check the reactances of its branches", net.Buses[singular.Row].Name)
	} else if err != nil {
		return nil, err
	}
	lu.Solve(flow.angles)
	for k := range net.Branches {
		flow.branches = append(flow.branches, rowProduct(dc.Branch, k, flow.angles)+dc.BranchShift[k])
	}
	for i, bus := range net.Buses {
		if bus.Type == sdk.Slack {
			flow.generation[i] = rowProduct(dc.Bus, i, flow.angles) + dc.BusShift[i] + real(bus.Load+bus.Shunt)
		}
	}
	return flow, nil
}

// dcGeneration returns each bus's generation. With no losses, the imbalance is known beforehand.
func dcGeneration(net *sdk.Balanced) []float64 {
	imbalance, generation := make([]float64, len(net.Buses)), make([]float64, len(net.Buses))
	for _, bus := range net.Buses {
		imbalance[bus.Island] += real(bus.Load + bus.Shunt)
	}
	for _, unit := range net.Generators {
		imbalance[net.Buses[unit.Bus].Island] -= real(unit.Power)
	}
	for _, unit := range net.Generators {
		generation[unit.Bus] += real(unit.Power) + unit.Participation*imbalance[net.Buses[unit.Bus].Island]
	}
	return generation
}

func rowProduct(a sdk.Matrix, row int, x []float64) (sum float64) {
	for k := a.Starts[row]; k < a.Starts[row+1]; k++ {
		sum += a.Values[k] * x[a.Columns[k]]
	}
	return sum
}
