// Package program turns arithmetic on rows of lanes into streams for the kernels, and runs them. It
// knows how inputs and load laws become rows, but nothing of a network's equations.
package program

import (
	"math"
	"unsafe"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/kernel"
)

const (
	// Lanes is the length of a caller's row, of which a strip of Width is solved at a time.
	Lanes = 32
	// Width is the length of a working row.
	Width = kernel.Width
)

// Plan is a problem made ready for the kernels. It never changes, so goroutines share it.
type Plan interface {
	// NewEngine returns an engine that tests no mismatch before it has taken leastSteps.
	NewEngine(kernels *kernel.Set, leastSteps int) Engine
}

// Engine solves strips of scenarios in its own working memory.
type Engine interface {
	// Solve takes the caller's rows from the strip's first lane on. It leaves rubbish in unsolved lanes.
	// With nil for values, it only iterates.
	Solve(inputs, values []float64, solved *[Width]bool)
	// Steps and State are about the last strip.
	Steps() [Width]int
	State(lane int) sdk.State
}

// Row is the place of one float64 in each lane. A complex number takes two rows, one after the other.
type Row uint32

// Single is the place of one float32 in each lane.
type Single uint32

const (
	// Zero is always 0, as a real or a complex row.
	Zero Row = 0
	// ZeroSingle is always 0.
	ZeroSingle Single = 0
	// Discard takes results that nothing reads.
	Discard Single = Width

	callers Row = 1 << 31 // marks a row of the inputs or of the values
)

// Input is the caller's row for an input. Only sums read it.
func Input(k int) Row { return Row(k*Lanes) | callers }

// Output is the caller's row for an output. Nothing reads it.
func Output(k int) Row { return Row(k*Lanes) | callers }

// Im is the imaginary part of a complex row.
func (r Row) Im() Row { return r + Width }

// Layout hands out rows. Its zero value holds only the fixed ones.
type Layout struct {
	rows, singles int
	constants     map[uint64]Row
}

// Real returns a new row.
func (l *Layout) Real() Row {
	l.rows++
	return Row((l.rows + 1) * Width)
}

// Complex returns a new pair of rows.
func (l *Layout) Complex() Row {
	r := l.Real()
	l.Real()
	return r
}

// Single returns a new float32 row.
func (l *Layout) Single() Single {
	l.singles++
	return Single((l.singles + 1) * Width)
}

// Constant returns a row that always holds c.
func (l *Layout) Constant(c float64) Row {
	if c == 0 {
		return Zero
	}
	if l.constants == nil {
		l.constants = map[uint64]Row{}
	}
	bits := math.Float64bits(c)
	if _, known := l.constants[bits]; !known {
		l.constants[bits] = l.Real()
	}
	return l.constants[bits]
}

// Memory holds a layout's rows.
type Memory struct {
	Rows    []float64
	Singles []float32
	kernels *kernel.Set
}

// NewMemory returns zeroed rows, with the constants in place.
func (l *Layout) NewMemory(kernels *kernel.Set) Memory {
	m := Memory{Aligned[float64]((l.rows + 2) * Width), Aligned[float32]((l.singles + 2) * Width), kernels}
	for bits, row := range l.constants {
		m.Fill(row, math.Float64frombits(bits))
	}
	return m
}

// Row returns a row's lanes.
func (m *Memory) Row(r Row) *[Width]float64 { return (*[Width]float64)(m.Rows[r:]) }

// Single returns a float32 row's lanes.
func (m *Memory) Single(s Single) *[Width]float32 { return (*[Width]float32)(m.Singles[s:]) }

// Fill sets every lane of a row.
func (m *Memory) Fill(r Row, value float64) {
	lanes := m.Row(r)
	for l := range lanes {
		lanes[l] = value
	}
}

// Call runs a kernel on the working rows.
func (m *Memory) Call(id kernel.ID, s *Stream) { m.kernels.Run(id, m.Rows, m.Rows, m.Singles, s.words) }

// Aligned returns n zeros that start on a cache line.
func Aligned[T float32 | float64](n int) []T {
	const line = 64
	size := unsafe.Sizeof(T(0))
	spare := make([]T, n+int(line/size))
	skip := int(-uintptr(unsafe.Pointer(&spare[0])) % line / size)
	return spare[skip : skip+n : skip+n]
}
