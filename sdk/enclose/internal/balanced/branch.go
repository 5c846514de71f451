package balanced

import (
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// branch has δ = -a + jb, where a = u_f - u_t and b = θ_f - θ_t, with u_f taken behind the tap.
type branch struct {
	a, b       model.Argument
	angle      interval.Interval // of V0 across the series impedance
	admittance model.Complex     // conj(1/z)
	lossless   bool
	ends       [2]end
}

type end struct {
	magnitude interval.Interval // of V0, behind the tap
	flow      model.Complex     // the power into the branch, over exp(2u) of its bus
	power     *model.Complex
}

// newBranch writes the flows. With conj(1/z) = Y·(1 + η), E = cosh δ - 1 and O = sinh δ, the series
// part of an end's flow is
//
//	W·(1 + η) + T·(1 + η)·(E ± O),    T = -Y·v_f·v_t·exp(±jφ),    W = Y·v² + T.
//
// The two ends share their symbols, which is what makes the effects of those cancel.
func (f *Formulation) newBranch(index int) branch {
	data := f.network.Branches[index]
	from, to := &f.buses[data.From], &f.buses[data.To]
	tap, logTap := f.logarithm(f.variation.Of(sdk.BranchTap, index, data.Tap))
	b := branch{
		a:     f.NewArgument(from.u.Minus(logTap).Minus(to.u.Form)),
		b:     f.NewArgument(from.theta.Minus(to.theta)),
		angle: interval.Point(from.angle).Sub(interval.Point(to.angle)).Sub(interval.Point(data.Shift)),
	}
	b.ends[0].magnitude = interval.Point(from.magnitude).Div(interval.Point(tap))
	b.ends[1].magnitude = interval.Point(to.magnitude)

	impedance := f.variation.OfComplex(sdk.BranchR, sdk.BranchX, index, complex(data.R, data.X))
	y, eta := f.admittance(impedance)
	factor := model.Complex{Re: eta.Re.Shifted(interval.Point(1)), Im: eta.Im}
	b.admittance, b.lossless = factor.Scaled(y), impedance.Re.IsZero()
	even, odd := f.hyperbolic(b, eta)
	charging := f.variation.Of(sdk.BranchB, index, data.B).Times(-0.5)

	coupling := b.ends[0].magnitude.Mul(b.ends[1].magnitude).Neg()
	turn := interval.Complex{Re: b.angle.Cos(), Im: b.angle.Sin()}
	for side := range b.ends {
		squared := b.ends[side].magnitude.Sqr()
		t := y.Mul(turn).Scale(coupling)
		shunt := interval.ComplexPoint([2]complex128{data.ShuntFrom, data.ShuntTo}[side]).Conj().Scale(squared)
		b.ends[side].flow = model.ComplexSum(model.ComplexConstant(shunt),
			factor.Scaled(y.Scale(squared).Add(t)), even.Scaled(t), odd.Scaled(t), model.Complex{Im: charging.Scaled(squared)})
		turn, odd = turn.Conj(), odd.Times(-1)
	}
	atBus := f.timesExp(-2, f.NewArgument(logTap), b.ends[0].flow.Re, b.ends[0].flow.Im)
	b.ends[0].flow = model.Complex{Re: atBus[0], Im: atBus[1]}
	return b
}

// admittance returns Y and η in conj(1/z) = Y·(1 + η), where Y belongs to the centre.
func (f *Formulation) admittance(z model.Complex) (y interval.Complex, eta model.Complex) {
	one := interval.ComplexPoint(1)
	if z.Re.IsConstant() && z.Im.IsConstant() {
		return one.Div(interval.Complex{Re: z.Re.Constant, Im: z.Im.Constant}).Conj(), model.Complex{}
	}
	centre := interval.ComplexPoint(f.NearComplex(z))
	block := f.NewBlock()
	ratio, _ := block.UseComplex(z.Minus(model.ComplexConstant(centre))).Scaled(one.Div(centre)).RecipOfOnePlus()
	return one.Div(centre).Conj(), block.ClosePairs(ratio.Add(-1).Conj())[0]
}

// hyperbolic returns (1 + η)·(cosh δ - 1) and (1 + η)·sinh δ.
func (f *Formulation) hyperbolic(br branch, eta model.Complex) (even, odd model.Complex) {
	block := f.NewBlock()
	a, b := block.Use(br.a), block.Use(br.b)
	cosh, negSinh, cos, sin := a.Apply(model.Cosh), a.Apply(model.Sinh).Times(-1), b.Apply(model.Cos), b.Apply(model.Sin)
	factor := block.UseComplex(eta).Add(1)
	symbols := block.ClosePairs(
		model.Pair{Re: cosh.Mul(cos).Add(-1), Im: negSinh.Mul(sin)}.Mul(factor),
		model.Pair{Re: negSinh.Mul(cos), Im: cosh.Mul(sin)}.Mul(factor))
	return symbols[0], symbols[1]
}
