package opendss

import (
	byteorder "encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"
)

// maxItems is the length of the longest list that is read.
const maxItems = 600_000 // a year in minutes

// fileItems reads a list from a column of a text file.
func (v value) fileItems(name string, options *scanner) (items []value) {
	column, header := 1, false
	for p, more := options.next(); more; p, more = options.next() {
		if option := (value{p, v.r, v.owner}); strings.HasPrefix(p.name, "col") {
			column = option.integer(1, 1000)
		} else {
			header = option.yes()
		}
	}
	path, _ := locate(v.r.folder, name)
	text, _ := v.r.readFile(path)
	for line := range strings.Lines(text) {
		s, cell := scanner{rest: line}, ""
		for range column {
			cell = s.text()
		}
		if cell != "" && !header {
			items = append(items, value{parameter{name: v.name, text: cell}, v.r, v.owner})
		}
		header = false
		if len(items) > maxItems {
			v.fail("has more than %d values", maxItems)
			return nil
		}
	}
	v.r.spend(len(items))
	return items
}

// binaryItems reads a list from a file of little-endian floating-point numbers.
func (v value) binaryItems(name string, double bool) (items []value) {
	path, _ := locate(v.r.folder, name)
	data, width := v.r.readBytes(path), 4
	if double {
		width = 8
	}
	if len(data)%width != 0 || len(data) > maxItems*width {
		v.fail("must hold at most %d numbers of %d bytes", maxItems, width)
		return nil
	}
	v.r.spend(len(data) / width)
	for number := range slices.Chunk(data, width) {
		x := float64(math.Float32frombits(byteorder.LittleEndian.Uint32(number)))
		if double {
			x = math.Float64frombits(byteorder.LittleEndian.Uint64(number))
		}
		items = append(items, value{parameter{name: v.name, text: strconv.FormatFloat(x, 'g', -1, 64)}, v.r, v.owner})
	}
	return items
}
