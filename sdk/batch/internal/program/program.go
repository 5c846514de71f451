package program

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/sdk/batch/internal/kernel"
)

// Program is a list of operations, each of which writes its own rows. Operations of one kind that do
// not depend on each other share a stream, so running a program takes a handful of kernel calls.
type Program struct {
	*Layout
	steps []step      // by rising stage
	ready map[Row]int // the first stage that may read a row
	read  map[Row]bool
}

type step struct {
	stage                  int
	id                     kernel.ID
	readsInputs, toOutputs bool
	stream                 *Stream
}

// NewProgram returns an empty program that takes its rows from the layout.
func (l *Layout) NewProgram() *Program {
	return &Program{Layout: l, ready: map[Row]int{}, read: map[Row]bool{}}
}

// Reads reports whether any operation reads a row.
func (p *Program) Reads(r Row) bool { return p.read[r] }

// Run runs a program.
func (m *Memory) Run(p *Program, inputs, values []float64) {
	for i := range p.steps {
		s := &p.steps[i]
		to, from := m.Rows, m.Rows
		if s.readsInputs {
			from = inputs
		}
		if s.toOutputs {
			to = values
		}
		m.kernels.Run(s.id, to, from, m.Singles, s.stream.words)
	}
}

// record starts an operation in the first stage that has all its operands.
func (p *Program) record(id kernel.ID, writes []Row, reads ...Row) *Stream {
	wanted := step{id: id, toOutputs: writes[0]&callers != 0}
	for _, r := range reads {
		wanted.stage = max(wanted.stage, p.ready[r])
		wanted.readsInputs, p.read[r] = r&callers != 0, true
	}
	if !wanted.toOutputs {
		for _, r := range writes {
			p.ready[r] = wanted.stage + 1
		}
	}
	at := 0
	for ; at < len(p.steps) && p.steps[at].stage <= wanted.stage; at++ {
		if wanted.stream = p.steps[at].stream; wanted == p.steps[at] {
			return wanted.stream.Record()
		}
	}
	wanted.stream = NewStream[Row]()
	p.steps = slices.Insert(p.steps, at, wanted)
	return wanted.stream.Record()
}

func (p *Program) real(id kernel.ID, y Row, reads ...Row) *Stream {
	return p.record(id, []Row{y}, reads...).Rows(y)
}

// complex starts an operation with a new complex result.
func (p *Program) complex(id kernel.ID, reads ...Row) (Row, *Stream) {
	z := p.Complex()
	return z, p.record(id, parts(z), reads...).Rows(z)
}

func parts(complexRows ...Row) (rows []Row) {
	for _, z := range complexRows {
		rows = append(rows, z, z.Im())
	}
	return rows
}

func rowsOf(terms []Term) (rows []Row) {
	for _, t := range terms {
		rows = append(rows, t.Row)
	}
	return rows
}

// Sum sets y to a form, and returns y.
func (p *Program) Sum(y Row, f Form) Row {
	var inputs, others []Term
	for _, t := range f.Terms {
		if t.Row&callers != 0 {
			inputs = append(inputs, t)
		} else {
			others = append(others, t)
		}
	}
	if inputs != nil && others != nil {
		f = Form{Terms: append(others, Term{p.Value(Form{f.Constant, inputs}), 1})}
	}
	p.real(kernel.Combine, y, rowsOf(f.Terms)...).Numbers(f.Constant).Terms(f.Terms)
	return y
}

// Value returns a row that holds a form, and is only to be read.
func (p *Program) Value(f Form) Row {
	switch {
	case !f.Varies():
		return p.Constant(f.Constant)
	case len(f.Terms) == 1 && f.Constant == 0 && f.Terms[0].Gain == 1 && f.Terms[0].Row&callers == 0:
		return f.Terms[0].Row
	}
	return p.Sum(p.Real(), f)
}

// Product returns a·b.
func (p *Program) Product(a, b Form) Form {
	switch {
	case !a.Varies():
		return b.Times(a.Constant)
	case !b.Varies():
		return a.Times(b.Constant)
	}
	y, left, right := p.Real(), p.Value(a), p.Value(b)
	p.real(kernel.Product, y, left, right).Rows(left, right)
	return Of(y)
}

// Quotient sets y to a/b, and returns y.
func (p *Program) Quotient(y, a, b Row) Row {
	p.real(kernel.Quotient, y, a, b).Rows(a, b)
	return y
}

// Root returns the square root of a, or 0 where a is negative.
func (p *Program) Root(a Row) Row {
	y := p.Real()
	p.real(kernel.Root, y, a).Rows(a)
	return y
}

