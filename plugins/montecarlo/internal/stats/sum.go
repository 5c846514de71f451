// Package stats holds the estimators of the Monte Carlo method: sums that do not depend on their order,
// histograms with their quantiles, and confidence intervals.
package stats

import (
	"math"
	"math/bits"
)

// Sum adds numbers in 256-bit fixed point, so that no bit of it depends on the order of its terms.
// Each term is first cut off below 2^-144.
type Sum struct {
	Words [4]uint64 // two's complement, least significant first
	Lost  bool      // a term was too large, or not a number
}

const (
	fractionBits = 144
	largestTerm  = 0x1p80 // leaves room for 2^31 such terms
)

// Add adds a term.
func (s *Sum) Add(term float64) {
	if !(math.Abs(term) < largestTerm) {
		s.Lost = true
		return
	}
	raw := math.Float64bits(term)
	mantissa, shift := raw&(1<<52-1)|1<<52, int(raw>>52&0x7ff)-1075+fractionBits
	if shift < 0 {
		mantissa, shift = mantissa>>-shift, 0
	}
	var words [4]uint64
	words[shift/64], words[shift/64+1] = mantissa<<(shift%64), mantissa>>(64-shift%64)
	// -x is the complement of x, plus one.
	carry := raw >> 63
	flip := -carry
	s.Words[0], carry = bits.Add64(s.Words[0], words[0]^flip, carry)
	s.Words[1], carry = bits.Add64(s.Words[1], words[1]^flip, carry)
	s.Words[2], carry = bits.Add64(s.Words[2], words[2]^flip, carry)
	s.Words[3], _ = bits.Add64(s.Words[3], words[3]^flip, carry)
}

// Merge adds the terms of another sum.
func (s *Sum) Merge(other Sum) {
	var carry uint64
	for k, word := range other.Words {
		s.Words[k], carry = bits.Add64(s.Words[k], word, carry)
	}
	s.Lost = s.Lost || other.Lost
}

// Value returns the sum, or NaN if a term was lost.
func (s Sum) Value() float64 {
	if s.Lost {
		return math.NaN()
	}
	carry := s.Words[3] >> 63
	flip, sign := -carry, 1-2*float64(carry)
	value := 0.0
	for _, word := range s.Words {
		word, carry = bits.Add64(word^flip, 0, carry)
		value = value*0x1p-64 + float64(word)
	}
	return sign * math.Ldexp(value, 3*64-fractionBits)
}

// MergeSums merges each of others into its counterpart in sums.
func MergeSums(sums, others []Sum) {
	for k := range others {
		sums[k].Merge(others[k])
	}
}
