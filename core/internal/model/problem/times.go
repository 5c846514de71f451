package problem

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/outage"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// MostTimes is the most times that a study may have: more than a leap year of quarter-hours.
const MostTimes = 40_000

// Timetable is the times of a study, and the network's values at each.
type Timetable struct {
	Names    []string
	Hours    []float64 // how long each lasts; 0 where that is not known
	Files    []network.File
	Warnings []string
	// Values returns the values that differ from the file's at a time, by their places in Network.Values.
	Values func(time int) map[int]float64
}

// Times returns a study's times.
func Times(net *network.Network, written *study.Times) (*Timetable, error) {
	switch {
	case (written.Table == nil) == (written.Shapes == ""):
		return nil, written.Fault("times: give either file, for a table of profiles, or shapes: daily or yearly, for a feeder's own")
	case written.Shapes != "" && (written.Profiles != nil || written.Column != ""):
		return nil, written.Fault("times: profiles and column are for a file; remove them, or shapes")
	case written.Count < 0 || written.Count > MostTimes:
		return nil, written.Fault("times: count is from 1 to %d", MostTimes)
	case written.Shapes != "":
		table, err := timesOfShapes(net, written)
		if err != nil {
			return nil, written.Fault("times: %v", err)
		}
		return table, nil
	}
	return timesOfTable(net, written)
}

func timesOfShapes(net *network.Network, written *study.Times) (*Timetable, error) {
	if net.Shapes == nil {
		return nil, fmt.Errorf("%s has no load shapes; give a table of profiles with file", net.Name)
	}
	yearly := written.Shapes == "yearly"
	shapes, err := net.Shapes(yearly)
	if err == nil && !yearly && len(shapes.Values) == 0 {
		if shapes, err = net.Shapes(true); err == nil {
			shapes.Warnings = append(shapes.Warnings, net.Name+" has no daily shapes, so the times are the first day of its yearly ones")
		}
	}
	if err != nil {
		return nil, err
	}
	if len(shapes.Values) == 0 {
		return nil, fmt.Errorf("nothing in %s follows a %s shape; give a table of profiles with file", net.Name, written.Shapes)
	}
	step, span := cmp.Or(time.Duration(written.Step).Hours(), shapes.Step), 24.0
	if yearly {
		span = shapes.Span
	}
	count := cmp.Or(float64(written.Count), max(1, math.Round(span/step)))
	if !(count <= MostTimes) {
		return nil, fmt.Errorf("the shapes have %.0f times, and a study may have %d; give a longer step, or a count", count, MostTimes)
	}
	hour := func(k int) float64 { return float64(k+1) * step } // as OpenDSS counts
	table := &Timetable{Files: shapes.Files, Warnings: shapes.Warnings, Values: func(k int) map[int]float64 {
		values := map[int]float64{}
		for j, value := range shapes.At(hour(k)) {
			values[shapes.Values[j]] = value
		}
		return values
	}}
	for k := range int(count) {
		table.Names, table.Hours = append(table.Names, clock(hour(k), step)), append(table.Hours, step)
	}
	return table, nil
}

// clock writes hours as in 07:15, with the seconds that the step needs.
func clock(hours, step float64) string {
	seconds := math.Round(hours*3600e3) / 1e3
	text := fmt.Sprintf("%02.0f:%02.0f", math.Floor(seconds/3600), math.Floor(math.Mod(seconds, 3600)/60))
	if minutes := step * 60; math.Abs(minutes-math.Round(minutes)) > 1e-6 {
		text += strings.TrimSuffix(fmt.Sprintf(":%06.3f", math.Mod(seconds, 60)), ".000")
	}
	return text
}

// timeLayouts are the dates whose differences can be told.
var timeLayouts = []string{time.RFC3339, "2006-01-02 15:04:05Z07:00", time.DateTime, "2006-01-02T15:04:05", "2006-01-02 15:04", "2006-01-02T15:04", time.DateOnly}

// hourOf reads a date or a time of day as hours. It is NaN for anything else, also for a bare number, whose
// unit is not known.
func hourOf(text string) float64 {
	for _, layout := range timeLayouts {
		if date, err := time.Parse(layout, text); err == nil {
			return float64(date.Unix()) / 3600
		}
	}
	hours, unit, fields := 0.0, 1.0, strings.Split(text, ":")
	for _, field := range fields {
		number, err := strconv.ParseFloat(field, 64)
		if err != nil || len(fields) == 1 || len(fields) > 3 {
			return math.NaN()
		}
		hours, unit = hours+number*unit, unit/60
	}
	return hours
}

// lengths returns how long each time lasts: until the next, and the last as long as the one before.
func lengths(names []string, step study.Duration) []float64 {
	hours := make([]float64, len(names))
	for k := range names {
		next := min(k+1, len(names)-1)
		if hours[k] = time.Duration(step).Hours(); step == 0 && next > 0 {
			hours[k] = math.Round(3600*(hourOf(names[next])-hourOf(names[next-1]))) / 3600
		}
		if !(hours[k] > 0) {
			return make([]float64, len(names))
		}
	}
	return hours
}

// At returns the network at a time. A feeder's controls have come to rest there, from the file's positions.
func (t *Timetable) At(net *network.Network, k int) (*network.Network, error) {
	timed := outage.WithValues(net, t.Values(k))
	if f := timed.Feeder; f != nil && len(f.Controls.Regulators)+len(f.Controls.Capacitors) > 0 {
		var err error
		if timed.Feeder, err = powerflow.Settle(f); err != nil {
			return nil, err
		}
	}
	return timed, nil
}
