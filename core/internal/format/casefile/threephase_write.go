package casefile

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
)

// feederWriter sets down a feeder, which is in per unit of 1 MVA, in physical units.
type feederWriter struct {
	*sdk.Feeder
	text strings.Builder
	head string // of a table, until its first row
}

// WriteFeeder writes a feeder of a network as a three-phase file that gives the same solution. Its taps and
// capacitors are fixed where they stand.
func WriteFeeder(out io.Writer, name string, n *network.Network, f *sdk.Feeder, note string) error {
	w := &feederWriter{Feeder: f}
	fmt.Fprintf(&w.text, "# %s\nversion: %d\nmodel: %s\nname: %s\nfrequency: %s\n",
		strings.Map(onOneLine, note), Version, ModelThreePhase, textCell(name), numberCell(f.Frequency))
	if k := slices.IndexFunc(n.Buses, func(b network.Bus) bool { return !math.IsInf(b.Limits.Lower, 0) }); k >= 0 {
		fmt.Fprintf(&w.text, "vmin: %s\nvmax: %s\n", numberCell(n.Buses[k].Limits.Lower), numberCell(n.Buses[k].Limits.Upper))
	}
	w.table("buses", "bus kv x y")
	for k, bus := range f.Buses {
		x, y := "-", "-"
		if k < len(n.Buses) && n.Buses[k].Placed {
			x, y = numberCell(n.Buses[k].X), numberCell(n.Buses[k].Y)
		}
		w.row(textCell(bus.Name), numberCell(bus.BaseKV*math.Sqrt(3)), x, y)
	}
	w.sources()
	w.lines()
	w.elements()
	w.devices()
	w.inverters()
	_, err := io.WriteString(out, w.text.String())
	return err
}

func onOneLine(c rune) rune {
	if unicode.IsControl(c) {
		return ' '
	}
	return c
}

func textCell(text string) string {
	return `"` + strings.ReplaceAll(strings.Map(onOneLine, text), `"`, `""`) + `"`
}

func numberCell(x float64) string {
	if math.IsInf(x, 1) {
		return "inf"
	}
	return strconv.FormatFloat(x+0, 'g', -1, 64)
}

// positiveCell leaves out a value that is not above zero.
func positiveCell(x float64) string {
	if x > 0 {
		return numberCell(x)
	}
	return "-"
}

func listText(numbers []float64) string {
	texts := make([]string, len(numbers))
	for k, x := range numbers {
		texts[k] = numberCell(x)
	}
	return strings.Join(texts, " ")
}

// matrixCells returns the real and the imaginary part of a matrix.
func matrixCells(m phases.Matrix) (re, im string) {
	var rows [2][]string
	for row := range slices.Chunk(m, max(m.Order(), 1)) {
		var parts [2][]float64
		for _, z := range row {
			parts[0], parts[1] = append(parts[0], real(z)), append(parts[1], imag(z))
		}
		rows[0], rows[1] = append(rows[0], listText(parts[0])), append(rows[1], listText(parts[1]))
	}
	return textCell(strings.Join(rows[0], " | ")), textCell(strings.Join(rows[1], " | "))
}

func (w *feederWriter) table(name, columns string) { w.head = "\n[" + name + "]\n" + columns + "\n" }

func (w *feederWriter) row(cells ...string) {
	w.text.WriteString(w.head + strings.Join(cells, " ") + "\n")
	w.head = ""
}

// place returns the cells for a terminal's bus and nodes, and its base. One that is all earthed is put on
// the bus of another node.
func (w *feederWriter) place(nodes []int, other int) (bus, numbers string, kv float64) {
	var texts []string
	for _, node := range nodes {
		if node == sdk.Ground {
			texts = append(texts, "0")
		} else {
			other, texts = node, append(texts, strconv.Itoa(w.Nodes[node].Phase))
		}
	}
	b := w.Buses[w.Nodes[other].Bus]
	return textCell(b.Name), strings.Join(texts, "."), b.BaseKV
}

