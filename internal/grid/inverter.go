package grid

import "github.com/gridhull/gridhull/sdk"

// InverterPoint is all that an inverter's power depends on besides its settings.
type InverterPoint[T any] struct {
	Panel, Reactive T // in place of the inverter's own fields, which inputs may move
	Voltage         T // what it monitors; not read where it has no probes
	// WasOff is its history, which decides between the cut-out and the cut-in. The states of rest are the
	// results for both values.
	WasOff bool
}

// InverterPower returns the real and the reactive power that an inverter gives, as OpenDSS has them once
// its InvControl is at rest. Every step goes through the arithmetic, so bounds on the point give bounds here.
func InverterPower[T any, A Arithmetic[T]](a A, inverter *sdk.Inverter, at InverterPoint[T]) (p, q T) {
	i := inverterAt[T, A]{a, inverter, at}
	p, q = i.running()
	threshold := i.CutOut
	if at.WasOff {
		threshold = i.CutIn
	}
	if threshold <= 0 {
		return p, q
	}
	level, least := at.Panel, a.Constant(threshold)
	if i.Battery {
		level = i.abs(level)
	}
	idleP, idleQ := i.stopped()
	return a.Below(level, least, idleP, p), a.Below(level, least, idleQ, q)
}

type inverterAt[T any, A Arithmetic[T]] struct {
	a A
	*sdk.Inverter
	at InverterPoint[T]
}

func (i inverterAt[T, A]) running() (p, q T) {
	p = i.realPower()
	asked := i.askedReactive(p)
	q = i.withinReactiveLimits(asked, p, true)
	if i.Priority == sdk.KeepsPowerFactor {
		p = i.keepRatio(p, asked)
	}
	return i.withinRating(p, q, i.Priority)
}

func (i inverterAt[T, A]) stopped() (p, q T) {
	p = i.a.Constant(i.Idle)
	if i.ReactiveStops {
		return p, i.a.Constant(0)
	}
	// An idle battery keeps its whole reactive range.
	return i.withinRating(p, i.withinReactiveLimits(i.askedReactive(p), p, !i.Battery), sdk.KeepsReal)
}

// realPower is P before the rating has its say.
func (i inverterAt[T, A]) realPower() T {
	a, available := i.a, i.at.Panel
	if !i.Battery && min(i.CutIn, i.CutOut) <= 0 {
		available = a.Max(available, a.Constant(0))
	}
	if len(i.Efficiency.X) > 0 {
		available = a.Mul(available, a.Curve(i.Efficiency, a.Div(available, a.Constant(i.Rating))))
	}
	p := a.Min(available, a.Constant(i.MaxPower))
	if i.Battery {
		p = a.Max(p, a.Constant(-i.MaxPower))
	}
	if len(i.VoltWatt.X) > 0 {
		p = a.Min(p, i.belowRating(i.allowedBy(i.VoltWatt, available)))
	}
	if len(i.VoltWattCharging.X) > 0 {
		p = a.Max(p, i.negative(i.belowRating(i.allowedBy(i.VoltWattCharging, i.negative(available)))))
	}
	return p
}

func (i inverterAt[T, A]) allowedBy(voltWatt sdk.Curve, available T) T {
	base := available
	if i.WattBase > 0 {
		base = i.a.Constant(i.WattBase)
	}
	return i.a.Mul(i.share(voltWatt), base)
}

// belowRating lowers a volt-watt limit until Q fits beside it, unless P has the priority. For a power factor,
// |Q| = min(|ratio|·P, limit) fits at the larger of Rating/√(1 + ratio²) and √(Rating² - limit²).
// OpenDSS leaves this step out where the curve allows more than MaxPower.
func (i inverterAt[T, A]) belowRating(allowed T) T {
	a, byFactor := i.a, i.ReactiveRatio != 0
	matters := (byFactor && i.Priority == sdk.KeepsReactive) || (!byFactor && i.Priority == sdk.KeepsPowerFactor)
	if len(i.VoltVar.X) > 0 || !matters { // the rating itself has the same effect
		return allowed
	}
	room := i.headroom(i.clamp(i.at.Reactive, a.Constant(-i.MaxTaken), a.Constant(i.MaxGiven)))
	if byFactor {
		limit := i.MaxGiven
		if i.ReactiveRatio < 0 {
			limit = i.MaxTaken
		}
		secant := a.Sqrt(a.Add(a.Constant(1), a.Square(a.Constant(i.ReactiveRatio))))
		room = a.Max(a.Div(a.Constant(i.Rating), secant), i.headroom(a.Constant(limit)))
	}
	if i.WattBase > 0 && i.WattBase <= i.MaxPower {
		return a.Min(allowed, room)
	}
	return a.Below(a.Constant(i.MaxPower), allowed, allowed, a.Min(allowed, room))
}

