package main

// A kernel is straight-line arithmetic on all lanes at once, inside nested lists. It reads its
// operands' places and its coefficients from a stream, in the order in which it declares them.
type kernel struct {
	name, doc string
	single    bool // computes in float32
	body      []*instruction
	values    int
	rows      int
}

// space is the slice that a row lies in.
type space string

const (
	to      space = "to"
	from    space = "from"
	singles space = "singles"
)

// A row is a place in a space. Plane 1, the imaginary part, follows it at once.
type row struct {
	id     int
	space  space
	planes int
}

type value struct {
	id      int
	uniform bool // the same in every lane
}

type pair struct{ re, im *value }

type operation int

const (
	opRow operation = iota
	opNumber
	opConstant
	opList
	opLoad
	opStore
	opCopy
	opAdd
	opSub
	opMul
	opDiv
	opMax // a > b ? a : b, as x86 has it
	opMin // a < b ? a : b
	opAbs
	opSqrt
	opFMA    // c + a·b, rounded once
	opFNMA   // c - a·b, rounded once
	opIfLess // a < b ? c : d
)

type instruction struct {
	op       operation
	out      *value
	in       []*value
	row      *row
	plane    int
	constant float64
	body     []*instruction
}

func (k *kernel) emit(i instruction) *value {
	if i.op != opRow && i.op != opList && i.op != opStore {
		k.values++
		i.out = &value{id: k.values, uniform: i.op == opNumber || i.op == opConstant}
	}
	k.body = append(k.body, &i)
	return i.out
}

// row reads a row's place from the stream.
func (k *kernel) row(s space) *row {
	k.rows++
	r := &row{id: k.rows, space: s}
	k.emit(instruction{op: opRow, row: r})
	return r
}

// number reads a coefficient from the stream.
func (k *kernel) number() *value { return k.emit(instruction{op: opNumber}) }

func (k *kernel) constant(c float64) *value { return k.emit(instruction{op: opConstant, constant: c}) }

// list reads a count from the stream, and then that many items.
func (k *kernel) list(item func()) {
	outer := k.body
	k.body = nil
	item()
	k.body = append(outer, &instruction{op: opList, body: k.body})
}

func (k *kernel) loadPlane(r *row, plane int) *value {
	r.planes = max(r.planes, plane+1)
	return k.emit(instruction{op: opLoad, row: r, plane: plane})
}

func (k *kernel) storePlane(r *row, plane int, v *value) {
	r.planes = max(r.planes, plane+1)
	k.emit(instruction{op: opStore, row: r, plane: plane, in: []*value{v}})
}

func (k *kernel) load(r *row) *value     { return k.loadPlane(r, 0) }
func (k *kernel) store(r *row, v *value) { k.storePlane(r, 0, v) }
func (k *kernel) loadPair(r *row) pair   { return pair{k.loadPlane(r, 0), k.loadPlane(r, 1)} }

func (k *kernel) storePair(r *row, z pair) {
	k.storePlane(r, 0, z.re)
	k.storePlane(r, 1, z.im)
}

// set makes the last operation, whose result is v, write to an existing variable.
func (k *kernel) set(variable, v *value) {
	last := k.body[len(k.body)-1]
	if last.out != v || variable.uniform {
		panic(k.name + ": set takes a variable and the last result")
	}
	last.out = variable
}

func (k *kernel) apply(op operation, in ...*value) *value { return k.emit(instruction{op: op, in: in}) }

func (k *kernel) variable(a *value) *value        { return k.apply(opCopy, a) }
func (k *kernel) add(a, b *value) *value          { return k.apply(opAdd, a, b) }
func (k *kernel) sub(a, b *value) *value          { return k.apply(opSub, a, b) }
func (k *kernel) mul(a, b *value) *value          { return k.apply(opMul, a, b) }
func (k *kernel) div(a, b *value) *value          { return k.apply(opDiv, a, b) }
func (k *kernel) max(a, b *value) *value          { return k.apply(opMax, a, b) }
func (k *kernel) min(a, b *value) *value          { return k.apply(opMin, a, b) }
func (k *kernel) abs(a *value) *value             { return k.apply(opAbs, a) }
func (k *kernel) sqrt(a *value) *value            { return k.apply(opSqrt, a) }
func (k *kernel) ifLess(a, b, c, d *value) *value { return k.apply(opIfLess, a, b, c, d) }

// fma is c + a·b. Go has no fused operation on float32, so there it rounds twice on every CPU.
func (k *kernel) fma(a, b, c *value) *value {
	if k.single {
		return k.add(c, k.mul(a, b))
	}
	return k.apply(opFMA, a, b, c)
}

func (k *kernel) fnma(a, b, c *value) *value { return k.apply(opFNMA, a, b, c) }

// numbers reads a complex coefficient from the stream.
func (k *kernel) numbers() pair { return pair{k.number(), k.number()} }

// times is a·b.
func (k *kernel) times(a, b pair) pair {
	return pair{k.fnma(a.im, b.im, k.mul(a.re, b.re)), k.fma(a.im, b.re, k.mul(a.re, b.im))}
}

// timesConj is a·conj(b).
func (k *kernel) timesConj(a, b pair) pair {
	return pair{k.fma(a.im, b.im, k.mul(a.re, b.re)), k.fnma(a.re, b.im, k.mul(a.im, b.re))}
}

// addTimes adds a·b to a variable.
func (k *kernel) addTimes(sum, a, b pair) {
	k.set(sum.re, k.fma(a.re, b.re, sum.re))
	k.set(sum.im, k.fma(a.re, b.im, sum.im))
	k.set(sum.re, k.fnma(a.im, b.im, sum.re))
	k.set(sum.im, k.fma(a.im, b.re, sum.im))
}

// norm is |z|².
func (k *kernel) norm(z pair) *value { return k.fma(z.im, z.im, k.mul(z.re, z.re)) }

// polynomial is Σ c[n]·xⁿ, by Horner's rule.
func (k *kernel) polynomial(x *value, c []float64) *value {
	sum := k.variable(k.constant(c[len(c)-1]))
	for n := len(c) - 2; n >= 0; n-- {
		sum = k.fma(sum, x, k.constant(c[n]))
	}
	return sum
}

// words is the length of a coefficient in the stream.
func (k *kernel) words() int {
	if k.single {
		return 1
	}
	return 2
}
