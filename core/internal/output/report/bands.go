package report

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// The colours follow Okabe and Ito. Whatever differs in meaning also differs in shape or lightness.
const (
	paleBlue  = "#bfdcef"
	midBlue   = "#5fa8d6"
	blue      = "#0072b2"
	navy      = "#0b3c5d"
	vermilion = "#d55e00"
	amber     = "#e69f00"
	purple    = "#b0548c"
	green     = "#009e73"
	grey      = "#a5adb6"
	charcoal  = "#20262d"
)

var (
	provedStyle   = figure.Style{Legend: "proved", Shape: figure.Area, Colour: paleBlue}
	sampledStyle  = figure.Style{Legend: "sampled", Shape: figure.Area, Colour: midBlue}
	attainedStyle = figure.Style{Legend: "attained", Colour: blue, Size: 1}
	estimateStyle = figure.Style{Legend: "estimate", Colour: purple, Size: 1.3, Dash: 2}
	nominalStyle  = figure.Style{Legend: "nominal", Colour: charcoal, Size: 1.2}
	limitStyle    = figure.Style{Legend: "limit", Colour: vermilion, Size: 1.3, Dash: 6}
	violatedStyle = figure.Style{Legend: "violated", Shape: figure.Square, Colour: vermilion, Size: 5}
)

// seriesStyle sets apart the lines of several steps.
func seriesStyle(k int, legend string) figure.Style {
	colours, dashes := []string{blue, amber, green, purple, charcoal}, []float64{0, 6, 2, 13}
	return figure.Style{Legend: figure.Clip(legend, 44), Colour: colours[k%len(colours)], Size: 1.8, Dash: dashes[k%len(dashes)]}
}

// slot is one place along a figure of ranges: an output, or several that share it.
type slot struct {
	outputs []*output
	joined  bool // its band continues that of the slot before
}

// bands draws slots at 0, 1, 2 and so on along the x axis.
type bands struct {
	slots    []slot
	relative bool // to each output's nominal value
}

// halfSlot is how far a band reaches past its first and last slot.
const halfSlot = 0.36

// hulls returns a range for each slot that holds those of its outputs.
func (b bands) hulls(of func(*output) sdk.Range) []sdk.Range {
	ranges := digest.Unknown(len(b.slots))
	for k, s := range b.slots {
		for _, o := range s.outputs {
			r := of(o)
			if b.relative {
				r = sdk.Range{Lower: r.Lower - o.Nominal, Upper: r.Upper - o.Nominal}
			}
			ranges[k] = digest.Hull(ranges[k], r)
		}
	}
	return ranges
}

// edges returns the lower and upper edge of each stretch of joined slots.
func (b bands) edges(ranges []sdk.Range) (lowers, uppers [][]figure.Point) {
	for start, end := 0, 0; start < len(ranges); start = end {
		if end++; !digest.Known(ranges[start]) {
			continue
		}
		for end < len(ranges) && b.slots[end].joined && digest.Known(ranges[end]) {
			end++
		}
		var lower, upper []figure.Point
		add := func(x float64, r sdk.Range) {
			lower, upper = append(lower, figure.Point{X: x, Y: r.Lower}), append(upper, figure.Point{X: x, Y: r.Upper})
		}
		add(float64(start)-halfSlot, ranges[start])
		for k := start; k < end && end > start+1; k++ {
			add(float64(k), ranges[k])
		}
		add(float64(end-1)+halfSlot, ranges[end-1])
		lowers, uppers = append(lowers, lower), append(uppers, upper)
	}
	return lowers, uppers
}

func (b bands) layer(style figure.Style, of func(*output) sdk.Range) figure.Layer {
	lowers, uppers := b.edges(b.hulls(of))
	layer := figure.Layer{Style: style}
	for k, lower := range lowers {
		switch upper := uppers[k]; {
		case style.Shape == figure.Area:
			slices.Reverse(upper)
			layer.Paths = append(layer.Paths, append(lower, upper...))
		case slices.Equal(lower, upper):
			layer.Paths = append(layer.Paths, lower)
		default:
			layer.Paths = append(layer.Paths, lower, upper)
		}
	}
	return layer
}

