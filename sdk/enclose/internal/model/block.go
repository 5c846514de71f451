package model

import (
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/arithmetic"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Block is a straight-line program from a few arguments to a few symbols.
type Block struct {
	// Relation, if set, gives the symbols in place of Steps. Results then only counts them.
	Relation Relation

	// Relative counts the first arguments that are relative changes or angles, and in which the block is curved.
	Relative int

	Arguments   []int
	Steps       []Step
	Results     []int // the step that gives each symbol
	FirstSymbol int
}

type operation uint8

const (
	load operation = iota
	add
	subtract
	multiply
	square
	scale
	shift
	apply
)

// Step is one operation on the results of earlier steps.
type Step struct {
	operation operation
	x, y      int32
	constant  interval.Interval
	function  arithmetic.Function
}

// Expression is a value inside a block that is being written. Constants fold away.
type Expression struct {
	writer   *Writer // nil for a constant
	step     int32
	constant interval.Interval
}

// Writer writes one block.
type Writer struct {
	model *Model
	block Block
}

// NewBlock starts a block.
func (m *Model) NewBlock() *Writer { return &Writer{model: m} }

// Use makes an argument available in the block.
func (w *Writer) Use(argument Argument) Expression {
	if argument.index < 0 {
		return Expression{constant: argument.Constant}
	}
	at := slices.Index(w.block.Arguments, argument.index)
	if at < 0 {
		at = len(w.block.Arguments)
		w.block.Arguments = append(w.block.Arguments, argument.index)
	}
	return w.push(Step{operation: load, x: int32(at)})
}

// MarkRelative says that the arguments used so far are relative changes or angles.
func (w *Writer) MarkRelative() { w.block.Relative = len(w.block.Arguments) }

// UseForm makes a form an argument, and uses it.
func (w *Writer) UseForm(form Form) Expression { return w.Use(w.model.NewArgument(form)) }

// UseComplex is UseForm for both parts of a complex form.
func (w *Writer) UseComplex(z Complex) Pair { return Pair{w.UseForm(z.Re), w.UseForm(z.Im)} }

// Close adds the block to the model and returns a form for each result.
func (w *Writer) Close(results ...Expression) []Form {
	forms := make([]Form, len(results))
	w.block.FirstSymbol = w.model.Symbols
	for k, result := range results {
		if result.writer == nil {
			forms[k] = Form{Constant: result.constant}
			continue
		}
		forms[k] = Variable(Symbol, w.model.Symbols)
		w.model.Symbols++
		w.block.Results = append(w.block.Results, int(result.step))
	}
	if len(w.block.Results) > 0 {
		w.block.Steps = slices.Clone(w.block.Steps)
		w.model.add(w.block)
	}
	return forms
}

func (m *Model) add(block Block) {
	point := make([]float64, len(block.Arguments))
	for k, argument := range block.Arguments {
		point[k] = m.Near(m.Arguments[argument])
	}
	m.Blocks = append(m.Blocks, block)
	m.centre[Symbol] = append(m.centre[Symbol], make([]float64, len(block.Results))...)
	m.tangents.Run(&block, point, m.centre[Symbol][block.FirstSymbol:])
}

// ClosePairs is Close for complex results.
func (w *Writer) ClosePairs(results ...Pair) []Complex {
	var parts []Expression
	for _, result := range results {
		parts = append(parts, result.Re, result.Im)
	}
	forms, pairs := w.Close(parts...), make([]Complex, len(results))
	for k := range pairs {
		pairs[k] = Complex{forms[2*k], forms[2*k+1]}
	}
	return pairs
}

func (w *Writer) push(step Step) Expression {
	w.block.Steps = append(w.block.Steps, step)
	return Expression{writer: w, step: int32(len(w.block.Steps) - 1)}
}

// Plus returns x + y.
func (x Expression) Plus(y Expression) Expression {
	switch {
	case y.writer == nil:
		return x.Shifted(y.constant)
	case x.writer == nil:
		return y.Shifted(x.constant)
	}
	return x.writer.push(Step{operation: add, x: x.step, y: y.step})
}

// Minus returns x - y.
func (x Expression) Minus(y Expression) Expression {
	if x.writer == nil || y.writer == nil {
		return x.Plus(y.Times(-1))
	}
	return x.writer.push(Step{operation: subtract, x: x.step, y: y.step})
}

// Mul returns x·y.
func (x Expression) Mul(y Expression) Expression {
	switch {
	case y.writer == nil:
		return x.Scaled(y.constant)
	case x.writer == nil:
		return y.Scaled(x.constant)
	}
	return x.writer.push(Step{operation: multiply, x: x.step, y: y.step})
}

// Sqr returns x².
func (x Expression) Sqr() Expression {
	if x.writer == nil {
		return Expression{constant: x.constant.Sqr()}
	}
	return x.writer.push(Step{operation: square, x: x.step})
}

// Times returns factor·x.
func (x Expression) Times(factor float64) Expression { return x.Scaled(interval.Point(factor)) }

// Scaled returns factor·x.
func (x Expression) Scaled(factor interval.Interval) Expression {
	switch {
	case x.writer == nil || factor == interval.Interval{}:
		return Expression{constant: x.constant.Mul(factor)}
	case factor == interval.Point(1):
		return x
	}
	return x.writer.push(Step{operation: scale, x: x.step, constant: factor})
}

// Add returns x + offset.
func (x Expression) Add(offset float64) Expression { return x.Shifted(interval.Point(offset)) }

// Shifted returns x + offset.
func (x Expression) Shifted(offset interval.Interval) Expression {
	switch {
	case x.writer == nil:
		return Expression{constant: x.constant.Add(offset)}
	case offset == interval.Interval{}:
		return x
	}
	return x.writer.push(Step{operation: shift, x: x.step, constant: offset})
}

// Apply returns f(x).
func (x Expression) Apply(f arithmetic.Function) Expression {
	if x.writer == nil {
		value, _ := f.Enclose(x.constant)
		return Expression{constant: value}
	}
	return x.writer.push(Step{operation: apply, x: x.step, function: f})
}

// Pair is a complex expression.
type Pair struct {
	Re, Im Expression
}

// Plus returns z + w.
func (z Pair) Plus(w Pair) Pair { return Pair{z.Re.Plus(w.Re), z.Im.Plus(w.Im)} }

// Minus returns z - w.
func (z Pair) Minus(w Pair) Pair { return Pair{z.Re.Minus(w.Re), z.Im.Minus(w.Im)} }

// Add returns z + offset.
func (z Pair) Add(offset float64) Pair { return Pair{z.Re.Add(offset), z.Im} }

// Conj returns the conjugate of z.
func (z Pair) Conj() Pair { return Pair{z.Re, z.Im.Times(-1)} }

// Mul returns z·w.
func (z Pair) Mul(w Pair) Pair {
	return Pair{z.Re.Mul(w.Re).Minus(z.Im.Mul(w.Im)), z.Re.Mul(w.Im).Plus(z.Im.Mul(w.Re))}
}

// MulReal returns x·z.
func (z Pair) MulReal(x Expression) Pair { return Pair{z.Re.Mul(x), z.Im.Mul(x)} }

// Scaled returns factor·z.
func (z Pair) Scaled(factor interval.Complex) Pair {
	return z.Mul(Pair{Expression{constant: factor.Re}, Expression{constant: factor.Im}})
}

// AbsSqr returns |z|².
func (z Pair) AbsSqr() Expression { return z.Re.Sqr().Plus(z.Im.Sqr()) }

// RecipOfOnePlus returns 1/(1 + z) and |1 + z|². It is written as 1 - z + z²·conj(1 + z)/|1 + z|², so
// that an arithmetic sees the second-order part as two plain squares and a product.
func (z Pair) RecipOfOnePlus() (recip Pair, absSqr Expression) {
	reSqr, imSqr := z.Re.Sqr(), z.Im.Sqr()
	absSqr = reSqr.Plus(imSqr).Plus(z.Re.Times(2)).Add(1)
	squared := Pair{reSqr.Minus(imSqr), z.Re.Mul(z.Im).Times(2)}
	return squared.Mul(z.Add(1).Conj().MulReal(absSqr.Apply(Recip))).Minus(z).Add(1), absSqr
}
