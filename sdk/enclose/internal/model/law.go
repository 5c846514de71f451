package model

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/arithmetic"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Pieces whose values at their common edge differ by no more than this are meant to meet: only the
// rounding of their coefficients parts them. Any larger step is a jump.
const roundingStep = 1e-12

// Law is a load's voltage law as a function of w = |U/U0|². It implements [arithmetic.Function].
type Law struct {
	fitted bool
	pieces []piece
	// steps sums the rounding steps. Shifting each piece by less makes the law continuous, and the
	// enclosures hold for that law as well as for the one written.
	steps interval.Interval
}

type piece struct {
	Smooth
	terms []powerTerm
	span  interval.Interval // holds every w at which the piece applies
	// edge holds the w at which it takes over from the piece before.
	edge  interval.Interval
	jumps bool
}

// powerTerm is coefficient·w^exponent.
type powerTerm struct {
	coefficient interval.Interval
	exponent    float64
}

// NewLaw rewrites a law of v = |U|/base, so that v² = scale·w with scale = |U0|²/base². A nil law is
// constant power.
func NewLaw(written *sdk.Law, u0Sqr interval.Interval, base float64) *Law {
	if written == nil {
		written = &sdk.Law{Pieces: []sdk.Piece{{Upper: math.Inf(1), Coefficients: []float64{1}, Exponents: []float64{0}}}}
	}
	scale := u0Sqr.Div(interval.Point(base).Sqr())
	l := &Law{pieces: make([]piece, len(written.Pieces))}
	var lower interval.Interval
	for k, data := range written.Pieces {
		p := &l.pieces[k]
		for at, coefficient := range data.Coefficients {
			exponent := data.Exponents[at] / 2
			p.terms = append(p.terms, powerTerm{power(scale, exponent).Scale(coefficient), exponent})
		}
		upper := interval.Point(data.Upper).Sqr().Div(scale)
		p.Smooth = Smooth{Floats: p.floats, Taylor: p.taylor, Positive: true}
		p.span, p.edge, lower = interval.New(lower.Lo, upper.Hi), lower, upper
		if k > 0 {
			step := p.taylor(p.edge)[0].Sub(l.pieces[k-1].taylor(p.edge)[0]).Mag()
			if p.jumps = !(step <= roundingStep); !p.jumps {
				l.steps = l.steps.Add(interval.New(-step, step))
			}
		}
	}
	return l
}

func power(x interval.Interval, exponent float64) interval.Interval {
	switch exponent {
	case 0:
		return interval.Point(1)
	case 0.5:
		return x.Sqrt()
	case 1:
		return x
	}
	return x.Pow(interval.Point(exponent))
}

// IsImpedance reports whether the law is a multiple of v².
func (l *Law) IsImpedance() bool {
	return len(l.pieces) == 1 && len(l.pieces[0].terms) == 1 && l.pieces[0].terms[0].exponent == 1
}

func (p *piece) floats(w float64) (value, slope float64) {
	for _, term := range p.terms {
		part := term.coefficient.Mid() * math.Pow(w, term.exponent)
		value, slope = value+part, slope+part*term.exponent/w
	}
	return value, slope
}

// taylor uses that the k-th coefficient of w^e is the one before it times (e - k + 1)/(k·w).
func (p *piece) taylor(w interval.Interval) (sum [4]interval.Interval) {
	for _, term := range p.terms {
		part := power(w, term.exponent).Mul(term.coefficient)
		if term.exponent == 1 {
			sum[0], sum[1] = sum[0].Add(part), sum[1].Add(term.coefficient)
			continue
		}
		for k := 0; k < len(sum) && part != (interval.Interval{}); k++ {
			sum[k] = sum[k].Add(part)
			part = part.Mul(interval.Point(term.exponent).Sub(interval.Point(float64(k)))).Div(w.Scale(float64(k + 1)))
		}
	}
	return sum
}

func (l *Law) pieceAt(w float64) *piece {
	at := slices.IndexFunc(l.pieces, func(p piece) bool { return w <= p.span.Hi })
	if at < 0 {
		at = len(l.pieces) - 1
	}
	return &l.pieces[at]
}

func (l *Law) continuousOn(w interval.Interval) bool {
	jumps := slices.ContainsFunc(l.pieces, func(p piece) bool { return p.jumps && !p.edge.Intersect(w).IsEmpty() })
	return w.Lo > 0 && w.Hi <= math.MaxFloat64 && !jumps
}

// Approximate implements [arithmetic.Function].
func (l *Law) Approximate(w float64) (value, slope float64) { return l.pieceAt(w).floats(w) }

// Enclose implements [arithmetic.Function].
func (l *Law) Enclose(w interval.Interval) (value, slope interval.Interval) {
	if !l.continuousOn(w) {
		return interval.Entire(), interval.Entire()
	}
	value, slope = interval.Empty(), interval.Empty()
	for k := range l.pieces {
		if part := l.pieces[k].span.Intersect(w); !part.IsEmpty() {
			taylor := l.pieces[k].taylor(part)
			value, slope = value.Hull(taylor[0]), slope.Hull(taylor[1])
		}
	}
	return value.Add(l.steps), slope
}

