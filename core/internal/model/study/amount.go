package study

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Unit is what an Amount counts.
type Unit string

// The units. Other units of power are converted to MW.
const (
	Plain   Unit = ""  // the unit of the value that it describes
	Percent Unit = "%" // of the nominal value
	Power   Unit = "MW"
	PerUnit Unit = "pu"
)

// Amount is a number with its unit.
type Amount struct {
	Number float64
	Unit   Unit
}

const numberPattern = `[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)`

var (
	amountSyntax = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^(` + numberPattern + `)(?:[eE]([+-]?[0-9]{1,3}))?[\s\p{Zs}]*(%|[A-Za-z.]*)$`)
	})
	decimalComma = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[+-]?[0-9]*,[0-9]`) })

	powersOfTen = map[string]int{
		"w": -6, "kw": -3, "mw": 0, "gw": 3, "var": -6, "kvar": -3, "mvar": 0, "kva": -3, "mva": 0,
	}
)

// ParseAmount reads 0.4, 5%, 5 %, 2.5MW, 40 kW, 10kvar or 0.01pu.
func ParseAmount(text string) (Amount, error) {
	text = strings.ReplaceAll(strings.TrimSpace(text), "−", "-")
	for _, eitherWay := range []string{"±", "+-", "+/-"} {
		if size, found := strings.CutPrefix(text, eitherWay); found {
			return Amount{}, fmt.Errorf("%q has two signs; a spread applies both ways, so write %s", text, strings.TrimSpace(size))
		}
	}
	match := amountSyntax().FindStringSubmatch(text)
	switch {
	case match == nil && decimalComma().MatchString(text):
		return Amount{}, fmt.Errorf("%q has a comma; write decimals with a point and no thousands separator", text)
	case match == nil:
		return Amount{}, fmt.Errorf("%q is not a number; write it as in 0.4, 5%% or 40kW", text)
	}
	exponent, _ := strconv.Atoi(match[2])
	var amount Amount
	switch unit := strings.ToLower(match[3]); unit {
	case "", "%":
		amount.Unit = Unit(unit)
	case "pu", "p.u.":
		amount.Unit = PerUnit
	default:
		shift, known := powersOfTen[unit]
		if !known {
			return Amount{}, fmt.Errorf("%q has an unknown unit; use %%, MW, kW, MVAr, kvar or pu", text)
		}
		amount.Unit, exponent = Power, exponent+shift
	}
	// Shifting the decimal exponent rounds once, so 40kW and 0.04MW are the same number.
	var err error
	if amount.Number, err = strconv.ParseFloat(fmt.Sprintf("%se%d", match[1], exponent), 64); err != nil {
		return Amount{}, fmt.Errorf("%q is too large", text)
	}
	return amount, nil
}

// amountIn returns a number in a unit as ParseAmount would read the two.
func amountIn(number float64, unit string) (Amount, error) {
	return ParseAmount(strconv.FormatFloat(number, 'g', -1, 64) + unit)
}

// IsInfinite reports an open end of a range.
func (a Amount) IsInfinite() bool { return math.IsInf(a.Number, 0) }

func (a Amount) String() string {
	return strconv.FormatFloat(a.Number, 'g', -1, 64) + string(a.Unit)
}

// MarshalText writes the amount as ParseAmount reads it.
func (a Amount) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText is ParseAmount.
func (a *Amount) UnmarshalText(text []byte) (err error) {
	*a, err = ParseAmount(string(text))
	return err
}

// Bound is one end of a limit, which may be infinite.
type Bound float64

// MarshalText writes the bound as text, since JSON has no infinite number.
func (b Bound) MarshalText() ([]byte, error) {
	return strconv.AppendFloat(nil, float64(b), 'g', -1, 64), nil
}

// UnmarshalText reads a number, or an infinity as YAML, TOML or Go writes it.
func (b *Bound) UnmarshalText(text []byte) error {
	value, err := strconv.ParseFloat(strings.Replace(strings.ToLower(string(text)), ".inf", "inf", 1), 64)
	if err != nil || math.IsNaN(value) {
		return fmt.Errorf("%q is not a number; write it without a unit, or -inf or inf for no limit", text)
	}
	*b = Bound(value)
	return nil
}

// Duration is a length of time. Zero is no limit.
type Duration time.Duration

// MarshalText writes the duration as in 1m30s.
func (d Duration) MarshalText() ([]byte, error) { return []byte(time.Duration(d).String()), nil }

// UnmarshalText reads a positive duration, in seconds where it has no unit.
func (d *Duration) UnmarshalText(text []byte) error {
	written := strings.NewReplacer(" ", "", "min", "m").Replace(strings.ToLower(string(text)))
	value, err := time.ParseDuration(written)
	if err != nil {
		value, err = time.ParseDuration(written + "s")
	}
	if err != nil || value <= 0 {
		return fmt.Errorf("%q is not a length of time; write it as in 30s, 10m or 2h", text)
	}
	*d = Duration(value)
	return nil
}
