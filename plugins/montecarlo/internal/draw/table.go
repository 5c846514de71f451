package draw

import (
	"math"
	"math/bits"
	"sync"

	"gonum.org/v1/gonum/mathext"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/sdk/portable"
)

// tolerance is the error allowed to a piece of a table, relative for values above 1.
const tolerance = 1e-7

// table is a function with cubic pieces that stand in for it wherever they were found to fit.
type table struct {
	exact  func(float64) float64
	grid   kernel.Grid
	cubics func() []kernel.Cubic // fitted at first use
}

// quantileTable covers (0, 1) but for 2^-21 at each end, with 16 pieces to an octave.
func quantileTable(exact func(float64) float64) *table {
	const shift, octaves = 52 - 4, 20
	return newTable(exact, kernel.Grid{Falling: 1, Shift: shift, Top: math.Float64bits(0.5)>>shift - 1, Pieces: 16 * octaves})
}

// evenTable covers -8 to 8 with equal pieces: their keys are the octave from 16 to 32.
func evenTable(exact func(float64) float64) *table {
	const shift = 52 - 9
	return newTable(exact, kernel.Grid{Rising: 24, Falling: math.Inf(1), Shift: shift, Top: math.Float64bits(32)>>shift - 1, Pieces: 512})
}

var (
	normalQuantile = quantileTable(func(u float64) float64 { return mathext.NormalQuantile(inside(u)) })
	normalCDF      = evenTable(phi)
	exponential    = evenTable(portable.Exp)
)

func phi(z float64) float64 { return portable.Erfc(-z/math.Sqrt2) / 2 }

// inside keeps a probability off 0 and 1.
func inside(u float64) float64 { return min(max(u, 1e-300), 1-0x1p-53) }

func newTable(exact func(float64) float64, grid kernel.Grid) *table {
	return &table{exact: exact, grid: grid, cubics: sync.OnceValue(func() []kernel.Cubic {
		cubics := make([]kernel.Cubic, 2*grid.Pieces+2)
		for k := range cubics {
			cubics[k][0] = math.NaN()
		}
		for piece := range grid.Pieces {
			start := math.Float64frombits((grid.Top - piece) << grid.Shift)
			width := math.Float64frombits((grid.Top-piece+1)<<grid.Shift) - start
			cubics[2*piece] = fit(func(t float64) float64 { return exact(start + t - grid.Rising) }, width)
			if !math.IsInf(grid.Falling, 1) {
				cubics[2*piece+1] = fit(func(t float64) float64 { return exact(grid.Falling - (start + t)) }, width)
			}
		}
		return cubics
	})}
}

// fit interpolates f on [0, width] at Chebyshev's nodes, and tests the cubic where its error peaks.
func fit(f func(float64) float64, width float64) kernel.Cubic {
	var nodes [4]float64
	var c kernel.Cubic
	for k := range nodes {
		nodes[k] = width * (1 - math.Cos(float64(2*k+1)*math.Pi/8)) / 2
		c[k] = f(nodes[k])
	}
	for order := 1; order < 4; order++ { // divided differences
		for k := 3; k >= order; k-- {
			c[k] = (c[k] - c[k-1]) / (nodes[k] - nodes[k-order])
		}
	}
	for order := 2; order >= 0; order-- { // from Newton's form to powers
		for k := order; k < 3; k++ {
			c[k] -= nodes[order] * c[k+1]
		}
	}
	for _, t := range []float64{0, width / 2, width} {
		if want := f(t); !(math.Abs(c.At(t)-want) <= tolerance*max(1, math.Abs(want))) {
			return kernel.Cubic{math.NaN()}
		}
	}
	return c
}

// apply replaces each value of a row with the function's, under a mapping.
func (t *table) apply(row *kernel.Row, mapping *kernel.Mapping) {
	missed := uint32(kernel.AllLanes)
	if t.cubics != nil {
		missed = kernel.Lookup(row, &t.grid, t.cubics(), mapping)
	}
	for ; missed != 0; missed &= missed - 1 {
		lane := bits.TrailingZeros32(missed)
		row[lane] = mapping.Out(t.exact(mapping.In(row[lane])))
	}
}

// unscaled is the mapping that only holds results in a range.
func unscaled(lower, upper float64) kernel.Mapping {
	return kernel.Mapping{InScale: 1, OutScale: 1, Lower: lower, Upper: upper}
}

var (
	anyValue    = unscaled(math.Inf(-1), math.Inf(1))
	probability = unscaled(inside(0), inside(1))
)
