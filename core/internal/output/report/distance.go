package report

import (
	"cmp"
	"maps"
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// route is a feeder as seen from its source.
type route struct {
	view      *view
	distances []float64 // by bus
	parents   []int
	title     string
}

// newRoute measures lines by their lengths, or by their impedance where the file gives no unit of length.
func (v *view) newRoute() route {
	r, f := route{view: v, title: "Distance from the source (km)"}, v.problem.Feeder
	length := func(element int) float64 { return v.net.Lengths[element] }
	if len(v.net.Lengths) != len(f.Elements) {
		r.title, length = "Line impedance from the source (ohm)", func(element int) float64 {
			e := &f.Elements[element]
			if len(e.Impedance) == 0 || e.Nodes[0] == sdk.Ground {
				return 0
			}
			kv := f.Buses[f.Nodes[e.Nodes[0]].Bus].BaseKV
			return cmplx.Abs(e.Impedance[0]) * kv * kv / v.problem.BaseMVA
		}
	}
	r.distances, r.parents = v.graph.Distances(length)
	return r
}

func (v *view) profileByDistance(s *section, byPhase map[string][]*output) {
	r := v.newRoute()
	s.say("Each line is a stretch of the feeder, so laterals fork. An upright step is a regulator or a transformer.")
	axis, phases := figure.Scale(r.title, 0, slices.Max(r.distances)), slices.Sorted(maps.Keys(byPhase))
	var levels []*figure.Figure
	for _, phase := range phases {
		outputs := byPhase[phase]
		f := &figure.Figure{Name: "profile-phase" + phase, Title: capital(describe(outputs[0].Quantity).name) + " along the feeder, phase " + phase, X: axis, Height: 230}
		r.draw(f, outputs, false)
		r.mark(f, outputs)
		levels = append(levels, f)
	}
	// The phases share one scale, so that they can be compared.
	whole := &figure.Figure{}
	for _, f := range levels {
		whole.Add(f.Layers...)
	}
	low, high := whole.Extent()
	for k, f := range levels {
		f.Y = figure.Scale(describe(byPhase[phases[k]][0].Quantity).axis(), low.Y, high.Y)
		s.figures = append(s.figures, f)
	}
	for _, phase := range phases {
		f := &figure.Figure{Name: "deviation-phase" + phase, Title: "Change from the nominal value, phase " + phase, X: axis, Height: 130, Half: true}
		r.draw(f, byPhase[phase], true)
		s.addScaled(f, "Change ("+describe(byPhase[phase][0].Quantity).unit+")")
	}
}

// draw joins each output's ranges to those of the same phase at the bus before it.
func (r route) draw(f *figure.Figure, outputs []*output, relative bool) {
	atBus := map[int]*output{}
	for _, o := range outputs {
		atBus[r.view.bus(o)] = o
	}
	least := slices.Max(r.distances) / 500 // so that a band of no length shows
	layer := func(style figure.Style, of func(*output) sdk.Range) figure.Layer {
		if style.Shape == figure.Line && len(outputs) > mostSlots {
			style.Size *= 0.6
		}
		l := figure.Layer{Style: style}
		for _, o := range outputs {
			bus := r.view.bus(o)
			before, start, end := cmp.Or(atBus[r.parents[bus]], o), r.distances[r.parents[bus]], r.distances[bus]
			from, to := of(before), of(o)
			if relative {
				from, to = shifted(from, -before.Nominal), shifted(to, -o.Nominal)
			}
			if !digest.Known(from) || !digest.Known(to) {
				continue
			}
			if before == o || style.Shape == figure.Area {
				end = max(end, start+least)
			}
			lower, upper := []figure.Point{{X: start, Y: from.Lower}, {X: end, Y: to.Lower}}, []figure.Point{{X: end, Y: to.Upper}, {X: start, Y: from.Upper}}
			switch {
			case style.Shape == figure.Area:
				l.Paths = append(l.Paths, append(lower, upper...))
			case digest.Width(from) == 0 && digest.Width(to) == 0:
				l.Paths = append(l.Paths, lower)
			default:
				l.Paths = append(l.Paths, lower, upper)
			}
		}
		return l
	}
	f.Add(
		layer(provedStyle, func(o *output) sdk.Range { return o.proved }),
		layer(sampledStyle, func(o *output) sdk.Range { return o.sampled }),
		layer(attainedStyle, func(o *output) sdk.Range { return o.attained }),
		layer(estimateStyle, func(o *output) sdk.Range { return o.estimate }),
	)
	if !relative {
		f.Add(layer(nominalStyle, (*output).nominal))
	}
}

func shifted(r sdk.Range, by float64) sdk.Range {
	return sdk.Range{Lower: r.Lower + by, Upper: r.Upper + by}
}

// mark adds the limits, each over the distances at which it holds, the violations, and the names of the extreme buses.
func (r route) mark(f *figure.Figure, outputs []*output) {
	low, high := f.Extent()
	near := nearby(digest.Hull(sdk.Range{Lower: low.Y, Upper: high.Y}, sdk.Range{Lower: outputs[0].Nominal - 0.04, Upper: outputs[0].Nominal + 0.04}))
	spans, violations := map[float64]sdk.Range{}, figure.Layer{Style: violatedStyle}
	for _, o := range outputs {
		x := r.distances[r.view.bus(o)]
		for _, end := range []float64{o.limit().Lower, o.limit().Upper} {
			span, seen := spans[end]
			if !seen {
				span = sdk.Range{Lower: x, Upper: x}
			}
			if !math.IsInf(end, 0) && (near(end) || o.verdict.Kind == verdict.Violated && end == o.verdict.End()) {
				spans[end] = digest.Hull(span, sdk.Range{Lower: x, Upper: x})
			}
		}
		if o.verdict.Kind == verdict.Violated && len(violations.Points) < mostRows {
			violations.Points = append(violations.Points, figure.Point{X: x, Y: o.verdict.Value})
			violations.Tips = append(violations.Tips, figure.Clip("Bus "+o.Element, longestCell))
		}
	}
	limits := figure.Layer{Style: limitStyle}
	for _, end := range slices.Sorted(maps.Keys(spans)) {
		limits.Paths = append(limits.Paths, []figure.Point{{X: spans[end].Lower, Y: end}, {X: spans[end].Upper, Y: end}})
	}
	if len(violations.Points) > crowd {
		violations.Size = 3
	}
	f.Add(limits, violations)
	for _, o := range top(outputs, byLowest) {
		f.Labels = append(f.Labels, figure.Label{Point: figure.Point{X: r.distances[r.view.bus(o)], Y: o.reach().Lower}, Text: figure.Clip(o.Element, 12)})
	}
	for _, o := range top(outputs, byHighest) {
		f.Labels = append(f.Labels, figure.Label{Point: figure.Point{X: r.distances[r.view.bus(o)], Y: o.reach().Upper}, Text: figure.Clip(o.Element, 12)})
	}
}