// askedReactive is Q before any limit.
func (i inverterAt[T, A]) askedReactive(p T) T {
	a := i.a
	switch {
	case len(i.VoltVar.X) == 0 && i.ReactiveRatio == 0:
		return i.at.Reactive
	case len(i.VoltVar.X) == 0:
		return a.Add(i.at.Reactive, a.Mul(a.Constant(i.ReactiveRatio), p))
	case i.OfHeadroom:
		return a.Mul(i.share(i.VoltVar), i.headroom(p))
	case i.MaxGiven == i.MaxTaken:
		return a.Mul(i.share(i.VoltVar), a.Constant(i.MaxGiven))
	}
	share, zero := i.share(i.VoltVar), a.Constant(0)
	return a.Add(a.Mul(a.Max(share, zero), a.Constant(i.MaxGiven)), a.Mul(a.Min(share, zero), a.Constant(i.MaxTaken)))
}

// withinReactiveLimits cuts Q to its limits, which shrink at a low P if they are ramped.
func (i inverterAt[T, A]) withinReactiveLimits(q, p T, ramped bool) T {
	a := i.a
	lower, upper := a.Constant(-i.MaxTaken), a.Constant(i.MaxGiven)
	if ramped && i.FullReactiveAt > 0 {
		ramp := a.Min(a.Div(i.abs(p), a.Constant(i.FullReactiveAt)), a.Constant(1))
		lower, upper = a.Mul(ramp, lower), a.Mul(ramp, upper)
	}
	q = i.clamp(q, lower, upper)
	if ramped && i.NoReactiveBelow > 0 {
		q = a.Below(i.abs(p), a.Constant(i.NoReactiveBelow), a.Constant(0), q)
	}
	return q
}

// keepRatio lowers P by the share that a whole reactive limit takes off Q. A ramped limit leaves P alone.
func (i inverterAt[T, A]) keepRatio(p, asked T) T {
	a := i.a
	kept := a.Mul(p, a.Mul(i.fitting(asked, i.MaxGiven), i.fitting(i.negative(asked), i.MaxTaken)))
	if low := max(i.FullReactiveAt, i.NoReactiveBelow); low > 0 {
		return a.Below(i.abs(p), a.Constant(low), p, kept)
	}
	return kept
}

// withinRating keeps P² + Q² ≤ Rating².
func (i inverterAt[T, A]) withinRating(p, q T, priority sdk.Priority) (T, T) {
	a := i.a
	switch priority {
	case sdk.KeepsReal:
		p = i.within(p, a.Constant(i.Rating))
		q = i.within(q, i.headroom(p))
	case sdk.KeepsReactive:
		if i.OfHeadroom && len(i.VoltVar.X) > 0 { // Q fits by its definition
			return i.within(p, a.Constant(i.Rating)), q
		}
		q = i.within(q, a.Constant(i.Rating))
		p = i.within(p, i.headroom(q))
	case sdk.KeepsPowerFactor:
		share := i.fitting(a.Sqrt(a.Add(a.Square(p), a.Square(q))), i.Rating)
		p, q = a.Mul(share, p), a.Mul(share, q)
	}
	return p, q
}

// share reads a curve at the monitored voltage. No curve asks for more than the whole of its base.
func (i inverterAt[T, A]) share(c sdk.Curve) T {
	return i.within(i.a.Curve(c, i.at.Voltage), i.a.Constant(1))
}

// headroom is √(Rating² - x²), or 0 past the rating.
func (i inverterAt[T, A]) headroom(x T) T {
	return i.a.Sqrt(i.a.Sub(i.a.Square(i.a.Constant(i.Rating)), i.a.Square(x)))
}

// fitting is the share of x that is no more than a limit: limit/x above the limit, and else 1.
func (i inverterAt[T, A]) fitting(x T, limit float64) T {
	a, most := i.a, i.a.Constant(limit)
	if limit == 0 {
		return a.Below(most, x, most, a.Constant(1))
	}
	return a.Div(most, a.Max(x, most))
}

func (i inverterAt[T, A]) negative(x T) T { return i.a.Sub(i.a.Constant(0), x) }

func (i inverterAt[T, A]) abs(x T) T { return i.a.Max(i.a.Max(x, i.negative(x)), i.a.Constant(0)) }

func (i inverterAt[T, A]) clamp(x, lower, upper T) T { return i.a.Max(i.a.Min(x, upper), lower) }

func (i inverterAt[T, A]) within(x, most T) T { return i.clamp(x, i.negative(most), most) }
