package proof

import "github.com/gridhull/gridhull/sdk/enclose/internal/model"

// stage is a set of arguments that can be bounded together, and the blocks that are ready after them.
type stage struct {
	arguments, blocks []int
}

// stages orders a model's work.
type stages struct {
	before []stage // what the equations use and no state affects
	cycle  stage   // what the equations use and the states affect: the fixed point
	after  []stage // what only outputs use
}

func stagesOf(m *model.Model) stages {
	var plan stages
	// A depth counts the blocks outside the cycle on the longest path to an argument or symbol.
	type standing struct {
		moves bool
		depth int
	}
	arguments, symbols := make([]standing, len(m.Arguments)), make([]standing, m.Symbols)
	stageOf := func(at standing, isCore bool) *stage {
		list := &plan.after
		if isCore && at.moves {
			return &plan.cycle
		} else if isCore {
			list = &plan.before
		}
		for len(*list) <= at.depth {
			*list = append(*list, stage{})
		}
		return &(*list)[at.depth]
	}
	m.Walk(func(index int) {
		at, isCore := &arguments[index], index < m.Core.Arguments
		for _, term := range m.Arguments[index].Terms {
			at.moves = at.moves || term.Kind == model.State || term.Kind == model.Symbol && symbols[term.Index].moves
			if term.Kind == model.Symbol && isCore == (int(term.Index) < m.Core.Symbols) {
				at.depth = max(at.depth, symbols[term.Index].depth+1)
			}
		}
		if !m.Arguments[index].IsConstant() {
			into := stageOf(*at, isCore)
			into.arguments = append(into.arguments, index)
		}
	}, func(index int) {
		var at standing
		block, isCore := &m.Blocks[index], index < m.Core.Blocks
		for _, argument := range block.Arguments {
			at.moves = at.moves || arguments[argument].moves
			if isCore == (argument < m.Core.Arguments) {
				at.depth = max(at.depth, arguments[argument].depth)
			}
		}
		for k := range block.Results {
			symbols[block.FirstSymbol+k] = at
		}
		into := stageOf(at, isCore)
		into.blocks = append(into.blocks, index)
	})
	return plan
}

// OutputStages returns the arguments that only outputs use. Those of one stage depend on the blocks of
// earlier stages alone.
func OutputStages(m *model.Model) (arguments [][]int) {
	for _, stage := range stagesOf(m).after {
		arguments = append(arguments, stage.arguments)
	}
	return arguments
}
