package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of kernel.Strata.
const (
	strataWidth  = 0
	strataAlmost = 8
	strataAdd    = 16
	strataTimes  = 28
	strataMask   = 40
	strataShift  = 44
	strataLast   = 48
	strataTurn   = 52
	strataSize   = 56
)

func (u unit) spread(word operand.Mem) reg.VecVirtual {
	v := u.vector()
	build.VPBROADCASTD(word, v)
	return v
}

// permute returns the bijection's image of each vector.
func (u unit) permute(xs []reg.VecVirtual, strata reg.Register) []reg.VecVirtual {
	mask, shift := u.spread(at(strata, strataMask)), u.spread(at(strata, strataShift))
	ys := make([]reg.VecVirtual, len(xs))
	for round := range 3 {
		add, times := u.spread(at(strata, strataAdd+4*round)), u.spread(at(strata, strataTimes+4*round))
		for k, x := range xs {
			y, high := u.vector(), u.vector()
			build.VPADDD(add, x, y)
			build.VPMULLD(times, y, y)
			build.VPAND(mask, y, y)
			build.VPSRLVD(shift, y, high)
			build.VPXOR(high, y, y)
			ys[k] = y
		}
		xs = ys
	}
	return ys
}

// stratify serves AVX-512 too: a row's words fill only four vectors.
func stratify(u unit) {
	begin("stratify"+u.name, "func(row *float64, first *uint32, strata *float64, source *uint64)")
	row, first, strata, source := argument("row"), argument("first"), argument("strata"), argument("source")
	numbers := build.GLOBL("laneNumbers", build.RODATA|build.NOPTR)
	for lane := range lanes {
		build.DATA(4*lane, operand.U32(lane))
	}
	last, start := u.spread(at(strata, strataLast)), u.spread(at(first, 0))
	xs := make([]reg.VecVirtual, lanes/8)
	for k := range xs {
		xs[k] = u.vector()
		build.VPADDD(numbers.Offset(32*k), start, xs[k])
		build.VPMINUD(last, xs[k], xs[k])
	}
	xs = u.permute(xs, strata)

	build.Label("walk")
	beyond := u.vector()
	build.VPMAXUD(xs[0], xs[1], beyond)
	build.VPMAXUD(xs[2], beyond, beyond)
	build.VPMAXUD(xs[3], beyond, beyond)
	build.VPCMPGTD(last, beyond, beyond)
	build.VPTEST(beyond, beyond)
	build.JZ(operand.LabelRef("landed"))
	for k, y := range u.permute(xs, strata) {
		build.VPCMPGTD(last, xs[k], beyond)
		build.VBLENDVPS(beyond, y, xs[k], xs[k])
	}
	build.JMP(operand.LabelRef("walk"))

	build.Label("landed")
	turn, size := u.spread(at(strata, strataTurn)), u.spread(at(strata, strataSize))
	width, almost := u.broadcast(at(strata, strataWidth)), u.broadcast(at(strata, strataAlmost))
	scale, offset := u.broadcast(at(source, sourceScale)), u.broadcast(at(source, sourceOffset))
	for k, x := range xs {
		wrapped := u.vector()
		build.VPADDD(turn, x, x)
		build.VPSUBD(size, x, wrapped)
		build.VPMINUD(wrapped, x, x)
		for half := range 2 {
			if half == 1 {
				build.VEXTRACTI128(operand.U8(1), x, x.AsX())
			}
			value, place := u.vector(), at(row, (2*k+half)*u.bytes())
			build.VCVTDQ2PD(x.AsX(), value)
			build.VADDPD(place, value, value)
			build.VMULPD(width, value, value)
			build.VMINPD(almost, value, value)
			build.VFMADD213PD(offset, scale, value)
			build.VMOVUPD(value, place)
		}
	}
	end()
}
