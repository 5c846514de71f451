package balanced

import (
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// AddOutput writes an output as one form in the symbols, never from the bounds of voltages.
func (f *Formulation) AddOutput(output sdk.Output, m grid.Measure) {
	inMW := model.Times(f.problem.BaseMVA)
	switch m.Shape {
	case grid.Magnitude:
		f.addMagnitude(m.Voltage[0].Node)
	case grid.Angle:
		b := &f.buses[m.Voltage[0].Node]
		f.NewOutput(model.Degrees(interval.Point(b.angle), output.Nominal), b.theta)
	case grid.RealPower:
		f.NewOutput(inMW, f.powerAt(m.Terminals[0]).Re)
	case grid.ReactivePower:
		if at := m.Terminals[0]; at.Infeed && f.buses[at.Index].limit != nil {
			f.Outputs = append(f.Outputs, model.Output{Finish: inMW, Pieces: []int{f.buses[at.Index].limit.Position}})
		} else {
			f.NewOutput(inMW, f.powerAt(at).Im)
		}
	case grid.Loading:
		f.addLoading(m.Terminals)
	case grid.Losses:
		f.NewOutput(inMW, f.losses())
	case grid.Ratio, grid.Frequency:
		panic("a balanced network has no such measure")
	}
}

// addMagnitude writes a bus's voltage. Under a limit it is taken from the set-point, so that a bound on
// the side where the bus holds is the set-point itself.
func (f *Formulation) addMagnitude(index int) {
	b := &f.buses[index]
	expTimes := func(base float64) model.Finish {
		return func(u interval.Interval) interval.Interval { return u.Exp().Scale(base) }
	}
	if setPoint := f.network.Buses[index].Voltage; b.limit != nil && f.variation.Of(sdk.SetPoint, index, setPoint).IsConstant() {
		f.Outputs = append(f.Outputs, model.Output{Finish: expTimes(setPoint), Pieces: []int{b.limit.Reading}})
	} else {
		f.NewOutput(expTimes(b.magnitude), b.u.Form)
	}
}

// addLoading writes |S|² at each rated end, or |S/V|² for a rated current, on the scale of the first rating.
func (f *Formulation) addLoading(ends []grid.Terminal) {
	first := interval.Point(ends[0].Rating)
	var pieces []model.Form
	for _, at := range ends {
		scale := first.Div(interval.Point(at.Rating))
		var flow model.Complex
		if b := f.busAt(at.Index, at.Conductor); at.OfCurrent {
			flow = f.branches[at.Index].ends[at.Conductor].flow
			parts := f.timesExp(1, b.u, flow.Re, flow.Im)
			scale, flow = scale.Div(interval.Point(b.magnitude)), model.Complex{Re: parts[0], Im: parts[1]}
		} else {
			flow = f.powerAt(at)
		}
		pieces = append(pieces, f.AbsSqr(flow).Scaled(scale.Sqr()))
	}
	f.NewOutput(model.RootTimes(interval.Point(100).Div(first)), pieces...)
}

func (f *Formulation) powerAt(at grid.Terminal) model.Complex {
	if at.Infeed {
		return f.generation(at.Index)
	}
	return f.power(at.Index, at.Conductor)
}

func (f *Formulation) busAt(branch, side int) *bus {
	return &f.buses[[2]int{f.network.Branches[branch].From, f.network.Branches[branch].To}[side]]
}

// power returns the power into one end of a branch.
func (f *Formulation) power(index, side int) model.Complex {
	end := &f.branches[index].ends[side]
	if end.power == nil {
		parts := f.timesExp(2, f.busAt(index, side).u, end.flow.Re, end.flow.Im)
		end.power = &model.Complex{Re: parts[0], Im: parts[1]}
	}
	return *end.power
}

// generation returns the power of all units at a bus.
func (f *Formulation) generation(index int) model.Complex {
	b := &f.buses[index]
	if b.output == nil {
		output, load := b.generation, f.demand(index, 0)
		if !b.givenP {
			output.Re = f.timesExp(2, b.u, b.outflow.Re)[0].Plus(load.Re)
		}
		if !b.givenQ {
			output.Im = f.timesExp(2, b.u, b.outflow.Im)[0].Plus(load.Im)
		}
		b.output = &output
	}
	return *b.output
}

// losses sums each branch's own formula, which is far tighter than its two flows:
//
//	2g·v_f·v_t·exp(u_f + u_t)·(cosh(a + ln(v_f/v_t)) - cos(b + φ))
func (f *Formulation) losses() model.Form {
	var losses []model.Form
	for index, br := range f.branches {
		data, uTo := &f.network.Branches[index], f.busAt(index, 1).u
		if g := real(data.ShuntFrom); g != 0 {
			behindTap := f.NewArgument(uTo.Plus(br.a.Form))
			losses = append(losses, f.timesExp(2, behindTap, model.Constant(g))[0].Scaled(br.ends[0].magnitude.Sqr()))
		}
		if g := real(data.ShuntTo); g != 0 {
			losses = append(losses, f.timesExp(2, uTo, model.Constant(g))[0].Scaled(br.ends[1].magnitude.Sqr()))
		}
		if br.lossless {
			continue
		}
		from, to := br.ends[0].magnitude, br.ends[1].magnitude
		block := f.NewBlock()
		a, b, u := block.Use(br.a), block.Use(br.b), block.Use(uTo)
		gap := a.Shifted(from.Div(to).Log()).Apply(model.Cosh).Minus(b.Shifted(br.angle).Apply(model.Cos))
		loss := gap.Mul(u.Times(2).Plus(a).Apply(model.Exp)).Mul(block.UseForm(br.admittance.Re))
		losses = append(losses, block.Close(loss)[0].Scaled(from.Mul(to).Scale(2)))
	}
	return model.Sum(losses...)
}
