package figure

import (
	"bytes"
	"encoding/xml"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"
)

func TestTicksAreRoundDistinctAndInsideTheAxis(t *testing.T) {
	for _, r := range [][2]float64{{0.904, 1}, {0, 100}, {-3e-7, 2e-7}, {59.9999, 60.0001}, {5, 5}, {0, 0}, {-8, 0}, {1e3, 7e6}} {
		axis := Scale("", r[0], r[1])
		if !(axis.Min <= r[0]) || !(axis.Max >= r[1]) || len(axis.Ticks) < 2 || len(axis.Ticks) > 7 {
			t.Errorf("%v gives %+v", r, axis)
		}
		for _, tick := range axis.Ticks {
			printed, err := strconv.ParseFloat(tick.Text, 64)
			if err != nil || !(math.Abs(printed-tick.At) <= 1e-6*(axis.Max-axis.Min)) || !(tick.At >= axis.Min) || !(tick.At <= axis.Max) {
				t.Errorf("%v has the tick %+v", r, tick)
			}
		}
	}
}

func oddFigure(name string) *Figure {
	f := &Figure{Title: name, Height: 100, X: Scale(name, 0, 1), Y: Scale(name, 0, 1), Labels: []Label{{Text: name}}}
	f.Add(Layer{Style: Style{Legend: name, Shape: Ring, Colour: ink, Size: 4}, Points: []Point{{1, 1}}, Tips: []string{name}},
		Layer{Style: Style{Colour: ink, Size: 1, Dash: 2}, Paths: [][]Point{{{0, 0}, {1, 1}}}})
	return f
}

func TestAnyNameStaysText(t *testing.T) {
	const name = `"><script>&Łódź 😀`
	f := oddFigure(name + "\x00\xff")
	var file bytes.Buffer
	var sheet struct {
		Texts []string `xml:"text"`
	}
	if err := f.WriteSVG(&file); err != nil {
		t.Fatal(err)
	}
	if err := xml.Unmarshal(file.Bytes(), &sheet); err != nil || !slices.Contains(sheet.Texts, name+"\ufffd\ufffd") {
		t.Errorf("the SVG file holds %q: %v", sheet.Texts, err)
	}
	var inline Markup
	if f.Inline(&inline); bytes.Contains(inline.Bytes(), []byte("<script")) {
		t.Errorf("the page holds %s", inline.Bytes())
	}
}

func TestAPDFEmbedsItsFontAndRepeats(t *testing.T) {
	var files [2]bytes.Buffer
	for k := range files {
		if err := oddFigure("(Łódź) \\ 母线 😀\xff").WritePDF(&files[k], time.Unix(1e9, 0)); err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Contains(files[0].Bytes(), []byte("/FontFile2")) || !bytes.Equal(files[0].Bytes(), files[1].Bytes()) {
		t.Error("the font is missing, or two files of one figure differ")
	}
}
