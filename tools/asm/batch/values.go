package main

import "math"

// These kernels compute network values and outputs.

func combine(k *kernel) {
	k.list(func() {
		y, sum := k.row(to), k.variable(k.number())
		k.addTerms(sum, from)
		k.store(y, sum)
	})
}

func binary(op func(k *kernel, a, b *value) *value) func(*kernel) {
	return func(k *kernel) {
		k.list(func() {
			y, a, b := k.row(to), k.row(from), k.row(from)
			k.store(y, op(k, k.load(a), k.load(b)))
		})
	}
}

func root(k *kernel) {
	k.list(func() {
		y := k.row(to)
		k.store(y, k.sqrt(k.max(k.load(k.row(from)), k.constant(0))))
	})
}

func choose(k *kernel) {
	k.list(func() {
		y, a, b, c, d := k.row(to), k.row(from), k.row(from), k.row(from), k.row(from)
		k.store(y, k.ifLess(k.load(a), k.load(b), k.load(c), k.load(d)))
	})
}

func currents(k *kernel) {
	k.list(func() {
		k.storePair(k.row(to), k.sumCurrents())
	})
}

func power(k *kernel) {
	k.list(func() {
		s, v := k.row(to), k.phasor()
		k.storePair(s, k.timesConj(v, k.loadPair(k.row(from))))
	})
}

// flows writes all of a branch's outputs at once, each to a list of rows that may be empty.
func flows(k *kernel) {
	write := func(v *value) { k.list(func() { k.store(k.row(to), v) }) }
	end := func() (p, norm *value) {
		v := k.phasor()
		s := k.timesConj(v, k.sumCurrents())
		base := k.number()
		s = pair{k.mul(s.re, base), k.mul(s.im, base)}
		write(s.re)
		write(s.im)
		return s.re, k.norm(s)
	}
	loss := k.variable(k.constant(0))
	k.list(func() {
		pFrom, normFrom := end()
		pTo, normTo := end()
		most := k.max(normFrom, normTo)
		k.list(func() { k.store(k.row(to), k.sqrt(k.mul(most, k.number()))) })
		k.set(loss, k.fma(k.add(pFrom, pTo), k.number(), loss))
	})
	write(loss)
}

func modulus(k *kernel) {
	k.list(func() {
		y := k.row(to)
		k.store(y, k.sqrt(k.norm(k.phasor())))
	})
}

func peak(k *kernel) {
	k.list(func() {
		y, most := k.row(to), k.variable(k.constant(0))
		k.list(func() {
			norm := k.norm(k.loadPair(k.row(from)))
			k.set(most, k.max(most, k.mul(norm, k.number())))
		})
		k.store(y, k.sqrt(most))
	})
}

// arctangent interpolates (atan(t) - t)/t³ at the Chebyshev nodes of t² in [0, tan²(π/8)]. The error in
// atan(t) is about 1e-16.
var arctangent = []float64{
	-0.3333333333333325, 0.19999999999898274, -0.14285714266073962, 0.11111109635062966, -0.09090852509603123,
	0.07691054298962265, -0.0664960461708979, 0.05736276504305262, -0.044831512421114224, 0.022748017702418865,
}

func angle(k *kernel) {
	k.list(func() {
		y, v := k.row(to), k.phasor()
		z := k.times(k.numbers(), v)
		a, b := k.abs(z.re), k.abs(z.im)
		low, high := k.min(a, b), k.max(k.max(a, b), k.constant(0x1p-1000))

		// atan(low/high) = π/4 + atan((low - high)/(low + high)), which is the smaller beyond π/8.
		edge := k.mul(high, k.constant(math.Sqrt2-1))
		t := k.div(k.ifLess(edge, low, k.sub(low, high), low), k.ifLess(edge, low, k.add(low, high), high))
		offset := k.ifLess(edge, low, k.constant(math.Pi/4), k.constant(0))
		square := k.mul(t, t)
		series := k.polynomial(square, arctangent)
		turn := k.add(offset, k.fma(k.mul(t, square), series, t))

		turn = k.ifLess(a, b, k.sub(k.constant(math.Pi/2), turn), turn)
		turn = k.ifLess(z.re, k.constant(0), k.sub(k.constant(math.Pi), turn), turn)
		scale := k.ifLess(z.im, k.constant(0), k.constant(-180/math.Pi), k.constant(180/math.Pi))
		k.store(y, k.fma(turn, scale, k.number()))
	})
}

// admittance follows MATPOWER's branch model: with y = 1/(r + jx) and N = tap·exp(j·shift),
// Ytt = y + jb/2, Yff = Ytt/tap², Yft = -y/conj(N) and Ytf = -y/N.
func admittance(k *kernel) {
	k.list(func() {
		ff, ft, tf, tt := k.row(to), k.row(to), k.row(to), k.row(to)
		z := pair{k.load(k.row(from)), k.load(k.row(from))}
		scale := k.div(k.constant(1), k.norm(z))
		g, minusB := k.mul(z.re, scale), k.mul(z.im, scale)
		end := pair{g, k.sub(k.mul(k.constant(0.5), k.load(k.row(from))), minusB)}
		k.storePair(tt, end)
		ratio := k.div(k.constant(1), k.load(k.row(from)))
		square := k.mul(ratio, ratio)
		k.storePair(ff, pair{k.mul(end.re, square), k.mul(end.im, square)})
		across := pair{k.mul(k.sub(k.constant(0), g), ratio), k.mul(minusB, ratio)}
		shift := k.numbers()
		k.storePair(ft, k.times(across, shift))
		k.storePair(tf, k.timesConj(across, shift))
	})
}

func law(k *kernel) {
	k.list(func() {
		y, v := k.row(to), k.load(k.row(from))
		factor := k.variable(v)
		k.list(func() {
			lower := k.number()
			piece := k.fma(k.fma(k.number(), v, k.number()), v, k.number())
			k.addTerms(piece, from)
			k.set(factor, k.ifLess(lower, v, piece, factor))
		})
		k.store(y, factor)
	})
}

// raise uses ln v = 8·atanh(t), with t = (v^¼ - 1)/(v^¼ + 1) at most 0.172 in size, and
// exp(x) = exp(x/16)^16. Both series are summed to below the rounding error.
func raise(k *kernel) {
	atanh, exp := make([]float64, 11), []float64{1}
	for n := range atanh {
		atanh[n] = 0.5 / float64(2*n+1)
	}
	for n := 1; n <= 17; n++ {
		exp = append(exp, exp[n-1]/float64(n))
	}
	k.list(func() {
		y, x := k.row(to), k.row(from)
		v := k.mul(k.number(), k.load(x))
		root, one := k.sqrt(k.sqrt(v)), k.constant(1)
		t := k.div(k.sub(root, one), k.add(root, one))
		result := k.polynomial(k.mul(k.mul(t, k.polynomial(k.mul(t, t), atanh)), k.number()), exp)
		for range 4 {
			result = k.mul(result, result)
		}
		nan := k.constant(math.NaN())
		k.store(y, k.ifLess(v, k.constant(4), k.ifLess(k.constant(0.25), v, result, nan), nan))
	})
}
