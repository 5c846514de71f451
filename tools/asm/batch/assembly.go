package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const signature = "func(to, from []float64, singles []float32, stream []uint32)"

// target is an instruction set.
type target struct {
	name        string
	bytes       int // in a vector
	registers   int // one more is kept for comparisons
	whole, half reg.Spec
}

var (
	avx512 = target{name: "AVX512", bytes: 64, registers: 31, whole: reg.S512, half: reg.S256}
	avx2   = target{name: "AVX2", bytes: 32, registers: 15, whole: reg.S256, half: reg.S128}
)

// assembler writes one kernel for one target.
type assembler struct {
	*kernel
	allocation
	target target
	lanes  int // in a vector
	group  int // vectors in a pass
	bases  map[space]reg.Register
	places map[*row]reg.Register
	stream reg.Register
	read   int // bytes of the stream that have been read beyond the register
	labels int
}

// assemble runs the stream once for as many lanes as the registers hold, and again until all are done.
func assemble(k *kernel, t target) {
	a := &assembler{kernel: k, target: t, lanes: t.bytes / (4 * k.words()), bases: map[space]reg.Register{}, places: map[*row]reg.Register{}}
	a.allocation, a.group = allocateMost(k, width/a.lanes, t.registers, true)

	build.TEXT(functionName(k, t.name), build.NOSPLIT, signature)
	build.Pragma("noescape")
	spaces := []space{to, from, singles}
	for _, s := range spaces {
		a.bases[s] = build.Load(build.Param(string(s)).Base(), build.GP64())
	}
	passes := build.GP32()
	build.MOVL(operand.U32(width/a.lanes/a.group), passes)
	build.Label("pass")
	a.stream = build.Load(build.Param("stream").Base(), build.GP64())
	a.block(k.body)
	for _, s := range spaces {
		build.ADDQ(operand.U32(a.group*a.lanes*size(s)), a.bases[s])
	}
	build.DECL(passes)
	build.JNZ(operand.LabelRef("pass"))
	build.VZEROUPPER()
	build.RET()
}

func size(s space) int {
	if s == singles {
		return 4
	}
	return 8
}

func (a *assembler) block(body []*instruction) {
	for _, i := range body {
		switch {
		case i.op == opList:
			a.loop(i.body)
		case i.op == opRow:
			place := build.GP64()
			build.MOVL(a.next(1), place.As32())
			a.places[i.row] = place
		case i.op == opNumber:
			a.broadcast(a.next(a.words()), a.operand(i.out, 0))
		case i.op == opConstant:
			a.broadcast(a.literal(i.constant), a.operand(i.out, 0))
		case a.folded[i.out] == nil:
			for g := range a.group {
				a.compute(i, g)
			}
		}
	}
}

func (a *assembler) next(words int) operand.Mem {
	a.read += 4 * words
	return operand.Mem{Base: a.stream, Disp: a.read - 4*words}
}

func (a *assembler) advance() {
	if a.read > 0 {
		build.ADDQ(operand.U32(a.read), a.stream)
	}
	a.read = 0
}

func (a *assembler) loop(body []*instruction) {
	a.labels++
	item, end := fmt.Sprint("item", a.labels), fmt.Sprint("end", a.labels)
	count := build.GP32()
	build.MOVL(a.next(1), count)
	a.advance()
	build.TESTL(count, count)
	build.JZ(operand.LabelRef(end))
	build.Label(item)
	a.block(body)
	a.advance()
	build.DECL(count)
	build.JNZ(operand.LabelRef(item))
	build.Label(end)
}

func (a *assembler) vector(number int, spec reg.Spec) reg.Physical {
	return reg.Vector.Lookup(reg.Index(number), spec)
}

func (a *assembler) operand(v *value, g int) operand.Op {
	if load := a.folded[v]; load != nil {
		return a.memory(load, g)
	}
	if v.uniform {
		g = 0
	}
	return a.vector(a.registers[v][g], a.target.whole)
}

func (a *assembler) memory(i *instruction, g int) operand.Mem {
	bytes := size(i.row.space)
	return operand.Mem{Base: a.bases[i.row.space], Index: a.places[i.row], Scale: uint8(bytes), Disp: (i.plane*width + g*a.lanes) * bytes}
}

