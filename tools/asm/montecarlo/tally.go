package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of kernel.Running and kernel.Limit.
const (
	runningSum     = 0
	runningSquares = 32
	runningLeast   = 64
	runningMost    = 96
	runningCentre  = 128
	runningScale   = 136
	runningBytes   = 160

	limitRow   = 0
	limitLower = 8
	limitUpper = 16
	limitBelow = 24
	limitAbove = 32
	limitBytes = 40
)

// partial holds the sum, the sum of squares, the least and the greatest of some vectors.
type partial [4]reg.VecVirtual

// binning holds the vectors that turn a value into its bin.
type binning struct {
	centre, scale, middle, zero, last reg.VecVirtual
}

// absorb takes in four vectors that lie 64 bytes apart, and stores their bins.
func (u unit) absorb(values, bins operand.Mem, b binning) partial {
	p := partial{u.vector(), u.vector(), u.vector(), u.vector()}
	for k := range 4 {
		v := u.load(values.Offset(64 * k))
		if k == 0 {
			build.VMOVAPD(v, p[2])
			build.VMOVAPD(v, p[3])
			build.VSUBPD(b.centre, v, v)
			build.VMOVAPD(v, p[0])
			build.VMULPD(v, v, p[1])
		} else {
			build.VMINPD(v, p[2], p[2])
			build.VMAXPD(v, p[3], p[3])
			build.VSUBPD(b.centre, v, v)
			build.VADDPD(v, p[0], p[0])
			build.VFMADD231PD(v, v, p[1])
		}
		build.VFMADD213PD(b.middle, b.scale, v)
		build.VMAXPD(b.zero, v, v) // NaN gives zero, so every bin is in range
		build.VMINPD(b.last, v, v)
		if u.wide() {
			build.VCVTTPD2DQ(v, v.AsY())
			build.VPMOVDW(v.AsY(), bins.Offset(16*k))
		} else {
			build.VCVTTPD2DQY(v, v.AsX())
			build.VPACKUSDW(v.AsX(), v.AsX(), v.AsX())
			build.VMOVQ(v.AsX(), bins.Offset(16*k))
		}
	}
	return p
}

// halves returns what a row's lanes 0 to 3 and 4 to 7, modulo 8, come to.
func (u unit) halves(values, bins operand.Mem, b binning) (low, high [4]reg.Register) {
	first := u.absorb(values, bins, b)
	second := partial{build.YMM(), build.YMM(), build.YMM(), build.YMM()}
	if !u.wide() {
		second = u.absorb(values.Offset(32), bins.Offset(8), b)
	}
	for k := range first {
		if u.wide() {
			build.VEXTRACTF64X4(operand.U8(1), first[k], second[k])
		}
		low[k], high[k] = first[k].AsY(), second[k]
	}
	return low, high
}

func tally(u unit) {
	begin("tally"+u.name, "func(values *float64, running *float64, count int, bins *uint16, shape *float64)")
	values, running, count := argument("values"), argument("running"), argument("count")
	bins, shape := argument("bins"), argument("shape")
	b := binning{middle: u.broadcast(at(shape, 0)), last: u.broadcast(at(shape, 8)), zero: u.vector()}
	build.VXORPD(b.zero, b.zero, b.zero)
	merges := [4]func(...operand.Op){build.VADDPD, build.VADDPD, build.VMINPD, build.VMAXPD}
	repeat(count, func() {
		b.centre, b.scale = u.broadcast(at(running, runningCentre)), u.broadcast(at(running, runningScale))
		low, high := u.halves(at(values, 0), at(bins, 0), b)
		for k, offset := range [4]int{runningSum, runningSquares, runningLeast, runningMost} {
			merges[k](high[k], low[k], low[k])
			merges[k](at(running, offset), low[k], low[k])
			build.VMOVUPD(low[k], at(running, offset))
		}
		build.ADDQ(operand.U32(rowBytes), values)
		build.ADDQ(operand.U32(runningBytes), running)
		build.ADDQ(operand.U32(2*lanes), bins)
	})
	end()
}

