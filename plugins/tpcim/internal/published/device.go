package published

import (
	"github.com/gridhull/gridhull/plugins/internal/krawczyk"
	"github.com/gridhull/gridhull/sdk/affine"
	"github.com/gridhull/gridhull/sdk/interval"
)

// addDevice adds the derivatives of a device's current I = conj(S/U), and of the voltage that it holds.
func (m *model) addDevice(jacobian *krawczyk.Matrix, k int, box []interval.Interval) {
	device := m.problem.Feeder.Devices[k]
	add := func(column int, current interval.Complex, sign complex128) {
		jacobian.Add(column, current.Re, through(device, sign)...)
		jacobian.Add(column, current.Im, through(device, sign*1i)...)
	}
	u := voltage(box, device.From).Sub(voltage(box, device.To))
	size := u.AbsSqr().Sqrt()
	v := size.Scale(1 / device.Base)
	lawP, lawQ := m.law(device.LawP, v), m.law(device.LawQ, v)

	// Eq. 32, with the sign that raises generation when the frequency falls.
	active := m.powers[k].Re.Add(m.frequencyIn(box).Scale(device.Droop))
	s := interval.Complex{Re: active.Mul(lawP.value), Im: m.powers[k].Im.Mul(lawQ.value)}
	slope := interval.Complex{Re: active.Mul(lawP.slope), Im: m.powers[k].Im.Mul(lawQ.slope)} // ∂S/∂v
	if m.reactive[k] >= 0 {
		s.Im, slope.Im = box[m.reactive[k]], interval.Interval{}
	}
	perPower := interval.ComplexPoint(1).Div(u).Conj()
	add(m.frequency, perPower.Scale(lawP.value.Scale(device.Droop)), 1)
	add(m.reactive[k], perPower, -1i)

	a, b := m.constantPowerSlopes(s, u)
	perSize := slope.Conj().Mul(perPower).Scale(size.Scale(device.Base).Recip())
	byRe := interval.Complex{Re: a, Im: b}.Add(perSize.Scale(u.Re))
	byIm := interval.Complex{Re: b, Im: a.Neg()}.Add(perSize.Scale(u.Im))
	for side, node := range []int{device.From, device.To} {
		sign := float64(1 - 2*side)
		add(re(node), byRe, complex(sign, 0))
		add(im(node), byIm, complex(sign, 0))
		hold := krawczyk.Term{Row: m.reactive[k], Value: 2 * sign} // |U|² - Hold² = 0
		jacobian.Add(re(node), u.Re, hold)
		jacobian.Add(im(node), u.Im, hold)
	}
}

// constantPowerSlopes returns a = ∂I_re/∂U_re = -∂I_im/∂U_im and b = ∂I_re/∂U_im = ∂I_im/∂U_re at a
// fixed S. With extensions it is the intersection of three ways to write them (section 2.2.1).
func (m *model) constantPowerSlopes(s, u interval.Complex) (a, b interval.Interval) {
	a, b = m.rectangularSlopes(s, u, false)
	if !m.extensions {
		return a, b
	}
	squaresA, squaresB := m.rectangularSlopes(s, u, true)
	// a + jb = -conj(S)·e^{2jφ}/|U|², where φ is the angle of U or of -U.
	if u.Re.Mid() < 0 {
		u = u.Neg()
	}
	twice := interval.Atan2(u.Im, u.Re).Scale(2)
	polar := s.Conj().Mul(interval.Complex{Re: twice.Cos(), Im: twice.Sin()}).Scale(u.AbsSqr().Recip().Neg())
	return a.Intersect(squaresA).Intersect(polar.Re), b.Intersect(squaresB).Intersect(polar.Im)
}

func (m *model) rectangularSlopes(s, u interval.Complex, squares bool) (a, b interval.Interval) {
	if !m.affine {
		return rectangular(s.Re, s.Im, u.Re, u.Im, squares)
	}
	variable := func(k int, value interval.Interval) form { return form{*new(affine.Form).SetVariable(k, value)} }
	formA, formB := rectangular(variable(0, s.Re), variable(1, s.Im), variable(2, u.Re), variable(3, u.Im), squares)
	return formA.value.Range(), formB.value.Range()
}

// arithmetic is interval or affine arithmetic.
type arithmetic[T any] interface {
	Add(T) T
	Sub(T) T
	Mul(T) T
	Div(T) T
	Sqr() T
}

// rectangular is eq. 24 with squares and eq. 25 without, for a power that is drawn:
//
//	a = -(P·(x² - y²) + 2Q·xy)/|U|⁴,    b = (Q·(x² - y²) - 2P·xy)/|U|⁴,    U = x + jy.
func rectangular[T arithmetic[T]](p, q, x, y T, squares bool) (a, b T) {
	square := func(z T) T {
		if squares {
			return z.Sqr()
		}
		return z.Mul(z)
	}
	xx, yy, xy := square(x), square(y), x.Mul(y)
	twice, fourth := xy.Add(xy), square(xx.Add(yy))
	return p.Mul(yy.Sub(xx)).Sub(q.Mul(twice)).Div(fourth), q.Mul(xx.Sub(yy)).Sub(p.Mul(twice)).Div(fourth)
}

// form is an affine form as a value.
type form struct{ value affine.Form }

func (x form) Add(y form) form { return form{*new(affine.Form).Add(&x.value, &y.value)} }
func (x form) Sub(y form) form { return form{*new(affine.Form).Sub(&x.value, &y.value)} }
func (x form) Mul(y form) form { return form{*new(affine.Form).Mul(&x.value, &y.value)} }
func (x form) Div(y form) form { return form{*new(affine.Form).Div(&x.value, &y.value)} }
func (x form) Sqr() form       { return form{*new(affine.Form).Sqr(&x.value)} }

// factor is a load law and its derivative over a range of voltage.
type factor struct{ value, slope interval.Interval }

func (m *model) law(index int, v interval.Interval) factor {
	whole, from := factor{interval.Empty(), interval.Empty()}, 0.0
	for _, piece := range m.problem.Feeder.Laws[index].Pieces {
		part := v.Intersect(interval.New(from, piece.Upper))
		if !part.IsEmpty() && (v.Hi > from || from == 0) {
			var sum factor
			for k, coefficient := range piece.Coefficients {
				exponent := piece.Exponents[k]
				sum.value = sum.value.Add(part.Pow(interval.Point(exponent)).Scale(coefficient))
				sum.slope = sum.slope.Add(part.Pow(interval.Point(exponent - 1)).Scale(coefficient * exponent))
			}
			whole = factor{whole.value.Hull(sum.value), whole.slope.Hull(sum.slope)}
		}
		from = piece.Upper
	}
	return whole
}
