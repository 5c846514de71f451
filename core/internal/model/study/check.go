package study

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
)

// Parts lists the parts that each kind of value has.
var Parts = map[string][]string{
	"load": {"p", "q"}, "gen": {"p", "q"}, "line": {"r", "x", "b"}, "shunt": {"g", "b"}, "tap": nil, "voltage": nil,
}

// check refuses what is wrong whatever the network.
func (s *Study) check() error {
	if s.Network == "" {
		return s.Fault("the study names no network; add a line such as network: case14.m")
	}
	for _, entry := range s.Uncertainty {
		if err := entry.check(); err != nil {
			return entry.Fault("vary %s: %v", entry.Vary, err)
		}
		if d := entry.Distribution; d != nil {
			if err := d.check(); err != nil {
				return d.Fault("%s distribution: %v", d.Kind, err)
			}
		}
	}
	return s.Slurm.check()
}

func (e Entry) check() error {
	for _, part := range e.Part {
		if parts := Parts[e.Vary]; !slices.Contains(parts, part) {
			return fmt.Errorf("there is no part %s; %s", part, suggest.Hint("", parts))
		}
	}
	given := 0
	for _, length := range []int{len(e.Spread), len(e.Range), len(e.Fuzzy), len(e.Cuts)} {
		given += min(length, 1)
	}
	switch {
	case given > 1:
		return errors.New("give only one of spread, range, ranges, fuzzy and cuts")
	case given == 0 && e.Distribution == nil && e.Follows == nil:
		return errors.New("say how far it varies, with spread, range, ranges, fuzzy, cuts, distribution or follows")
	case e.PowerFactor != "" && (e.Vary != "load" && e.Vary != "gen" || slices.Contains(e.Part, "q")):
		return errors.New("power_factor is for the p of loads and generators, which q then follows")
	case slices.ContainsFunc(e.Spread, Amount.IsInfinite):
		return errors.New("a spread cannot be infinite; give a number")
	case slices.ContainsFunc(e.Range, Amount.IsInfinite) && !e.Distribution.isUnbounded():
		return errors.New("only a normal or lognormal distribution can have a range with an open end; give both ends, or such a distribution")
	case e.Spread != nil:
		return checkSpread(e.Spread)
	case e.Range != nil && len(e.Range) != 2:
		return fmt.Errorf("range takes [lower, upper], not %d numbers; write decimals with a point", len(e.Range))
	case e.Fuzzy != nil && len(e.Fuzzy) != 3 && len(e.Fuzzy) != 4:
		return fmt.Errorf("fuzzy takes 3 points for a triangle or 4 for a trapezoid, not %d", len(e.Fuzzy))
	case e.Cuts != nil:
		return checkCuts(e.Cuts)
	}
	for _, point := range slices.Concat(e.Range, e.Fuzzy) {
		if point.Unit == Percent && point.Number < 0 {
			return fmt.Errorf("%s here is a share of the nominal value, as in [95%%, 110%%]; for a change write spread: [-5%%, 10%%]", point)
		}
	}
	return nil
}

func checkSpread(spread []Amount) error {
	for _, amount := range spread {
		if amount.Unit == Plain && amount.Number != 0 {
			share := amount
			if math.Abs(share.Number) < 1 {
				share.Number *= 100
			}
			return fmt.Errorf("the spread %s needs a unit; write %.10g%% for a share, or an amount such as %[1]sMW", amount, share.Number)
		}
	}
	switch {
	case len(spread) > 2:
		return errors.New("spread takes one value, or two as in [-5%, 10%]")
	case len(spread) == 1 && spread[0].Number < 0:
		return fmt.Errorf("the spread %s is negative; it applies both ways, so drop the sign", spread[0])
	case len(spread) == 2 && (spread[0].Number > 0 || spread[1].Number < 0):
		return fmt.Errorf("a lopsided spread goes down and then up, as in [-5%%, 10%%], not [%s, %s]", spread[0], spread[1])
	}
	return nil
}

func checkCuts(cuts [][]Amount) error {
	for k, cut := range cuts {
		switch {
		case len(cut) != 3 || cut[0].Unit != Plain:
			return fmt.Errorf("cut %d is not [alpha, lower, upper]", k+1)
		case k > 0 && cut[0].Number <= cuts[k-1][0].Number:
			return fmt.Errorf("the alpha of cut %d is out of order; list cuts by rising alpha", k+1)
		}
	}
	if len(cuts) < 2 || cuts[0][0].Number != 0 || cuts[len(cuts)-1][0].Number != 1 {
		return errors.New("cuts must start at alpha 0 and end at alpha 1")
	}
	return nil
}

