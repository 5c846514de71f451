package main

import "math"

// kernels lists every kernel. Its doc gives the stream's layout: capitals are complex, (…) is a count
// followed by that many items, and a mask is a row with 1 in the lanes still at work and 0 in the rest.
func kernels() []*kernel {
	var all []*kernel
	define := func(name string, single bool, describe func(*kernel), doc string) {
		k := &kernel{name: name, single: single, doc: doc}
		describe(k)
		all = append(all, k)
	}
	define("Combine", false, combine, "(y, c, (x, a)): y = c + Σ a·x")
	define("Product", false, binary((*kernel).mul), "(y, a, b): y = a·b")
	define("Quotient", false, binary((*kernel).div), "(y, a, b): y = a/b")
	define("Currents", false, currents, "(I, C, (V, Y), (V, row Y)): I = C + Σ Y·V")
	define("Power", false, power, "(S, V, V0, I): S = (V0 + V)·conj(I)")
	define("Modulus", false, modulus, "(y, V, V0): y = |V0 + V|")
	define("Peak", false, peak, "(y, (Z, w)): y = √(max w·|Z|²)")
	define("Angle", false, angle, "(y, V, V0, T, c): y = c + arg((V0 + V)·T), in degrees")
	define("Admittance", false, admittance, "(Yff, Yft, Ytf, Ytt, r, x, b, tap, exp(j·shift)): a branch's admittances")
	define("Law", false, law, "(y, v, (lower, c2, c1, c0, (x, a))): y = c2·v² + c1·v + c0 + Σ a·x, from the last piece with lower < v")
	define("Raise", false, raise, "(y, v, a, e): y = (a·v)^e for 1/4 < a·v < 4 and |e| ≤ 8, and NaN for other v")

	define("Narrow", false, narrow, "(single y, x, c): y = x - c")
	define("Mismatch", false, mismatch(false), "(V, Y, (W, Y'), p, q, single dp, single dq): dp + j·dq = p + j·q - V·conj(Y·V + Σ Y'·W)")
	define("MismatchVaried", false, mismatch(true), "is Mismatch with a second list, (W, row Y')")
	define("Worst", true, worst, "y, (a, b, w): y = max w·max(|a|, |b|), or NaN")
	define("ForwardSingle", true, sweep(singles, false), "is Forward in float32")
	define("BackwardSingle", true, sweep(singles, true), "is Backward in float32")
	define("Turn", false, turn, "mask, (V, single u, single θ): V ← V·(2 + z)/(2 - z), with z = mask·(u + jθ)")
	define("Accumulate", false, accumulate, "mask, (y, single x, a): y ← y + mask·a·x")

	define("Inject", false, inject, "worst, (U, U0, p, q, I0, d11, d21, d12, d22, G, w): G = I0 + d·U - conj((p + j·q)/(U0 + U)),\n"+
		"// and worst = max w·|G's change|²·max(1, |U0 + U|²), or NaN")
	define("InjectFirst", false, injectFirst, "(G, p, q, 1/conj(U0), I0): Inject's G where U is 0")
	define("Change", false, change, "worst, (g, (x, a), w): g = Σ a·x, and worst = max w·|g's change|², or NaN")
	define("Adopt", false, adopt, "mask, (old, new): old ← new where the mask is 1")
	define("Forward", false, sweep(to, false), "((y1, y2, h1, h2, (x1, x2, a11, a21, a12, a22)), (y, h, (x, a))): y = h + Σ a·x, in pairs and singly")
	define("Backward", false, sweep(to, true), "is Forward with a coefficient, or a 2×2 matrix, on h")
	return all
}

// addTerms reads a list of rows with coefficients, and adds their products to a variable.
func (k *kernel) addTerms(sum *value, s space) {
	k.list(func() {
		x := k.row(s)
		k.set(sum, k.fma(k.number(), k.load(x), sum))
	})
}

// addCurrents is addTerms for complex rows.
func (k *kernel) addCurrents(sum pair) {
	k.list(func() {
		v := k.row(from)
		k.addTimes(sum, k.numbers(), k.loadPair(v))
	})
}

// addVariedCurrents is addCurrents with an admittance in each lane.
func (k *kernel) addVariedCurrents(sum pair) {
	k.list(func() {
		v, y := k.row(from), k.row(from)
		k.addTimes(sum, k.loadPair(y), k.loadPair(v))
	})
}

// phasor reads a complex row and the constant that it deviates from.
func (k *kernel) phasor() pair {
	v := k.row(from)
	return pair{k.add(k.number(), k.loadPlane(v, 0)), k.add(k.number(), k.loadPlane(v, 1))}
}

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

func currents(k *kernel) {
	k.list(func() {
		i, sum := k.row(to), pair{k.variable(k.number()), k.variable(k.number())}
		k.addCurrents(sum)
		k.addVariedCurrents(sum)
		k.storePair(i, sum)
	})
}

