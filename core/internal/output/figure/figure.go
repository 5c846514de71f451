// Package figure defines a plot once, and draws it three ways: inside a page, where it stretches to
// any width without shrinking its text, and as an SVG or PDF file. It knows nothing of power flow,
// and does no work when the program starts, as every plugin process would pay for it.
package figure

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Figure is layers of marks over two axes.
type Figure struct {
	Name   string // of its file, without the extension
	Title  string
	X, Y   Axis
	Layers []Layer // from back to front
	Labels []Label

	Height float64 // of the plot, in pixels
	Aspect float64 // above 0: the plot keeps this width over height, within Height
	Half   bool    // it suits half of a page's width
}

// Axis is a linear scale. One without ticks is not drawn.
type Axis struct {
	Title    string
	Min, Max float64
	Ticks    []Tick
	Names    bool // its ticks name things, and have no grid lines
}

// Tick is a labelled place on an axis.
type Tick struct {
	At   float64
	Text string
}

// Point is a place in the axes' units.
type Point struct{ X, Y float64 }

// Label is a small text beside a point. A narrow screen hides it unless it is Vital.
type Label struct {
	Point
	Text  string
	Vital bool
}

// Shape is a kind of mark.
type Shape int

// The shapes. Line and Area use a layer's Paths, and the rest its Points.
const (
	Line Shape = iota
	Area
	Dot
	Ring
	Square
)

// Style is how marks look.
type Style struct {
	Legend string // empty for no entry
	Shape  Shape
	Colour string  // as #rrggbb
	Size   float64 // a line's width or a point's diameter, in pixels
	Dash   float64 // the length of a line's dashes; 0 for solid
}

// Layer is marks of one style.
type Layer struct {
	Style
	Paths  [][]Point
	Points []Point
	Tips   []string // by point, or empty; a page shows them under the pointer
}

// The colours and text size of all but the marks.
const (
	ink      = "#333b44"
	gridInk  = "#e3e7eb"
	paper    = "#ffffff"
	textSize = 12
	// letterWidth is a generous mean, by which margins are sized.
	letterWidth = 6.6
)

// Add appends those of the layers that have marks.
func (f *Figure) Add(layers ...Layer) {
	for _, layer := range layers {
		if len(layer.Paths)+len(layer.Points) > 0 {
			f.Layers = append(f.Layers, layer)
		}
	}
}

// Extent returns the corners of the box around all marks.
func (f *Figure) Extent() (low, high Point) {
	low, high = Point{math.Inf(1), math.Inf(1)}, Point{math.Inf(-1), math.Inf(-1)}
	cover := func(points []Point) {
		for _, p := range points {
			low, high = Point{min(low.X, p.X), min(low.Y, p.Y)}, Point{max(high.X, p.X), max(high.Y, p.Y)}
		}
	}
	for _, layer := range f.Layers {
		cover(layer.Points)
		for _, path := range layer.Paths {
			cover(path)
		}
	}
	return low, high
}

// Scale returns an axis over a range, with a little room at each end that is not 0, and round ticks.
func Scale(title string, low, high float64) Axis {
	if span := high - low; math.IsNaN(span) || math.IsInf(span, 0) {
		low, high = 0, 1
	} else if size := max(math.Abs(low), math.Abs(high), 1e-3); span < 1e-9*size {
		low, high = low-size/100, high+size/100
	}
	axis, room := Axis{Title: title}, (high-low)/30
	if low != 0 {
		axis.Min = low - room
	}
	if high != 0 {
		axis.Max = high + room
	}
	const mostSteps = 6
	rough := (axis.Max - axis.Min) / mostSteps
	power := math.Floor(math.Log10(rough))
	step := math.Pow(10, power)
	for _, factor := range []float64{1, 2, 5, 10} {
		if factor*step >= rough {
			step *= factor
			break
		}
	}
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	for k := int(math.Ceil(axis.Min / step)); float64(k)*step <= axis.Max; k++ {
		at := float64(k) * step
		axis.Ticks = append(axis.Ticks, Tick{at, strconv.FormatFloat(at, 'f', decimals, 64)})
	}
	return axis
}

// place returns where a point is in the plot, from 0 to 1 rightward and downward.
func (f *Figure) place(p Point) (x, y float64) { return f.X.share(p.X), 1 - f.Y.share(p.Y) }

func (a Axis) share(value float64) float64 { return max(0, min(1, (value-a.Min)/(a.Max-a.Min))) }

// margins returns the room that ticks and titles take to the left of the plot, and below it.
func (f *Figure) margins() (left, bottom float64) {
	left, bottom = 10, 10
	for _, tick := range f.Y.Ticks {
		left = max(left, textWidth(tick.Text)+10)
	}
	if f.Y.Title != "" {
		left += 20
	}
	if f.X.Ticks != nil {
		bottom = 42
	}
	return math.Ceil(left), bottom
}

func (f *Figure) legend() []Style {
	var styles []Style
	for _, layer := range f.Layers {
		if layer.Legend != "" && !slices.ContainsFunc(styles, func(s Style) bool { return s.Legend == layer.Legend }) {
			styles = append(styles, layer.Style)
		}
	}
	return styles
}

func textWidth(text string) float64 { return letterWidth * float64(utf8.RuneCountInString(text)) }

// Clip shortens a text to a number of letters, keeping both its ends.
func Clip(text string, most int) string {
	if len(text) <= most {
		return text
	}
	letters := []rune(text)
	if len(letters) <= most {
		return text
	}
	return string(letters[:most/2]) + "…" + string(letters[len(letters)-(most-1)/2:])
}

// printable replaces what XML forbids.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' || r == 0xfffe || r == 0xffff {
			return utf8.RuneError
		}
		return r
	}, text)
}
