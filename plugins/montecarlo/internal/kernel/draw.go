package kernel

import (
	"math"
	"math/bits"
)

// Philox4x32-10, of Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3".
const (
	rounds = 10
	mul0   = 0xD2511F53
	mul1   = 0xCD9E8D57
	bump0  = 0x9E3779B9
	bump1  = 0xBB67AE85
)

// perCounter is the number of counters that fill a row, with four words each.
const perCounter = Lanes / 4

// Generator is a counter-based generator: what it gives is a function of seed, key and position alone.
// Its constants are spread over whole vectors.
type Generator struct {
	keys                       [2 * rounds][perCounter]uint64
	mul0, mul1, low, big, bias [perCounter]uint64
	step                       [perCounter]uint64
}

// NewGenerator returns the generator of a seed.
func NewGenerator(seed uint64) *Generator {
	g := &Generator{}
	for lane := range perCounter {
		for round := range uint32(rounds) {
			g.keys[2*round][lane] = uint64(uint32(seed) + round*bump0)
			g.keys[2*round+1][lane] = uint64(uint32(seed>>32) + round*bump1)
		}
		g.mul0[lane], g.mul1[lane], g.low[lane] = mul0, mul1, math.MaxUint32
		g.big[lane], g.bias[lane] = math.Float64bits(1<<52), math.Float64bits(1<<52-0.5)
		g.step[lane] = uint64(lane)
	}
	return g
}

// Words returns the four random words of a key at a position.
func (g *Generator) Words(key, position uint64) [4]uint32 {
	c0, c1, c2, c3 := uint32(position), uint32(position>>32), uint32(key), uint32(key>>32)
	for round := range rounds {
		p0, p1 := mul0*uint64(c0), mul1*uint64(c2)
		c0, c2 = uint32(p1>>32)^c1^uint32(g.keys[2*round][0]), uint32(p0>>32)^c3^uint32(g.keys[2*round+1][0])
		c1, c3 = uint32(p1), uint32(p0)
	}
	return [4]uint32{c0, c1, c2, c3}
}

// Source is a stream of random words x, and how they become values.
type Source struct {
	Key           uint64
	Scale, Offset float64
}

// Value returns Offset + Scale·(x + 1/2).
func (s Source) Value(x uint32) float64 { return math.FMA(float64(x)+0.5, s.Scale, s.Offset) }

// Uniform fills a row for each source with the values of one batch, whose number is below 2^61.
func (g *Generator) Uniform(rows []float64, sources []Source, batch uint64) {
	position := batch * perCounter
	for k := vectorUniform(g, rows[:len(sources)*Lanes], sources, position); k < len(sources); k++ {
		row, source := RowAt(rows, k), sources[k]
		for lane := range perCounter {
			for w, word := range g.Words(source.Key, position+uint64(lane)) {
				row[w*perCounter+lane] = source.Value(word)
			}
		}
	}
}

// Combine sets sum to Σ weights[k]·(row k). It must not be one of those rows.
func Combine(sum *Row, weights, rows []float64) {
	if len(weights) > 0 && vectorCombine(sum, weights, rows[:len(weights)*Lanes]) {
		return
	}
	*sum = Row{}
	for k, weight := range weights {
		for lane, value := range RowAt(rows, k) {
			sum[lane] = math.FMA(value, weight, sum[lane])
		}
	}
}

// The multipliers of Vegdahl's "Building a better LK hash", in which each bit changes by those
// below it alone. On reversed digits that is Owen's scramble; see Burley, "Practical hash-based Owen
// scrambling".
var scramblers = [3]uint32{0x3d20adea, 0x05526c56, 0x53a22864}

// Scramble fills a row with the values of the points base ^ points[lane], whose leading digit is in
// bit 0, scrambled by the first two of some random words.
func Scramble(row *Row, points *[Lanes]uint32, base uint32, words *[4]uint32, source *Source) {
	if vectorScramble(row, points, &[3]uint32{base, words[0], words[1] | 1}, source) {
		return
	}
	for lane, x := range points {
		x ^= base
		x ^= x * scramblers[0]
		x = (x + words[0]) * (words[1] | 1)
		x ^= x * scramblers[1]
		x ^= x * scramblers[2]
		row[lane] = source.Value(bits.Reverse32(x))
	}
}
