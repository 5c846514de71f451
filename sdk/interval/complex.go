package interval

// Complex is a rectangle in the complex plane.
type Complex struct{ Re, Im Interval }

// ComplexPoint returns the rectangle that holds z alone.
func ComplexPoint(z complex128) Complex { return Complex{Point(real(z)), Point(imag(z))} }

// Add returns x + y.
func (x Complex) Add(y Complex) Complex { return Complex{x.Re.Add(y.Re), x.Im.Add(y.Im)} }

// Sub returns x - y.
func (x Complex) Sub(y Complex) Complex { return Complex{x.Re.Sub(y.Re), x.Im.Sub(y.Im)} }

// Neg returns -x.
func (x Complex) Neg() Complex { return Complex{x.Re.Neg(), x.Im.Neg()} }

// Conj returns the conjugate of x.
func (x Complex) Conj() Complex { return Complex{x.Re, x.Im.Neg()} }

// Scale returns factor·x.
func (x Complex) Scale(factor Interval) Complex { return Complex{x.Re.Mul(factor), x.Im.Mul(factor)} }

// AbsSqr returns |x|².
func (x Complex) AbsSqr() Interval { return x.Re.Sqr().Add(x.Im.Sqr()) }

// Mul returns x·y.
func (x Complex) Mul(y Complex) Complex {
	return Complex{x.Re.Mul(y.Re).Sub(x.Im.Mul(y.Im)), x.Re.Mul(y.Im).Add(x.Im.Mul(y.Re))}
}

// Div returns x/y, and the whole plane where y may be 0.
func (x Complex) Div(y Complex) Complex {
	size := y.AbsSqr()
	if size.Contains(0) {
		return Complex{Entire(), Entire()}
	}
	product := x.Mul(y.Conj())
	return Complex{product.Re.Div(size), product.Im.Div(size)}
}
