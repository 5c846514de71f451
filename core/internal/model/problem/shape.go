package problem

import (
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// hasExtent reports whether an entry gives its values a variation of their own.
func hasExtent(e *study.Entry) bool {
	return e.Spread != nil || e.Range != nil || e.Fuzzy != nil || e.Cuts != nil || e.Distribution != nil
}

// isRelative reports whether all that an entry says of a value is in shares of it.
func isRelative(e *study.Entry) bool {
	amounts := slices.Concat(e.Spread, e.Range, e.Fuzzy)
	for _, cut := range e.Cuts {
		amounts = append(amounts, cut[1:]...)
	}
	if d := e.Distribution; d != nil {
		amounts = slices.Concat(amounts, d.Top, d.Values)
		for _, amount := range []*study.Amount{d.Mean, d.Std, d.Mode} {
			if amount != nil {
				amounts = append(amounts, *amount)
			}
		}
		for _, row := range d.Curve {
			amounts = append(amounts, row[1])
		}
		if d.Table != nil && !isMeasuredInShares(d) {
			return false
		} else if d.Table != nil {
			amounts = append(amounts, study.Amount{Unit: study.Percent})
		}
	}
	isShare := func(a study.Amount) bool { return a.Unit == study.Percent }
	isAmount := func(a study.Amount) bool { return !isShare(a) && a.Number != 0 && !a.IsInfinite() }
	return e.Follows == nil && !slices.ContainsFunc(amounts, isAmount) && (e.Spread != nil || slices.ContainsFunc(amounts, isShare))
}

// shaper gives one input its range and shape. It keeps the first mistake that it meets.
type shaper struct {
	*sdk.Input
	value       *network.Value
	measurement *measurement
	err         error
}

// vary returns the input that an entry makes of a value, and the value's change per unit of it.
// Shares of a group's member or of a negative value make a factor, so that all grow together.
func vary(c *claim, value *network.Value) (*sdk.Input, float64, error) {
	e := c.entry
	s := shaper{Input: &sdk.Input{Name: valueName(value), Unit: value.Unit, Nominal: value.Nominal}, value: value, measurement: c.measured}
	gain := 1.0
	shaped := e.Fuzzy != nil || e.Cuts != nil || e.Distribution != nil
	if (e.Group != "" || value.Nominal < 0 && shaped) && isRelative(e) {
		s.Unit, s.Nominal, gain = "", 1, value.Nominal
	}
	s.Lower, s.Upper = math.Inf(-1), math.Inf(1)
	switch {
	case e.Spread != nil:
		s.spread(e.Spread)
	case e.Range != nil:
		s.span(e.Range)
	case e.Fuzzy != nil:
		s.fuzzy(e.Fuzzy)
	case e.Cuts != nil:
		s.cuts(e.Cuts)
	}
	if s.Cuts != nil {
		s.Lower, s.Upper = s.Cuts[0].Lower, s.Cuts[0].Upper
		s.Distribution.Kind = sdk.Membership
	}
	if e.Distribution != nil && s.err == nil {
		s.distribute(e.Distribution)
	}
	if s.Lower == s.Upper {
		s.Cuts, s.Distribution = nil, sdk.Distribution{}
	}
	if value.Kind == network.Tap || value.Kind == network.Voltage {
		s.require(s.Lower > 0 || isOpen(s.Input), "it would reach %.6g; keep it above 0", s.Lower*gain)
	}
	return s.Input, gain, s.err
}

func (s *shaper) require(holds bool, format string, args ...any) {
	if !holds && s.err == nil {
		s.err = fmt.Errorf(format, args...)
	}
}

// exact encloses an amount in the input's unit. A share is of the nominal value, with its sign.
func (s *shaper) exact(a study.Amount) interval.Interval {
	isPower := s.value.Unit == "MW" || s.value.Unit == "MVAr"
	switch {
	case a.Unit == study.Percent && a.Number == 100:
		return interval.Point(s.Nominal)
	case a.Unit == study.Percent:
		return interval.Point(a.Number).Div(interval.Point(100)).Mul(interval.Point(s.Nominal))
	case a.Number == 0:
	case a.Unit == study.Power:
		s.require(isPower, "it is not a power, so MW and kW do not fit; give a share, as in 2%%")
	case a.Unit == study.PerUnit:
		s.require(!isPower, "it is a power, so pu does not fit; give MW, kW or a share, or unit: multiple for a column of factors")
		s.require(s.value.Unit != "" || s.value.Kind == network.Voltage, "it is a factor, so pu does not fit; give a share, as in 2%%")
	}
	return interval.Point(a.Number)
}

func (s *shaper) point(a study.Amount) float64 { return s.exact(a).Mid() }

func (s *shaper) points(amounts []study.Amount) []float64 {
	points := make([]float64, len(amounts))
	for k, a := range amounts {
		points[k] = s.point(a)
	}
	return points
}

func (s *shaper) setRange(span interval.Interval) {
	s.Lower, s.Upper = span.Lo, span.Hi
	s.require(!math.IsInf(span.Width(), 0), "its range is too large for a number")
}

func (s *shaper) spread(spread []study.Amount) {
	down, up := spread[0], spread[len(spread)-1]
	down.Number = -math.Abs(down.Number)
	nominal := interval.Point(s.Nominal)
	s.require(s.Nominal >= 0 || down.Unit == up.Unit || down.Number == 0 || up.Number == 0,
		"it is negative, so a share and an amount pull the same way; give both ends in one unit")
	s.setRange(nominal.Add(s.exact(down)).Hull(nominal.Add(s.exact(up))))
}

func (s *shaper) span(ends []study.Amount) {
	if ends[0].IsInfinite() || ends[1].IsInfinite() {
		s.require(ends[0].Number < ends[1].Number, "the range [%s, %s] is upside down; write the lower end first", ends[0], ends[1])
		if !ends[0].IsInfinite() {
			s.Lower = s.exact(ends[0]).Lo
		}
		if !ends[1].IsInfinite() {
			s.Upper = s.exact(ends[1]).Hi
		}
		return
	}
	lower, upper := s.exact(ends[0]), s.exact(ends[1])
	ordered := lower.Lo <= upper.Hi
	if ends[0].Unit == study.Percent && ends[1].Unit == study.Percent {
		ordered = ends[0].Number <= ends[1].Number
	}
	s.require(ordered, "the range [%s, %s] is upside down; write the lower end first", ends[0], ends[1])
	s.setRange(lower.Hull(upper))
}

func (s *shaper) fuzzy(written []study.Amount) {
	points := s.points(written)
	s.require(slices.IsSorted(points), "the fuzzy points %v are out of order; list them from least to greatest", written)
	last := len(points) - 1
	s.Cuts = []sdk.Cut{
		{Alpha: 0, Lower: s.exact(written[0]).Lo, Upper: s.exact(written[last]).Hi},
		{Alpha: 1, Lower: points[1], Upper: points[last-1]},
	}
}

func (s *shaper) cuts(rows [][]study.Amount) {
	for k, row := range rows {
		cut := sdk.Cut{Alpha: row[0].Number, Lower: s.exact(row[1]).Lo, Upper: s.exact(row[2]).Hi}
		s.require(cut.Lower <= cut.Upper, "the ends of the cut at alpha %g are out of order", cut.Alpha)
		s.require(k == 0 || s.Cuts[k-1].Lower <= cut.Lower && cut.Upper <= s.Cuts[k-1].Upper,
			"the cut at alpha %g is out of order: each must lie inside the one before", cut.Alpha)
		s.Cuts = append(s.Cuts, cut)
	}
}
