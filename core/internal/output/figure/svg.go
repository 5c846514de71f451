package figure

import "io"

// WriteSVG writes the figure as a file of plain shapes and text, which drawing programs can edit.
func (f *Figure) WriteSVG(w io.Writer) error {
	var m Markup
	s := f.sheet()
	m.Format(`<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" viewBox="0 0 %.0[1]f %.0[2]f"`, s.width, s.height)
	m.Format(` font-family="Liberation Sans, Arial, Helvetica, sans-serif" fill="%s"><title>%s</title>`, ink, f.Title)
	m.Format(`<rect width="100%%" height="100%%" fill="%s"/>`, paper)
	s.paint(svgCanvas{&m})
	m.Tags("</svg>\n")
	_, err := w.Write(m.bytes)
	return err
}

type svgCanvas struct{ *Markup }

func (c svgCanvas) draw(layer Layer) {
	if layer.Paths != nil {
		const fineness = 20 // path data is in whole units
		c.Format(`<path transform="scale(%g)"`, 1.0/fineness)
		c.paint(layer.Style, fineness)
		c.Tags(` d="`)
		c.path(layer.Paths, func(p Point) (float64, float64) { return fineness * p.X, fineness * p.Y })
		c.Tags(`"/>`)
		return
	}
	c.Tags(`<g`)
	c.paint(layer.Style, 1)
	c.Tags(`>`)
	for _, p := range layer.Points {
		if half := layer.Size / 2; layer.Shape == Square {
			c.Format(`<rect x="%.2f" y="%.2f" width="%.3g" height="%.3g"/>`, p.X-half, p.Y-half, layer.Size, layer.Size)
		} else {
			c.Format(`<circle cx="%.2f" cy="%.2f" r="%.3g"/>`, p.X, p.Y, half)
		}
	}
	c.Tags(`</g>`)
}

func (c svgCanvas) write(t lettering) {
	anchors := [...]string{"start", "middle", "end"}
	c.Format("\n"+`<text x="%.1f" y="%.1f" font-size="%g" text-anchor="%s"`, t.X, t.Y, t.size, anchors[int(2*t.anchor)])
	if t.upright {
		c.Format(` transform="rotate(-90 %.1f %.1f)"`, t.X, t.Y)
	}
	c.Format(`>%s</text>`, t.text)
}
