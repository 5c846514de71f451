package wire

import (
	"encoding/binary"
	"math"
)

// DoubleSize is the bytes of one packed number.
const DoubleSize = 8

// Pack returns numbers as little-endian doubles.
func Pack(numbers []float64) []byte {
	packed := make([]byte, DoubleSize*len(numbers))
	for k, number := range numbers {
		binary.LittleEndian.PutUint64(packed[DoubleSize*k:], math.Float64bits(number))
	}
	return packed
}

// Unpack undoes Pack, and reports whether there were as many numbers as dst holds.
func Unpack(dst []float64, packed []byte) bool {
	if len(packed) != DoubleSize*len(dst) {
		return false
	}
	for k := range dst {
		dst[k] = math.Float64frombits(binary.LittleEndian.Uint64(packed[DoubleSize*k:]))
	}
	return true
}
