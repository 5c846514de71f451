package figure

import (
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
)

// pdfScale is points to a pixel. It makes the text 8 points high.
const pdfScale = 2.0 / 3

// WritePDF writes the figure as one page of vector graphics, with its font embedded as journals ask.
func (f *Figure) WritePDF(w io.Writer, made time.Time) error {
	const font = "LiberationSans"
	s := f.sheet()
	pdf := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: s.width * pdfScale, Ht: s.height * pdfScale}})
	pdf.SetCatalogSort(true)
	pdf.SetCreationDate(made)
	pdf.SetModificationDate(made)
	pdf.SetTitle(basicPlane(f.Title), true)
	pdf.AddUTF8FontFromBytes(font, "", slices.Clone(liberationsansregular.TTF)) // subsetting writes to it
	pdf.SetFont(font, "", textSize)
	pdf.SetAutoPageBreak(false, 0)
	pdf.AddPage()
	pdf.SetLineJoinStyle("round")
	pdf.SetTextColor(channels(ink))
	pdf.TransformBegin()
	pdf.TransformScale(100*pdfScale, 100*pdfScale, 0, 0)
	s.paint(pdfCanvas{pdf})
	pdf.TransformEnd()
	return pdf.Output(w)
}

// basicPlane replaces the letters that fpdf cannot encode.
func basicPlane(text string) string {
	return strings.Map(func(r rune) rune {
		if r > 0xffff || r == utf8.RuneError {
			return '?'
		}
		return r
	}, printable(text))
}

func channels(colour string) (r, g, b int) {
	value, _ := strconv.ParseInt(strings.TrimPrefix(colour, "#"), 16, 32)
	return int(value >> 16), int(value >> 8 & 0xff), int(value & 0xff)
}

type pdfCanvas struct{ *fpdf.Fpdf }

func (c pdfCanvas) draw(layer Layer) {
	c.SetDrawColor(channels(layer.Colour))
	c.SetFillColor(channels(layer.Colour))
	c.SetDashPattern(nil, 0)
	var operation string
	switch layer.Shape {
	case Area, Dot, Square:
		operation = "F"
	case Line:
		operation = "D"
		c.SetLineWidth(layer.Size)
		if layer.Dash > 0 {
			c.SetDashPattern([]float64{layer.Dash, dashGap}, 0)
		}
	case Ring:
		operation = "FD"
		c.SetLineWidth(layer.Size * ringWidth)
		c.SetFillColor(channels(paper))
	}
	for _, path := range layer.Paths {
		c.MoveTo(path[0].X, path[0].Y)
		for _, p := range path[1:] {
			c.LineTo(p.X, p.Y)
		}
	}
	if layer.Paths != nil {
		c.DrawPath(operation)
	}
	for _, p := range layer.Points {
		if half := layer.Size / 2; layer.Shape == Square {
			c.Rect(p.X-half, p.Y-half, layer.Size, layer.Size, operation)
		} else {
			c.Circle(p.X, p.Y, half, operation)
		}
	}
}

func (c pdfCanvas) write(t lettering) {
	text := basicPlane(t.text)
	c.SetFontSize(t.size)
	c.SetFillColor(channels(ink))
	if t.upright {
		c.TransformBegin()
		c.TransformRotate(90, t.X, t.Y)
		defer c.TransformEnd()
	}
	c.Text(t.X-t.anchor*c.GetStringWidth(text), t.Y, text)
}
