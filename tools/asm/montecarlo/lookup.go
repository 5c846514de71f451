package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of kernel.Grid and kernel.Mapping.
const (
	gridRising  = 0
	gridFalling = 8
	gridShift   = 16
	gridTop     = 24
	gridSide    = 32

	mappingInScale   = 0
	mappingInOffset  = 8
	mappingOutScale  = 16
	mappingOutOffset = 24
	mappingLower     = 32
	mappingUpper     = 40
)

// lookup serves AVX-512 too: its time goes to loading coefficients, which no wider vector shortens.
func lookup(u unit) {
	begin("lookup"+u.name, "func(row *float64, grid *float64, cubics *float64, mapping *float64) uint32")
	row, grid, cubics, mapping := argument("row"), argument("grid"), argument("cubics"), argument("mapping")
	pieces := build.AllocLocal(2 * rowBytes)
	offsets := pieces.Offset(rowBytes)
	u.locate(row, grid, mapping, pieces, offsets)

	scale, offset := u.broadcast(at(mapping, mappingOutScale)), u.broadcast(at(mapping, mappingOutOffset))
	lower, upper := u.broadcast(at(mapping, mappingLower)), u.broadcast(at(mapping, mappingUpper))
	missed, part := build.GP32(), build.GP32()
	build.XORL(missed, missed)
	for k := range u.perRow() {
		c := u.coefficients(cubics, pieces.Offset(k*u.bytes()))
		t, y := u.load(offsets.Offset(k*u.bytes())), c[3]
		for power := 2; power >= 0; power-- {
			build.VFMADD213PD(c[power], t, y)
		}
		build.VCMPPD(operand.U8(unordered), y, y, t)
		build.VFMADD213PD(offset, scale, y)
		build.VMAXPD(lower, y, y)
		build.VMINPD(upper, y, y)
		build.VBLENDVPD(t, at(row, k*u.bytes()), y, y)
		build.VMOVUPD(y, at(row, k*u.bytes()))
		build.VMOVMSKPD(t, part)
		build.SHLL(operand.U8(k*u.floats), part)
		build.ORL(part, missed)
	}
	build.Store(missed, build.ReturnIndex(0))
	end()
}

// locate stores each lane's piece, as a place in bytes, and its offset in that piece.
func (u unit) locate(row, grid, mapping reg.Register, pieces, offsets operand.Mem) {
	scale, offset := u.broadcast(at(mapping, mappingInScale)), u.broadcast(at(mapping, mappingInOffset))
	rising, falling := u.broadcast(at(grid, gridRising)), u.broadcast(at(grid, gridFalling))
	shift, top, side := u.broadcast(at(grid, gridShift)), u.broadcast(at(grid, gridTop)), u.broadcast(at(grid, gridSide))
	for k := range u.perRow() {
		key, second, piece := u.load(at(row, k*u.bytes())), u.vector(), u.vector()
		build.VFMADD213PD(offset, scale, key)
		build.VSUBPD(key, falling, piece)
		build.VADDPD(rising, key, key)
		build.VCMPPD(operand.U8(less), key, piece, second)
		build.VMINPD(key, piece, key)
		build.VPSRLVQ(shift, key, piece)
		start := u.vector()
		build.VPSLLVQ(shift, piece, start)
		build.VSUBPD(start, key, key)
		build.VMOVUPD(key, offsets.Offset(k*u.bytes()))
		build.VPSUBQ(piece, top, piece)
		build.VPMINUD(side, piece, piece)
		build.VPADDQ(piece, piece, piece)
		build.VPSUBQ(second, piece, piece)
		build.VPSLLQ(operand.U8(5), piece, piece)
		build.VMOVDQU(piece, pieces.Offset(k*u.bytes()))
	}
}

// coefficients loads the cubics of four lanes, and transposes them.
func (u unit) coefficients(cubics reg.Register, pieces operand.Mem) (c [4]reg.VecVirtual) {
	var cubic [4]operand.Mem
	for lane := range cubic {
		place := build.GP64()
		build.MOVQ(pieces.Offset(8*lane), place)
		cubic[lane] = operand.Mem{Base: cubics, Index: place, Scale: 1}
	}
	for half := range 2 {
		pairs := [2]reg.VecVirtual{u.vector(), u.vector()}
		for lane, pair := range pairs {
			build.VBROADCASTF128(cubic[lane].Offset(16*half), pair)
			build.VINSERTF128(operand.U8(1), cubic[lane+2].Offset(16*half), pair, pair)
		}
		c[2*half], c[2*half+1] = u.vector(), u.vector()
		build.VUNPCKLPD(pairs[1], pairs[0], c[2*half])
		build.VUNPCKHPD(pairs[1], pairs[0], c[2*half+1])
	}
	return c
}
