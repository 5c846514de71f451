package feeder

import (
	"math/cmplx"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// addDevice draws I = conj(S/U). With h = 1/(1 + conj ζ) and the laws f and g of w = |1 + ζ|²,
//
//	I·conj(U0) = P0·f·h - jQ0·g·h + (ΔP·f - jΔQ·g)·h.
//
// Each of the three terms has its own symbols, and the first two share theirs when f = g.
func (f *Formulation) addDevice(index int, solution sdk.State) {
	device := &f.network.Devices[index]
	power := f.variation.OfComplex(sdk.DeviceP, sdk.DeviceQ, index, device.Power)
	power.Re = power.Re.Plus(f.frequency.Times(device.Droop))
	if drawn, isInverter := f.inverted[index]; isInverter {
		power = drawn
	}
	_, regulates := f.reactive[index]
	holds := device.Hold > 0 && !regulates
	if holds {
		f.reactive[index] = f.NewState().Shifted(interval.Point(solution.Reactive[index]))
	}
	writtenQ := &f.network.Laws[device.LawQ]
	if holds || regulates {
		power.Im, writtenQ = f.reactive[index], nil
	}
	if power.Re.IsZero() && power.Im.IsZero() || device.From == device.To {
		return
	}
	voltage := f.across(device)
	u0Sqr := interval.ComplexPoint(f.NearComplex(voltage)).AbsSqr()
	lawP := model.NewLaw(&f.network.Laws[device.LawP], u0Sqr, device.Base)
	lawQ := lawP
	if writtenQ != &f.network.Laws[device.LawP] {
		lawQ = model.NewLaw(writtenQ, u0Sqr, device.Base)
	}

	var current model.Complex
	if lawP.IsImpedance() && lawQ.IsImpedance() {
		current = f.impedanceCurrent(device, power, voltage)
	} else {
		current = f.lawCurrent(index, power, voltage, lawP, lawQ, holds)
	}
	f.leave(device.From, current)
	f.leave(device.To, current.Times(-1))
}

func (f *Formulation) across(device *sdk.Device) model.Complex {
	return f.voltage(device.From).Minus(f.voltage(device.To))
}

func (f *Formulation) lawCurrent(index int, power, voltage model.Complex, lawP, lawQ *model.Law, holds bool) model.Complex {
	device := &f.network.Devices[index]
	u0, s0 := interval.ComplexPoint(f.NearComplex(voltage)), f.NearComplex(power)
	perU0 := interval.ComplexPoint(1).Div(u0)

	block := f.NewBlock()
	h, w := block.UseComplex(voltage.Minus(model.ComplexConstant(u0)).Scaled(perU0)).Conj().RecipOfOnePlus()
	block.MarkRelative()
	factorP := w.Apply(lawP)
	factorQ := factorP
	results := []model.Pair{h.MulReal(factorP), {}, {}, {Re: w}}
	gains := []complex128{cmplx.Conj(s0), 0, 1}
	if lawP != lawQ {
		factorQ = w.Apply(lawQ)
		results[1] = h.MulReal(factorQ)
		gains[0], gains[1] = complex(real(s0), 0), complex(0, -imag(s0))
	}
	change := block.UseComplex(power.Minus(model.ComplexConstant(interval.ComplexPoint(s0))))
	results[2] = model.Pair{Re: change.Re.Mul(factorP), Im: change.Im.Mul(factorQ)}.Conj().Mul(h)
	if !holds {
		results = results[:3]
	}
	symbols := block.ClosePairs(results...)
	if holds {
		hold := f.variation.Of(sdk.DeviceHold, index, device.Hold)
		if min(device.From, device.To) == sdk.Ground {
			f.held[max(device.From, device.To)] = hold
		}
		f.Require(symbols[3].Re.Scaled(u0.AbsSqr()).Minus(f.AbsSqr(model.Complex{Re: hold})))
	}
	return multiply(gains, symbols[:3])[0].Scaled(perU0.Conj())
}

// impedanceCurrent returns (c_P·P - j·c_Q·Q)·U/Base², for laws c·v². It holds at U = 0 too.
func (f *Formulation) impedanceCurrent(device *sdk.Device, power, voltage model.Complex) model.Complex {
	perBase := interval.Point(device.Base).Sqr().Recip()
	conductance := power.Re.Scaled(perBase.Scale(f.network.Laws[device.LawP].Pieces[0].Coefficients[0]))
	susceptance := power.Im.Scaled(perBase.Scale(f.network.Laws[device.LawQ].Pieces[0].Coefficients[0]))
	voltages := []model.Complex{voltage}
	return f.timesComplex(f.NewArgument(conductance), voltages)[0].Plus(f.timesComplex(f.NewArgument(susceptance), voltages)[0].Times(-1i))
}