func power(k *kernel) {
	k.list(func() {
		s, v := k.row(to), k.phasor()
		k.storePair(s, k.timesConj(v, k.loadPair(k.row(from))))
	})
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

func narrow(k *kernel) {
	k.list(func() {
		y := k.row(singles)
		k.store(y, k.sub(k.load(k.row(from)), k.number()))
	})
}

func mismatch(varied bool) func(*kernel) {
	return func(k *kernel) {
		k.list(func() {
			v := k.loadPair(k.row(from))
			i := k.times(k.numbers(), v)
			k.addCurrents(i)
			if varied {
				k.addVariedCurrents(i)
			}
			dp := k.fnma(v.im, i.im, k.fnma(v.re, i.re, k.load(k.row(from))))
			dq := k.fma(v.re, i.im, k.fnma(v.im, i.re, k.load(k.row(from))))
			k.store(k.row(singles), dp)
			k.store(k.row(singles), dq)
		})
	}
}

// worst also sums what it sees, since a maximum forgets NaN.
func worst(k *kernel) {
	y, most, sum := k.row(singles), k.variable(k.constant(0)), k.variable(k.constant(0))
	k.list(func() {
		a, b := k.load(k.row(singles)), k.load(k.row(singles))
		k.set(sum, k.add(sum, k.add(a, b)))
		k.set(most, k.max(most, k.mul(k.max(k.abs(a), k.abs(b)), k.number())))
	})
	k.store(y, k.fma(sum, k.constant(0), most))
}

func sweep(s space, scaled bool) func(*kernel) {
	return func(k *kernel) {
		k.list(func() {
			k.list(func() { sweepPair(k, s, scaled) })
			k.list(func() {
				y, sum := k.row(s), k.load(k.row(s))
				if scaled {
					sum = k.mul(sum, k.number())
				}
				k.addTerms(sum, s)
				k.store(y, sum)
			})
		})
	}
}

// sweepPair does two rows with the same pattern, two columns at a time, which halves the loads.
func sweepPair(k *kernel, s space, scaled bool) {
	y1, y2 := k.row(s), k.row(s)
	sum := pair{k.load(k.row(s)), k.load(k.row(s))}
	if scaled {
		h := sum
		sum = pair{k.mul(k.number(), h.re), k.mul(k.number(), h.re)}
		sum = pair{k.fma(k.number(), h.im, sum.re), k.fma(k.number(), h.im, sum.im)}
	}
	k.list(func() {
		for _, column := range []*row{k.row(s), k.row(s)} {
			x := k.load(column)
			k.set(sum.re, k.fma(k.number(), x, sum.re))
			k.set(sum.im, k.fma(k.number(), x, sum.im))
		}
	})
	k.store(y1, sum.re)
	k.store(y2, sum.im)
}

// turn multiplies by exp(z) to second order. That keeps |V| where u is 0, and V's bits where z is.
func turn(k *kernel) {
	mask := k.load(k.row(from))
	k.list(func() {
		v := k.row(to)
		u, theta := k.row(singles), k.row(singles)
		// (2 + z)/(2 - z) = 4·conj(2 - z)/|2 - z|² - 1
		conj := pair{k.fnma(mask, k.load(u), k.constant(2)), k.mul(mask, k.load(theta))}
		scale := k.div(k.constant(4), k.norm(conj))
		factor := pair{k.fma(conj.re, scale, k.constant(-1)), k.mul(conj.im, scale)}
		k.storePair(v, k.times(factor, k.loadPair(v)))
	})
}

func accumulate(k *kernel) {
	mask := k.load(k.row(from))
	k.list(func() {
		y := k.row(to)
		step := k.mul(mask, k.load(k.row(singles)))
		k.store(y, k.fma(step, k.number(), k.load(y)))
	})
}

// largest runs a list whose items each give a size, and stores the greatest, or NaN.
func (k *kernel) largest(item func() *value) {
	y, most, sum := k.row(to), k.variable(k.constant(0)), k.variable(k.constant(0))
	k.list(func() {
		size := k.mul(item(), k.number())
		k.set(sum, k.add(sum, size))
		k.set(most, k.max(most, size))
	})
	k.store(y, k.fma(sum, k.constant(0), most))
}

func inject(k *kernel) {
	one := k.constant(1)
	k.largest(func() *value {
		u := k.loadPair(k.row(from))
		whole := pair{k.add(u.re, k.number()), k.add(u.im, k.number())}
		norm := k.norm(whole)
		scale := k.div(one, norm)
		i := k.timesConj(whole, pair{k.load(k.row(from)), k.load(k.row(from))})
		linear := k.numbers()
		for _, part := range []*value{u.re, u.im} {
			linear = pair{k.fma(k.number(), part, linear.re), k.fma(k.number(), part, linear.im)}
		}
		g, rest := k.row(to), pair{k.fnma(i.re, scale, linear.re), k.fnma(i.im, scale, linear.im)}
		step := pair{k.sub(rest.re, k.loadPlane(g, 0)), k.sub(rest.im, k.loadPlane(g, 1))}
		k.storePair(g, rest)
		return k.mul(k.norm(step), k.max(norm, one))
	})
}

func injectFirst(k *kernel) {
	k.list(func() {
		g, s := k.row(to), pair{k.load(k.row(from)), k.load(k.row(from))}
		i := k.timesConj(k.numbers(), s)
		k.storePair(g, pair{k.sub(k.number(), i.re), k.sub(k.number(), i.im)})
	})
}

func change(k *kernel) {
	k.largest(func() *value {
		g, total := k.row(to), k.variable(k.constant(0))
		k.addTerms(total, from)
		step := k.sub(total, k.load(g))
		k.store(g, total)
		return k.mul(step, step)
	})
}

func adopt(k *kernel) {
	mask, zero := k.load(k.row(from)), k.constant(0)
	k.list(func() {
		old, next := k.row(to), k.row(from)
		k.store(old, k.ifLess(zero, mask, k.load(next), k.load(old)))
	})
}
