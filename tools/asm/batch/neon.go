package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/gridhull/gridhull/tools/asm/neon"
)

// The general registers of a NEON kernel. R18 belongs to the platform, and R27 and up to Go.
const (
	streamRegister, passRegister, scratchRegister = "R3", "R4", "R5"

	spareVector = 31 // no value is kept in it
)

var (
	baseRegisters  = map[space]string{to: "R0", from: "R1", singles: "R2"}
	countRegisters = strings.Fields("R6 R7 R8")                                                           // by depth of list
	rowRegisters   = strings.Fields("R9 R10 R11 R12 R13 R14 R15 R16 R17 R19 R20 R21 R22 R23 R24 R25 R26") // by row
)

// neonWriter writes one kernel for arm64.
type neonWriter struct {
	*kernel
	allocation
	*neon.File
	lanes, group int // in a vector; vectors in a pass
	labels       int
}

// neonFile returns the assembly of every kernel.
func neonFile(all []*kernel) *neon.File {
	file := neon.NewFile("tools/asm/batch")
	for _, k := range all {
		n := &neonWriter{kernel: k, File: file, lanes: 4 / k.words()}
		n.allocation, n.group = allocateMost(k, width/n.lanes, spareVector, false)
		n.function()
	}
	return file
}

func (n *neonWriter) function() {
	n.Line("\nTEXT ·%s(SB), NOSPLIT, $0-96", functionName(n.kernel, "NEON"))
	spaces := []space{to, from, singles}
	for k, s := range spaces {
		n.Line("MOVD %s_base+%d(FP), %s", s, 24*k, baseRegisters[s])
	}
	n.Line("MOVD $%d, %s\npass:", width/n.lanes/n.group, passRegister)
	n.Line("MOVD stream_base+72(FP), %s", streamRegister)
	n.block(n.body, 0)
	for _, s := range spaces {
		n.Line("ADD $%d, %s", n.group*n.lanes*size(s), baseRegisters[s])
	}
	n.Line("SUB $1, %s\n\tCBNZ %[1]s, pass\n\tRET", passRegister)
}

func (n *neonWriter) arrangement() string {
	if n.single {
		return "S4"
	}
	return "D2"
}

func (n *neonWriter) block(body []*instruction, depth int) {
	for _, i := range body {
		switch i.op {
		case opList:
			n.loop(i.body, depth)
		case opRow:
			n.Line("MOVWU.P 4(%s), %s", streamRegister, scratchRegister)
			n.Line("ADD %s<<%d, %s, %s", scratchRegister, size(i.row.space)/4+1, baseRegisters[i.row.space], rowRegisters[i.row.id-1])
		case opNumber:
			n.Line("VLD1R.P %d(%s), [V%d.%s]", 4*n.words(), streamRegister, n.vector(i.out, 0), n.arrangement())
		case opConstant:
			bits := math.Float64bits(i.constant)
			if n.single {
				bits = uint64(math.Float32bits(float32(i.constant)))
			}
			n.Line("MOVD $%#x, %s\n\tVDUP %[2]s, V%d.%s", bits, scratchRegister, n.vector(i.out, 0), n.arrangement())
		case opLoad:
			n.move(i, i.out)
		case opStore:
			n.move(i, i.in[0])
		case opCopy, opAdd, opSub, opMul, opDiv, opMax, opMin, opAbs, opSqrt, opFMA, opFNMA, opIfLess:
			for g := range n.group {
				n.compute(i, g)
			}
		}
	}
}

func (n *neonWriter) loop(body []*instruction, depth int) {
	n.labels++
	label, count := n.labels, countRegisters[depth]
	n.Line("MOVWU.P 4(%s), %s\n\tCBZ %[2]s, end%d\nitem%[3]d:", streamRegister, count, label)
	n.block(body, depth+1)
	n.Line("SUB $1, %s\n\tCBNZ %[1]s, item%d\nend%[2]d:", count, label)
}

func (n *neonWriter) vector(v *value, g int) neon.V {
	if v.uniform {
		g = 0
	}
	return neon.V(n.registers[v][g])
}

// move loads or stores a value, two vectors at a time. It converts where a float64 kernel meets a float32 row.
func (n *neonWriter) move(i *instruction, v *value) {
	converts := n.single != (i.row.space == singles)
	for g := 0; g < n.group; g++ {
		place := fmt.Sprintf("%d(%s)", (i.plane*width+g*n.lanes)*size(i.row.space), rowRegisters[i.row.id-1])
		vector, paired := n.vector(v, g), !converts && g+1 < n.group
		switch {
		case i.op == opLoad && converts:
			n.Line("FMOVD %s, F%d", place, vector)
			n.Do(neon.FCVTL, vector, vector)
		case converts:
			n.Do(neon.FCVTN, spareVector, vector)
			n.Line("FMOVD F%d, %s", spareVector, place)
		case i.op == opLoad && paired:
			n.Line("FLDPQ %s, (F%d, F%d)", place, vector, n.vector(v, g+1))
		case i.op == opLoad:
			n.Line("FMOVQ %s, F%d", place, vector)
		case paired:
			n.Line("FSTPQ (F%d, F%d), %s", vector, n.vector(v, g+1), place)
		default:
			n.Line("FMOVQ F%d, %s", vector, place)
		}
		if paired {
			g++
		}
	}
}

// do writes an instruction on the kernel's kind of float.
func (n *neonWriter) do(op neon.Op, out neon.V, in ...neon.V) {
	if n.single {
		op = op.Single()
	}
	n.Do(op, out, in...)
}

func (n *neonWriter) copy(out, in neon.V) {
	if out != in {
		n.Move(out, in)
	}
}

var arithmetic = map[operation]neon.Op{
	opAdd: neon.FADD, opSub: neon.FSUB, opMul: neon.FMUL, opDiv: neon.FDIV, opAbs: neon.FABS, opSqrt: neon.FSQRT, opFMA: neon.FMLA, opFNMA: neon.FMLS,
}

// compute writes an operation for one vector of the group.
func (n *neonWriter) compute(i *instruction, g int) {
	out, in := n.vector(i.out, g), make([]neon.V, len(i.in))
	for k, v := range i.in {
		in[k] = n.vector(v, g)
	}
	switch i.op {
	case opCopy:
		n.copy(out, in[0])
	case opAdd, opSub, opMul, opDiv, opAbs, opSqrt:
		n.do(arithmetic[i.op], out, in...)
	case opFMA, opFNMA: // these add to their result
		sum := out
		if out != in[2] && (out == in[0] || out == in[1]) {
			sum = spareVector
		}
		n.copy(sum, in[2])
		n.do(arithmetic[i.op], sum, in[0], in[1])
		n.copy(out, sum)
	case opMax: // FMAX and FMIN treat NaN and zeros otherwise than x86
		n.ifLess(out, in[1], in[0], in[0], in[1])
	case opMin:
		n.ifLess(out, in[0], in[1], in[0], in[1])
	case opIfLess:
		n.ifLess(out, in[0], in[1], in[2], in[3])
	case opRow, opNumber, opConstant, opList, opLoad, opStore: // block writes these
	}
}

func (n *neonWriter) ifLess(out, a, b, then, otherwise neon.V) {
	n.do(neon.FCMGT, spareVector, b, a)
	if out == then {
		n.Do(neon.BIF, out, otherwise, spareVector)
		return
	}
	n.copy(out, otherwise)
	n.Do(neon.BIT, out, then, spareVector)
}
