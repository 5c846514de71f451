package feeder

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/arithmetic"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Pieces whose values at their common edge differ by no more than this are meant to meet: only the
// rounding of their coefficients parts them. Any larger step is a jump, which no proof crosses.
const roundingStep = 1e-12

// law is a device's law as a function of w = |U/U0|². It implements [arithmetic.Function].
type law struct {
	pieces []piece
	// steps sums the rounding steps. Shifting each piece by less makes the law continuous, and the
	// enclosures hold for that law as well as for the one written.
	steps interval.Interval
}

type piece struct {
	model.Smooth
	terms []powerTerm
	span  interval.Interval // holds every w at which the piece applies
	// edge holds the w at which it takes over from the piece before; voltage is the same point as v.
	edge    interval.Interval
	voltage float64
	jumps   bool
}

// powerTerm is coefficient·w^exponent.
type powerTerm struct {
	coefficient interval.Interval
	exponent    float64
}

var constantPower = newLaw(sdk.Law{Pieces: []sdk.Piece{{Upper: math.Inf(1), Coefficients: []float64{1}, Exponents: []float64{0}}}}, interval.Point(1), 1)

// newLaw rewrites a law of v = |U|/base, so that v² = scale·w with scale = |U0|²/base².
func newLaw(written sdk.Law, u0Sqr interval.Interval, base float64) *law {
	scale := u0Sqr.Div(interval.Point(base).Sqr())
	l := &law{pieces: make([]piece, len(written.Pieces))}
	var lower interval.Interval
	for k, data := range written.Pieces {
		p := &l.pieces[k]
		for at, coefficient := range data.Coefficients {
			exponent := data.Exponents[at] / 2
			p.terms = append(p.terms, powerTerm{power(scale, exponent).Scale(coefficient), exponent})
		}
		upper := interval.Point(data.Upper).Sqr().Div(scale)
		p.Smooth = model.Smooth{Floats: p.floats, Taylor: p.taylor, Positive: true}
		p.span, p.edge, lower = interval.New(lower.Lo, upper.Hi), lower, upper
		if k > 0 {
			p.voltage = written.Pieces[k-1].Upper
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

func (l *law) isImpedance() bool {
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

func (l *law) pieceAt(w float64) *piece {
	at := slices.IndexFunc(l.pieces, func(p piece) bool { return w <= p.span.Hi })
	if at < 0 {
		at = len(l.pieces) - 1
	}
	return &l.pieces[at]
}

// firstJump returns the voltage of a jump that lies in w.
func firstJump(w interval.Interval, laws ...*law) (voltage float64, found bool) {
	for _, l := range laws {
		for k := range l.pieces {
			if p := &l.pieces[k]; p.jumps && !p.edge.Intersect(w).IsEmpty() {
				return p.voltage, true
			}
		}
	}
	return 0, false
}

func (l *law) continuousOn(w interval.Interval) bool {
	_, jumps := firstJump(w, l)
	return w.Lo > 0 && w.Hi <= math.MaxFloat64 && !jumps
}

func (l *law) Approximate(w float64) (value, slope float64) { return l.pieceAt(w).floats(w) }

func (l *law) Enclose(w interval.Interval) (value, slope interval.Interval) {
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
func (l *law) Expand(centre float64, w interval.Interval) arithmetic.Expansion {
	if w = w.Hull(interval.Point(centre)); !l.continuousOn(w) {
		return model.Undefined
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
