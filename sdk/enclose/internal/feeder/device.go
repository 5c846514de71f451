package feeder

import (
	"fmt"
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
	if device.Hold > 0 {
		power.Im = f.NewState().Shifted(interval.Point(solution.Reactive[index]))
		f.reactive[index] = power.Im
	}
	if power.Re.IsZero() && power.Im.IsZero() || device.From == device.To {
		return
	}
	voltage := f.voltage(device.From).Minus(f.voltage(device.To))
	u0 := interval.ComplexPoint(f.NearComplex(voltage))
	lawP := newLaw(f.network.Laws[device.LawP], u0.AbsSqr(), device.Base)
	lawQ := newLaw(f.network.Laws[device.LawQ], u0.AbsSqr(), device.Base)
	if device.Hold > 0 {
		lawQ = constantPower
	}

	var current model.Complex
	if lawP.isImpedance() && lawQ.isImpedance() {
		current = f.impedanceCurrent(device, power, voltage)
	} else {
		current = f.lawCurrent(index, power, voltage, lawP, lawQ)
	}
	f.leave(device.From, current)
	f.leave(device.To, current.Times(-1))
}

func (f *Formulation) lawCurrent(index int, power, voltage model.Complex, lawP, lawQ *law) model.Complex {
	device := &f.network.Devices[index]
	u0, s0 := interval.ComplexPoint(f.NearComplex(voltage)), f.NearComplex(power)
	perU0 := interval.ComplexPoint(1).Div(u0)

	block := f.NewBlock()
	block.Explain(func(arguments []interval.Interval) string {
		w := arguments[0].Add(interval.Point(1)).Sqr().Add(arguments[1].Sqr())
		if at, jumps := firstJump(w, lawP, lawQ); jumps {
			return fmt.Sprintf("%s may reach %.4g of its rated voltage, where its law jumps", device.Name, at)
		}
		return ""
	})
	h, w := block.UseComplex(voltage.Minus(model.ComplexConstant(u0)).Scaled(perU0)).Conj().RecipOfOnePlus()
	factorP := w.Apply(lawP)
	factorQ := factorP
	results := []model.Pair{h.MulReal(factorP), {}, {}, {Re: w}}
	gains := []complex128{cmplx.Conj(s0), 0, 1}
	if device.LawP != device.LawQ || device.Hold > 0 {
		factorQ = w.Apply(lawQ)
		results[1] = h.MulReal(factorQ)
		gains[0], gains[1] = complex(real(s0), 0), complex(0, -imag(s0))
	}
	change := block.UseComplex(power.Minus(model.ComplexConstant(interval.ComplexPoint(s0))))
	results[2] = model.Pair{Re: change.Re.Mul(factorP), Im: change.Im.Mul(factorQ)}.Conj().Mul(h)
	if device.Hold <= 0 {
		results = results[:3]
	}
	symbols := block.ClosePairs(results...)
	if device.Hold > 0 {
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
	return f.timesComplex(conductance, voltages)[0].Plus(f.timesComplex(susceptance, voltages)[0].Times(-1i))
}
