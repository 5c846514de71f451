// Package lanes applies one sparse matrix to many vectors side by side. Every kernel is a chain of
// fused multiply-adds in a fixed order, so all CPUs give the same bits and k terms round k times.
// It imports nothing of gridhull.
package lanes

//go:generate go run -C ../../../../tools ./asm/enclose -pkg lanes -out ../sdk/enclose/internal/lanes/kernels_amd64.s -stubs ../sdk/enclose/internal/lanes/kernels_amd64.go

import (
	"math"
	"slices"
)

// Width is the number of vectors that go side by side.
const Width = 32

// Row holds one entry of each vector.
type Row = [Width]float64

// Program is a list of steps dst[row] += Σ gain·src[source], taken in order.
type Program struct {
	steps            []uint32 // pairs of a row and its number of terms, at least one
	sources          []uint32
	gains            []float64
	dstRows, srcRows int
}

// Add appends a term. Consecutive terms of one row make one step.
func (p *Program) Add(row, source int, gain float64) {
	last := len(p.steps) - 2
	if last < 0 || p.steps[last] != uint32(row) {
		p.steps = append(p.steps, uint32(row), 0)
		p.dstRows = max(p.dstRows, row+1)
		last += 2
	}
	p.steps[last+1]++
	p.sources = append(p.sources, uint32(source))
	p.gains = append(p.gains, gain)
	p.srcRows = max(p.srcRows, source+1)
}

// Grow makes room for more steps and terms.
func (p *Program) Grow(steps, terms int) {
	p.steps, p.sources, p.gains = slices.Grow(p.steps, 2*steps), slices.Grow(p.sources, terms), slices.Grow(p.gains, terms)
}

// Reset empties the program and keeps its memory.
func (p *Program) Reset() {
	*p = Program{steps: p.steps[:0], sources: p.sources[:0], gains: p.gains[:0]}
}

// Terms returns the number of terms.
func (p *Program) Terms() int { return len(p.gains) }

// Run takes the steps. dst and src may be the same, if no step reads its own row.
func (p *Program) Run(dst, src []Row) {
	if len(p.steps) > 0 {
		kernels.accumulate(dst[:p.dstRows:len(dst)], src[:p.srcRows:len(src)], p.steps, p.sources, p.gains)
	}
}

// Combiner adds a dense combination of rows to a row.
type Combiner struct {
	step     [2]uint32
	counting []uint32
}

// Add adds Σ gains[k]·src[k] to dst[0].
func (c *Combiner) Add(dst, src []Row, gains []float64) {
	for len(c.counting) < len(gains) {
		c.counting = append(c.counting, uint32(len(c.counting)))
	}
	if c.step[1] = uint32(len(gains)); len(gains) > 0 {
		kernels.accumulate(dst[:1:len(dst)], src[:len(gains):len(src)], c.step[:], c.counting, gains)
	}
}

// Weight is what Reduce multiplies a row by: the first for its value, the others for its magnitude.
type Weight = [3]float64

// Reduce adds Σ weights[j][0]·rows[j] to sums[0], and Σ weights[j][k]·|rows[j]| to sums[k] for k = 1, 2.
func Reduce(sums *[3]Row, rows []Row, weights []Weight) {
	if len(rows) > 0 {
		kernels.reduce(sums, rows, weights[:len(rows):len(weights)])
	}
}

// Partial is a sum over lanes that is kept in eight parts.
type Partial [8]float64

// Total returns the sum.
func (p *Partial) Total() float64 {
	return p[0] + p[1] + p[2] + p[3] + p[4] + p[5] + p[6] + p[7]
}

// Spread adds Σ weights[lane]·|rows[j][lane]| to sums[j].
func Spread(sums []Partial, rows []Row, weights *Row) {
	if len(rows) > 0 {
		kernels.spread(sums[:len(rows):len(sums)], rows, weights)
	}
}

type kernelSet struct {
	name       string
	accumulate func(dst, src []Row, steps, sources []uint32, gains []float64)
	reduce     func(sums *[3]Row, rows []Row, weights []Weight)
	spread     func(sums []Partial, rows []Row, weights *Row)
}

var (
	portable = kernelSet{"portable", accumulate, reduce, spread}
	kernels  = append(vectorKernels(), portable)[0]
)

func accumulate(dst, src []Row, steps, sources []uint32, gains []float64) {
	term := 0
	for k := 0; k < len(steps); k += 2 {
		row := &dst[steps[k]]
		for range steps[k+1] {
			source, gain := &src[sources[term]], gains[term]
			for lane := range row {
				row[lane] = math.FMA(gain, source[lane], row[lane])
			}
			term++
		}
	}
}

func reduce(sums *[3]Row, rows []Row, weights []Weight) {
	for j := range rows {
		weight := weights[j]
		for lane, value := range &rows[j] {
			sums[0][lane] = math.FMA(weight[0], value, sums[0][lane])
			sums[1][lane] = math.FMA(weight[1], math.Abs(value), sums[1][lane])
			sums[2][lane] = math.FMA(weight[2], math.Abs(value), sums[2][lane])
		}
	}
}

func spread(sums []Partial, rows []Row, weights *Row) {
	for j := range rows {
		for lane, value := range &rows[j] {
			sums[j][lane%8] = math.FMA(weights[lane], math.Abs(value), sums[j][lane%8])
		}
	}
}
