package study

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
)

const (
	maxSteps  = 1000
	maxPoints = 10_000
)

// Setting is the value of one axis at a point of a sweep.
type Setting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Point is the study at one combination of its sweep's values.
type Point struct {
	Study    *Study
	Settings []Setting
}

// Points returns every point of the sweep, the last axis changing fastest, or the study itself.
func (s *Study) Points() ([]Point, error) {
	points := []Point{{Study: s}}
	for k, axis := range s.Sweep {
		name := strings.ToLower(axis.Over)
		switch {
		case len(points)*len(axis.Values) > maxPoints:
			return nil, axis.Fault("a sweep may have %d points at most", maxPoints)
		case slices.ContainsFunc(s.Sweep[:k], func(a Axis) bool { return strings.EqualFold(a.Over, name) }):
			return nil, axis.Fault("the sweep is over %s twice; keep one", name)
		}
		var crossed []Point
		for _, point := range points {
			for _, value := range axis.Values {
				varied, err := point.Study.with(name, value, axis.Place)
				if err != nil {
					return nil, axis.Fault("sweep over %s: %v", axis.Over, err)
				}
				crossed = append(crossed, Point{varied, append(slices.Clone(point.Settings), Setting{name, value})})
			}
		}
		points = crossed
	}
	return points, nil
}

func (a Axis) isOverNetworks() bool { return strings.EqualFold(a.Over, "network") }

// with returns a copy of the study with its network, one option or one kind of spread changed.
func (s *Study) with(name, value string, place Place) (*Study, error) {
	varied := *s
	varied.Steps = slices.Clone(s.Steps)
	if name == "network" {
		varied.Network, varied.NetworkPlace = Path(resolve(place.File, value)), place
		return &varied, nil
	}
	if strings.Contains(name, ".") {
		return &varied, varied.setOption(name, value, place)
	}
	if _, isKind := Parts[name]; !isKind && name != "spread" {
		known := append(slices.Sorted(maps.Keys(Parts)), "spread", "network", "STEP.OPTION")
		return nil, fmt.Errorf("it is neither a spread nor an option; %s", suggest.Hint(name, known))
	}
	spread, err := parseSpread(value)
	if err != nil {
		return nil, err
	}
	varied.Uncertainty = slices.Clone(s.Uncertainty)
	changed := false
	for k := range varied.Uncertainty {
		if entry := &varied.Uncertainty[k]; entry.Spread != nil && (name == "spread" || name == entry.Vary) {
			entry.Spread, changed = spread, true
		}
	}
	switch {
	case changed:
	case name == "spread":
		return nil, fmt.Errorf("no entry of uncertainty has a spread; add one, or sweep over load")
	default:
		varied.Uncertainty = slices.Insert(varied.Uncertainty, 0, Entry{Place: place, Vary: name, Spread: spread})
	}
	return &varied, nil
}
