package draw

import (
	"math"
	"math/bits"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
)

// latin gives each sample one of the design's strata in each input, and a random place within it.
func (d *Drawer) latin(rows []float64, design Design, batch int64) {
	d.generator.Uniform(rows, d.space.unit, design.position(batch))
	size, width := uint32(design.Size), 1/float64(design.Size)
	for k, words := range d.designWords(design) {
		strata := shuffle(uint32(batch*kernel.Lanes), size, words)
		row, source := kernel.RowAt(rows, k), d.space.direct[k]
		for lane, place := range row {
			u := (float64(strata[lane]) + place) * width
			if u >= 1 {
				u = 1 - 0x1p-53
			}
			row[lane] = math.FMA(u, source.Scale*0x1p32, source.Offset)
		}
	}
}

// shuffle returns where a random permutation of size numbers sends those from first on. It needs no
// table: a keyed bijection on the next power of two is repeated until it lands below size, as in
// Kensler's "Correlated multi-jittered sampling". A last random rotation makes every place equally likely.
func shuffle(first, size uint32, words [4]uint32) (places [kernel.Lanes]uint32) {
	width := bits.Len32(size - 1)
	mask, shift := uint32(1)<<width-1, uint(width/2+1)%32
	var waiting [kernel.Lanes]uint8
	count := int(min(size-first, kernel.Lanes))
	for lane := range count {
		places[lane], waiting[lane] = first+uint32(lane), uint8(lane)
	}
	for count > 0 {
		left := 0
		for _, lane := range waiting[:count] {
			x := places[lane%kernel.Lanes]
			x = (x + words[0]) * (words[1]>>15 | 1) & mask
			x = (x ^ x>>shift + words[1]) * (words[2]>>15 | 1) & mask
			x = (x ^ x>>shift + words[2]) * (words[0]>>15 | 1) & mask
			x ^= x >> shift
			places[lane%kernel.Lanes], waiting[left%kernel.Lanes] = x, lane
			left += int((size - 1 - x) >> 31)
		}
		count = left
	}
	turn := uint32(uint64(words[3]) * uint64(size) >> 32)
	for lane, place := range places {
		places[lane] = min(place+turn, place+turn-size)
	}
	return places
}
