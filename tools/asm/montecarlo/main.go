// Command montecarlo writes the AVX2 and AVX-512 kernels of plugins/montecarlo/internal/kernel, whose
// Go versions say what each computes. It imports avo alone.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes    = 32
	rowBytes = 8 * lanes
)

// The predicates of VCMPPD.
const (
	unordered = 0x03
	less      = 0x11
	greater   = 0x1e
)

// unit is a width of vector.
type unit struct {
	name   string
	floats int
	vector func() reg.VecVirtual
}

func (u unit) wide() bool { return u.floats == 8 }
func (u unit) bytes() int { return 8 * u.floats }

// perRow is the number of vectors in a row.
func (u unit) perRow() int { return lanes / u.floats }

func (u unit) broadcast(from operand.Mem) reg.VecVirtual {
	v := u.vector()
	build.VBROADCASTSD(from, v)
	return v
}

func (u unit) load(from operand.Mem) reg.VecVirtual {
	v := u.vector()
	build.VMOVUPD(from, v)
	return v
}

// compare returns the mask of the lanes in which "left predicate right" holds.
func (u unit) compare(predicate uint8, left reg.VecVirtual, right operand.Op) reg.Register {
	var mask reg.Register = u.vector()
	if u.wide() {
		mask = build.K()
	}
	build.VCMPPD(operand.U8(predicate), right, left, mask)
	return mask
}

// appendBits sets the bits of a row's vector k in all, by way of part.
func (u unit) appendBits(mask reg.Register, k int, part, all reg.Register) {
	if u.wide() {
		build.KMOVW(mask, part)
	} else {
		build.VMOVMSKPD(mask, part)
	}
	build.SHLL(operand.U8(k*u.floats), part)
	build.ORL(part, all)
}

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func argument(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// repeat runs body count times, which must be at least once.
func repeat(count reg.Register, body func()) {
	build.Label("loop")
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef("loop"))
}

func begin(name, signature string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

func main() {
	avx2, avx512 := unit{"AVX2", 4, build.YMM}, unit{"AVX512", 8, build.ZMM}
	for _, u := range []unit{avx2, avx512} {
		uniform(u)
		lookup(u)
		combine(u)
		tally(u)
		outside(u)
	}
	stratify(avx2)
	scramble(avx2)
	countBins()
	build.Generate()
}
