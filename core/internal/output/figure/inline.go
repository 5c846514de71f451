package figure

import "strconv"

// Inline writes the figure for a page, whose style sheet sets out the classes figure, legend, frame,
// plot, stretch and wide. Texts and points are placed in percent, and paths stretch, so that the
// figure fits any width.
func (f *Figure) Inline(m *Markup) {
	m.Format(`<figure id="%s" class="%s"><figcaption>%s</figcaption>`, f.Name, map[bool]string{true: "half", false: "full"}[f.Half], f.Title)
	if styles := f.legend(); styles != nil {
		m.Tags(`<p class="legend">`)
		for _, style := range styles {
			m.Tags(`<span><svg width="20" height="12" aria-hidden="true">`)
			svgCanvas{m}.draw(swatch(style, 0, 6))
			m.Format(`</svg>%s</span>`, style.Legend)
		}
		m.Tags(`</p>`)
	}
	left, bottom := f.margins()
	m.Format(`<div class="frame" style="padding:10px 16px %gpx %gpx"><svg class="plot" role="img" aria-label="%s" `, bottom, left, f.Title)
	if f.Aspect > 0 {
		m.Format(`style="aspect-ratio:%.3f;max-width:%.0fpx">`, f.Aspect, f.Height*f.Aspect)
	} else {
		m.Format(`style="height:%.0fpx">`, f.Height)
	}
	f.inlineAxes(m, left)
	for _, layer := range f.Layers {
		f.inlinePaths(m, layer)
		f.inlinePoints(m, layer)
	}
	for _, label := range f.Labels {
		x, y := f.place(label.Point)
		m.Format(`<text x="%.2f%%" y="%.2f%%" dx="4" dy="-6" class="label%s">%s</text>`, 100*x, 100*y, wideOnly(!label.Vital), label.Text)
	}
	m.Tags("</svg></div></figure>\n")
}

func wideOnly(hide bool) string {
	if hide {
		return " wide"
	}
	return ""
}

func (f *Figure) inlineAxes(m *Markup, left float64) {
	for _, tick := range f.Y.Ticks {
		y := 100 * (1 - f.Y.share(tick.At))
		if !f.Y.Names {
			m.Format(`<line x2="100%%" y1="%.2f%%" y2="%.2f%%" stroke="%s"/>`, y, y, gridInk)
		}
		m.Format(`<text x="-7" y="%.2f%%" dy="4" text-anchor="end">%s</text>`, y, tick.Text)
	}
	const phoneWidth = 250
	every := 1
	for _, tick := range f.X.Ticks {
		every = max(every, 1+int(textWidth(tick.Text+" ")*float64(len(f.X.Ticks))/phoneWidth))
	}
	for k, tick := range f.X.Ticks {
		x := 100 * f.X.share(tick.At)
		if !f.X.Names {
			m.Format(`<line y2="100%%" x1="%.2f%%" x2="%.2f%%" stroke="%s"/>`, x, x, gridInk)
		}
		m.Format(`<text x="%.2f%%" y="100%%" dy="17" class="middle%s">%s</text>`, x, wideOnly(k%every != 0), tick.Text)
	}
	if f.X.Ticks != nil {
		m.Format(`<line x2="100%%" y1="100%%" y2="100%%" stroke="%s" stroke-width=".7"/><text x="50%%" y="100%%" dy="36" class="middle">%s</text>`, ink, f.X.Title)
	}
	if f.Y.Title != "" {
		m.Format(`<text transform="translate(%g %g) rotate(-90)" class="middle">%s</text>`, textSize-left, f.Height/2, f.Y.Title)
	}
}

func (f *Figure) inlinePaths(m *Markup, layer Layer) {
	if layer.Paths == nil {
		return
	}
	const units = 4000
	m.Format(`<svg class="stretch" viewBox="0 0 %d %d" preserveAspectRatio="none"><path`, units, units)
	m.paint(layer.Style, 1)
	m.Tags(` d="`)
	m.path(layer.Paths, func(p Point) (float64, float64) {
		x, y := f.place(p)
		return units * x, units * y
	})
	m.Tags(`"/></svg>`)
}

func (f *Figure) inlinePoints(m *Markup, layer Layer) {
	if layer.Points == nil {
		return
	}
	size, half := strconv.FormatFloat(layer.Size, 'g', 3, 64), strconv.FormatFloat(layer.Size/2, 'g', 3, 64)
	start, middle, sized, end := literal(`<circle cx="`), literal(`%" cy="`), literal(`%" r="`+half+`">`), literal(`</circle>`)
	m.Tags(`<g`)
	if layer.Shape == Square {
		start, middle, sized, end = `<rect x="`, `%" y="`, literal(`%" width="`+size+`" height="`+size+`">`), `</rect>`
		m.Format(` transform="translate(-%s -%s)"`, half, half)
	}
	m.paint(layer.Style, 1)
	m.Tags(`>`)
	for k, p := range layer.Points {
		x, y := f.place(p)
		m.Tags(start)
		m.bytes = strconv.AppendFloat(m.bytes, 100*x, 'f', 2, 64)
		m.Tags(middle)
		m.bytes = strconv.AppendFloat(m.bytes, 100*y, 'f', 2, 64)
		m.Tags(sized)
		if k < len(layer.Tips) {
			m.Format(`<title>%s</title>`, layer.Tips[k])
		}
		m.Tags(end)
	}
	m.Tags(`</g>`)
}