func (w *feederWriter) sources() {
	w.table("sources", "name bus nodes kv pu angle r x droop kw")
	for _, s := range w.Sources {
		bus, nodes, kv := w.place(s.Nodes, 0)
		var angles []float64
		for _, emf := range s.EMF {
			angles = append(angles, cmplx.Phase(emf)*180/math.Pi)
		}
		z, _ := phases.Matrix(s.Admittance).Inverse()
		r, x := matrixCells(z.Scaled(complex(kv*kv, 0)))
		w.row(textCell(s.Name), bus, nodes, numberCell(kv*math.Sqrt(3)), numberCell(cmplx.Abs(s.EMF[0])), textCell(listText(angles)),
			r, x, positiveCell(1000*s.Droop), numberCell(1000*s.Power))
	}
}

// isPlainLine reports whether a row of [lines] can describe an element.
func (w *feederWriter) isPlainLine(e sdk.Element) bool {
	_, _, from := w.place(e.Nodes[:e.Conductors], slices.Max(e.Nodes))
	_, _, to := w.place(e.Nodes[e.Conductors:], slices.Max(e.Nodes))
	return len(e.Impedance) > 0 && len(e.Turns) == 0 && from == to
}

func amps(e sdk.Element, terminal int, kv float64) string {
	if terminal >= len(e.Ratings) {
		return "-"
	}
	return positiveCell(1000 * e.Ratings[terminal] / kv)
}

func (w *feederWriter) lines() {
	w.table("lines", "name from nodes to to_nodes r x c amps")
	for _, e := range w.Elements {
		if !w.isPlainLine(e) {
			continue
		}
		from, nodes, kv := w.place(e.Nodes[:e.Conductors], slices.Max(e.Nodes))
		to, toNodes, _ := w.place(e.Nodes[e.Conductors:], slices.Max(e.Nodes))
		r, x := matrixCells(phases.Matrix(e.Impedance).Scaled(complex(kv*kv, 0)))
		_, c := matrixCells(phases.Matrix(e.Charging).Scaled(complex(2/(kv*kv*perNanofarad(w.Frequency)), 0)))
		w.row(textCell(e.Name), from, nodes, to, toNodes, r, x, c, amps(e, 0, kv))
	}
}

func (w *feederWriter) elements() {
	var terminals [][]string
	w.table("elements", "name kind phases g b")
	for _, e := range w.Elements {
		if w.isPlainLine(e) {
			continue
		}
		var bases []float64
		for terminal := range slices.Chunk(e.Nodes, e.Conductors) {
			bus, nodes, kv := w.place(terminal, slices.Max(e.Nodes))
			terminals = append(terminals, []string{textCell(e.Name), bus, nodes, amps(e, len(bases)/e.Conductors, kv)})
			bases = append(bases, slices.Repeat([]float64{kv}, e.Conductors)...)
		}
		y := slices.Clone(e.Admittance)
		for place := range y {
			y[place] /= complex(bases[place/len(bases)]*bases[place%len(bases)], 0)
		}
		g, b := matrixCells(y)
		w.row(textCell(e.Name), string(e.Kind), strconv.Itoa(e.Phases), g, b)
	}
	w.table("terminals", "element bus nodes amps")
	for _, cells := range terminals {
		w.row(cells...)
	}
}

func (w *feederWriter) devices() {
	law := func(k int) string { return "law" + strconv.Itoa(k+1) }
	w.table("laws", "law up_to coefficients exponents")
	for k, l := range w.Laws {
		for _, piece := range l.Pieces {
			w.row(law(k), numberCell(piece.Upper), textCell(listText(piece.Coefficients)), textCell(listText(piece.Exponents)))
		}
	}
	for _, table := range []string{"loads", "generators"} {
		w.table(table, "name bus nodes connection kv kw kvar law law_q voltage droop")
		for _, d := range w.asked() {
			if strings.HasPrefix(d.Name, "load.") != (table == "loads") {
				continue
			}
			ends, connection, kw := []int{d.From, d.To}, "delta", cmp.Or(map[string]float64{"loads": 1000}[table], -1000)
			if d.To == sdk.Ground {
				ends, connection = ends[:1], "wye"
			}
			bus, nodes, kv := w.place(ends, d.From)
			w.row(textCell(d.Name), bus, nodes, connection, numberCell(d.Base*kv), numberCell(kw*real(d.Power)), numberCell(kw*imag(d.Power)),
				law(d.LawP), law(d.LawQ), positiveCell(d.Hold/d.Base), positiveCell(1000*d.Droop))
		}
	}
}
