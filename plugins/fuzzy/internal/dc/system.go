package dc

import (
	"fmt"
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// powerScale is the per-unit power that one unit of a slack's unknown stands for. It makes that
// unknown about as large as an angle, which keeps the error bound small.
const powerScale = 1024

// term is one entry of a sparse vector. Entries with the same index add up.
type term struct {
	index int
	gain  float64
}

// system is the DC equations A·x = b, one for each bus. The unknown of a slack bus is the power that
// its units, or those of a distributed slack, give beyond their schedule. Every other is an angle.
type system struct {
	problem *sdk.Problem
	columns [][]term // of A
	adjoint *adjoint
	rowSize []float64 // Σ_j |A_ij|

	takes     [][]term            // by bus: how the slack unknowns add to its generation
	scheduled []interval.Interval // by bus: its units' scheduled power

	nominal  []float64 // the computed solution with every input at its nominal value
	mismatch []float64 // a bound on |b - A·nominal|
}

func newSystem(p *sdk.Problem) (*system, error) {
	n := len(p.Balanced.Buses)
	s := &system{problem: p, columns: make([][]term, n), rowSize: make([]float64, n)}
	s.shareSlack()
	injections := make([]interval.Interval, n)
	var builder sparse.Builder
	for i, bus := range p.Balanced.Buses {
		terms, known := s.angles(p.DC.Bus, i, p.DC.BusShift[i])
		for _, take := range s.takes[i] {
			terms = append(terms, term{take.index, -take.gain})
		}
		for _, entry := range terms {
			builder.Add(i, entry.index, entry.gain)
			s.columns[entry.index] = append(s.columns[entry.index], term{i, entry.gain})
			s.rowSize[i] += math.Abs(entry.gain)
		}
		load := interval.Point(real(bus.Load))
		if factor := s.loadFactor(i); factor != 1 {
			load = load.Scale(factor)
		}
		injections[i] = s.scheduled[i].Sub(load).Sub(interval.Point(real(bus.Shunt))).Sub(known)
		s.nominal = append(s.nominal, injections[i].Mid())
	}
	lu, err := sparse.Factor(builder.Matrix(n))
	if err != nil {
		return nil, fmt.Errorf("the DC equations have no single solution: %w", err)
	}
	s.adjoint = newAdjoint(lu)
	lu.Solve(s.nominal)
	for j, column := range s.columns {
		for _, entry := range column {
			injections[entry.index] = injections[entry.index].Sub(interval.Point(s.nominal[j]).Scale(entry.gain))
		}
	}
	for _, left := range injections {
		s.mismatch = append(s.mismatch, left.Mag())
	}
	return s, nil
}

func (s *system) loadFactor(bus int) float64 {
	if factors := s.problem.DC.LoadFactors; len(factors) > 0 {
		return factors[bus]
	}
	return 1
}

// shareSlack fills takes and scheduled.
func (s *system) shareSlack() {
	network := s.problem.Balanced
	s.takes = make([][]term, len(network.Buses))
	s.scheduled = make([]interval.Interval, len(network.Buses))
	sharing := map[int][]sdk.Generator{} // by island
	for _, unit := range network.Generators {
		s.scheduled[unit.Bus] = s.scheduled[unit.Bus].Add(interval.Point(real(unit.Power)))
		if island := network.Buses[unit.Bus].Island; unit.Participation != 0 {
			sharing[island] = append(sharing[island], unit)
		}
	}
	for i, bus := range network.Buses {
		if bus.Type != sdk.Slack {
			continue
		}
		for _, unit := range sharing[bus.Island] {
			s.takes[unit.Bus] = append(s.takes[unit.Bus], term{i, powerScale * unit.Participation})
		}
		if len(sharing[bus.Island]) == 0 {
			s.takes[i] = []term{{i, powerScale}}
		}
	}
}

// angles splits (a row of a matrix)·θ + shift into its unknown and known parts.
func (s *system) angles(matrix sdk.Matrix, row int, shift float64) (unknown []term, known interval.Interval) {
	known = interval.Point(shift)
	for k := matrix.Starts[row]; k < matrix.Starts[row+1]; k++ {
		if bus := s.problem.Balanced.Buses[matrix.Columns[k]]; bus.Type == sdk.Slack {
			known = known.Add(interval.Point(bus.Angle).Scale(matrix.Values[k]))
		} else {
			unknown = append(unknown, term{matrix.Columns[k], matrix.Values[k]})
		}
	}
	return unknown, known
}

// probe is a quantity that is linear in the unknowns, in per unit or radians.
type probe struct {
	terms     []term
	nominal   interval.Interval // its value at system.nominal
	bus       int               // a bus in its island
	generated bool              // it includes the scheduled generation of that bus, which inputs move
}

func (s *system) probe(bus int, terms []term, known interval.Interval) probe {
	for _, entry := range terms {
		known = known.Add(interval.Point(s.nominal[entry.index]).Scale(entry.gain))
	}
	return probe{terms: terms, nominal: known, bus: bus}
}

func (s *system) unknown(bus int) probe { return s.probe(bus, []term{{bus, 1}}, interval.Interval{}) }

func (s *system) flow(branch int) probe {
	terms, known := s.angles(s.problem.DC.Branch, branch, s.problem.DC.BranchShift[branch])
	return s.probe(s.problem.Balanced.Branches[branch].From, terms, known)
}

func (s *system) generation(bus int) probe {
	result := s.probe(bus, s.takes[bus], s.scheduled[bus])
	result.generated = true
	return result
}
