package feeder

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
)

// drive is the power that a device draws before its laws: in each lane, and at the origin. growth is what
// an inverter's curves add to that when the voltages rise by a factor of e.
type drive struct {
	p, q          program.Form
	power, growth complex128
}

// addInverter gives an inverter's devices its power.
//
// The matrix takes the curves as if each device read its own voltage. Lanes lie on different pieces of a curve,
// so it has their mean slope over the likely voltages, and not the slope at the origin.
func (f *feeder) addInverter(k int) {
	const likely = 0.015 // to either side, in per unit
	data, a := &f.Inverters[k], arithmetic{f.Setup, f.Step}
	_, v0 := grid.Pick(data.Pick, len(data.Probes), func(probe int) float64 {
		return cmplx.Abs(atOrigin(f.couple(data.Probes[probe].Nodes, data.Probes[probe].Weights)))
	})
	share := -1 / float64(len(data.Devices))
	drawn := func(v float64) complex128 {
		p, q := grid.InverterPower(grid.Floats{}, data, grid.InverterPoint[float64]{Panel: data.Panel, Reactive: data.Reactive, Voltage: v, WasOff: data.Off})
		return complex(share*p, share*q)
	}
	p, q := grid.InverterPower(a, data, grid.InverterPoint[value]{
		Panel:    value{Form: f.Setup.Held(f.changes.Of(sdk.InverterPanel, k).Plus(data.Panel))},
		Reactive: value{Form: f.Setup.Held(f.changes.Of(sdk.InverterReactive, k).Plus(data.Reactive))},
		Voltage:  f.monitored(a, data), WasOff: data.Off,
	})
	d := drive{power: drawn(v0), growth: grid.Scale(drawn(v0+likely)-drawn(v0-likely), v0/(2*likely))}
	d.p, d.q = a.in(p).Held(p.Times(share)), a.in(q).Held(q.Times(share))
	for _, device := range data.Devices {
		f.driven[device] = d
	}
}

func atOrigin(couplings []program.Coupling) (sum complex128) {
	for _, c := range couplings {
		if c.Varied == program.Zero {
			sum += c.Y * c.V.Offset
		}
	}
	return sum
}

// monitored is the voltage that an inverter's curves read.
func (f *feeder) monitored(a arithmetic, data *sdk.Inverter) (picked value) {
	for k, probe := range data.Probes {
		v := value{program.Of(modulus(f.Step, f.Real(), f.couple(probe.Nodes, probe.Weights))), true}
		switch {
		case data.Pick == sdk.PickMean:
			picked = value{picked.Add(1/float64(len(data.Probes)), v.Form), true}
		case k == 0:
			picked = v
		case data.Pick == sdk.PickLowest:
			picked = a.Min(picked, v)
		default:
			picked = a.Max(picked, v)
		}
	}
	return picked
}

// value is a number in each lane. It moves if it depends on the voltages.
type value struct {
	program.Form
	moves bool
}

// arithmetic is the [grid.Arithmetic] of the lanes. It writes each operation to the program for every step
// if an operand moves, and otherwise to the one that runs once.
type arithmetic struct{ setup, step *program.Program }

func (a arithmetic) in(operands ...value) *program.Program {
	if slices.ContainsFunc(operands, func(x value) bool { return x.moves }) {
		return a.step
	}
	return a.setup
}

func (a arithmetic) row(x value) program.Row { return a.in(x).Value(x.Form) }

func (a arithmetic) result(p *program.Program, f program.Form) value {
	return value{f, p == a.step && f.Varies()}
}

func (a arithmetic) Constant(x float64) value { return value{Form: program.Form{Constant: x}} }
func (a arithmetic) Add(x, y value) value     { return a.result(a.in(x, y), x.Add(1, y.Form)) }
func (a arithmetic) Sub(x, y value) value     { return a.result(a.in(x, y), x.Add(-1, y.Form)) }
func (a arithmetic) Mul(x, y value) value {
	return a.result(a.in(x, y), a.in(x, y).Product(x.Form, y.Form))
}
func (a arithmetic) Square(x value) value { return a.Mul(x, x) }
func (a arithmetic) Min(x, y value) value { return a.Below(y, x, y, x) }
func (a arithmetic) Max(x, y value) value { return a.Below(x, y, y, x) }

func (a arithmetic) Div(x, y value) value {
	if !y.Varies() {
		return value{x.Times(1 / y.Constant), x.moves}
	}
	p := a.in(x, y)
	return a.result(p, program.Of(p.Quotient(p.Real(), a.row(x), a.row(y))))
}

func (a arithmetic) Sqrt(x value) value {
	if !x.Varies() {
		return a.Constant(grid.Floats{}.Sqrt(x.Constant))
	}
	return a.result(a.in(x), program.Of(a.in(x).Root(a.row(x))))
}

func (a arithmetic) Below(x, y, then, otherwise value) value {
	switch {
	case x.Varies() || y.Varies():
		p := a.in(x, y, then, otherwise)
		return a.result(p, program.Of(p.Select(a.row(x), a.row(y), a.row(then), a.row(otherwise))))
	case x.Constant < y.Constant:
		return then
	}
	return otherwise
}

func (a arithmetic) Curve(c sdk.Curve, x value) value {
	if !x.Varies() || len(c.X) == 1 {
		return a.Constant(grid.Floats{}.Curve(c, x.Constant))
	}
	pieces := make([]program.Piece, len(c.X)-1)
	for k := range pieces {
		slope := (c.Y[k+1] - c.Y[k]) / (c.X[k+1] - c.X[k])
		pieces[k] = program.Piece{Lower: c.X[k], Powers: [3]float64{c.Y[k] - slope*c.X[k], slope}}
	}
	pieces[0].Lower = math.Inf(-1)
	p := a.in(x)
	return a.result(p, program.Of(p.Piecewise(p.Real(), a.row(x), pieces...)))
}
