package main

import "slices"

// allocation gives each value of a kernel its vector registers: one if it is uniform, and otherwise one
// for each vector of the lanes that a pass covers.
type allocation struct {
	registers map[*value][]int
	folded    map[*value]*instruction // loads that become their one user's memory operand
}

// allocateMost halves the group of vectors that a pass covers until the kernel fits the registers. fold says
// that an instruction can take an operand from memory.
func allocateMost(k *kernel, vectors, available int, fold bool) (a allocation, group int) {
	for group = vectors; group > 0; group /= 2 {
		if a, fits := allocate(k, group, available, fold); fits {
			return a, group
		}
	}
	panic(k.name + " needs too many registers")
}

// allocate is a linear scan. It fails where the kernel needs more registers than there are.
func allocate(k *kernel, group, available int, fold bool) (allocation, bool) {
	code, last := lifetimes(k)
	a := allocation{registers: map[*value][]int{}}
	if fold {
		a.folded = foldLoads(k, code, last)
	}
	owner := make([]*value, available)
	for at, i := range code {
		if i.out != nil && a.registers[i.out] == nil && a.folded[i.out] == nil {
			registers := a.inherit(i, at, last)
			if registers == nil {
				registers = free(owner, i.out, group)
			}
			if registers == nil {
				return a, false
			}
			a.registers[i.out] = registers
			for _, r := range registers {
				owner[r] = i.out
			}
		}
		for r, v := range owner {
			if v != nil && last[v] <= at {
				owner[r] = nil
			}
		}
	}
	return a, true
}

// inherit returns the registers of an operand that dies here, the last operand first.
func (a allocation) inherit(i *instruction, at int, last map[*value]int) []int {
	for _, v := range slices.Backward(i.in) {
		if last[v] == at && !v.uniform && a.folded[v] == nil {
			return a.registers[v]
		}
	}
	return nil
}

func free(owner []*value, v *value, group int) []int {
	if v.uniform {
		group = 1
	}
	var registers []int
	for r := range owner {
		if owner[r] == nil {
			if registers = append(registers, r); len(registers) == group {
				return registers
			}
		}
	}
	return nil
}

// lifetimes flattens a kernel, with each list's instruction after its items, and finds where each
// value is last needed. One from outside a list is needed until the list ends.
func lifetimes(k *kernel) (code []*instruction, last map[*value]int) {
	first, last := map[*value]int{}, map[*value]int{}
	var walk func(body []*instruction)
	walk = func(body []*instruction) {
		for _, i := range body {
			start := len(code)
			walk(i.body)
			for v, at := range last {
				if first[v] < start && at >= start {
					last[v] = len(code)
				}
			}
			if _, known := first[i.out]; !known && i.out != nil {
				first[i.out] = len(code)
			}
			for _, v := range i.in {
				last[v] = len(code)
			}
			code = append(code, i)
		}
	}
	walk(k.body)
	return code, last
}

func foldLoads(k *kernel, code []*instruction, last map[*value]int) map[*value]*instruction {
	folded := map[*value]*instruction{}
	for at, load := range code[:len(code)-1] {
		if load.op != opLoad || last[load.out] != at+1 || k.single != (load.row.space == singles) {
			continue
		}
		user := code[at+1]
		takesMemory := slices.Contains([]operation{opAdd, opSub, opMul, opDiv, opFMA, opFNMA}, user.op)
		if takesMemory && user.in[1] == load.out && user.in[0] != load.out {
			folded[load.out] = load
		}
	}
	return folded
}
