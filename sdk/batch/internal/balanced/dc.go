package balanced

import (
	"math"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/batch/internal/remainder"
)

// dc plans the DC model, in which a branch carries
//
//	Pf = b·(θf - θt - shift),    b = 1/(x·tap).
//
// The matrix has the nominal b. One step solves it unless b varies.
type dc struct {
	*network
	system     *remainder.System
	unknowns   []program.Row  // by bus: its angle, or Zero at a slack bus
	generation []program.Form // by bus, as scheduled
	flows      []program.Form // by branch, for the outputs
}

// NewDC plans the DC model of a problem, which need not be assembled.
func NewDC(p *sdk.Problem, tolerance float64) (program.Plan, error) {
	n, err := newNetwork(p)
	if err != nil {
		return nil, err
	}
	s := remainder.NewSystem()
	d := &dc{network: n, system: s, unknowns: make([]program.Row, len(p.Balanced.Buses))}
	d.dispatch()
	for i, bus := range d.Buses {
		if bus.Type != sdk.Slack {
			d.unknowns[i] = s.Unknown(tolerance)
			s.AddRight(d.unknowns[i], 1, s.Setup.Held(d.generation[i].Add(-1, d.drawn(i))))
		}
	}
	for k := range d.Branches {
		d.addBranch(k)
	}
	for k := range d.measures {
		d.report(program.Output(k), &d.measures[k])
	}
	return s.Factor()
}

func (d *dc) drawn(i int) program.Form {
	return d.loadP(i).Times(grid.DCLoadFactor(&d.Buses[i])).Add(1, d.value(sdk.ShuntG, i, real(d.Buses[i].Shunt)))
}

// dispatch shares out each island's imbalance, which is known beforehand since nothing is lost.
func (d *dc) dispatch() {
	imbalance := make([]program.Form, len(d.Distributed))
	for i, bus := range d.Buses {
		if d.Distributed[bus.Island] {
			imbalance[bus.Island].Gather(d.drawn(i).Add(-1, d.genP[i]))
		}
	}
	for island, f := range imbalance {
		imbalance[island] = d.system.Setup.Held(f)
	}
	for i, bus := range d.Buses {
		d.generation = append(d.generation, d.genP[i].Add(d.Sums[i].Participation, imbalance[bus.Island]))
	}
}

func (d *dc) angle(i int) program.Form {
	if d.Buses[i].Type == sdk.Slack {
		return program.Form{Constant: d.Buses[i].Angle}
	}
	return program.Of(d.unknowns[i])
}

func (d *dc) addBranch(k int) {
	s, branch := d.system, d.Branches[k]
	across, b0 := d.angle(branch.From).Add(-1, d.angle(branch.To)).Plus(-branch.Shift), grid.Susceptance(&branch)
	b := program.Form{Constant: b0}
	if x := s.Setup.Product(d.value(sdk.BranchX, k, branch.X), d.value(sdk.BranchTap, k, branch.Tap)); x.Varies() {
		b = program.Of(s.Setup.Quotient(s.Real(), s.Constant(1), s.Setup.Value(x)))
	}
	rest := s.Step.Product(s.Setup.Held(b.Plus(-b0)), across).Plus(b0 * across.Constant)
	for end, bus := range [2]int{branch.From, branch.To} {
		sign := float64(1 - 2*end)
		for _, t := range across.Terms {
			s.Add(d.unknowns[bus], t.Row, sign*b0*t.Gain)
		}
		s.AddRight(d.unknowns[bus], -sign, rest)
	}
	d.flows = append(d.flows, rest.Add(b0, program.Form{Terms: across.Terms}))
}

func (d *dc) report(y program.Row, o *grid.Measure) {
	out := d.system.Outputs
	switch o.Shape {
	case grid.Angle:
		out.Sum(y, d.angle(o.Voltage[0].Node).Times(degrees(1)))
	case grid.RealPower:
		out.Sum(y, d.powerAt(o.Terminals[0]).Times(d.origin.BaseMVA))
	case grid.Loading:
		out.Peak(y, program.Term{Row: out.Sum(out.Complex(), d.flows[o.Terminals[0].Index]), Gain: 100 / o.LeastRating()})
	case grid.Magnitude, grid.ReactivePower, grid.Losses, grid.Ratio, grid.Frequency:
		out.Sum(y, program.Form{Constant: math.NaN()})
	}
}

func (d *dc) powerAt(t grid.Terminal) program.Form {
	i := t.Index
	if !t.Infeed {
		return d.flows[i].Times(float64(1 - 2*t.Conductor))
	}
	if d.Buses[i].Type != sdk.Slack {
		return d.generation[i]
	}
	sum := d.drawn(i)
	for _, k := range d.Sums[i].Branches {
		if d.Branches[k].From == i {
			sum = sum.Add(1, d.flows[k])
		}
		if d.Branches[k].To == i {
			sum = sum.Add(-1, d.flows[k])
		}
	}
	return sum
}
