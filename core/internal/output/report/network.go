package report

import (
	"cmp"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/core/internal/output/layout"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// What a drawing shows, by the number of buses.
const (
	mostLabelled = 150
	mostTipped   = 1500 // also the most points of one verdict that say their name under the pointer
	mostDrawn    = 15_000
)

func (v *view) network() section {
	s, buses := section{id: "network", title: "Network"}, v.net.Buses
	if len(buses) > mostDrawn {
		return s
	}
	l := v.layout(&s)
	atBus, atElement := v.worstByPlace()
	size := max(2, min(8, 90/math.Sqrt(float64(len(buses)))))
	// Both lists are by severity.
	lines := []figure.Layer{
		{Style: figure.Style{Colour: grey, Size: min(1.3, size/3)}},
		{Style: figure.Style{Legend: "branch safe", Colour: midBlue, Size: min(1.5, size/3)}},
		{Style: figure.Style{Legend: "branch undecided", Colour: amber, Size: max(1.3, size/3.5), Dash: 4}},
		{Style: figure.Style{Legend: "branch violated", Colour: vermilion, Size: max(2.4, size/2.2)}},
	}
	points := []figure.Layer{
		{Style: figure.Style{Legend: "bus without a limit", Shape: figure.Dot, Colour: grey, Size: size * 0.8}},
		{Style: figure.Style{Legend: "bus safe", Shape: figure.Dot, Colour: blue, Size: size}},
		{Style: figure.Style{Legend: "bus undecided", Shape: figure.Ring, Colour: amber, Size: size + 0.5}},
		{Style: figure.Style{Legend: "bus violated", Shape: figure.Square, Colour: vermilion, Size: size + 1.5}},
	}
	for _, edge := range v.graph.Edges {
		layer := &lines[severityOf(atElement[edge.Element])]
		layer.Paths = append(layer.Paths, l.Route(edge))
	}
	for k, bus := range buses {
		layer := &points[severityOf(atBus[k])]
		layer.Points = append(layer.Points, l.Places[k])
		if urgent := severityOf(atBus[k]) > severity(verdict.Safe); len(buses) <= mostTipped || urgent && len(layer.Points) <= mostTipped {
			layer.Tips = append(layer.Tips, figure.Clip(v.tip(bus.Name, atBus[k]), longestCell))
		}
	}
	if violated := &points[severity(verdict.Violated)]; len(violated.Points) <= crowd {
		violated.Size = max(violated.Size, 6)
	}
	f := &figure.Figure{Name: "network", Title: "The worst verdict at each bus and branch"}
	f.Add(slices.Concat([]figure.Layer{v.sourcesLayer(l, size)}, lines, points)...)
	width := frame(f, l.Kind, len(buses))
	v.label(f, l.Places, atBus, width)
	s.figures = append(s.figures, f)
	return s
}

// layout places the buses, and has the section say how.
func (v *view) layout(s *section) layout.Layout {
	l := v.graph.Layout()
	switch {
	case l.Kind != layout.Given:
		s.say("The layout is automatic: it shows connections, not distances.")
	case l.Borrowed > 0:
		s.say("Drawn from the network’s coordinates. It has none for %s, each shown at the nearest bus that has some.", phrase.Count(l.Borrowed, "bus"))
	}
	return l
}

func (v *view) sourcesLayer(l layout.Layout, size float64) figure.Layer {
	sources := figure.Layer{Style: figure.Style{Legend: "source", Shape: figure.Dot, Colour: paleBlue, Size: size + 12}}
	for _, bus := range v.graph.Sources {
		sources.Points = append(sources.Points, l.Places[bus])
	}
	return sources
}

func severityOf(o *output) int {
	if o == nil {
		return 0
	}
	return severity(o.verdict.Kind)
}

// worstByPlace returns the output with the worst verdict at each bus, and at each branch or element.
func (v *view) worstByPlace() (atBus, atElement map[int]*output) {
	atBus, atElement = map[int]*output{}, map[int]*output{}
	for _, o := range slices.Backward(v.limited) {
		switch owner := ownerOf(o.Quantity); {
		case owner == grid.OfBranch:
			atElement[o.Index] = o
		case owner == grid.OfInfeed && v.problem.Feeder != nil:
			if node := v.problem.Feeder.Sources[o.Index].Nodes[o.Conductor]; node != sdk.Ground {
				atBus[v.problem.Feeder.Nodes[node].Bus] = o
			}
		case owner != grid.OfNetwork:
			atBus[v.bus(o)] = o
		}
	}
	return atBus, atElement
}

func (v *view) tip(bus string, o *output) string {
	if severityOf(o) <= severity(verdict.Safe) {
		return "Bus " + bus
	}
	return capital(v.name(o)) + ": " + string(o.verdict.Kind)
}

// frame fits the axes to a drawing, and returns about how wide it will be. Given coordinates keep their shape.
func frame(f *figure.Figure, kind layout.Kind, buses int) (width float64) {
	const pageWidth, rowHeight, widestMesh = 740, 30, 1.7
	low, high := f.Extent()
	span := figure.Point{X: high.X - low.X, Y: high.Y - low.Y}
	f.Height, width = min(640, 200+36*math.Sqrt(float64(buses))), pageWidth
	room := figure.Point{X: max(span.X, 1) / 50, Y: 0.5}
	if kind == layout.Tree {
		f.Height = min(640, rowHeight*(span.Y+1))
	} else {
		margin := max(span.X, span.Y) / 30
		room = figure.Point{X: margin, Y: margin}
		f.Aspect = (span.X + 2*margin) / (span.Y + 2*margin)
		if kind == layout.Mesh {
			f.Aspect = min(f.Aspect, widestMesh)
		}
		f.Height = min(f.Height, 1.3*pageWidth/f.Aspect)
		width = min(width, f.Height*f.Aspect)
	}
	f.X, f.Y = figure.Axis{Min: low.X - room.X, Max: high.X + room.X}, figure.Axis{Min: low.Y - room.Y, Max: high.Y + room.Y}
	return width
}

// label names buses, the worst first, wherever a name would not cover an earlier one.
func (v *view) label(f *figure.Figure, places []figure.Point, atBus map[int]*output, width float64) {
	buses := v.net.Buses
	order := make([]int, 0, mostLabelled)
	for k := range buses {
		if len(buses) <= mostLabelled || severityOf(atBus[k]) == severity(verdict.Violated) {
			order = append(order, k)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(severityOf(atBus[b]), severityOf(atBus[a])) })
	if len(buses) > mostLabelled && len(order) > 12 {
		return
	}
	height := f.Height
	if f.Aspect > 0 {
		height = width / f.Aspect
	}
	type box struct{ left, right, y float64 }
	var taken []box
	for _, k := range order {
		text := figure.Clip(buses[k].Name, 12)
		x := width * (places[k].X - f.X.Min) / (f.X.Max - f.X.Min)
		b := box{x, x + 6*float64(utf8.RuneCountInString(text)) + 2, height * (places[k].Y - f.Y.Min) / (f.Y.Max - f.Y.Min)}
		if b.right > width+12 || slices.ContainsFunc(taken, func(t box) bool { return t.left < b.right && b.left < t.right && math.Abs(t.y-b.y) < 11 }) {
			continue
		}
		taken = append(taken, b)
		f.Labels = append(f.Labels, figure.Label{Point: places[k], Text: text, Vital: len(buses) <= 15})
	}
}
