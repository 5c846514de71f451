package sdk

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Options holds a method's options as text, by name. The getters return the zero value for an option
// that is not set; [Description.Resolve] has refused any value that they could not read.
type Options map[string]string

// Has reports whether an option has a value.
func (o Options) Has(name string) bool { return o[name] != "" }

// Text returns a text or method option.
func (o Options) Text(name string) string { return o[name] }

// Bool returns a bool option.
func (o Options) Bool(name string) bool { return o[name] == "true" }

// Int returns an int option.
func (o Options) Int(name string) int64 {
	value, _ := strconv.ParseInt(o[name], 10, 64)
	return value
}

// Number returns a number option, or a share as a fraction of one.
func (o Options) Number(name string) float64 {
	value, _ := strconv.ParseFloat(o[name], 64)
	return value
}

// List returns a list option.
func (o Options) List(name string) []string {
	if o[name] == "" {
		return nil
	}
	return strings.Split(o[name], ",")
}

// Resolve checks options as a user wrote them, and returns them in plain form with defaults filled in.
func (d Description) Resolve(given Options) (Options, error) {
	names := make([]string, len(d.Options))
	for k, option := range d.Options {
		names[k] = option.Name
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		switch {
		case len(names) == 0:
			return nil, fmt.Errorf("%s takes no options; remove %q", d.Name, name)
		case !slices.Contains(names, name):
			return nil, fmt.Errorf("%s has no option %q; its options are %s", d.Name, name, strings.Join(names, ", "))
		}
	}
	resolved := Options{}
	for _, option := range d.Options {
		text, isGiven := given[option.Name]
		if !isGiven {
			text = option.Default
		}
		if text = strings.TrimSpace(text); text == "" && option.Default == "" {
			continue
		}
		value, err := option.plain(text)
		if err != nil {
			return nil, fmt.Errorf("option %s of %s: %w", option.Name, d.Name, err)
		}
		resolved[option.Name] = value
	}
	return resolved, nil
}

func (o Option) plain(text string) (string, error) {
	switch o.Type {
	case BoolOption:
		switch strings.ToLower(text) {
		case "true", "yes", "on":
			return "true", nil
		case "false", "no", "off":
			return "false", nil
		}
		return "", fmt.Errorf("%q is neither true nor false", text)
	case IntOption, NumberOption, ShareOption:
		return o.plainNumber(text)
	case ListOption:
		items := strings.Split(text, ",")
		for k, item := range items {
			var err error
			if items[k], err = o.choose(strings.TrimSpace(item)); err != nil {
				return "", err
			}
		}
		return strings.Join(items, ","), nil
	case TextOption, MethodOption:
	}
	return o.choose(text)
}

func (o Option) choose(text string) (string, error) {
	if len(o.Choices) == 0 {
		return text, nil
	}
	for _, choice := range o.Choices {
		if strings.EqualFold(choice, text) {
			return choice, nil
		}
	}
	return "", fmt.Errorf("%q is not one of %s", text, strings.Join(o.Choices, ", "))
}

func (o Option) plainNumber(text string) (string, error) {
	digits, percent := strings.CutSuffix(text, "%")
	value, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) || percent && o.Type != ShareOption {
		return "", fmt.Errorf("%q is not a number", text)
	}
	if percent {
		value /= 100
	}
	if r := o.Range; r != nil && (value < r.Lower || value > r.Upper) {
		if math.IsInf(r.Upper, 1) {
			return "", fmt.Errorf("%s is too small; give at least %g", text, r.Lower)
		}
		if o.Type == ShareOption {
			return "", fmt.Errorf("%s is out of range; give a share from %.6g%% to %.6g%%", text, 100*r.Lower, 100*r.Upper)
		}
		return "", fmt.Errorf("%s is out of range; give a value from %g to %g", text, r.Lower, r.Upper)
	}
	if o.Type != IntOption {
		return strconv.FormatFloat(value, 'g', -1, 64), nil
	}
	if whole, err := strconv.ParseInt(text, 10, 64); err == nil {
		return strconv.FormatInt(whole, 10), nil
	}
	const exactIntegers = 1 << 53
	if value != math.Trunc(value) || math.Abs(value) > exactIntegers {
		return "", fmt.Errorf("%s is not a whole number that fits in 64 bits", text)
	}
	return strconv.FormatInt(int64(value), 10), nil
}
