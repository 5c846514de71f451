package balanced

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// limits lets each lane hold its own set of buses at their reactive limits, with one factorisation: that
// of the Jacobian J with no bus switched. A switched bus adds its magnitude u and its Q equation,
//
//	J·x + B·u = r,    C·x + D·u = s,    so    (D - C·J⁻¹·B)·u = s - C·J⁻¹·r,
//
// and only that small system differs between lanes.
type limits struct {
	lu    *sparse.LU // of J; only ever cloned
	buses []*limited
	at    map[int]*limited // by bus

	size             int            // of J
	first            program.Single // the rows that the sweep works in start here
	predict, correct program.Sweep
}

// limited is a PV bus with a finite limit.
type limited struct {
	bus, number  int
	lower, upper float64
	slack        float64 // how far it may pass them
	tolerance    float64
	clear        sdk.Range     // within which it surely stays as it is
	b, c, d      []coefficient // its column of B, and its rows of C and D

	scheduled, switched, held program.Row    // its Q injection, 1 once it has switched, and its limit then
	mismatch, rest, step      program.Single // s, s - C·J⁻¹·r and u
}

// doubt is how far a reactive power q may be off, as it is read in float32 from a lane that has converged.
func (b *limited) doubt(q float64) float64 {
	if math.IsInf(q, 0) {
		return 0
	}
	return 0x1p-23*math.Abs(q) + b.tolerance
}

type coefficient struct {
	at    int
	value float64
}

func (l *limits) byBus() map[int]*limited {
	if l == nil {
		return nil
	}
	return l.at
}

func newLimits(p *polar, lu *sparse.LU, tolerance float64) *limits {
	if !p.ReactiveLimits {
		return nil
	}
	ranges := make([]sdk.Range, len(p.Buses))
	for _, unit := range p.Generators {
		ranges[unit.Bus].Lower += unit.QMin
		ranges[unit.Bus].Upper += unit.QMax
	}
	l := &limits{lu: lu, at: map[int]*limited{}, size: p.size}
	for i, r := range ranges {
		if p.Buses[i].Type != sdk.PV || math.IsInf(r.Lower, -1) && math.IsInf(r.Upper, 1) {
			continue
		}
		l.at[i] = &limited{
			bus: i, number: len(l.buses), lower: r.Lower, upper: r.Upper,
			slack: powerflow.ReactiveTolerance / p.base, tolerance: p.toleranceAt(i, tolerance),
			scheduled: p.setup.Sum(p.Real(), p.loadQ(i).Times(-1)),
			switched:  p.setup.Sum(p.Real(), program.Form{}), held: p.Real(),
			mismatch: p.Single(), rest: p.Single(), step: p.Single(),
		}
		l.at[i].clear = sdk.Range{Lower: r.Lower + 2*l.at[i].doubt(r.Lower), Upper: r.Upper - 2*l.at[i].doubt(r.Upper)}
		l.buses = append(l.buses, l.at[i])
	}
	if len(l.buses) == 0 {
		return nil
	}
	l.differentiate(p)
	l.writeStreams(p)
	return l
}

func (l *limits) differentiate(p *polar) {
	for i := range p.Buses {
		own := l.at[i]
		p.derivatives(i, func(j int, byMagnitude, byAngle complex128) {
			if other := l.at[j]; other != nil {
				other.b = add(add(other.b, p.p[i], real(byMagnitude)), p.q[i], imag(byMagnitude))
				if own != nil {
					own.d = add(own.d, other.number, imag(byMagnitude))
				}
			}
			if own != nil {
				own.c = add(add(own.c, p.angle(j), imag(byAngle)), p.q[j], imag(byMagnitude))
			}
		})
	}
}

func add(list []coefficient, at int, value float64) []coefficient {
	if at == none {
		return list
	}
	for k := range list {
		if list[k].at == at {
			list[k].value += value
			return list
		}
	}
	return append(list, coefficient{at, value})
}

// writeStreams writes rest = s - C·x, and r ← r - B·u.
func (l *limits) writeStreams(p *polar) {
	var predict, correct []program.Update
	rowsOfB := make([]program.Update, p.size)
	for _, bus := range l.buses {
		rest := program.Update{To: bus.rest, From: bus.mismatch}
		for _, c := range bus.c {
			rest.Add(p.unknowns[c.at], -c.value)
		}
		predict = append(predict, rest)
		for _, c := range bus.b {
			rowsOfB[c.at].Add(bus.step, -c.value)
		}
	}
	for equation, r := range rowsOfB {
		if r.To, r.From = p.equations[equation], p.equations[equation]; !r.Empty() {
			correct = append(correct, r)
		}
	}
	l.first, l.predict, l.correct = p.unknowns[0], program.Updates(predict), program.Updates(correct)
}
