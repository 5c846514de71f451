package draw

import (
	"math/bits"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
)

// sobolDirections is one dimension of Sobol's sequence. Its numbers have their leading binary digit
// in bit 0, as the scramble wants them.
type sobolDirections struct {
	byBit  [32]uint32           // what each bit of a sample's number adds, modulo 2
	byLane [kernel.Lanes]uint32 // the first batch
}

func (s *sobolDirections) point(number uint32) (x uint32) {
	for ; number != 0; number &= number - 1 {
		x ^= s.byBit[bits.TrailingZeros32(number)]
	}
	return x
}

func (d *Drawer) sobol(rows []float64, design Design, batch int64) {
	directions := d.space.directions()
	d.prepare(design)
	for k := range d.words {
		dimension := &directions[k]
		kernel.Scramble(kernel.RowAt(rows, k), &dimension.byLane, dimension.point(uint32(batch*kernel.Lanes)), &d.words[k], &d.space.direct[k])
	}
}

// sobolDirections gives the coordinates their dimensions in the order of their names.
func (s *Space) sobolDirections() []sobolDirections {
	directions := make([]sobolDirections, len(s.leaders))
	dimensions := sobolDimensions(len(s.Coordinates))
	for rank, k := range s.Coordinates {
		directions[k].byBit = dimensions[rank]
		for lane := range uint32(kernel.Lanes) {
			directions[k].byLane[lane] = directions[k].point(lane)
		}
	}
	return pick(directions, s.leaders)
}

// sobolDimensions returns the direction numbers of the first dimensions. Each has the next primitive
// polynomial. Its free numbers are pseudo-random, and for early dimensions the best of several tries
// by their pairs with those before, after Joe and Kuo's "Constructing Sobol sequences with better
// two-dimensional projections".
func sobolDimensions(count int) [][32]uint32 {
	const searched, tries = 128, 8
	dimensions := make([][32]uint32, 1, count+1)
	for bit := range 32 {
		dimensions[0][bit] = 1 << bit
	}
	generator := kernel.NewGenerator(0)
	var earlier []leadingRows
	for polynomial := uint32(3); len(dimensions) < count; polynomial += 2 {
		if !primitive(polynomial) {
			continue
		}
		best := extend(polynomial, generator, 0)
		if len(dimensions) < searched {
			earlier = append(earlier, rowsOf(dimensions[len(dimensions)-1]))
			least := unevenness(best, earlier)
			for try := uint64(1); try < tries; try++ {
				candidate := extend(polynomial, generator, try)
				if score := unevenness(candidate, earlier); score < least {
					best, least = candidate, score
				}
			}
		}
		dimensions = append(dimensions, best)
	}
	return dimensions
}

// extend draws as many direction numbers as the polynomial's degree s, and finds the rest by
//
//	v[k] = a[1]·v[k-1] ⊕ … ⊕ a[s]·v[k-s] ⊕ v[k-s]/2^s.
func extend(polynomial uint32, generator *kernel.Generator, try uint64) (v [32]uint32) {
	degree := bits.Len32(polynomial) - 1
	for k := range degree {
		v[k] = 1<<k | generator.Words(uint64(polynomial), try<<8|uint64(k))[0]&(1<<k-1)
	}
	for k := degree; k < len(v); k++ {
		v[k] = v[k-degree] << degree
		for back := 1; back <= degree; back++ {
			v[k] ^= v[k-back] * (polynomial >> (degree - back) & 1)
		}
	}
	return v
}

// leadingRows holds, for a dimension's leading digits, the bits of a sample's number that set each.
type leadingRows [4]uint32

func rowsOf(v [32]uint32) (rows leadingRows) {
	for digit := range rows {
		for bit, direction := range v {
			rows[digit] |= direction >> digit & 1 << bit
		}
	}
	return rows
}

// unevenness measures what a dimension's pairs with earlier ones add to the variance of a product xy.
// Digit i of x and digit j of y are equal over the first 2^m samples where their rows agree in m bits.
// That costs 4^-(i+j), and counts 2^m times as much as it would for random samples.
func unevenness(v [32]uint32, earlier []leadingRows) (score uint64) {
	const longest = 16
	for i, row := range rowsOf(v) {
		for _, other := range earlier {
			for j := range other {
				score += 1 << (bits.TrailingZeros32(row^other[j]|1<<longest) + 2*(2*len(other)-i-j))
			}
		}
	}
	return score
}

// primitive reports whether x generates all 2^s - 1 non-zero remainders of a polynomial over GF(2).
func primitive(polynomial uint32) bool {
	order := uint32(1)<<(bits.Len32(polynomial)-1) - 1
	if powerOfX(order, polynomial) != 1 {
		return false
	}
	rest := order
	for prime := uint32(3); rest > 1; prime += 2 {
		if prime*prime > rest {
			prime = rest
		}
		if rest%prime == 0 && powerOfX(order/prime, polynomial) == 1 {
			return false
		}
		for rest%prime == 0 {
			rest /= prime
		}
	}
	return true
}

func powerOfX(exponent, polynomial uint32) uint32 {
	timesX := func(a uint32) uint32 { return min(a<<1, a<<1^polynomial) }
	power := uint32(1)
	for bit := bits.Len32(exponent) - 1; bit >= 0; bit-- {
		var square uint32
		for term := bits.Len32(power) - 1; term >= 0; term-- {
			square = timesX(square) ^ power*(power>>term&1)
		}
		if power = square; exponent>>bit&1 == 1 {
			power = timesX(power)
		}
	}
	return power
}
