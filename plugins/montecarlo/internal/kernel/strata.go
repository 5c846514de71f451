package kernel

import (
	"math"
	"math/bits"
)

// Strata is a random permutation of equal parts of a source's range. It needs no table: a keyed
// bijection on the next power of two is repeated until it lands among them, as in Kensler's "Correlated
// multi-jittered sampling". A last random turn makes every stratum equally likely for each sample.
type Strata struct {
	width, almost           float64 // of a stratum, and of the whole range, in the source's words
	add, times              [3]uint32
	mask, shift, last, turn uint32
	size                    uint32
}

// NewStrata returns the permutation of 1 to 2^31 strata that some random words give.
func NewStrata(size uint32, words [4]uint32) Strata {
	digits := uint32(bits.Len32(size - 1))
	return Strata{
		width: 0x1p32 / float64(size), almost: 0x1p32 * (1 - 0x1p-53),
		add: [3]uint32(words[:]), times: [3]uint32{words[1]>>15 | 1, words[2]>>15 | 1, words[0]>>15 | 1},
		mask: 1<<digits - 1, shift: digits/2 + 1, last: size - 1, turn: uint32(uint64(words[3]) * uint64(size) >> 32), size: size,
	}
}

// Place takes a row of places between 0 and 1, and gives the source's values at those places in the strata
// of the samples from first on. Samples past the last share its stratum.
func (s *Strata) Place(row *Row, first uint32, source *Source) {
	if vectorStratify(row, first, s, source) {
		return
	}
	for lane, place := range row {
		x := s.permute(min(first+uint32(lane), s.last))
		for x > s.last {
			x = s.permute(x)
		}
		x = min(x+s.turn, x+s.turn-s.size)
		row[lane] = math.FMA(min((float64(x)+place)*s.width, s.almost), source.Scale, source.Offset)
	}
}

func (s *Strata) permute(x uint32) uint32 {
	for round := range s.add {
		x = (x + s.add[round]) * s.times[round] & s.mask
		x ^= x >> s.shift
	}
	return x
}
