package main

import (
	"math"
	"math/bits"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// reversal holds the vectors that reverse the bits of a word: its bytes by one shuffle, and each
// nibble by another.
type reversal struct {
	bytes, toLow, toHigh, nibble reg.VecVirtual
}

func byteTable(name string, entry func(k uint8) uint8) reg.VecVirtual {
	table := build.GLOBL(name, build.RODATA|build.NOPTR)
	for k := range uint8(16) {
		build.DATA(int(k), operand.U8(entry(k)))
	}
	v := build.YMM()
	build.VBROADCASTI128(table, v)
	return v
}

func newReversal() reversal {
	return reversal{
		bytes:  byteTable("reversedBytes", func(k uint8) uint8 { return k ^ 3 }),
		toLow:  byteTable("reversedToLow", func(k uint8) uint8 { return bits.Reverse8(k) >> 4 }),
		toHigh: byteTable("reversedToHigh", bits.Reverse8),
		nibble: byteTable("lowNibble", func(uint8) uint8 { return 0x0f }),
	}
}

func (r reversal) apply(x reg.VecVirtual) {
	high := build.YMM()
	build.VPSHUFB(r.bytes, x, x)
	build.VPSRLD(operand.U8(4), x, high)
	build.VPAND(r.nibble, x, x)
	build.VPAND(r.nibble, high, high)
	build.VPSHUFB(x, r.toHigh, x)
	build.VPSHUFB(high, r.toLow, high)
	build.VPOR(high, x, x)
}

// scramble serves AVX-512 too: a row's words fill only four vectors.
func scramble(u unit) {
	begin("scramble"+u.name, "func(row *float64, points *uint32, words *uint32, scramblers *uint32, source *uint64)")
	row, points, words := argument("row"), argument("points"), argument("words")
	scramblers, source := argument("scramblers"), argument("source")
	xs := make([]reg.VecVirtual, lanes/8)
	for k := range xs {
		xs[k] = u.load(at(points, 32*k))
	}
	each := func(word operand.Mem, op func(...operand.Op)) {
		spread := u.spread(word)
		for _, x := range xs {
			op(spread, x, x)
		}
	}
	mix := func(ops ...operand.Op) {
		product := u.vector()
		build.VPMULLD(ops[0], ops[1], product)
		build.VPXOR(product, ops[1], ops[2])
	}
	each(at(words, 0), func(ops ...operand.Op) { build.VPXOR(ops[0], ops[1], ops[2]) })
	each(at(scramblers, 0), mix)
	each(at(words, 4), build.VPADDD)
	each(at(words, 8), build.VPMULLD)
	each(at(scramblers, 4), mix)
	each(at(scramblers, 8), mix)
	r := newReversal()
	for _, x := range xs {
		r.apply(x)
	}
	big := u.broadcast(build.ConstData("big", operand.U64(math.Float64bits(1<<52))))
	bias := u.broadcast(build.ConstData("bias", operand.U64(math.Float64bits(1<<52-0.5))))
	scale, offset := u.broadcast(at(source, sourceScale)), u.broadcast(at(source, sourceOffset))
	for k := range u.perRow() {
		x, value := xs[k/2], u.vector()
		if k%2 == 1 {
			build.VEXTRACTI128(operand.U8(1), x, x.AsX())
		}
		build.VPMOVZXDQ(x.AsX(), value)
		build.VORPD(big, value, value)
		build.VSUBPD(bias, value, value)
		build.VFMADD213PD(offset, scale, value)
		build.VMOVUPD(value, at(row, k*u.bytes()))
	}
	end()
}
