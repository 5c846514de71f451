// Package kernel holds the inner loops of drawing and counting, in Go, AVX2, AVX-512 and NEON. All give
// the same bits. A row is the values of one input or output in [Lanes] samples.
//
// It imports nothing of gridhull. The generators in tools/asm/montecarlo know its structs' layouts.
package kernel

//go:generate go run -C ../../../../tools ./asm/montecarlo -pkg kernel -out ../plugins/montecarlo/internal/kernel/vector_amd64.s -stubs ../plugins/montecarlo/internal/kernel/vector_amd64.go
//go:generate go run -C ../../../../tools ./asm/montecarlo/arm64 ../plugins/montecarlo/internal/kernel/vector_arm64.s

import "unsafe"

// Lanes is the number of samples in a row.
const Lanes = 32

// AllLanes has a bit set for every lane.
const AllLanes = 1<<Lanes - 1

// Row is one value in each lane.
type Row = [Lanes]float64

// RowAt returns row k of lane-major values.
func RowAt(values []float64, k int) *Row { return (*Row)(values[k*Lanes:]) }

// NewRows returns room for count rows.
func NewRows(count int) []float64 {
	const line = 64 // a vector that straddles two cache lines takes twice as long
	room := make([]float64, count*Lanes+line/8)
	skip := int(-uintptr(unsafe.Pointer(&room[0])) % line / 8)
	return room[skip : skip+count*Lanes]
}

type instructions int

const (
	portable instructions = iota
	avx2
	avx512
	neon
)

// chosen is the best that the processor has.
var chosen = available()[0]
