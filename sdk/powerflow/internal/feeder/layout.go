package feeder

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sparse"
)

var infinity = math.Inf(1)

// stiffAdmittance is where plain sums start to lose digits of a current that matter.
const stiffAdmittance = 1e3

// layout is all that no scenario changes. Models share it.
//
// Node n has rows and columns 2n and 2n+1. One for each hold follows, and the droop's is last.
type layout struct {
	problem  *sdk.Problem
	feeder   *sdk.Feeder
	effects  []grid.Effect[grid.FeederTarget]
	measures []grid.Measure
	controls *grid.Controls

	generators  []generator // those that regulate within their limits
	generatorOf map[int]int // by device

	parts      []part // the elements, then the sources
	conductors int    // of all parts
	widest     int
	varied     []int // the lines that an input changes
	variedAt   []int // by element: its place in varied

	holds   []int // the devices that hold a voltage
	holdRow []int // by device; 0 for the others
	droop   int   // the source that has one, or -1
	size    int

	pattern      sdk.Matrix
	deviceBlocks [][4]block // from-from, from-to, to-from, to-to
	stiffness    []float64  // by node: the sum of the magnitudes in its row of the admittance matrix
	pivots       func() *sparse.LU
}

type generator struct {
	sdk.HoldLimit
	limit grid.Limit
}

// part is an element, or the impedance of a source.
type part struct {
	nodes      []int
	admittance []complex128
	first      int     // its first place among all conductors
	blocks     []block // by entry of admittance
	stiff      bool
}

// block is where the two rows of a 2 by 2 block start among the Jacobian's entries.
type block struct{ re, im int32 }

var noBlock = block{-1, -1}

// compile returns the problem's feeder at its nominal values, with no state yet.
func compile(p *sdk.Problem) (*Model, error) {
	measures, err := grid.Measures(p)
	if err != nil {
		return nil, err
	}
	f := p.Feeder
	l := &layout{problem: p, feeder: f, droop: -1, size: 2 * len(f.Nodes), holdRow: make([]int, len(f.Devices))}
	l.measures, l.controls, l.generatorOf = measures, grid.NewControls(f), map[int]int{}
	for g, data := range grid.Generators(p) {
		l.generators = append(l.generators, generator{data, grid.ReleaseLimits.On(sdk.Range{Lower: data.Lower, Upper: data.Upper}, p.BaseMVA)})
		for _, k := range data.Devices {
			l.generatorOf[k] = g
		}
	}
	l.stiffness, l.parts = make([]float64, len(f.Nodes)), make([]part, 0, len(f.Elements)+len(f.Sources))
	for _, e := range f.Elements {
		l.addPart(e.Nodes, e.Admittance, e.Kind == sdk.Transformer)
	}
	for k, d := range f.Devices {
		if _, regulates := l.generatorOf[k]; regulates || d.Hold > 0 {
			l.holds, l.holdRow[k] = append(l.holds, k), l.size
			l.size++
		}
	}
	for k, s := range f.Sources {
		l.addPart(s.Nodes, s.Admittance, false)
		if s.Droop > 0 {
			l.droop = k
			l.size++
		}
	}
	l.listEffects()
	l.layPattern()
	l.pivots = sync.OnceValue(l.nominalPivots)
	return l.newModel(), nil
}

func (l *layout) addPart(nodes []int, admittance []complex128, stiff bool) {
	for k, y := range admittance {
		size := math.Abs(real(y)) + math.Abs(imag(y))
		stiff = stiff || size > stiffAdmittance
		if node := nodes[k/len(nodes)]; node != sdk.Ground {
			l.stiffness[node] += size
		}
	}
	l.parts = append(l.parts, part{nodes: nodes, admittance: admittance, first: l.conductors, stiff: stiff})
	l.conductors += len(nodes)
	l.widest = max(l.widest, len(nodes))
}

func (l *layout) sourcePart(source int) int { return len(l.feeder.Elements) + source }

func (l *layout) listEffects() {
	l.effects, l.variedAt = grid.FeederEffects(l.problem.Inputs), slices.Repeat([]int{-1}, len(l.feeder.Elements))
	for _, e := range l.effects {
		if e.Target.OnLine() && l.variedAt[e.Index] < 0 {
			l.variedAt[e.Index] = len(l.varied)
			l.varied = append(l.varied, e.Index)
		}
	}
}

// coupled returns, for each node, the sorted nodes whose voltages move the currents that leave it.
func (l *layout) coupled() [][]int {
	neighbours := make([][]int, len(l.feeder.Nodes))
	join := func(i, j int) {
		if i != sdk.Ground && j != sdk.Ground {
			neighbours[i] = append(neighbours[i], j)
		}
	}
	stamp := func(nodes []int, admittance []complex128) {
		for k, y := range admittance {
			if y != 0 {
				join(nodes[k/len(nodes)], nodes[k%len(nodes)])
			}
		}
	}
	for _, p := range l.parts {
		stamp(p.nodes, p.admittance)
	}
	for _, c := range l.feeder.Controls.Capacitors {
		for _, step := range c.Steps {
			stamp(l.parts[c.Element].nodes, step)
		}
	}
	for _, d := range l.feeder.Devices {
		stamp([]int{d.From, d.To}, []complex128{1, 1, 1, 1})
	}
	for _, inverter := range l.feeder.Inverters {
		for _, probe := range inverter.Probes {
			for _, node := range probe.Nodes {
				for _, k := range inverter.Devices {
					join(l.feeder.Devices[k].From, node)
					join(l.feeder.Devices[k].To, node)
				}
			}
		}
	}
	for node := range neighbours {
		join(node, node)
		slices.Sort(neighbours[node])
		neighbours[node] = slices.Compact(neighbours[node])
	}
	return neighbours
}

