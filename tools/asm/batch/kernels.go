package main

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
	define("Root", false, root, "(y, a): y = √max(a, 0)")
	define("Select", false, choose, "(y, a, b, c, d): y = c where a < b, and d elsewhere")
	define("Currents", false, currents, "(I, C, (V, Y), (V, row Y)): I = C + Σ Y·V")
	define("Power", false, power, "(S, V, V0, I): S = (V0 + V)·conj(I)")
	define("Flows", false, flows, "(twice [V, V0, C, (W, Y), (W, row Y), a, (p), (q)], (y, w), b), (loss): at each end\n"+
		"// p + j·q = a·(V0 + V)·conj(C + Σ Y·W), y = √(w·max |p + j·q|²), and loss = Σ b·(the sum of both p)")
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
	define("TurnFirst", false, turn(true), "is Turn from a constant V, which follows θ")
	define("Turn", false, turn(false), "mask, (V, single u, single θ): V ← V·(2 + z)/(2 - z), with z = mask·(u + jθ)")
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

// sumCurrents reads a constant and both kinds of list.
func (k *kernel) sumCurrents() pair {
	sum := pair{k.variable(k.number()), k.variable(k.number())}
	k.addCurrents(sum)
	k.addVariedCurrents(sum)
	return sum
}

// phasor reads a complex row and the constant that it deviates from.
func (k *kernel) phasor() pair {
	v := k.row(from)
	return pair{k.add(k.number(), k.loadPlane(v, 0)), k.add(k.number(), k.loadPlane(v, 1))}
}
