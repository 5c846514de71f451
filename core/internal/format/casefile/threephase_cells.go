package casefile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/internal/phases"
)

// maxNodes is the most nodes of a terminal, terminals of an element, and pieces of a law.
const maxNodes = 25

// numbers reads a cell that holds a list, split by blanks.
func (r *feederReader) numbers(c Cell) (numbers []float64) {
	for text := range strings.FieldsSeq(c.Text) {
		item := c
		item.Text = text
		numbers = append(numbers, item.Number(0))
	}
	return numbers
}

// nodes reads node numbers split by dots. The default is 1.2.3.
func (r *feederReader) nodes(c Cell) (nodes []int) {
	if !c.Given() {
		return []int{1, 2, 3}
	}
	for text := range strings.SplitSeq(c.Text, ".") {
		node, err := strconv.Atoi(text)
		if err != nil || node < 0 || len(nodes) == maxNodes {
			r.Fail(c.Line, "%s must be at most %d node numbers split by dots, as in 1.2.3", c.Name, maxNodes)
			return []int{1}
		}
		nodes = append(nodes, node)
	}
	return nodes
}

func (r *feederReader) terminal(row Row, bus string) circuit.Terminal {
	return circuit.Terminal{Bus: row.Cell(bus).Required().Text, Nodes: r.nodes(row.Cell("nodes"))}
}

// ends reads the two terminals of a line or transformer. The second has the nodes of the first by default.
func (r *feederReader) ends(row Row) []circuit.Terminal {
	from, to := r.terminal(row, "from"), r.terminal(row, "to")
	if row.Cell("to_nodes").Given() {
		to.Nodes = r.nodes(row.Cell("to_nodes"))
	}
	if len(to.Nodes) != len(from.Nodes) {
		r.Fail(row.Line, "to_nodes must have as many nodes as nodes has")
	}
	return []circuit.Terminal{from, to}
}

// complexMatrix reads the real and the imaginary part of a matrix, each with its rows split by |, in full or
// as the lower triangle of a symmetric one.
func (r *feederReader) complexMatrix(re, im Cell, n int) phases.Matrix {
	if r.Err() != nil {
		return nil
	}
	m := phases.Zero(n)
	for part, c := range []Cell{re, im} {
		if !c.Given() {
			continue
		}
		var rows [][]float64
		for text := range strings.SplitSeq(c.Text, "|") {
			row := c
			row.Text = text
			rows = append(rows, r.numbers(row))
		}
		full := !slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != n })
		for i, row := range rows {
			if len(rows) != n || (!full && len(row) != i+1) {
				r.Fail(c.Line, "%s is the wrong size for %d nodes: give %d rows split by |, in full or as a lower triangle", c.Name, n, n)
				return m
			}
			for j, x := range row {
				value := [2]complex128{complex(x, 0), complex(0, x)}[part]
				if m[i*n+j] += value; !full && i != j {
					m[j*n+i] += value
				}
			}
		}
	}
	return m
}