func (a *assembler) broadcast(source operand.Mem, out operand.Op) {
	if a.single {
		build.VBROADCASTSS(source, out)
	} else {
		build.VBROADCASTSD(source, out)
	}
}

var literals = map[operand.Constant]operand.Mem{}

func (a *assembler) literal(c float64) operand.Mem {
	if a.single {
		return global(operand.U32(math.Float32bits(float32(c))))
	}
	return global(operand.U64(math.Float64bits(c)))
}

func global(bits operand.Constant) operand.Mem {
	if _, known := literals[bits]; !known {
		literals[bits] = build.ConstData(fmt.Sprint("constant", len(literals)), bits)
	}
	return literals[bits]
}

// packed emits the PD or PS form of an instruction. Operands are in Go's order, the result last.
func (a *assembler) packed(name string, operands ...operand.Op) {
	suffix := "PD"
	if a.single {
		suffix = "PS"
	}
	build.Instruction(&ir.Instruction{Opcode: name + suffix, Operands: operands, Inputs: operands})
}

var binaries = map[operation]string{opAdd: "VADD", opSub: "VSUB", opMul: "VMUL", opDiv: "VDIV", opMax: "VMAX", opMin: "VMIN"}

// compute emits an instruction for one vector of the group.
func (a *assembler) compute(i *instruction, g int) {
	var out operand.Op
	if i.out != nil {
		out = a.operand(i.out, g)
	}
	in := make([]operand.Op, len(i.in))
	for n, v := range i.in {
		in[n] = a.operand(v, g)
	}
	switch i.op {
	case opLoad, opStore:
		a.move(i, g, out, in)
	case opCopy:
		a.packed("VMOVA", in[0], out)
	case opSqrt:
		a.packed("VSQRT", in[0], out)
	case opAbs:
		spare := a.vector(a.target.registers, a.target.whole)
		if g == 0 {
			build.VBROADCASTSD(global(map[bool]operand.U64{false: math.MaxInt64, true: 0x7fffffff7fffffff}[a.single]), spare)
		}
		a.packed("VAND", spare, in[0], out)
	case opFMA:
		a.fuse("VFMADD", in[0], in[1], in[2], out)
	case opFNMA:
		a.fuse("VFNMADD", in[0], in[1], in[2], out)
	case opIfLess:
		a.choose(in, out)
	case opAdd, opSub, opMul, opDiv, opMax, opMin:
		a.packed(binaries[i.op], in[1], in[0], out)
	case opRow, opNumber, opConstant, opList: // block writes these
	}
}

// move loads or stores, and converts where a float64 kernel meets a float32 row.
func (a *assembler) move(i *instruction, g int, out operand.Op, in []operand.Op) {
	converts, memory := a.single != (i.row.space == singles), a.memory(i, g)
	spare := a.vector(a.target.registers, a.target.half)
	switch {
	case i.op == opLoad && converts:
		build.VCVTPS2PD(memory, out)
	case i.op == opLoad:
		a.packed("VMOVU", memory, out)
	case !converts:
		a.packed("VMOVU", in[0], memory)
	case a.target == avx512:
		build.VCVTPD2PS(in[0], spare)
		build.VMOVUPS(spare, memory)
	default:
		build.VCVTPD2PSY(in[0], spare)
		build.VMOVUPS(spare, memory)
	}
}

// fuse emits out = c ± x·y, in the form that overwrites whichever operand out is.
func (a *assembler) fuse(name string, x, y, c, out operand.Op) {
	switch out {
	case c:
		a.packed(name+"231", y, x, out)
	case x:
		a.packed(name+"132", y, c, out)
	case y:
		a.packed(name+"132", x, c, out)
	default:
		a.packed("VMOVA", c, out)
		a.packed(name+"231", y, x, out)
	}
}

func (a *assembler) choose(in []operand.Op, out operand.Op) {
	const less = operand.U8(0x11) // ordered and quiet
	if a.target == avx512 {
		build.VCMPPD(less, in[1], in[0], reg.K1)
		build.VBLENDMPD(in[2], in[3], reg.K1, out)
		return
	}
	spare := a.vector(a.target.registers, a.target.whole)
	build.VCMPPD(less, in[1], in[0], spare)
	build.VBLENDVPD(spare, in[2], in[3], out)
}