// countBins adds the bins of some batches to each output's histogram. A row that is all in one bin, as
// that of a constant is, takes one addition in place of 32 that would wait for each other.
func countBins() {
	begin("countAVX2", "func(bins *uint16, count int, batches int, counts *uint16, stride int)")
	bins, count, counts, stride := argument("bins"), argument("count"), argument("counts"), argument("stride")
	batchBytes := build.GP64()
	build.IMUL3Q(operand.U32(2*lanes), count, batchBytes)
	repeat(count, func() {
		row, ahead, batches := build.GP64(), build.GP64(), argument("batches")
		build.MOVQ(bins, row)
		build.LEAQ(operand.Mem{Base: counts, Index: stride, Scale: 4}, ahead)
		build.Label("batch")
		build.PREFETCHT0(at(ahead, 0))
		build.PREFETCHT0(at(ahead, 64))
		build.PREFETCHT0(at(row, 4*2*lanes))
		first, other := build.YMM(), build.YMM()
		build.VPBROADCASTW(at(row, 0), first)
		build.VPXOR(at(row, 32), first, other)
		build.VPXOR(at(row, 0), first, first)
		build.VPOR(other, first, first)
		bin := build.GP64()
		slot := operand.Mem{Base: counts, Index: bin, Scale: 2}
		build.VPTEST(first, first)
		build.JNZ(operand.LabelRef("spread"))
		build.MOVWLZX(at(row, 0), bin.As32())
		build.ADDW(operand.U8(lanes), slot)
		build.JMP(operand.LabelRef("next"))
		build.Label("spread")
		for lane := range lanes {
			build.MOVWLZX(at(row, 2*lane), bin.As32())
			build.INCW(slot)
		}
		build.Label("next")
		build.ADDQ(batchBytes, row)
		build.ADDQ(operand.U32(128), ahead)
		build.DECQ(batches)
		build.JNZ(operand.LabelRef("batch"))
		build.ADDQ(operand.U32(2*lanes), bins)
		build.LEAQ(operand.Mem{Base: counts, Index: stride, Scale: 2}, counts)
	})
	end()
}

// skipInside jumps to a label if a row breaks neither bound, as most do not.
func (u unit) skipInside(row reg.Register, lower, upper reg.VecVirtual, label string) {
	least, most := u.load(at(row, 0)), u.vector()
	build.VMOVAPD(least, most)
	for k := 1; k < u.perRow(); k++ {
		v := u.load(at(row, k*u.bytes()))
		build.VMINPD(v, least, least)
		build.VMAXPD(v, most, most)
	}
	below, above := u.compare(less, least, lower), u.compare(greater, most, upper)
	if u.wide() {
		build.KORTESTW(below, above)
	} else {
		build.VORPD(below, above, above)
		build.VTESTPD(above, above)
	}
	build.JZ(operand.LabelRef(label))
}

// beyond returns a bit for each lane of a row for which "bound predicate value" holds.
func (u unit) beyond(row reg.Register, bound reg.VecVirtual, predicate uint8) reg.GPVirtual {
	mask, part := build.GP64(), build.GP32()
	build.XORL(mask.As32(), mask.As32())
	for k := range u.perRow() {
		u.appendBits(u.compare(predicate, bound, at(row, k*u.bytes())), k, part, mask.As32())
	}
	return mask
}

func outside(u unit) {
	begin("outside"+u.name, "func(values *float64, limits *int, count int) uint32")
	values, limits, count := argument("values"), argument("limits"), argument("count")
	some := build.GP32()
	build.XORL(some, some)
	repeat(count, func() {
		row := build.GP64()
		build.IMUL3Q(operand.U32(rowBytes), at(limits, limitRow), row)
		build.ADDQ(values, row)
		lower, upper := u.broadcast(at(limits, limitLower)), u.broadcast(at(limits, limitUpper))
		u.skipInside(row, lower, upper, "next")
		add := func(mask reg.GPVirtual, total int) {
			build.ORL(mask.As32(), some)
			build.POPCNTQ(mask, mask)
			build.ADDQ(mask, at(limits, total))
		}
		add(u.beyond(row, lower, greater), limitBelow)
		add(u.beyond(row, upper, less), limitAbove)
		build.Label("next")
		build.ADDQ(operand.U32(limitBytes), limits)
	})
	build.Store(some, build.ReturnIndex(0))
	end()
}
