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
	gridPieces  = 32

	mappingInScale   = 0
	mappingInOffset  = 8
	mappingOutScale  = 16
	mappingOutOffset = 24
	mappingLower     = 32
	mappingUpper     = 40
)

func lookup(u unit) {
	begin("lookup"+u.name, "func(row *float64, grid *float64, cubics *float64, mapping *float64) uint32")
	row, grid, cubics, mapping := argument("row"), argument("grid"), argument("cubics"), argument("mapping")
	aligned := build.GP64()
	build.LEAQ(build.AllocLocal(2*rowBytes+64).Offset(63), aligned)
	build.ANDQ(operand.I8(-64), aligned)
	pieces, offsets := at(aligned, 0), at(aligned, rowBytes)
	u.locate(row, grid, mapping, pieces, offsets)

	scale, offset := u.broadcast(at(mapping, mappingOutScale)), u.broadcast(at(mapping, mappingOutOffset))
	lower, upper := u.broadcast(at(mapping, mappingLower)), u.broadcast(at(mapping, mappingUpper))
	missed, part := build.GP32(), build.GP32()
	build.XORL(missed, missed)
	for k := range u.perRow() {
		c := u.coefficients(cubics, pieces.Offset(k*u.bytes()))
		t, y, place := u.load(offsets.Offset(k*u.bytes())), c[3], at(row, k*u.bytes())
		for power := 2; power >= 0; power-- {
			build.VFMADD213PD(c[power], t, y)
		}
		none := u.compare(unordered, y, y)
		build.VFMADD213PD(offset, scale, y)
		build.VMAXPD(lower, y, y)
		build.VMINPD(upper, y, y)
		if u.wide() {
			build.VMOVUPD(place, none, y)
		} else {
			build.VBLENDVPD(none, place, y, y)
		}
		build.VMOVUPD(y, place)
		u.appendBits(none, k, part, missed)
	}
	build.Store(missed, build.ReturnIndex(0))
	end()
}

// locate stores each lane's cubic, as a place in bytes, and its offset in that piece.
func (u unit) locate(row, grid, mapping reg.Register, pieces, offsets operand.Mem) {
	scale, offset := u.broadcast(at(mapping, mappingInScale)), u.broadcast(at(mapping, mappingInOffset))
	rising, falling := u.broadcast(at(grid, gridRising)), u.broadcast(at(grid, gridFalling))
	shift, top, count := u.broadcast(at(grid, gridShift)), u.broadcast(at(grid, gridTop)), u.broadcast(at(grid, gridPieces))
	for k := range u.perRow() {
		key, side, piece, start := u.load(at(row, k*u.bytes())), u.vector(), u.vector(), u.vector()
		build.VFMADD213PD(offset, scale, key)
		build.VSUBPD(key, falling, piece)
		build.VADDPD(rising, key, key)
		build.VSUBPD(key, piece, side) // negative on the falling side
		build.VMINPD(key, piece, key)
		build.VPSRLVQ(shift, key, piece)
		build.VPSLLVQ(shift, piece, start)
		build.VSUBPD(start, key, key)
		build.VMOVUPD(key, offsets.Offset(k*u.bytes()))
		build.VPSUBQ(piece, top, piece)
		build.VPMINUD(count, piece, piece)
		build.VPADDQ(piece, piece, piece)
		build.VPSRLQ(operand.U8(63), side, side)
		build.VPADDQ(side, piece, piece)
		build.VPSLLQ(operand.U8(5), piece, piece)
		build.VMOVUPD(piece, pieces.Offset(k*u.bytes()))
	}
}

// coefficients loads the cubics of a vector's lanes and transposes them, which is faster than gathering.
func (u unit) coefficients(cubics reg.Register, pieces operand.Mem) (c [4]reg.VecVirtual) {
	cubic := func(lane int) operand.Mem {
		place := build.GP64()
		build.MOVQ(pieces.Offset(8*lane), place)
		return operand.Mem{Base: cubics, Index: place, Scale: 1}
	}
	// halves[h][odd] holds coefficients 2h and 2h + 1 of the even lanes, or of the odd ones.
	halves := [2][2]reg.VecVirtual{{u.vector(), u.vector()}, {u.vector(), u.vector()}}
	for odd := range 2 {
		if u.wide() {
			pairs := [2]reg.VecVirtual{u.vector(), u.vector()}
			for k, pair := range pairs {
				build.VBROADCASTF64X4(cubic(4*k+odd), pair)
				build.VINSERTF64X4(operand.U8(1), cubic(4*k+2+odd), pair, pair)
			}
			build.VSHUFF64X2(operand.U8(0b10_00_10_00), pairs[1], pairs[0], halves[0][odd])
			build.VSHUFF64X2(operand.U8(0b11_01_11_01), pairs[1], pairs[0], halves[1][odd])
			continue
		}
		low, high := cubic(odd), cubic(2+odd)
		for h := range halves {
			build.VBROADCASTF128(low.Offset(16*h), halves[h][odd])
			build.VINSERTF128(operand.U8(1), high.Offset(16*h), halves[h][odd], halves[h][odd])
		}
	}
	for h, half := range halves {
		c[2*h], c[2*h+1] = u.vector(), u.vector()
		build.VUNPCKLPD(half[1], half[0], c[2*h])
		build.VUNPCKHPD(half[1], half[0], c[2*h+1])
	}
	return c
}
