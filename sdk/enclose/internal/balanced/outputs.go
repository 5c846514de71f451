package balanced

import (
	"fmt"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// AddOutput writes an output as one form in the symbols, never from the bounds of voltages.
func (f *Formulation) AddOutput(output sdk.Output) error {
	inMW, index := model.Times(f.problem.BaseMVA), output.Index
	switch output.Quantity {
	case sdk.VM:
		magnitude := f.buses[index].magnitude
		f.NewOutput(func(u interval.Interval) interval.Interval { return u.Exp().Scale(magnitude) }, f.buses[index].u.Form)
	case sdk.VA:
		f.NewOutput(model.Degrees(interval.Point(f.buses[index].angle), output.Nominal), f.buses[index].theta)
	case sdk.PFrom:
		f.NewOutput(inMW, f.power(index, 0).Re)
	case sdk.QFrom:
		f.NewOutput(inMW, f.power(index, 0).Im)
	case sdk.PTo:
		f.NewOutput(inMW, f.power(index, 1).Re)
	case sdk.QTo:
		f.NewOutput(inMW, f.power(index, 1).Im)
	case sdk.Loading:
		percent := interval.Point(100).Div(interval.Point(f.network.Branches[index].Rating))
		f.NewOutput(model.RootTimes(percent), f.AbsSqr(f.power(index, 0)), f.AbsSqr(f.power(index, 1)))
	case sdk.PGen:
		f.NewOutput(inMW, f.generation(index).Re)
	case sdk.QGen:
		f.NewOutput(inMW, f.generation(index).Im)
	case sdk.PLoss:
		f.NewOutput(inMW, f.losses())
	default:
		return fmt.Errorf("a balanced network has no output %s", output.Quantity)
	}
	return nil
}

// power returns the power into one end of a branch.
func (f *Formulation) power(index, side int) model.Complex {
	end := &f.branches[index].ends[side]
	if end.power == nil {
		bus := [2]int{f.network.Branches[index].From, f.network.Branches[index].To}[side]
		parts := f.timesExp(2, f.buses[bus].u, end.flow.Re, end.flow.Im)
		end.power = &model.Complex{Re: parts[0], Im: parts[1]}
	}
	return *end.power
}

// generation returns the power of all units at a bus.
func (f *Formulation) generation(index int) model.Complex {
	b := &f.buses[index]
	if b.output == nil {
		output := b.generation
		if !b.givenP {
			output.Re = f.timesExp(2, b.u, b.outflow.Re)[0].Plus(b.load.Re)
		}
		if !b.givenQ {
			output.Im = f.timesExp(2, b.u, b.outflow.Im)[0].Plus(b.load.Im)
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
		if br.lossless {
			continue
		}
		from, to := br.ends[0].magnitude, br.ends[1].magnitude
		block := f.NewBlock()
		a, b, uTo := block.Use(br.a), block.Use(br.b), block.Use(f.buses[f.network.Branches[index].To].u)
		gap := a.Shifted(from.Div(to).Log()).Apply(model.Cosh).Minus(b.Shifted(br.angle).Apply(model.Cos))
		loss := gap.Mul(uTo.Times(2).Plus(a).Apply(model.Exp)).Mul(block.UseForm(br.admittance.Re))
		losses = append(losses, block.Close(loss)[0].Scaled(from.Mul(to).Scale(2)))
	}
	return model.Sum(losses...)
}
