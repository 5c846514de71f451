// Package balanced writes a balanced network's power flow as a model.
//
// About a solution V0, let V = V0·exp(u + jθ). Each bus's balance is divided by exp(2u), which leaves
// the branches nonlinear in differences alone: neighbours move together, and those stay small.
// The package imports the model, the description of the network, and the SDK's contract and number types.
package balanced

import (
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Formulation is a model under construction.
type Formulation struct {
	*model.Model
	problem   *sdk.Problem
	network   *sdk.Balanced
	sums      []grid.BusSums
	variation model.Variation

	buses    []bus
	branches []branch
}

type bus struct {
	magnitude, angle float64 // of V0
	u                model.Argument
	theta            model.Form
	load, generation model.Complex
	// outflow is the power into the bus's branches and shunt, over exp(2u).
	outflow        model.Complex
	givenP, givenQ bool // whether the generation is scheduled
	output         *model.Complex
	limit          *model.Control // nil unless its reactive limits release
}

// New writes the equations about the solution at a scenario. Reactive limits that release are part of
// them, and those that latch are not.
func New(p *sdk.Problem, centre []float64, solution sdk.State) *Formulation {
	compiled := grid.NewBalanced(p)
	f := &Formulation{
		Model: model.New(centre), problem: p, network: p.Balanced,
		sums: compiled.Sums, variation: model.NewVariation(p.Inputs),
	}
	f.addBuses(solution)
	f.addGenerators(solution)
	outflows := make([][]model.Complex, len(f.buses))
	for index, data := range f.network.Branches {
		b := f.newBranch(index)
		f.branches = append(f.branches, b)
		outflows[data.From] = append(outflows[data.From], b.ends[0].flow)
		outflows[data.To] = append(outflows[data.To], b.ends[1].flow)
	}
	for index := range f.buses {
		f.balance(index, outflows[index])
		if f.releases(index) { // in the place of its reactive balance, which keeps the factors sparse
			f.addLimit(index)
		}
	}
	f.CloseCore()
	return f
}

func (f *Formulation) releases(index int) bool {
	return f.sums[index].Limited && grid.RuleOf(f.problem) == grid.ReleaseLimits
}

func (f *Formulation) addBuses(solution sdk.State) {
	f.buses = make([]bus, len(f.network.Buses))
	for index, data := range f.network.Buses {
		b := &f.buses[index]
		b.givenP, b.givenQ = !f.sums[index].FreeP, data.Type == sdk.PQ
		b.magnitude, b.angle = cmplx.Polar(solution.Voltages[index])
		b.load = f.variation.OfComplex(sdk.LoadP, sdk.LoadQ, index, data.Load)
		if data.Type == sdk.Slack {
			b.angle = data.Angle
		} else {
			b.theta = f.NewState()
		}
		if data.Type == sdk.PQ || f.releases(index) {
			b.u = f.NewArgument(f.NewState())
		} else {
			var u model.Form
			b.magnitude, u = f.logarithm(f.variation.Of(sdk.SetPoint, index, data.Voltage))
			b.u = f.NewArgument(u)
		}
	}
}

func (f *Formulation) addGenerators(solution sdk.State) {
	imbalances := map[int]model.Form{}
	for index, unit := range f.network.Generators {
		power := f.variation.OfComplex(sdk.GenP, sdk.GenQ, index, unit.Power)
		if island := f.network.Buses[unit.Bus].Island; unit.Participation != 0 {
			if _, exists := imbalances[island]; !exists {
				imbalances[island] = f.NewState().Shifted(interval.Point(solution.Imbalance[island]))
			}
			power.Re = power.Re.Plus(imbalances[island].Times(unit.Participation))
		}
		f.buses[unit.Bus].generation = f.buses[unit.Bus].generation.Plus(power)
	}
}

// logarithm writes a positive network value as base·exp(exponent).
func (f *Formulation) logarithm(value model.Form) (base float64, exponent model.Form) {
	base = f.Near(value)
	if value.Constant == interval.Point(base) && value.IsConstant() {
		return base, model.Form{}
	}
	block := f.NewBlock()
	return base, block.Close(block.UseForm(value.Scaled(interval.Point(base).Recip())).Apply(model.Log))[0]
}

// balance requires outflow = (S0 + ΔS)·exp(-2u), in the parts whose generation is scheduled.
// S0 has one symbol for P and Q, so that their effects can cancel.
func (f *Formulation) balance(index int, outflows []model.Complex) {
	b := &f.buses[index]
	shunt := f.variation.OfComplex(sdk.ShuntG, sdk.ShuntB, index, f.network.Buses[index].Shunt)
	squared := interval.Complex{Re: interval.Point(b.magnitude).Sqr()}
	b.outflow = model.ComplexSum(append(outflows, shunt.Conj().Scaled(squared))...)

	drawn, injection := b.outflow, b.generation.Minus(b.load)
	if grid.HasLaw(&f.network.Buses[index]) {
		drawn, injection = b.outflow.Plus(f.demand(index, -2)), b.generation
	}
	var outflow, scheduled []model.Form
	if b.givenP {
		outflow, scheduled = append(outflow, drawn.Re), append(scheduled, injection.Re)
	}
	if b.givenQ {
		outflow, scheduled = append(outflow, drawn.Im), append(scheduled, injection.Im)
	}
	for k, scaled := range f.timesExp(-2, b.u, scheduled...) {
		f.Require(outflow[k].Minus(scaled))
	}
}

// timesExp returns each form times exp(power·u).
func (f *Formulation) timesExp(power float64, u model.Argument, forms ...model.Form) []model.Form {
	if u.IsZero() || !slices.ContainsFunc(forms, func(form model.Form) bool { return !form.IsZero() }) {
		return slices.Clone(forms)
	}
	return f.timesFunction(func(u model.Expression) model.Expression { return u.Times(power).Apply(model.Exp) }, u, forms...)
}

// timesFunction returns each form times a function of u: its value at the centre times one shared symbol,
// plus the rest times another.
func (f *Formulation) timesFunction(of func(model.Expression) model.Expression, u model.Argument, forms ...model.Form) []model.Form {
	products := make([]model.Form, len(forms))
	block := f.NewBlock()
	results := []model.Expression{of(block.Use(u))}
	centres := make([]interval.Interval, len(forms))
	for k, form := range forms {
		rest := model.Form{}
		if centres[k] = form.Constant; !form.IsConstant() {
			centres[k] = interval.Point(f.Near(form))
			rest = form.Shifted(centres[k].Neg())
		}
		results = append(results, block.UseForm(rest).Mul(results[0]))
	}
	symbols := block.Close(results...)
	for k := range forms {
		products[k] = symbols[0].Scaled(centres[k]).Plus(symbols[k+1])
	}
	return products
}
