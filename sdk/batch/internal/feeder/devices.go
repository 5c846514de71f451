package feeder

import (
	"math/cmplx"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/batch/internal/remainder"
)

// device is one load or generator branch while its equations are written.
type device struct {
	*sdk.Device
	*feeder
	u    program.Phasor     // the voltage across it
	size func() program.Row // |u|
	ends [2]program.Row     // ΔV at From and To; its current leaves the first and enters the second
}

var signs = [2]float64{1, -1}

func (f *feeder) newDevice(k int) *device {
	d := &device{Device: &f.Devices[k], feeder: f}
	from, to := f.voltage(d.From), f.voltage(d.To)
	d.u, d.ends = program.Phasor{Row: from.Row, Offset: from.Offset - to.Offset}, [2]program.Row{from.Row, to.Row}
	if d.To != sdk.Ground {
		d.u.Row = f.Step.Currents(program.Coupling{V: program.Phasor{Row: from.Row}, Y: 1}, program.Coupling{V: program.Phasor{Row: to.Row}, Y: -1})
	}
	d.size = f.Step.Size(d.u)
	return d
}

// addDevice puts the derivative of a device's current in the matrix, and the rest on the right side.
func (f *feeder) addDevice(k int) {
	d := f.newDevice(k)
	s, driven := f.driven[k]
	if !driven {
		s.power = d.Power + complex(d.Droop*f.origin.Frequency, 0)
		s.p = f.Setup.Held(f.changes.Of(sdk.DeviceP, k).Plus(real(s.power))).Add(d.Droop, program.Of(f.frequency))
		s.q = f.Setup.Held(f.changes.Of(sdk.DeviceQ, k).Plus(imag(s.power)))
	}
	if d.Hold > 0 && !f.reactive[k].Varies() {
		x := d.Unknown(d.options.Tolerance)
		d.hold(x, 1, f.Setup.Held(f.changes.Of(sdk.DeviceHold, k)).Plus(d.Hold))
		f.reactive[k] = program.Of(x).Plus(f.origin.Reactive[k])
	}
	lawP := d.law(d.LawP)
	lawQ := lawP
	if q := f.reactive[k]; q.Varies() {
		s.q, s.power, lawQ = q, complex(real(s.power), q.Constant), f.Step.Law(nil, 0, 0, nil)
		d.addColumn(q.Terms[0].Row, 1i)
	} else if d.LawQ != d.LawP {
		lawQ = d.law(d.LawQ)
	}
	d.addColumn(f.frequency, complex(d.Droop*lawP.Value, 0))

	p0, q0, bySize := real(s.power), imag(s.power), grid.Scale(s.growth, 1/cmplx.Abs(d.u.Offset))
	f.AddDevice(remainder.Device{
		Ends: d.ends, U: d.u, P: f.Step.Value(f.Step.Product(s.p, lawP.Lanes)), Q: f.Step.Value(f.Step.Product(s.q, lawQ.Lanes)),
		Power: complex(p0*lawP.Value, q0*lawQ.Value), Growth: complex(p0*lawP.Slope, q0*lawQ.Slope) + bySize,
	})
}

func (d *device) law(index int) program.Factor {
	return d.Step.Law(&d.Laws[index], d.Base, cmplx.Abs(d.u.Offset), d.size)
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

// sizeChange is the linear part of the change in |u|, in the unknowns.
func (d *device) sizeChange() (change program.Form) {
	direction := d.u.Offset / complex(cmplx.Abs(d.u.Offset), 0)
	for b, end := range d.ends {
		if end != program.Zero {
			change.Gather(program.Of(end).Times(signs[b]*real(direction)).Add(signs[b]*imag(direction), program.Of(end.Im())))
		}
	}
	return change
}

// hold adds share·(|u| - setPoint) to an equation.
func (d *device) hold(equation program.Row, share float64, setPoint program.Form) {
	linear := d.sizeChange()
	for _, t := range linear.Terms {
		d.Add(equation, t.Row, share*t.Gain)
	}
	d.AddRight(equation, share, linear.Add(1, setPoint).Add(-1, program.Of(d.size())))
}
