package main

// These kernels make the steps of the iterations.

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
func turn(first bool) func(*kernel) {
	return func(k *kernel) {
		mask, two, four, minusOne := k.load(k.row(from)), k.constant(2), k.constant(4), k.constant(-1)
		k.list(func() {
			v, u, theta := k.row(to), k.row(singles), k.row(singles)
			// (2 + z)/(2 - z) = 4·conj(2 - z)/|2 - z|² - 1
			conj := pair{k.fnma(mask, k.load(u), two), k.mul(mask, k.load(theta))}
			scale := k.div(four, k.norm(conj))
			factor := pair{k.fma(conj.re, scale, minusOne), k.mul(conj.im, scale)}
			if first {
				k.storePair(v, k.times(factor, k.numbers()))
			} else {
				k.storePair(v, k.times(factor, k.loadPair(v)))
			}
		})
	}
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
