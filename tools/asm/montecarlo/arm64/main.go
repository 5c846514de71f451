// Command arm64 generates Monte Carlo's NEON kernels, into the file that its argument names. They do what
// the Go code in plugins/montecarlo/internal/kernel does, in the same order, and rest on its structs' layouts.
package main

import (
	"log"
	"os"

	"github.com/gridhull/gridhull/tools/asm/neon"
)

const (
	lanes   = 32
	vectors = lanes / 2 // in a row
)

type generator struct{ *neon.File }

func main() {
	if len(os.Args) != 2 {
		log.Fatal("give the file to write")
	}
	g := generator{neon.NewFile("tools/asm/montecarlo/arm64")}
	for _, kernel := range []func(){g.uniform, g.combine, g.tally, g.count, g.outside} {
		kernel()
		g.Line("RET")
	}
	if err := g.Save(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

// uniform runs Philox on a row's eight counters, four to a register.
func (g generator) uniform() {
	const (
		rounds                    = 10
		counter                   = neon.V(0) // word w of half h is in counter + 2·w + h
		product                   = neon.V(8) // four, which later hold the values
		key0, key1, scale, offset = neon.V(12), neon.V(13), neon.V(14), neon.V(15)
		mul0, mul1, half, wide    = neon.V(16), neon.V(17), neon.V(18), neon.V(19)
		low, high, high0, high1   = neon.V(20), neon.V(22), neon.V(23), neon.V(24) // low is two
	)
	g.Func("uniformNEON", "rows", "sources", "count", "keys", "position")
	for _, constant := range []struct {
		value uint64
		lanes string
	}{{0xD2511F53, mul0.String() + ".S4"}, {0xCD9E8D57, mul1.String() + ".S4"}, {0x3FE0000000000000, half.String() + ".D2"}} {
		g.Line("MOVD $%#x, R5", constant.value)
		g.Line("VDUP R5, %s", constant.lanes)
	}
	g.Line("VMOVQ $0x100000000, $0x300000002, %v", low) // a position is a multiple of 8, so no lane carries
	g.Line("VMOVQ $0x500000004, $0x700000006, %v", low+1)
	g.Line("VDUP R4, %v.S4", high)
	g.Do(neon.Add32, low, low, high)
	g.Do(neon.Add32, low+1, low+1, high)
	g.Line("LSR $32, R4")
	g.Line("VDUP R4, %v.S4", high)
	g.Line("MOVD $64, R6") // from one key to the next
	g.Repeat("source", "R2", func() {
		g.Line("VLD2R.P 8(R1), [%v.S4, %v.S4]", key0, key1)
		g.Line("VLD2R.P 16(R1), [%v.D2, %v.D2]", scale, offset)
		for h := range neon.V(2) {
			for w, word := range []neon.V{low + h, high, key0, key1} {
				g.Move(counter+2*neon.V(w)+h, word)
			}
		}
		g.Line("MOVD R3, R5")
		for range rounds {
			g.Line("VLD1R.P (R5)(R6), [%v.S4]", key0)
			g.Line("VLD1R.P (R5)(R6), [%v.S4]", key1)
			for h := range neon.V(2) {
				c0, c1, c2, c3 := counter+h, counter+2+h, counter+4+h, counter+6+h
				g.Do(neon.MulLower, product, c0, mul0)
				g.Do(neon.MulUpper, product+1, c0, mul0)
				g.Do(neon.MulLower, product+2, c2, mul1)
				g.Do(neon.MulUpper, product+3, c2, mul1)
				g.Do(neon.Odd32, high0, product, product+1)
				g.Do(neon.Odd32, high1, product+2, product+3)
				g.Do(neon.EOR, c0, c1, key0)
				g.Do(neon.EOR, c0, c0, high1)
				g.Do(neon.EOR, c2, c3, key1)
				g.Do(neon.EOR, c2, c2, high0)
				g.Do(neon.Even32, c1, product+2, product+3)
				g.Do(neon.Even32, c3, product, product+1)
			}
		}
		for w := range neon.V(4) {
			for k := range neon.V(4) {
				g.Do([2]neon.Op{neon.WidenLower, neon.WidenUpper}[k%2], wide, counter+2*w+k/2)
				g.Do(neon.UCVTF, wide, wide)
				g.Do(neon.FADD, wide, wide, half)
				g.Move(product+k, offset)
				g.Do(neon.FMLA, product+k, wide, scale)
			}
			g.Store(product, 4, "R0")
		}
	})
}

func (g generator) combine() {
	const sum, value, weight = neon.V(0), neon.V(16), neon.V(20)
	g.Func("combineNEON", "sum", "weights", "rows", "count")
	g.Zero(sum, vectors)
	g.Repeat("row", "R3", func() {
		g.Line("VLD1R.P 8(R1), [%v.D2]", weight)
		for k := range neon.V(vectors) {
			if k%4 == 0 {
				g.Load(value, 4, "R2")
			}
			g.Do(neon.FMLA, sum+k, value+k%4, weight)
		}
	})
	for k := neon.V(0); k < vectors; k += 4 {
		g.Store(sum+k, 4, "R0")
	}
}

// tally takes a row eight lanes at a time, and leaves their bins for count.
func (g generator) tally() {
	const (
		totals, least, most = neon.V(0), neon.V(4), neon.V(6) // as in Running: the sum and the squares, two each
		sum, squares        = neon.V(8), neon.V(12)           // four each
		value, bin          = neon.V(16), neon.V(20)          // four each
		centre, scale       = neon.V(24), neon.V(25)
		middle, last, mask  = neon.V(26), neon.V(27), neon.V(28)
	)
	g.Func("tallyNEON", "values", "running", "count", "found", "shape")
	g.Line("VLD2R (R4), [%v.D2, %v.D2]", middle, last)
	g.Repeat("output", "R2", func() {
		g.Line("MOVD R1, R5")
		g.Load(totals, 4, "R1")
		g.Load(least, 4, "R1")
		g.Line("VLD2R (R1), [%v.D2, %v.D2]", centre, scale)
		g.Line("ADD $32, R1")
		g.Zero(sum, 8)
		for range vectors / 4 {
			g.Load(value, 4, "R0")
			for k := range neon.V(4) {
				g.Do(neon.FCMGT, mask, least+k%2, value+k)
				g.Do(neon.BIT, least+k%2, value+k, mask)
				g.Do(neon.FCMGT, mask, value+k, most+k%2)
				g.Do(neon.BIT, most+k%2, value+k, mask)
				g.Do(neon.FSUB, value+k, value+k, centre)
				g.Do(neon.FADD, sum+k, sum+k, value+k)
				g.Do(neon.FMLA, squares+k, value+k, value+k)
				g.Move(bin+k, middle)
				g.Do(neon.FMLA, bin+k, value+k, scale)
				g.Do(neon.FMIN, bin+k, bin+k, last)
				g.Do(neon.FCVTZU, bin+k, bin+k)
			}
			g.Do(neon.Even32, bin, bin, bin+1)
			g.Do(neon.Even32, bin+2, bin+2, bin+3)
			g.Do(neon.Even16, bin, bin, bin+2)
			g.Store(bin, 1, "R3")
		}
		for k, part := range []neon.V{sum, sum + 1, squares, squares + 1} {
			g.Do(neon.FADD, part, part, part+2)
			g.Do(neon.FADD, totals+neon.V(k), totals+neon.V(k), part)
		}
		g.Store(totals, 4, "R5")
		g.Store(least, 4, "R5")
	})
}

// count adds the bins of several batches to each output's histogram in turn.
func (g generator) count() {
	g.Func("countNEON", "found", "outputs", "batches", "counts", "bins")
	g.Line("LSL $6, R1, R5") // the bytes from one batch to the next
	g.Repeat("output", "R1", func() {
		g.Line("MOVD R0, R6")
		g.Line("MOVD R2, R7")
		g.Repeat("batch", "R7", func() {
			for lane := range lanes {
				g.Line("MOVHU %d(R6), R8", 2*lane)
				g.Line("MOVHU (R3)(R8<<1), R9")
				g.Line("ADD $1, R9")
				g.Line("MOVH R9, (R3)(R8<<1)")
			}
			g.Line("ADD R5, R6")
		})
		g.Line("ADD $%d, R0", 2*lanes)
		g.Line("ADD R4<<1, R3")
	})
}

// outside counts the lanes beyond each limit, and marks in some those that break any.
func (g generator) outside() {
	const (
		some, value        = neon.V(0), neon.V(16)
		lower, upper, mask = neon.V(20), neon.V(21), neon.V(22)
		below, above       = neon.V(23), neon.V(24)
	)
	g.Func("outsideNEON", "values", "limits", "count", "some")
	g.Zero(some, vectors)
	g.Repeat("limit", "R2", func() {
		g.Line("MOVD.P 8(R1), R4")
		g.Line("ADD R4<<8, R0, R4")
		g.Line("VLD2R.P 16(R1), [%v.D2, %v.D2]", lower, upper)
		g.Zero(below, 2)
		for k := range neon.V(vectors) {
			if k%4 == 0 {
				g.Load(value, 4, "R4")
			}
			for _, test := range [][3]neon.V{{below, lower, value + k%4}, {above, value + k%4, upper}} {
				g.Do(neon.FCMGT, mask, test[1], test[2])
				g.Do(neon.Sub64, test[0], test[0], mask) // true is -1
				g.Do(neon.ORR, some+k, some+k, mask)
			}
		}
		g.Line("VADDP %v.D2, %v.D2, %[2]v.D2", above, below)
		g.Line("VLD1 (R1), [%v.D2]", above)
		g.Line("VADD %v.D2, %v.D2, %[2]v.D2", above, below)
		g.Store(below, 1, "R1")
	})
	for k := neon.V(0); k < vectors; k += 4 {
		g.Store(some+k, 4, "R3")
	}
}
