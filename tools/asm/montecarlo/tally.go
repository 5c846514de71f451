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
			build.VMOVDQU(v.AsY(), bins.Offset(32*k))
		} else {
			build.VCVTTPD2DQY(v, v.AsX())
			build.VMOVDQU(v.AsX(), bins.Offset(32*k))
		}
	}
	return p
}

// halves returns what a row's lanes 0 to 3 and 4 to 7, modulo 8, come to.
func (u unit) halves(values, bins operand.Mem, b binning) (low, high [4]reg.Register) {
	first := u.absorb(values, bins, b)
	second := partial{build.YMM(), build.YMM(), build.YMM(), build.YMM()}
	if !u.wide() {
		second = u.absorb(values.Offset(32), bins.Offset(16), b)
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
	begin("tally"+u.name, "func(values *float64, running *float64, count int, bins *uint32, shape *float64)")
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
		build.ADDQ(operand.U32(4*lanes), bins)
	})
	end()
}

// countBins adds each row of bins to its histogram. A row that is all in one bin, as that of a
// constant is, takes one addition in place of 32 that would wait for each other.
func countBins() {
	begin("countAVX2", "func(bins *uint32, count int, counts *uint16, stride int)")
	bins, count, counts, stride := argument("bins"), argument("count"), argument("counts"), argument("stride")
	repeat(count, func() {
		first, differ, other := build.YMM(), build.YMM(), build.YMM()
		build.VPBROADCASTD(at(bins, 0), first)
		build.VPXOR(at(bins, 0), first, differ)
		for k := 1; k < 4; k++ {
			build.VPXOR(at(bins, 32*k), first, other)
			build.VPOR(other, differ, differ)
		}
		bin := build.GP64()
		slot := operand.Mem{Base: counts, Index: bin, Scale: 2}
		build.VPTEST(differ, differ)
		build.JNZ(operand.LabelRef("spread"))
		build.MOVL(at(bins, 0), bin.As32())
		build.ADDW(operand.U8(lanes), slot)
		build.JMP(operand.LabelRef("next"))
		build.Label("spread")
		for lane := range lanes {
			build.MOVL(at(bins, 4*lane), bin.As32())
			build.INCW(slot)
		}
		build.Label("next")
		build.ADDQ(operand.U32(4*lanes), bins)
		build.LEAQ(operand.Mem{Base: counts, Index: stride, Scale: 2}, counts)
	})
	end()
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
		for _, side := range [][3]int{{limitLower, greater, limitBelow}, {limitUpper, less, limitAbove}} {
			mask := u.beyond(row, u.broadcast(at(limits, side[0])), uint8(side[1]))
			build.ORL(mask.As32(), some)
			build.POPCNTQ(mask, mask)
			build.ADDQ(mask, at(limits, side[2]))
		}
		build.ADDQ(operand.U32(limitBytes), limits)
	})
	build.Store(some, build.ReturnIndex(0))
	end()
}
