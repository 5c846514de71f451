package grid

import "github.com/gridhull/gridhull/sdk"

// Unlimited is the range of all numbers.
var Unlimited = sdk.Range{Lower: -infinity, Upper: infinity}

// LimitRule says how a generator that holds a voltage treats its reactive limits. Its state is a side: 0
// while it holds the voltage, +1 at its upper limit and -1 at its lower.
type LimitRule int

// The rules. A slack bus has no limits under any.
const (
	// IgnoreLimits holds the voltage whatever that takes.
	IgnoreLimits LimitRule = iota
	// LatchLimits is MATPOWER's rule. A scenario starts with every side at 0. After each solve, all that
	// are past a limit go to it, and none comes back.
	LatchLimits
	// ReleaseLimits lets go of a limit when the voltage passes the set-point. So a generator rests at the
	// set-point between its limits, at the upper limit below it, or at the lower limit above it. A scenario
	// starts from the nominal sides.
	ReleaseLimits
)

const (
	// LatchTolerance is how far, in MVAr, a limit may be passed under LatchLimits. It is MATPOWER's.
	LatchTolerance = 5e-6
	// ReleaseTolerance is how far, in per unit, a limit or a set-point may be passed under ReleaseLimits.
	// It keeps rounding from switching a generator that is at both.
	ReleaseTolerance = 1e-11

	// JointRounds is how often all generators switch at once under ReleaseLimits. That can cycle, so from
	// then on only the first switches: Murty's least-index rule.
	JointRounds = 12
)

// RuleOf returns the rule that a problem asks for.
func RuleOf(p *sdk.Problem) LimitRule {
	switch {
	case p.ActiveControls:
		return ReleaseLimits
	case p.Balanced != nil && p.Balanced.ReactiveLimits:
		return LatchLimits
	}
	return IgnoreLimits
}

// Limit is one generator's reactive limits under a rule, in per unit.
type Limit struct {
	sdk.Range
	Rule      LimitRule
	Tolerance float64 // how far it may be passed
}

// On returns the rule as it applies to a range of reactive power.
func (r LimitRule) On(limits sdk.Range, baseMVA float64) Limit {
	switch r {
	case IgnoreLimits:
		limits = Unlimited
	case LatchLimits:
		return Limit{limits, r, LatchTolerance / baseMVA}
	case ReleaseLimits:
	}
	return Limit{limits, r, ReleaseTolerance}
}

// At returns the reactive power that the generator gives on a side other than 0.
func (l Limit) At(side int) float64 {
	if side > 0 {
		return l.Upper
	}
	return l.Lower
}

// Next returns the side that the generator goes to, when it gives q and its voltage is above the set-point
// by overvoltage. It also returns how far it is past the edge of its present side: below 0 where it stays.
func (l Limit) Next(side int, q, overvoltage float64) (next int, excess float64) {
	switch above, below := q-l.Upper-l.Tolerance, l.Lower-l.Tolerance-q; {
	case side == 0 && (above > 0 || above >= below && below <= 0):
		next, excess = +1, above
	case side == 0:
		next, excess = -1, below
	case l.Rule == ReleaseLimits:
		next, excess = 0, float64(side)*overvoltage-l.Tolerance
	default:
		excess = -infinity
	}
	if excess > 0 {
		return next, excess
	}
	return side, excess
}

// Settle switches generators and solves again until all rest. sides holds their state, and next gives the
// side that one would go to at the last solution. Settle returns one that never rests, or -1.
func (r LimitRule) Settle(sides []int, next func(k int) int, solve func() error) (restless int, err error) {
	for round := 0; ; round++ {
		restless = -1
		for k, side := range sides {
			if to := next(k); to != side {
				sides[k], restless = to, k
				if r == ReleaseLimits && round >= JointRounds {
					break
				}
			}
		}
		if restless < 0 || r == ReleaseLimits && round == 10*JointRounds {
			return restless, nil
		}
		if err := solve(); err != nil {
			return -1, err
		}
	}
}

// Generators returns a feeder's generators that regulate under ReleaseLimits: its HoldLimits, and then
// those of its Controls. Each gives the same reactive power in all its devices, and keeps the mean of
// their |U| at the mean of their [SetPointOf]. State.AtLimit counts them in this order.
func Generators(p *sdk.Problem) []sdk.HoldLimit {
	if RuleOf(p) != ReleaseLimits {
		return nil
	}
	holding := p.Feeder.HoldLimits
	return append(holding[:len(holding):len(holding)], p.Feeder.Controls.Generators...)
}

// SetPointOf returns the nominal voltage that a generator aims for across one of its devices.
func SetPointOf(g *sdk.HoldLimit, d *sdk.Device) float64 {
	if d.Hold > 0 {
		return d.Hold
	}
	return g.Hold
}
