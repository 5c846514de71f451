package model

import "slices"

// WithoutOutputs returns the model's core. It shares the forms and blocks.
func (m *Model) WithoutOutputs() *Model {
	return &Model{
		States: m.States, Equations: m.Equations, Core: m.Core, Symbols: m.Core.Symbols,
		Arguments: slices.Clip(m.Arguments[:m.Core.Arguments]), Blocks: slices.Clip(m.Blocks[:m.Core.Blocks]),
		HasRelations: m.HasRelations, Controls: m.Controls, Switches: m.Switches, OwnInputs: m.OwnInputs,
	}
}

// Restrict returns the model with one output's pieces and nothing that only others need, and for each of
// its arguments the place that it has in m.
func (m *Model) Restrict(output int) (*Model, []int) {
	arguments, blocks := m.tailOf(m.Outputs[output].Pieces)
	small := m.WithoutOutputs()
	renumber := func(old []int) []int {
		fresh := slices.Clone(old)
		for k, argument := range old {
			if at, isTail := slices.BinarySearch(arguments, argument); isTail {
				fresh[k] = m.Core.Arguments + at
			}
		}
		return fresh
	}
	symbols := map[int32]int32{}
	for _, index := range blocks {
		block := m.Blocks[index]
		for k := range block.Results {
			symbols[int32(block.FirstSymbol+k)] = int32(small.Symbols + k)
		}
		block.Arguments, block.FirstSymbol = renumber(block.Arguments), small.Symbols
		small.Blocks = append(small.Blocks, block)
		small.Symbols += len(block.Results)
	}
	origins := make([]int, m.Core.Arguments, m.Core.Arguments+len(arguments))
	for k := range origins {
		origins[k] = k
	}
	for _, argument := range arguments {
		form := m.Arguments[argument]
		form.Terms = slices.Clone(form.Terms)
		for k, term := range form.Terms {
			if fresh, isTail := symbols[term.Index]; isTail && term.Kind == Symbol {
				form.Terms[k].Index = fresh
			}
		}
		small.Arguments = append(small.Arguments, form)
	}
	small.Outputs = []Output{{Pieces: renumber(m.Outputs[output].Pieces)}}
	return small, append(origins, arguments...)
}

// tailOf returns, in order, the arguments and blocks outside the core that some arguments need.
func (m *Model) tailOf(wanted []int) (arguments, blocks []int) {
	seenArgument, seenBlock := map[int]bool{}, map[int]bool{}
	for pending := slices.Clone(wanted); len(pending) > 0; pending = pending[1:] {
		argument := pending[0]
		if argument < m.Core.Arguments || seenArgument[argument] {
			continue
		}
		seenArgument[argument] = true
		arguments = append(arguments, argument)
		for _, term := range m.Arguments[argument].Terms {
			if term.Kind != Symbol || int(term.Index) < m.Core.Symbols {
				continue
			}
			if block := m.BlockOf(int(term.Index)); !seenBlock[block] {
				seenBlock[block] = true
				blocks = append(blocks, block)
				pending = append(pending, m.Blocks[block].Arguments...)
			}
		}
	}
	slices.Sort(arguments)
	slices.Sort(blocks)
	return arguments, blocks
}
