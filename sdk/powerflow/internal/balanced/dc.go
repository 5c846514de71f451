package balanced

import (
	"errors"
	"fmt"
	"math"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// SolveDC returns each output's value in the DC model, or NaN where the model lacks it.
func SolveDC(p *sdk.Problem) ([]float64, error) {
	measures, err := grid.Measures(p)
	if err != nil {
		return nil, err
	}
	flow, err := solveDC(p.Balanced)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(measures))
	for k, o := range measures {
		switch o.Shape {
		case grid.Angle:
			values[k] = degrees(flow.angles[o.Voltage[0].Node])
		case grid.RealPower:
			values[k] = p.BaseMVA * flow.at(o.Terminals[0])
		case grid.Loading:
			values[k] = 100 * math.Abs(flow.at(o.Terminals[0])) / o.LeastRating()
		case grid.Magnitude, grid.ReactivePower, grid.Losses, grid.Ratio, grid.Frequency:
			values[k] = math.NaN()
		}
	}
	return values, nil
}

type dcFlow struct {
	angles, generation []float64 // by bus
	branches           []float64 // into the from ends
}

func (f *dcFlow) at(t grid.Terminal) float64 {
	if t.Infeed {
		return f.generation[t.Index]
	}
	return float64(1-2*t.Conductor) * f.branches[t.Index]
}

// solveDC solves Bus·θ = generation - demand - BusShift, with θ given at slack buses.
func solveDC(net *sdk.Balanced) (*dcFlow, error) {
	dc, err := grid.DCModel(net)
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
		flow.angles[i] = flow.generation[i] - grid.DCDemand(&bus) - dc.BusShift[i]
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
			flow.generation[i] = rowProduct(dc.Bus, i, flow.angles) + dc.BusShift[i] + grid.DCDemand(&bus)
		}
	}
	return flow, nil
}

// dcGeneration returns each bus's generation. With no losses, the imbalance is known beforehand.
func dcGeneration(net *sdk.Balanced) []float64 {
	imbalance, generation := make([]float64, len(net.Buses)), make([]float64, len(net.Buses))
	for _, bus := range net.Buses {
		imbalance[bus.Island] += grid.DCDemand(&bus)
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