func (l *layout) layPattern() {
	rows := make([][]int, l.size)
	for node, neighbours := range l.coupled() {
		rows[2*node] = voltageColumns(neighbours...)
	}
	for k, d := range l.feeder.Devices {
		for _, node := range []int{d.From, d.To} {
			if node != sdk.Ground && l.holdRow[k] > 0 {
				rows[2*node] = append(rows[2*node], l.holdRow[k])
			}
			if node != sdk.Ground && d.Droop != 0 && l.droop >= 0 {
				rows[2*node] = append(rows[2*node], l.size-1)
			}
		}
		if g, regulates := l.generatorOf[k]; regulates {
			first := l.holdRow[l.generators[g].Devices[0]]
			rows[first] = append(rows[first], voltageColumns(d.From, d.To)...)
			rows[l.holdRow[k]] = append(rows[l.holdRow[k]], first, l.holdRow[k])
		} else if d.Hold > 0 {
			rows[l.holdRow[k]] = voltageColumns(d.From, d.To)
		}
	}
	if l.droop >= 0 {
		rows[l.size-1] = append(voltageColumns(l.feeder.Sources[l.droop].Nodes...), l.size-1)
	}
	l.pattern.Starts = make([]int, 1, l.size+1)
	for i := range rows {
		if i%2 == 1 && i < 2*len(l.feeder.Nodes) {
			rows[i] = rows[i-1]
		}
		slices.Sort(rows[i])
		rows[i] = slices.Compact(rows[i])
		l.pattern.Starts = append(l.pattern.Starts, l.pattern.Starts[i]+len(rows[i]))
	}
	l.pattern.Columns = slices.Concat(rows...)
	l.findBlocks()
}

func voltageColumns(nodes ...int) []int {
	columns := make([]int, 0, 2*len(nodes))
	for _, node := range nodes {
		if node != sdk.Ground {
			columns = append(columns, 2*node, 2*node+1)
		}
	}
	return columns
}

func (l *layout) findBlocks() {
	for k := range l.parts {
		p := &l.parts[k]
		p.blocks = make([]block, 0, len(p.admittance))
		for _, i := range p.nodes {
			for _, j := range p.nodes {
				p.blocks = append(p.blocks, l.block(i, j))
			}
		}
	}
	l.deviceBlocks = make([][4]block, len(l.feeder.Devices))
	for k, d := range l.feeder.Devices {
		l.deviceBlocks[k] = [4]block{l.block(d.From, d.From), l.block(d.From, d.To), l.block(d.To, d.From), l.block(d.To, d.To)}
	}
}

func (l *layout) block(i, j int) block {
	if i == sdk.Ground || j == sdk.Ground {
		return noBlock
	}
	return block{int32(l.place(2*i, 2*j)), int32(l.place(2*i+1, 2*j))}
}

// place returns where an entry of the Jacobian is kept, or -1.
func (l *layout) place(row, column int) int {
	start := l.pattern.Starts[row]
	k, found := slices.BinarySearch(l.pattern.Columns[start:l.pattern.Starts[row+1]], column)
	if !found {
		return -1
	}
	return start + k
}

// nominalPivots factorises the nominal Jacobian, or returns nil where it is not yet known. Every
// factorisation starts from these pivots, so that an answer depends on its scenario alone.
func (l *layout) nominalPivots() *sparse.LU {
	if len(l.problem.Nominal.Voltages) != len(l.feeder.Nodes) {
		return nil
	}
	jacobian := l.problem.Jacobian.Matrix
	if !slices.Equal(jacobian.Starts, l.pattern.Starts) || !slices.Equal(jacobian.Columns, l.pattern.Columns) {
		m := l.newModel() // the problem came without the host's
		m.setState(l.problem.Nominal)
		m.differentiate()
		jacobian = m.matrix()
	}
	lu, err := sparse.Factor(jacobian)
	if err != nil {
		return nil
	}
	return lu
}

// Admittance returns the matrix of the elements and the sources' impedances.
func (m *Model) Admittance() sdk.ComplexMatrix {
	y := sdk.ComplexMatrix{Starts: []int{0}}
	coupled := m.coupled()
	for node, neighbours := range coupled {
		y.Starts = append(y.Starts, y.Starts[node]+len(neighbours))
	}
	y.Columns = slices.Concat(coupled...)
	y.Values = make([]complex128, len(y.Columns))
	for part, p := range m.parts {
		for k, value := range m.y[part] {
			if i, j := p.nodes[k/len(p.nodes)], p.nodes[k%len(p.nodes)]; p.blocks[k] != noBlock {
				place, _ := slices.BinarySearch(y.Columns[y.Starts[i]:y.Starts[i+1]], j)
				y.Values[y.Starts[i]+place] += value
			}
		}
	}
	return y
}

// dot is Re(conj(a)·b).
func dot(a, b complex128) float64 { return real(cmplx.Conj(a) * b) }

func scale(factor float64, z complex128) complex128 { return grid.Scale(z, factor) }
