package bench

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/core/internal/output/figure"
)

// Okabe and Ito's colours, which stay apart for readers who are colour-blind.
var colours = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333b44"}

var unsafeInName = regexp.MustCompile(`[^a-zA-Z0-9_]+`)

// figures draws each panel's error against cost, on logarithmic axes. A method looks the same in all.
func figures(panels []*panel) []*figure.Figure {
	var all []*figure.Figure
	var methods []string
	for _, p := range panels {
		name := fmt.Sprintf("figure-%d-%.60s-%s", len(all)+1, unsafeInName.ReplaceAllString(p.caseName, "-"), p.quantity)
		f := &figure.Figure{Name: name, Title: p.caseName + ", " + string(p.quantity), Height: 230, Half: true}
		for _, l := range p.lines {
			methods = union(methods, l.method)
			drawLine(f, l, slices.Index(methods, l.method))
		}
		if f.Layers == nil {
			continue
		}
		costTitle, errorTitle := "CPU time (s)", "Error in %s (%% of the deviation)"
		if math.IsNaN(p.lines[0].points[0].get(cpuColumn)) {
			costTitle = "Time (s)"
		}
		if p.basis == Bounds {
			errorTitle = "Error in %s (%% of the attained width)"
		}
		low, high := f.Extent()
		f.X = logAxis(costTitle, low.X, high.X)
		if floor := p.floor(); floor > 0 {
			path := []figure.Point{{X: f.X.Min, Y: math.Log10(floor)}, {X: f.X.Max, Y: math.Log10(floor)}}
			f.Add(figure.Layer{Style: figure.Style{Legend: "the reference itself", Colour: "#8a939c", Size: 1, Dash: 3}, Paths: [][]figure.Point{path}})
			low, high = f.Extent()
		}
		f.Y = logAxis(fmt.Sprintf(errorTitle, p.quantity), low.Y, high.Y)
		all = append(all, f)
	}
	return all
}

func drawLine(f *figure.Figure, l *line, number int) {
	var path []figure.Point
	for _, at := range l.points {
		if cost, err := at.cost(), at.get(errorColumn); cost > 0 && err > 0 {
			path = append(path, figure.Point{X: math.Log10(cost), Y: math.Log10(err)})
		}
	}
	shapes, colour := []figure.Shape{figure.Dot, figure.Square, figure.Ring}, colours[number%len(colours)]
	if len(path) > 1 {
		f.Add(figure.Layer{Style: figure.Style{Colour: colour, Size: 1.5}, Paths: [][]figure.Point{path}})
	}
	f.Add(figure.Layer{Style: figure.Style{Legend: figure.Clip(l.method, 44), Shape: shapes[number%len(shapes)], Colour: colour, Size: 7}, Points: path})
}

// logAxis returns an axis of whole decades over logarithms from low to high.
func logAxis(title string, low, high float64) figure.Axis {
	const room, mostTicks = 0.03, 6
	first, last := int(math.Floor(low-room)), int(math.Ceil(high+room))
	axis := figure.Axis{Title: title, Min: float64(first), Max: float64(last)}
	for power := first; power <= last; power += 1 + (last-first)/mostTicks {
		axis.Ticks = append(axis.Ticks, figure.Tick{At: float64(power), Text: strconv.FormatFloat(math.Pow10(power), 'g', -1, 64)})
	}
	return axis
}
