package exact

import (
	"math/big"
	"math/cmplx"
)

const precision = 256

// number is a complex number. Operations never change their operands.
type number struct{ re, im *big.Float }

func fresh() *big.Float { return new(big.Float).SetPrec(precision) }

func of(z complex128) number { return number{fresh().SetFloat64(real(z)), fresh().SetFloat64(imag(z))} }

func ofReal(x float64) number { return of(complex(x, 0)) }

var (
	zero, one, imaginary = of(0), of(1), of(1i)
	pi                   = of(-1).log().imagPart()
)

func (z number) near() complex128 {
	re, _ := z.re.Float64()
	im, _ := z.im.Float64()
	return complex(re, im)
}

func (z number) plus(w number) number {
	return number{fresh().Add(z.re, w.re), fresh().Add(z.im, w.im)}
}

func (z number) minus(w number) number {
	return number{fresh().Sub(z.re, w.re), fresh().Sub(z.im, w.im)}
}

func (z number) times(w number) number {
	re, im := fresh().Mul(z.re, w.re), fresh().Mul(z.re, w.im)
	return number{re.Sub(re, fresh().Mul(z.im, w.im)), im.Add(im, fresh().Mul(z.im, w.re))}
}

func (z number) over(w number) number {
	product, size := z.times(w.conj()), w.times(w.conj()).re
	return number{fresh().Quo(product.re, size), fresh().Quo(product.im, size)}
}

func (z number) scaled(factor float64) number { return z.times(ofReal(factor)) }
func (z number) conj() number                 { return number{z.re, fresh().Neg(z.im)} }
func (z number) realPart() number             { return number{z.re, fresh()} }
func (z number) imagPart() number             { return number{z.im, fresh()} }
func (z number) abs() number                  { return number{fresh().Sqrt(z.times(z.conj()).re), fresh()} }

func greater(a, b number) number {
	if a.re.Cmp(b.re) < 0 {
		return b
	}
	return a
}

// exp sums the series of z/2¹⁶ and squares back. It is for |z| up to about 10.
func (z number) exp() number {
	const halvings, terms = 16, 16
	small, sum := z.scaled(1.0/(1<<halvings)), one
	for k := terms; k > 0; k-- {
		sum = one.plus(sum.times(small).over(ofReal(float64(k))))
	}
	for range halvings {
		sum = sum.times(sum)
	}
	return sum
}

// log corrects the float logarithm by the series of ln(1 + d), where d is about 2⁻⁵³.
func (z number) log() number {
	start := of(cmplx.Log(z.near()))
	d := z.over(start.exp()).minus(one)
	sum := zero
	for k := 4; k > 0; k-- {
		sum = one.over(ofReal(float64(k))).minus(sum.times(d))
	}
	return start.plus(sum.times(d))
}

func (z number) pow(exponent float64) number {
	switch exponent {
	case 0:
		return one
	case 1:
		return z
	case 2:
		return z.times(z)
	}
	return z.log().scaled(exponent).exp()
}

// degrees returns z's angle, within half a turn of a nominal one.
func (z number) degrees(nominal float64) number {
	turn := pi.scaled(nominal).over(ofReal(180)).times(imaginary).exp()
	return z.over(turn).log().imagPart().scaled(180).over(pi).plus(ofReal(nominal))
}
