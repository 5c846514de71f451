package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of kernel.Generator, in which each entry fills 64 bytes, and of kernel.Source.
const (
	philoxRounds = 10

	entry         = 64
	generatorKeys = 0
	generatorMul0 = 2 * philoxRounds * entry
	generatorMul1 = generatorMul0 + entry
	generatorLow  = generatorMul1 + entry
	generatorBig  = generatorLow + entry
	generatorBias = generatorBig + entry
	generatorStep = generatorBias + entry

	sourceKey    = 0
	sourceScale  = 8
	sourceOffset = 16
	sourceBytes  = 24
)

// xor3 sets into ^= a ^ b.
func (u unit) xor3(a operand.Mem, b, into reg.VecVirtual) {
	if u.wide() {
		build.VPTERNLOGQ(operand.U8(0x96), a, b, into)
		return
	}
	build.VPXOR(a, b, b)
	build.VPXOR(b, into, into)
}

// counter is a Philox state with one word in the low half of each 64-bit lane. The high halves hold
// leftovers, which the multiplications ignore.
type counter [4]reg.VecVirtual

func (u unit) shifted(v reg.VecVirtual) reg.VecVirtual {
	high := u.vector()
	build.VPSRLQ(operand.U8(32), v, high)
	return high
}

func (u unit) round(c counter, generator reg.Register, round int, mul0, mul1 reg.VecVirtual) counter {
	build.VPMULUDQ(mul0, c[0], c[0])
	build.VPMULUDQ(mul1, c[2], c[2])
	high0 := u.shifted(c[0])
	u.xor3(at(generator, generatorKeys+(2*round+1)*entry), c[3], high0)
	high1 := u.shifted(c[2])
	u.xor3(at(generator, generatorKeys+2*round*entry), c[1], high1)
	return counter{high1, c[2], high0, c[0]}
}

// uniform works on two vectors at a time, to hide the latency of the rounds: two rows with AVX-512,
// whose count must be even, and the halves of one row with AVX2.
func uniform(u unit) {
	begin("uniform"+u.name, "func(rows *float64, sources *uint64, count int, generator *uint64, position *uint64)")
	rows, sources, count := argument("rows"), argument("sources"), argument("count")
	generator, position := argument("generator"), argument("position")
	mul0, mul1 := u.load(at(generator, generatorMul0)), u.load(at(generator, generatorMul1))
	rowsAtOnce := 1
	if u.wide() {
		rowsAtOnce = 2
		build.SHRQ(operand.U8(1), count)
	}
	repeat(count, func() {
		var counters [2]counter
		for k := range counters {
			row, part := k%rowsAtOnce, k/rowsAtOnce*u.bytes()
			index, key := u.broadcast(at(position, 0)), u.broadcast(at(sources, row*sourceBytes+sourceKey))
			build.VPADDQ(at(generator, generatorStep+part), index, index)
			counters[k] = counter{index, u.shifted(index), key, u.shifted(key)}
		}
		for round := range philoxRounds {
			for k := range counters {
				counters[k] = u.round(counters[k], generator, round, mul0, mul1)
			}
		}
		for k, c := range counters {
			row, part := k%rowsAtOnce, k/rowsAtOnce*u.bytes()
			scale := u.broadcast(at(sources, row*sourceBytes+sourceScale))
			offset := u.broadcast(at(sources, row*sourceBytes+sourceOffset))
			for w, word := range c {
				u.toFloat(word, generator)
				build.VFMADD213PD(offset, scale, word)
				build.VMOVUPD(word, at(rows, row*rowBytes+w*entry+part))
			}
		}
		build.ADDQ(operand.U32(rowsAtOnce*rowBytes), rows)
		build.ADDQ(operand.U32(rowsAtOnce*sourceBytes), sources)
	})
	end()
}

// toFloat turns a word x into x + 1/2, as (2^52 + x) - (2^52 - 1/2).
func (u unit) toFloat(word reg.VecVirtual, generator reg.Register) {
	build.VANDPD(at(generator, generatorLow), word, word)
	build.VORPD(at(generator, generatorBig), word, word)
	build.VSUBPD(at(generator, generatorBias), word, word)
}

func combine(u unit) {
	begin("combine"+u.name, "func(sum *float64, weights *float64, rows *float64, count int)")
	sum, weights, rows, count := argument("sum"), argument("weights"), argument("rows"), argument("count")
	sums := make([]reg.VecVirtual, u.perRow())
	for k := range sums {
		sums[k] = u.vector()
		build.VXORPD(sums[k], sums[k], sums[k])
	}
	repeat(count, func() {
		weight := u.broadcast(at(weights, 0))
		for k := range sums {
			build.VFMADD231PD(at(rows, k*u.bytes()), weight, sums[k])
		}
		build.ADDQ(operand.U32(rowBytes), rows)
		build.ADDQ(operand.U32(8), weights)
	})
	for k := range sums {
		build.VMOVUPD(sums[k], at(sum, k*u.bytes()))
	}
	end()
}
