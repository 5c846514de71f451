package feeder

import (
	"math"
	"math/cmplx"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/batch/internal/remainder"
)

// device is one load or generator branch while its equations are written.
type device struct {
	*sdk.Device
	*feeder
	u    program.Phasor // the voltage across it
	size program.Row    // |u|, or Zero until something needs it
	ends [2]program.Row // ΔV at From and To; its current leaves the first and enters the second
}

var signs = [2]float64{1, -1}

// factor is a law's value in each lane, and its value and derivative by |u| at the origin.
type factor struct {
	lanes        program.Form
	value, slope float64
}

// addDevice puts the derivative of a device's current in the matrix, and the rest on the right side.
func (f *feeder) addDevice(k int) {
	d := &device{Device: &f.Devices[k], feeder: f}
	from, to := f.voltage(d.From), f.voltage(d.To)
	d.u, d.ends = program.Phasor{Row: from.Row, Offset: from.Offset - to.Offset}, [2]program.Row{from.Row, to.Row}
	if d.To != sdk.Ground {
		d.u.Row = f.Step.Currents(program.Coupling{V: program.Phasor{Row: from.Row}, Y: 1}, program.Coupling{V: program.Phasor{Row: to.Row}, Y: -1})
	}
	p0, q0 := real(d.Power)+d.Droop*f.origin.Frequency, imag(d.Power)
	p := f.Setup.Held(f.changes.Of(sdk.DeviceP, k).Plus(p0)).Add(d.Droop, program.Of(f.frequency))
	q := f.Setup.Held(f.changes.Of(sdk.DeviceQ, k).Plus(q0))
	lawP := d.law(d.LawP)
	lawQ := lawP
	if d.Hold > 0 {
		f.reactive[k], q0 = d.hold(f.Setup.Held(f.changes.Of(sdk.DeviceHold, k))), f.origin.Reactive[k]
		q, lawQ = program.Of(f.reactive[k]).Plus(q0), factor{lanes: program.Form{Constant: 1}, value: 1}
		d.addColumn(f.reactive[k], 1i)
	} else if d.LawQ != d.LawP {
		lawQ = d.law(d.LawQ)
	}
	d.addColumn(f.frequency, complex(d.Droop*lawP.value, 0))

	f.AddDevice(remainder.Device{
		Ends: d.ends, U: d.u, P: f.Step.Value(f.Step.Product(p, lawP.lanes)), Q: f.Step.Value(f.Step.Product(q, lawQ.lanes)),
		Power: complex(p0*lawP.value, q0*lawQ.value), Growth: complex(p0*lawP.slope, q0*lawQ.slope),
	})
}

// addColumn moves the current's linear part in another unknown into the matrix. byUnknown is the power's
// derivative by it.
func (d *device) addColumn(unknown program.Row, byUnknown complex128) {
	for a, equation := range d.ends {
		gain := complex(signs[a], 0) * cmplx.Conj(byUnknown/d.u.Offset)
		d.Add(equation, unknown, real(gain))
		d.Add(equation.Im(), unknown, imag(gain))
		d.addRight(equation, gain, program.Of(unknown))
	}
}

// hold adds the equation |u| = Hold + change, and returns its unknown: the change in reactive power.
func (d *device) hold(change program.Form) program.Row {
	x, direction := d.Unknown(d.tolerance), d.u.Offset/complex(cmplx.Abs(d.u.Offset), 0)
	for b, unknown := range d.ends {
		d.Add(x, unknown, signs[b]*real(direction))
		d.Add(x, unknown.Im(), signs[b]*imag(direction))
	}
	linear := program.Of(d.u.Row).Times(real(direction)).Add(imag(direction), program.Of(d.u.Row.Im()))
	d.AddRight(x, 1, linear.Add(1, change.Plus(d.Hold)).Add(-1, program.Of(d.magnitude())))
	return x
}

func (d *device) magnitude() program.Row {
	if d.size == program.Zero {
		d.size = d.Step.Modulus(d.Real(), d.u)
	}
	return d.size
}

// law evaluates every piece in every lane, and keeps the one that the lane's voltage is in.
func (d *device) law(index int) (result factor) {
	v0, lower := cmplx.Abs(d.u.Offset)/d.Base, -1.0
	var pieces []program.Piece
	for _, piece := range d.Laws[index].Pieces {
		lanes := program.Piece{Lower: lower * d.Base}
		for k, c := range piece.Coefficients {
			e := piece.Exponents[k]
			if e == 0 || e == 1 || e == 2 {
				lanes.Powers[int(e)] += c / math.Pow(d.Base, e)
			} else if c != 0 {
				lanes.Terms = append(lanes.Terms, program.Term{Row: d.Step.Raise(d.magnitude(), 1/d.Base, e), Gain: c})
			}
			if lower < v0 && v0 <= piece.Upper {
				term := c * math.Pow(v0, e)
				result.value, result.slope = result.value+term, result.slope+e*term/(v0*d.Base)
			}
		}
		pieces, lower = append(pieces, lanes), piece.Upper
	}
	if only := pieces[0]; len(pieces) == 1 && only.Powers[1] == 0 && only.Powers[2] == 0 && only.Terms == nil {
		result.lanes.Constant = only.Powers[0]
	} else {
		result.lanes = program.Of(d.Step.Piecewise(d.Real(), d.magnitude(), pieces...))
	}
	return result
}