func (d *Distribution) isUnbounded() bool {
	return d != nil && slices.Contains([]string{"normal", "truncated_normal", "lognormal"}, d.Kind)
}

// distributionKeys lists the keys that each family needs, and then those that it may have.
var distributionKeys = map[string][2][]string{
	"normal":           {{"std"}, {"mean"}},
	"truncated_normal": {{"std"}, {"mean"}},
	"lognormal":        {{"std"}, {"mean"}},
	"triangular":       {nil, {"mode"}},
	"trapezoidal":      {{"top"}},
	"beta":             {{"a", "b"}},
	"wind":             {{"shape", "scale", "curve"}},
	"weibull":          {{"shape", "scale", "curve"}},
	"discrete":         {{"values"}, {"weights"}},
	"measured":         {{"file"}, {"column", "rows", "unit", "interval"}},
}

func (d *Distribution) check() error {
	needed, optional := distributionKeys[d.Kind][0], distributionKeys[d.Kind][1]
	fields := reflect.ValueOf(*d)
	for _, key := range keysOf(fields.Type()) {
		given := !fields.Field(key.field).IsZero()
		switch isNeeded := key.required || slices.Contains(needed, key.name); {
		case isNeeded && !given:
			return fmt.Errorf("the key %s is missing", key.name)
		case given && !isNeeded && !slices.Contains(optional, key.name):
			return fmt.Errorf("it takes no %s; remove the key", key.name)
		}
	}
	for k, value := range []*float64{d.A, d.B, d.Shape, d.Scale} {
		if value != nil && *value <= 0 {
			return fmt.Errorf("%s is %g; give a value above 0", []string{"a", "b", "shape", "scale"}[k], *value)
		}
	}
	switch {
	case d.Std != nil && d.Std.Number < 0:
		return fmt.Errorf("the deviation std is negative (%s); give a value above 0", d.Std)
	case d.Std != nil && d.Std.Number == 0:
		return errors.New("the deviation std is 0; give a value above 0")
	case d.Top != nil && len(d.Top) != 2:
		return errors.New("top takes the two ends of the flat top")
	case d.Weights != nil && len(d.Weights) != len(d.Values):
		return fmt.Errorf("there are %d weights for %d values; give one for each", len(d.Weights), len(d.Values))
	case d.Weights != nil && (slices.Min(d.Weights) < 0 || slices.Max(d.Weights) == 0):
		return errors.New("weights must not be negative, nor all 0")
	case d.Curve != nil:
		return checkCurve(d.Curve)
	}
	return nil
}

func checkCurve(curve [][]Amount) error {
	if len(curve) < 2 {
		return errors.New("curve needs at least two rows of [speed, power]")
	}
	for k, row := range curve {
		switch {
		case len(row) != 2 || row[0].Unit != Plain || row[0].Number < 0:
			return fmt.Errorf("row %d of curve is not [speed, power]", k+1)
		case k > 0 && row[0].Number <= curve[k-1][0].Number:
			return fmt.Errorf("row %d of curve is out of order; list rows by rising speed", k+1)
		}
	}
	return nil
}

// isStepName accepts what can start a file's name, where a dot parts it from a table's name.
func isStepName(name string) bool {
	const longest = 60
	foreign := func(r rune) bool { return !unicode.In(r, unicode.L, unicode.M, unicode.N) && r != '_' && r != '-' }
	return name != "" && name[0] != '-' && len(name) <= longest && !strings.ContainsFunc(name, foreign)
}

func (s *Study) checkSteps() error {
	for k, step := range s.Steps {
		switch {
		case k >= maxSteps:
			return step.Fault("a study may have %d steps at most; use a sweep", maxSteps)
		case step.Method == "":
			return step.Fault("a method's name is empty; gridhull plugins lists the methods")
		case !isStepName(step.Name):
			return step.Fault("%q cannot name a step or method; use up to 60 letters, digits, - and _", step.Name)
		case s.StepIndex(step.Name) < k:
			return step.Fault("two steps are called %s; give one of them another name", step.Name)
		case strings.EqualFold(step.Name, "comparison"):
			return step.Fault("comparison.csv holds the steps' comparison; give this step another name")
		case len(s.Sweep) > 0 && strings.EqualFold(step.Name, "sweep"):
			return step.Fault("sweep.csv holds the sweep's table; give this step another name")
		}
		for _, need := range step.Needs() {
			if j := s.StepIndex(need); j < 0 || j >= k {
				return step.Fault("step %s uses %q, which is not an earlier step; %s", step.Name, need, suggest.Hint(need, s.stepNames()[:k]))
			}
		}
	}
	return nil
}