// Select returns then where a < b, and otherwise elsewhere.
func (p *Program) Select(a, b, then, otherwise Row) Row {
	y := p.Real()
	p.real(kernel.Select, y, a, b, then, otherwise).Rows(a, b, then, otherwise)
	return y
}

// ScaledRow returns a real factor times a complex row.
func (p *Program) ScaledRow(factor, z Row) Row {
	y := p.Complex()
	p.real(kernel.Product, y, factor, z).Rows(factor, z)
	p.real(kernel.Product, y.Im(), factor, z.Im()).Rows(factor, z.Im())
	return y
}

// Currents returns the sum of couplings.
func (p *Program) Currents(couplings ...Coupling) Row {
	var reads []Row
	for _, c := range couplings {
		reads = append(reads, parts(c.V.Row, c.Varied)...)
	}
	i, s := p.complex(kernel.Currents, reads...)
	s.Complex(offset(couplings)).Fixed(couplings).Varied(couplings)
	return i
}

// Power returns v·conj(i).
func (p *Program) Power(v Phasor, i Row) Row {
	power, s := p.complex(kernel.Power, parts(v.Row, i)...)
	s.Rows(v.Row).Complex(v.Offset).Rows(i)
	return power
}

// Modulus sets y to |v|, and returns y.
func (p *Program) Modulus(y Row, v Phasor) Row {
	p.real(kernel.Modulus, y, parts(v.Row)...).Rows(v.Row).Complex(v.Offset)
	return y
}

// Peak sets y to the largest |Gain·Row| of some complex rows, and returns y.
func (p *Program) Peak(y Row, terms ...Term) Row {
	s := p.real(kernel.Peak, y, parts(rowsOf(terms)...)...).Count(len(terms))
	for _, t := range terms {
		s.Rows(t.Row).Numbers(t.Gain * t.Gain)
	}
	return y
}

// Angle sets y to the angle of v, in degrees within 180 of near.
func (p *Program) Angle(y Row, v Phasor, near float64) {
	back := cmplx.Rect(1, -near*math.Pi/180)
	p.real(kernel.Angle, y, parts(v.Row)...).Rows(v.Row).Complex(v.Offset).Complex(back).Numbers(near)
}

// Admittance returns a branch's Yff, Yft, Ytf and Ytt. Those that are equal share a row.
func (p *Program) Admittance(r, x, b, tap Row, shift float64) (y [4]Row) {
	y[0], y[1] = p.Complex(), p.Complex()
	y[2], y[3] = y[1], y[0]
	if shift != 0 {
		y[2] = p.Complex()
	}
	if tap != p.Constant(1) {
		y[3] = p.Complex()
	}
	p.record(kernel.Admittance, parts(y[:]...), r, x, b, tap).Rows(y[:]...).Rows(r, x, b, tap).Complex(cmplx.Rect(1, shift))
	return y
}

// Piece is Σ Powers[n]·vⁿ + Terms, where v is above Lower.
type Piece struct {
	Lower  float64
	Powers [3]float64
	Terms  []Term
}

// Piecewise sets y to the last piece that holds at v, and returns y.
func (p *Program) Piecewise(y, v Row, pieces ...Piece) Row {
	reads := []Row{v}
	for _, piece := range pieces {
		reads = append(reads, rowsOf(piece.Terms)...)
	}
	s := p.real(kernel.Law, y, reads...).Rows(v).Count(len(pieces))
	for _, piece := range pieces {
		s.Numbers(piece.Lower, piece.Powers[2], piece.Powers[1], piece.Powers[0]).Terms(piece.Terms)
	}
	return y
}

// Choose sets y to off where the flag is 0, and to on where it is 1.
func (p *Program) Choose(y, flag, off, on Row) {
	p.Piecewise(y, flag, Piece{Lower: -1, Terms: Of(off).Terms}, Piece{Lower: 0, Terms: Of(on).Terms})
}

// Raise returns (scale·v)^exponent. It is NaN where the kernel is not accurate, which fails the lane.
func (p *Program) Raise(v Row, scale, exponent float64) Row {
	if math.Abs(exponent) > 8 {
		root := Of(p.Raise(v, scale, exponent/2))
		return p.Value(p.Product(root, root))
	}
	y := p.Real()
	p.real(kernel.Raise, y, v).Rows(v).Numbers(scale, exponent)
	return y
}

// Held returns a form with the same value that takes at most one working row.
func (p *Program) Held(f Form) Form {
	if !f.Varies() {
		return f
	}
	return Of(p.Value(f))
}

// DependsOn reports whether the program reads a row that another writes.
func (p *Program) DependsOn(other *Program) bool {
	for r := range other.ready {
		if p.read[r] {
			return true
		}
	}
	return false
}
