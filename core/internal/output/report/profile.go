package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// mostSlots is the most places along a profile. Beyond it outputs are sorted, and share places.
const mostSlots = 300

func (v *view) profile() section {
	s, outputs := section{id: "profile", title: "Voltage profile"}, v.voltages()
	if len(outputs) == 0 {
		outputs = v.of(sdk.VA)
	}
	byPhase := map[string][]*output{}
	for _, o := range outputs {
		if phase, _, _ := strings.Cut(o.Phase, "-"); len(phase) <= 1 && phase <= "3" {
			byPhase[phase] = append(byPhase[phase], o)
		}
	}
	s.say("%s", explainBands(outputs))
	if v.problem.Feeder != nil && len(v.net.Buses) <= mostDrawn {
		v.profileByDistance(&s, byPhase)
		return s
	}
	for _, phase := range slices.Sorted(maps.Keys(byPhase)) {
		outputs := byPhase[phase]
		q, name, where := describe(outputs[0].Quantity), "", ""
		if phase != "" {
			name, where = "-phase"+phase, ", phase "+phase
		}
		half := len(byPhase) > 1
		slots, axis := v.slots(outputs, half)
		if len(outputs) > mostSlots {
			s.say("With over %d buses, they are sorted by their nominal value, and neighbours share a place that shows their widest band and tightest limit. Each step’s CSV file has every bus.", mostSlots)
		}
		level := &figure.Figure{Name: "profile" + name, Title: capital(q.name) + " by bus" + where, X: axis, Height: 250, Half: half}
		if (bands{slots: slots}).draw(level) {
			s.say("Limits far from the bands lie off the scale.")
		}
		s.addScaled(level, q.axis())
		change := &figure.Figure{Name: "deviation" + name, Title: "Distance from the nominal value" + where, X: axis, Height: 170, Half: half}
		if half {
			change.Height = level.Height
		}
		bands{slots: slots, relative: true}.draw(change)
		s.addScaled(change, "Change ("+q.unit+")")
	}
	return s
}

func explainBands(outputs []*output) string {
	var words []string
	for _, band := range []struct {
		of      func(*output) sdk.Range
		meaning string
	}{
		{func(o *output) sdk.Range { return o.proved }, "No scenario leaves a proved band."},
		{func(o *output) sdk.Range { return o.attained }, "Attained values are those of real scenarios."},
		{func(o *output) sdk.Range { return o.sampled }, "Samples fall short of the true range."},
		{func(o *output) sdk.Range { return o.estimate }, "An estimate has no guarantee."},
	} {
		if slices.ContainsFunc(outputs, func(o *output) bool { return digest.Known(band.of(o)) }) {
			words = append(words, band.meaning)
		}
	}
	return cmp.Or(strings.Join(words, " "), "No step gave a range for the whole box, so only nominal values are shown.")
}

// addScaled fits the y axis to a figure's marks, and adds the figure if it has any.
func (s *section) addScaled(f *figure.Figure, title string) {
	if len(f.Layers) > 0 {
		low, high := f.Extent()
		f.Y = figure.Scale(title, low.Y, high.Y)
		s.figures = append(s.figures, f)
	}
}

func (v *view) bus(o *output) int {
	if v.problem.Feeder != nil && ownerOf(o.Quantity) == grid.OfNode {
		return v.problem.Feeder.Nodes[o.Index].Bus
	}
	return o.Index
}

// slots lines up buses. Along a feeder, bands run on from each bus to its neighbour.
func (v *view) slots(outputs []*output, half bool) ([]slot, figure.Axis) {
	if n := len(outputs); n > mostSlots {
		sorted, slots := ranked(outputs, func(o *output) float64 { return -o.Nominal }), make([]slot, mostSlots)
		for k := range slots {
			slots[k] = slot{sorted[k*n/mostSlots : (k+1)*n/mostSlots], true}
		}
		axis := figure.Axis{Title: fmt.Sprintf("The %d buses, from the lowest nominal value", n), Min: -0.5, Max: mostSlots - 0.5}
		for percent := 0; percent <= 100; percent += 25 {
			axis.Ticks = append(axis.Ticks, figure.Tick{At: float64(mostSlots*percent)/100 - 0.5, Text: fmt.Sprint(percent, "%")})
		}
		return slots, axis
	}
	const longestName = 9
	slots, letters := make([]slot, len(outputs)), 1
	for k, o := range outputs {
		slots[k] = slot{outputs[k : k+1], k > 0 && v.graph.Radial() && v.graph.Joined(v.bus(outputs[k-1]), v.bus(o))}
		letters = max(letters, min(longestName, utf8.RuneCountInString(o.Element)))
	}
	room := 90 // letters along the axis
	if half {
		room = 42
	}
	axis := figure.Axis{Title: "Bus", Min: -0.5, Max: float64(len(outputs)) - 0.5, Names: true}
	overhang := len(outputs) * max(0, letters-4) / 2 / room // places at the end, where a name would pass the edge
	for k := 0; k < len(outputs)-overhang; k += 1 + len(outputs)*(letters+2)/room {
		axis.Ticks = append(axis.Ticks, figure.Tick{At: float64(k), Text: figure.Clip(outputs[k].Element, longestName)})
	}
	return slots, axis
}

func (v *view) branches() section {
	const shown = 12
	s, outputs, title := section{id: "branches", title: "Most loaded branches"}, v.of(sdk.Loading), "Loading, as a share of the rating"
	if len(outputs) == 0 {
		outputs, title = v.of(sdk.PFrom), "Real power into the branch"
		s.say("The results have no loadings, so these are the largest flows.")
	}
	if len(outputs) == 0 {
		return s
	}
	var slots []slot
	var names []string
	for _, o := range first(ranked(outputs, bySize), shown) {
		name := v.element(o)
		if o.Phase != "" {
			name += "." + o.Phase
		}
		slots, names = append(slots, slot{outputs: []*output{o}}), append(names, name)
	}
	s.addRows(&figure.Figure{Name: "branches", Title: fmt.Sprintf("%s: the highest %d of %d", title, len(slots), len(outputs))}, slots, names)
	return s
}

// addRows adds a figure with a named band of one quantity in each row.
func (s *section) addRows(f *figure.Figure, slots []slot, names []string) {
	f.Y, f.Height = rowAxis(names), 22*float64(len(slots))
	if (bands{slots: slots}).draw(f) {
		s.say("Limits far from the bands lie off the scale.")
	}
	transpose(f)
	low, high := f.Extent()
	f.X = figure.Scale(describe(slots[0].outputs[0].Quantity).axis(), low.X, high.X)
	s.figures = append(s.figures, f)
}
