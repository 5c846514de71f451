package main

import (
	"fmt"
	"math"
	"strings"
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

// encodings holds the instructions that Go's assembler has no name for, as they are for four float32. Bit 22
// makes them work on two float64.
var encodings = map[string]uint32{
	"FADD": 0x4e20d400, "FSUB": 0x4ea0d400, "FMUL": 0x6e20dc00, "FDIV": 0x6e20fc00, "FMLA": 0x4e20cc00, "FMLS": 0x4ea0cc00,
	"FABS": 0x4ea0f800, "FSQRT": 0x6ea1f800, "FCMGT": 0x6ea0e400,
	"FCVTL": 0x0e217800, "FCVTN": 0x0e216800,
}

// neon writes one kernel for arm64.
type neon struct {
	*kernel
	allocation
	text         *strings.Builder
	lanes, group int // in a vector; vectors in a pass
	labels       int
}

// neonFile returns the assembly of every kernel.
func neonFile(all []*kernel) []byte {
	var text strings.Builder
	text.WriteString(generated + "#include \"textflag.h\"\n")
	for _, k := range all {
		n := &neon{kernel: k, text: &text, lanes: 4 / k.words()}
		n.allocation, n.group = allocateMost(k, width/n.lanes, spareVector, false)
		n.function()
	}
	return []byte(text.String())
}

func (n *neon) line(format string, arguments ...any) {
	fmt.Fprintf(n.text, "\t"+format+"\n", arguments...)
}

func (n *neon) function() {
	fmt.Fprintf(n.text, "\nTEXT ·%s(SB), NOSPLIT, $0-96\n", functionName(n.kernel, "NEON"))
	spaces := []space{to, from, singles}
	for k, s := range spaces {
		n.line("MOVD %s_base+%d(FP), %s", s, 24*k, baseRegisters[s])
	}
	n.line("MOVD $%d, %s\npass:", width/n.lanes/n.group, passRegister)
	n.line("MOVD stream_base+72(FP), %s", streamRegister)
	n.block(n.body, 0)
	for _, s := range spaces {
		n.line("ADD $%d, %s", n.group*n.lanes*size(s), baseRegisters[s])
	}
	n.line("SUB $1, %s\n\tCBNZ %[1]s, pass\n\tRET", passRegister)
}

func (n *neon) arrangement() string {
	if n.single {
		return "S4"
	}
	return "D2"
}

func (n *neon) block(body []*instruction, depth int) {
	for _, i := range body {
		switch i.op {
		case opList:
			n.loop(i.body, depth)
		case opRow:
			n.line("MOVWU.P 4(%s), %s", streamRegister, scratchRegister)
			n.line("ADD %s<<%d, %s, %s", scratchRegister, size(i.row.space)/4+1, baseRegisters[i.row.space], rowRegisters[i.row.id-1])
		case opNumber:
			n.line("VLD1R.P %d(%s), [V%d.%s]", 4*n.words(), streamRegister, n.vector(i.out, 0), n.arrangement())
		case opConstant:
			bits := math.Float64bits(i.constant)
			if n.single {
				bits = uint64(math.Float32bits(float32(i.constant)))
			}
			n.line("MOVD $%#x, %s\n\tVDUP %[2]s, V%d.%s", bits, scratchRegister, n.vector(i.out, 0), n.arrangement())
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

func (n *neon) loop(body []*instruction, depth int) {
	n.labels++
	label, count := n.labels, countRegisters[depth]
	n.line("MOVWU.P 4(%s), %s\n\tCBZ %[2]s, end%d\nitem%[3]d:", streamRegister, count, label)
	n.block(body, depth+1)
	n.line("SUB $1, %s\n\tCBNZ %[1]s, item%d\nend%[2]d:", count, label)
}

func (n *neon) vector(v *value, g int) int {
	if v.uniform {
		g = 0
	}
	return n.registers[v][g]
}

// move loads or stores a value, two vectors at a time. It converts where a float64 kernel meets a float32 row.
func (n *neon) move(i *instruction, v *value) {
	converts := n.single != (i.row.space == singles)
	for g := 0; g < n.group; g++ {
		place := fmt.Sprintf("%d(%s)", (i.plane*width+g*n.lanes)*size(i.row.space), rowRegisters[i.row.id-1])
		vector, paired := n.vector(v, g), !converts && g+1 < n.group
		switch {
		case i.op == opLoad && converts:
			n.line("FMOVD %s, F%d", place, vector)
			n.encode("FCVTL", vector, vector)
		case converts:
			n.encode("FCVTN", spareVector, vector)
			n.line("FMOVD F%d, %s", spareVector, place)
		case i.op == opLoad && paired:
			n.line("FLDPQ %s, (F%d, F%d)", place, vector, n.vector(v, g+1))
		case i.op == opLoad:
			n.line("FMOVQ %s, F%d", place, vector)
		case paired:
			n.line("FSTPQ (F%d, F%d), %s", vector, n.vector(v, g+1), place)
		default:
			n.line("FMOVQ F%d, %s", vector, place)
		}
		if paired {
			g++
		}
	}
}

// encode writes an instruction on vectors, with the result first as in Arm's manual.
func (n *neon) encode(name string, vectors ...int) {
	word, operands := encodings[name]|uint32(n.words()-1)<<22, make([]string, len(vectors))
	for k, v := range vectors {
		word |= uint32(v) << [3]int{0, 5, 16}[k]
		operands[k] = fmt.Sprint("V", v)
	}
	n.line("WORD $%#08x // %s %s", word, name, strings.Join(operands, ", "))
}

func (n *neon) copy(out, in int) {
	if out != in {
		n.line("VMOV V%d.B16, V%d.B16", in, out)
	}
}

var arithmetic = map[operation]string{
	opAdd: "FADD", opSub: "FSUB", opMul: "FMUL", opDiv: "FDIV", opAbs: "FABS", opSqrt: "FSQRT", opFMA: "FMLA", opFNMA: "FMLS",
}

// compute writes an operation for one vector of the group.
func (n *neon) compute(i *instruction, g int) {
	out, in := n.vector(i.out, g), make([]int, len(i.in))
	for k, v := range i.in {
		in[k] = n.vector(v, g)
	}
	switch i.op {
	case opCopy:
		n.copy(out, in[0])
	case opAdd, opSub, opMul, opDiv, opAbs, opSqrt:
		n.encode(arithmetic[i.op], append([]int{out}, in...)...)
	case opFMA, opFNMA: // these add to their result
		sum := out
		if out != in[2] && (out == in[0] || out == in[1]) {
			sum = spareVector
		}
		n.copy(sum, in[2])
		n.encode(arithmetic[i.op], sum, in[0], in[1])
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

func (n *neon) ifLess(out, a, b, then, otherwise int) {
	n.encode("FCMGT", spareVector, b, a)
	if out == then {
		n.line("VBIF V%d.B16, V%d.B16, V%d.B16", spareVector, otherwise, out)
		return
	}
	n.copy(out, otherwise)
	n.line("VBIT V%d.B16, V%d.B16, V%d.B16", spareVector, then, out)
}
