// Command enclose generates the vector kernels of sdk/enclose/internal/lanes.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const rowBytes = 32 * 8

// target is an instruction set. Both run the same operations on each lane in the same order.
type target struct {
	name   string
	bytes  int
	vector func() reg.VecVirtual
}

func main() {
	build.ConstraintExpr("amd64")
	for _, t := range []target{{"AVX2", 32, build.YMM}, {"AVX512", 64, build.ZMM}} {
		t.accumulate()
		t.reduce()
		t.spread()
	}
	build.Generate()
}

func parameter(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func (t target) load(base reg.Register, offset, count int) []reg.VecVirtual {
	vectors := make([]reg.VecVirtual, count)
	for k := range vectors {
		vectors[k] = t.vector()
		build.VMOVUPD(at(base, offset+k*t.bytes), vectors[k])
	}
	return vectors
}

func (t target) store(base reg.Register, offset int, vectors []reg.VecVirtual) {
	for k, vector := range vectors {
		build.VMOVUPD(vector, at(base, offset+k*t.bytes))
	}
}

func (t target) magnitudeMask() reg.VecVirtual {
	bits, scalar, mask := build.GP64(), build.XMM(), t.vector()
	build.MOVQ(operand.U64(1<<63-1), bits)
	build.VMOVQ(bits, scalar)
	build.VBROADCASTSD(scalar, mask)
	return mask
}

func repeat(label string, count reg.Register, body func()) {
	build.Label(label)
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef(label))
}

func finish() {
	build.VZEROUPPER()
	build.RET()
}

func (t target) accumulate() {
	build.TEXT("accumulate"+t.name, build.NOSPLIT, "func(dst, src *float64, steps, sources *uint32, gains *float64, count int)")
	build.Pragma("noescape")
	dst, src, steps := parameter("dst"), parameter("src"), parameter("steps")
	sources, gains := parameter("sources"), parameter("gains")
	repeat("step", parameter("count"), func() {
		row, terms := build.GP64(), build.GP64()
		build.MOVL(at(steps, 0), row.As32())
		build.MOVL(at(steps, 4), terms.As32())
		build.SHLQ(operand.U8(8), row)
		build.ADDQ(dst, row)
		sums := t.load(row, 0, rowBytes/t.bytes)
		repeat("term", terms, func() {
			source, gain := build.GP64(), t.vector()
			build.MOVL(at(sources, 0), source.As32())
			build.SHLQ(operand.U8(8), source)
			build.ADDQ(src, source)
			build.VBROADCASTSD(at(gains, 0), gain)
			for k, sum := range sums {
				build.VFMADD231PD(at(source, k*t.bytes), gain, sum)
			}
			build.ADDQ(operand.U8(4), sources)
			build.ADDQ(operand.U8(8), gains)
		})
		t.store(row, 0, sums)
		build.ADDQ(operand.U8(8), steps)
	})
	finish()
}

func (t target) reduce() {
	build.TEXT("reduce"+t.name, build.NOSPLIT, "func(sums, rows, weights *float64, count int)")
	build.Pragma("noescape")
	sums, mask := parameter("sums"), t.magnitudeMask()
	perStrip := t.bytes / 16 // three sums and three weights must fit in the registers
	for strip := 0; strip < rowBytes; strip += perStrip * t.bytes {
		rows, weights := parameter("rows"), parameter("weights")
		var totals [3][]reg.VecVirtual
		for k := range totals {
			totals[k] = t.load(sums, k*rowBytes+strip, perStrip)
		}
		repeat("strip"+string(rune('a'+strip/64)), parameter("count"), func() {
			weight := [3]reg.VecVirtual{t.vector(), t.vector(), t.vector()}
			for k := range weight {
				build.VBROADCASTSD(at(weights, 8*k), weight[k])
			}
			for k, value := range t.load(rows, strip, perStrip) {
				build.VFMADD231PD(value, weight[0], totals[0][k])
				build.VANDPD(mask, value, value)
				build.VFMADD231PD(value, weight[1], totals[1][k])
				build.VFMADD231PD(value, weight[2], totals[2][k])
			}
			build.ADDQ(operand.U32(rowBytes), rows)
			build.ADDQ(operand.U8(24), weights)
		})
		for k := range totals {
			t.store(sums, k*rowBytes+strip, totals[k])
		}
	}
	finish()
}

func (t target) spread() {
	build.TEXT("spread"+t.name, build.NOSPLIT, "func(sums, rows, weights *float64, count int)")
	build.Pragma("noescape")
	sums, rows, mask := parameter("sums"), parameter("rows"), t.magnitudeMask()
	weights := t.load(parameter("weights"), 0, rowBytes/t.bytes)
	repeat("row", parameter("count"), func() {
		totals := t.load(sums, 0, 64/t.bytes)
		for k, weight := range weights {
			value := t.vector()
			build.VANDPD(at(rows, k*t.bytes), mask, value)
			build.VFMADD231PD(value, weight, totals[k%len(totals)])
		}
		t.store(sums, 0, totals)
		build.ADDQ(operand.U32(rowBytes), rows)
		build.ADDQ(operand.U8(64), sums)
	})
	finish()
}
