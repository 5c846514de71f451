package grid

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
)

// Arithmetic is a kind of number in which an inverter's power can be worked out: plain values, values with
// their derivatives, or bounds. No divisor is ever 0.
type Arithmetic[T any] interface {
	Constant(x float64) T
	Add(x, y T) T
	Sub(x, y T) T
	Mul(x, y T) T
	Div(x, y T) T
	Square(x T) T
	// Sqrt is 0 below 0.
	Sqrt(x T) T
	Min(x, y T) T
	Max(x, y T) T
	// Curve reads a curve that has at least one point.
	Curve(c sdk.Curve, x T) T
	// Below is then where x < y, and otherwise elsewhere. Bounds that cannot tell give the hull of both.
	// It is the only operation that can jump.
	Below(x, y, then, otherwise T) T
}

// Floats is the Arithmetic of plain values.
type Floats struct{}

// Constant returns x.
func (Floats) Constant(x float64) float64 { return x }

// Add returns x + y.
func (Floats) Add(x, y float64) float64 { return x + y }

// Sub returns x - y.
func (Floats) Sub(x, y float64) float64 { return x - y }

// Mul returns x·y, rounded, so that no CPU fuses it into a sum.
func (Floats) Mul(x, y float64) float64 { return float64(x * y) }

// Div returns x/y.
func (Floats) Div(x, y float64) float64 { return x / y }

// Square returns x².
func (Floats) Square(x float64) float64 { return float64(x * x) }

// Sqrt returns √x, or 0 below 0.
func (Floats) Sqrt(x float64) float64 { return math.Sqrt(max(x, 0)) }

// Min returns the smaller.
func (Floats) Min(x, y float64) float64 { return min(x, y) }

// Max returns the larger.
func (Floats) Max(x, y float64) float64 { return max(x, y) }

// Curve returns the curve's value at x.
func (Floats) Curve(c sdk.Curve, x float64) float64 {
	y, _ := curveAt(c, x)
	return y
}

// Below returns then if x < y.
func (Floats) Below(x, y, then, otherwise float64) float64 {
	if x < y {
		return then
	}
	return otherwise
}

// curveAt returns a curve's value and slope. At a corner, the slope is that on its left.
func curveAt(c sdk.Curve, x float64) (y, slope float64) {
	if len(c.X) == 1 {
		return c.Y[0], 0
	}
	k := 1
	for k < len(c.X)-1 && c.X[k] < x {
		k++
	}
	slope = (c.Y[k] - c.Y[k-1]) / (c.X[k] - c.X[k-1])
	return c.Y[k-1] + float64((x-c.X[k-1])*slope), slope
}

// Sloped is a value with its derivatives by the three numbers of an InverterPoint.
type Sloped struct {
	Value                          float64
	ByPanel, ByReactive, ByVoltage float64
}

// InverterSlopes returns an inverter's powers with their derivatives. At a corner they are those of one side.
func InverterSlopes(inverter *sdk.Inverter, at InverterPoint[float64]) (p, q Sloped) {
	return InverterPower(slopes{}, inverter, InverterPoint[Sloped]{
		Panel:    Sloped{Value: at.Panel, ByPanel: 1},
		Reactive: Sloped{Value: at.Reactive, ByReactive: 1},
		Voltage:  Sloped{Value: at.Voltage, ByVoltage: 1},
		WasOff:   at.WasOff,
	})
}

// slopes is the Arithmetic of Sloped. Its values are those of Floats, bit for bit.
type slopes struct{}

// chain gives a value the derivatives byX·dx + byY·dy.
func chain(value, byX float64, x Sloped, byY float64, y Sloped) Sloped {
	return Sloped{value, byX*x.ByPanel + byY*y.ByPanel, byX*x.ByReactive + byY*y.ByReactive, byX*x.ByVoltage + byY*y.ByVoltage}
}

func (slopes) Constant(x float64) Sloped { return Sloped{Value: x} }

func (slopes) Add(x, y Sloped) Sloped { return chain(x.Value+y.Value, 1, x, 1, y) }

func (slopes) Sub(x, y Sloped) Sloped { return chain(x.Value-y.Value, 1, x, -1, y) }

func (slopes) Mul(x, y Sloped) Sloped {
	return chain(Floats{}.Mul(x.Value, y.Value), y.Value, x, x.Value, y)
}

func (slopes) Div(x, y Sloped) Sloped {
	ratio := x.Value / y.Value
	return chain(ratio, 1/y.Value, x, -ratio/y.Value, y)
}

func (s slopes) Square(x Sloped) Sloped { return s.Mul(x, x) }

func (slopes) Sqrt(x Sloped) Sloped {
	if x.Value <= 0 {
		return Sloped{}
	}
	root := math.Sqrt(x.Value)
	return chain(root, 0.5/root, x, 0, Sloped{})
}

func (s slopes) Min(x, y Sloped) Sloped { return s.Below(y, x, y, x) }

func (s slopes) Max(x, y Sloped) Sloped { return s.Below(x, y, y, x) }

func (slopes) Curve(c sdk.Curve, x Sloped) Sloped {
	y, slope := curveAt(c, x.Value)
	return chain(y, slope, x, 0, Sloped{})
}

func (slopes) Below(x, y, then, otherwise Sloped) Sloped {
	if x.Value < y.Value {
		return then
	}
	return otherwise
}