// Expand expands the centre's own piece. Rest covers how far each other piece that w reaches lies
// from that parabola, so the expansion holds on both sides of a kink.
func (l *Law) Expand(centre float64, w interval.Interval) arithmetic.Expansion {
	w = w.Hull(interval.Point(centre))
	if slope, bends := l.Chord(w); bends {
		return l.aboutChord(centre, w, slope)
	}
	if !l.continuousOn(w) {
		return Undefined
	}
	own := l.pieceAt(centre)
	e := own.Expand(centre, own.span.Intersect(w))
	for k := range l.pieces {
		if other, part := &l.pieces[k], l.pieces[k].span.Intersect(w); other != own && !part.IsEmpty() {
			e.Rest = e.Rest.Hull(other.distance(e, centre, part))
		}
	}
	e.Rest = e.Rest.Add(l.steps)
	return e
}

// distance encloses the piece less one parabola of an expansion, by the mean value theorem from the
// end of w that is nearer to the centre.
func (p *piece) distance(e arithmetic.Expansion, centre float64, w interval.Interval) interval.Interval {
	value, slope, curve := interval.Point(e.Value.Mid()), interval.Point(e.Slope.Mid()), interval.Point(e.Curve.Mid())
	end := interval.Point(min(max(centre, w.Lo), w.Hi))
	d := end.Sub(interval.Point(centre))
	atEnd := p.taylor(end)[0].Sub(value.Add(slope.Mul(d)).Add(curve.Mul(d.Sqr())))
	steepness := p.taylor(w)[1].Sub(slope.Add(curve.Mul(w.Sub(interval.Point(centre))).Scale(2)))
	return atEnd.Add(steepness.Mul(w.Sub(end)))
}

// FitLaws makes every law of the model expand about its chord, over a range in which it bends or jumps. A
// jump then stands for every value between its two sides.
func (m *Model) FitLaws() {
	for index := range m.Blocks {
		for _, step := range m.Blocks[index].Steps {
			if law, isLaw := step.function.(*Law); isLaw {
				law.fitted = true
			}
		}
	}
}

// Chord implements [Chorded]. It starts from the slope that leaves the jumps out, and takes in as much of them
// as makes the law's strip about the line thinner, as it does between two jumps in the same direction.
func (l *Law) Chord(w interval.Interval) (slope float64, bends bool) {
	if !l.fitted || !(0 < w.Lo && w.Hi <= math.MaxFloat64) || w.Subset(l.pieceAt(w.Hi).span) && w.Lo > l.pieceAt(w.Hi).edge.Hi {
		return 0, false
	}
	var ends [][2]float64 // of the pieces, as (w, value)
	rise := 0.0
	for k := range l.pieces {
		if part := l.pieces[k].span.Intersect(w); !part.IsEmpty() {
			low, _ := l.pieces[k].floats(part.Lo)
			high, _ := l.pieces[k].floats(part.Hi)
			rise, ends = rise+high-low, append(ends, [2]float64{part.Lo, low}, [2]float64{part.Hi, high})
		}
	}
	if len(ends) == 0 {
		return 0, false
	}
	height := func(slope float64) float64 {
		least, most := math.Inf(1), math.Inf(-1)
		for _, end := range ends {
			least, most = min(least, end[1]-slope*end[0]), max(most, end[1]-slope*end[0])
		}
		return most - least
	}
	const shares = 8
	width, jumps := max(w.Hi-w.Lo, 1e-9), ends[len(ends)-1][1]-ends[0][1]-rise
	slope = rise / width
	for share := 1; share <= shares; share++ {
		if other := (rise + jumps*float64(share)/shares) / width; height(other) < 0.98*height(slope) {
			slope = other
		}
	}
	return slope, true
}

// aboutChord bounds how far each piece lies from a line, by its own expansion on each half of its range.
func (l *Law) aboutChord(centre float64, w interval.Interval, slope float64) arithmetic.Expansion {
	value, _ := l.Approximate(centre)
	e := arithmetic.Expansion{Value: interval.Point(value), Slope: interval.Point(slope), Rest: interval.Empty()}
	for k := range l.pieces {
		part := l.pieces[k].span.Intersect(w)
		if part.IsEmpty() {
			continue
		}
		for _, half := range [2]interval.Interval{interval.New(part.Lo, part.Mid()), interval.New(part.Mid(), part.Hi)} {
			mid := interval.Point(half.Mid())
			own, d := l.pieces[k].Expand(mid.Lo, half), half.Sub(mid)
			gap := own.Value.Sub(e.Value).Sub(mid.Sub(interval.Point(centre)).Scale(slope))
			e.Rest = e.Rest.Hull(gap.Add(own.Slope.Sub(e.Slope).Mul(d)).Add(own.Curve.Mul(d.Sqr())))
		}
	}
	return e
}
