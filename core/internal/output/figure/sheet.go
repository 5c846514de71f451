package figure

// canvas is a sheet of fixed size, in pixels from its top left corner.
type canvas interface {
	draw(layer Layer)
	write(t lettering)
}

// lettering is a text on a canvas.
type lettering struct {
	Point
	text    string
	size    float64
	anchor  float64 // the share of the text that lies before the point: 0, 0.5 or 1
	upright bool
}

// sheet is where the parts of a figure go in a file. The title is left to the paper's caption.
type sheet struct {
	*Figure
	width, height float64
	plot, size    Point   // the plot's top left corner, and its extent
	keys          []Point // by entry of the legend
}

// The widths of a sheet, which at PDF's scale fill one and two columns of a journal.
const (
	halfWidth = 378
	fullWidth = 774
)

func (f *Figure) sheet() sheet {
	const line, swatchWidth, right = 17, 34, 16
	s := sheet{Figure: f, width: fullWidth}
	if f.Half {
		s.width = halfWidth
	}
	left, bottom := f.margins()
	next, top := Point{min(left, 60), 10}, 10.0
	for k, style := range f.legend() {
		width := swatchWidth + textWidth(style.Legend)
		if k > 0 && next.X+width > s.width {
			next = Point{s.keys[0].X, next.Y + line}
		}
		s.keys, top = append(s.keys, next), next.Y+line+4
		next.X += width
	}
	s.plot, s.size = Point{left, top}, Point{s.width - left - right, f.Height}
	if f.Aspect > 0 {
		width := min(s.size.X, f.Height*f.Aspect)
		s.plot.X += (s.size.X - width) / 2
		s.size = Point{width, width / f.Aspect}
	}
	s.height = top + s.size.Y + bottom
	return s
}

// swatch is a style's sample in a legend, 20 pixels wide from x.
func swatch(style Style, x, y float64) Layer {
	layer := Layer{Style: style}
	switch style.Shape {
	case Line:
		layer.Paths = [][]Point{{{x, y}, {x + 20, y}}}
	case Area:
		layer.Paths = [][]Point{{{x, y - 5}, {x + 20, y - 5}, {x + 20, y + 5}, {x, y + 5}}}
	case Dot, Ring, Square:
		layer.Size, layer.Points = max(8, min(12, style.Size-2)), []Point{{x + 12, y}}
	}
	return layer
}

func (s sheet) at(p Point) Point {
	x, y := s.place(p)
	return Point{s.plot.X + x*s.size.X, s.plot.Y + y*s.size.Y}
}

func (s sheet) all(points []Point) []Point {
	placed := make([]Point, len(points))
	for k, p := range points {
		placed[k] = s.at(p)
	}
	return placed
}

func (s sheet) paint(c canvas) {
	for k, style := range s.legend() {
		key := s.keys[k]
		c.draw(swatch(style, key.X, key.Y))
		c.write(lettering{Point: Point{key.X + 25, key.Y + 4}, text: style.Legend, size: textSize})
	}
	s.paintAxes(c)
	for _, layer := range s.Layers {
		placed := Layer{Style: layer.Style, Points: s.all(layer.Points)}
		for _, path := range layer.Paths {
			placed.Paths = append(placed.Paths, s.all(path))
		}
		c.draw(placed)
	}
	for _, label := range s.Labels {
		p := s.at(label.Point)
		c.write(lettering{Point: Point{p.X + 4, p.Y - 6}, text: label.Text, size: textSize - 2})
	}
}

func (s sheet) paintAxes(c canvas) {
	rule := func(colour string, from, to Point) {
		c.draw(Layer{Style: Style{Colour: colour, Size: 0.8}, Paths: [][]Point{{from, to}}})
	}
	left, right, top, bottom := s.plot.X, s.plot.X+s.size.X, s.plot.Y, s.plot.Y+s.size.Y
	for _, tick := range s.Y.Ticks {
		y := s.at(Point{Y: tick.At}).Y
		if !s.Y.Names {
			rule(gridInk, Point{left, y}, Point{right, y})
		}
		c.write(lettering{Point: Point{left - 7, y + 4}, text: tick.Text, size: textSize, anchor: 1})
	}
	for _, tick := range s.X.Ticks {
		x := s.at(Point{X: tick.At}).X
		if !s.X.Names {
			rule(gridInk, Point{x, top}, Point{x, bottom})
		}
		rule(ink, Point{x, bottom}, Point{x, bottom + 4})
		c.write(lettering{Point: Point{x, bottom + 17}, text: tick.Text, size: textSize, anchor: 0.5})
	}
	if s.X.Ticks != nil {
		rule(ink, Point{left, bottom}, Point{right, bottom})
		c.write(lettering{Point: Point{(left + right) / 2, bottom + 36}, text: s.X.Title, size: textSize, anchor: 0.5})
	}
	if s.Y.Title != "" {
		c.write(lettering{Point: Point{textSize, (top + bottom) / 2}, text: s.Y.Title, size: textSize, anchor: 0.5, upright: true})
	}
}