// draw adds the bands to a figure, and returns whether a limit lay too far off to be shown.
func (b bands) draw(f *figure.Figure) (hidden bool) {
	f.Add(
		b.layer(provedStyle, func(o *output) sdk.Range { return o.proved }),
		b.layer(sampledStyle, func(o *output) sdk.Range { return o.sampled }),
		b.layer(attainedStyle, func(o *output) sdk.Range { return o.attained }),
		b.layer(estimateStyle, func(o *output) sdk.Range { return o.estimate }),
	)
	if b.relative {
		return false
	}
	if f.Add(b.layer(nominalStyle, (*output).nominal)); f.Layers == nil {
		return false
	}
	return b.drawLimits(f)
}

// drawLimits always shows a rating and a violated limit. Others show if they are near.
func (b bands) drawLimits(f *figure.Figure) (hidden bool) {
	low, high := f.Extent()
	shown := sdk.Range{Lower: low.Y, Upper: high.Y}
	near := nearby(shown)
	limits, violations := figure.Layer{Style: limitStyle}, figure.Layer{Style: violatedStyle}
	lowers, uppers := slices.Repeat([]float64{math.Inf(-1)}, len(b.slots)), slices.Repeat([]float64{math.Inf(1)}, len(b.slots))
	for k, s := range b.slots {
		for _, o := range s.outputs {
			limit := o.limit()
			lowers[k], uppers[k] = max(lowers[k], limit.Lower), min(uppers[k], limit.Upper)
			if o.verdict.Kind == verdict.Violated {
				violations.Points = append(violations.Points, figure.Point{X: float64(k), Y: o.verdict.Value})
				shown = digest.Hull(shown, sdk.Range{Lower: o.verdict.End(), Upper: o.verdict.End()})
			} else if o.Quantity == sdk.Loading {
				shown = digest.Hull(shown, sdk.Range{Lower: limit.Upper, Upper: limit.Upper})
			}
		}
	}
	for _, ends := range [][]float64{lowers, uppers} {
		for k, y := range ends {
			switch {
			case !near(y) && (y < shown.Lower || y > shown.Upper):
				hidden = hidden || !math.IsInf(y, 0)
			case k > 0 && y == ends[k-1]:
				limits.Paths[len(limits.Paths)-1][1].X++
			default:
				limits.Paths = append(limits.Paths, []figure.Point{{X: float64(k) - 0.5, Y: y}, {X: float64(k) + 0.5, Y: y}})
			}
		}
	}
	if len(violations.Points) > crowd {
		violations.Size = 3
	}
	violations.Points = thinned(violations.Points, mostRows)
	f.Add(limits, violations)
	return hidden
}

// crowd is the number of marks from which they are drawn smaller.
const crowd = 80

// thinned keeps evenly spaced items of a long list.
func thinned[T any](list []T, most int) []T {
	if len(list) <= most {
		return list
	}
	kept := make([]T, most)
	for k := range kept {
		kept[k] = list[k*(len(list)-1)/(most-1)]
	}
	return kept
}

// nearby tells the values that can share an axis with a range without flattening it.
func nearby(r sdk.Range) func(float64) bool {
	room := 0.75 * digest.Width(r)
	return func(value float64) bool { return value >= r.Lower-room && value <= r.Upper+room }
}

func transpose(f *figure.Figure) {
	for _, layer := range f.Layers {
		for _, points := range append([][]figure.Point{layer.Points}, layer.Paths...) {
			for k, p := range points {
				points[k] = figure.Point{X: p.Y, Y: p.X}
			}
		}
	}
}

// rowAxis lists names from the top down, at 0, 1, 2 and so on.
func rowAxis(names []string) figure.Axis {
	axis := figure.Axis{Min: float64(len(names)) - 0.5, Max: -0.5, Names: true}
	for k, name := range names {
		axis.Ticks = append(axis.Ticks, figure.Tick{At: float64(k), Text: figure.Clip(name, 21)})
	}
	return axis
}
