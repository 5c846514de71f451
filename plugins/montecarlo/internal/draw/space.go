// Package draw turns sample numbers into values of a problem's inputs. A draw depends on the seed, the
// inputs' names and the sample's number, and on nothing else. It imports the SDK and the kernels.
package draw

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/sdk"
)

// Space is the joint distribution of a problem's inputs. It is safe for concurrent use.
type Space struct {
	// Coordinates are the inputs that have random numbers of their own, in the order of their names.
	// Inputs that are drawn by rows follow the first of their table.
	Coordinates []int
	// Factors are the sets of inputs that are independent of each other, in the order of their names.
	Factors []Factor

	marginals []marginal
	leaders   []int // by input: the coordinate that it follows, mostly itself
	copulas   []*copula
	// The generator gives probabilities by unit. By direct it does so for the inputs in shaped, and
	// gives the others their values at once.
	unit, direct []kernel.Source
	shaped       []int
	directions   func() []sobolDirections // by input
}

// Factor is one input, a correlated set, or the columns of a table that is drawn by rows.
type Factor struct {
	Name   string
	Inputs []int
}

// NewSpace checks a problem's distributions and correlations, and prepares them for drawing.
func NewSpace(p *sdk.Problem) (*Space, error) {
	n := len(p.Inputs)
	s := &Space{marginals: make([]marginal, n), leaders: make([]int, n), unit: make([]kernel.Source, n)}
	order := byName(n, func(k int) string { return p.Inputs[k].Name })
	tables, firsts := shapes{}, map[string]int{}
	for _, k := range order {
		input := &p.Inputs[k]
		var err error
		if s.marginals[k], err = tables.marginal(input); err == nil {
			s.leaders[k], err = leader(p, k, firsts)
		}
		if err != nil {
			return nil, fmt.Errorf("input %q: %w", input.Name, err)
		}
		if s.leaders[k] == k {
			s.Coordinates = append(s.Coordinates, k)
		}
		name := sha256.Sum256([]byte(p.Inputs[s.leaders[k]].Name))
		s.unit[k] = kernel.Source{Key: binary.LittleEndian.Uint64(name[:]), Scale: 0x1p-32}
	}
	sets, err := s.addCopulas(p)
	if err != nil {
		return nil, err
	}
	s.addFactors(p, order, sets)
	s.direct = slices.Clone(s.unit)
	for k, input := range p.Inputs {
		if sets[k] == nil && input.Distribution.Kind == sdk.Uniform {
			s.direct[k].Scale, s.direct[k].Offset = (input.Upper-input.Lower)*0x1p-32, input.Lower
		} else {
			s.shaped = append(s.shaped, k)
		}
	}
	s.directions = sync.OnceValue(s.sobolDirections)
	return s, nil
}

func byName(n int, name func(int) string) []int {
	order := make([]int, n)
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return strings.Compare(name(a), name(b)) })
	return order
}

// leader returns the first input of k's table of rows, or k itself.
func leader(p *sdk.Problem, k int, firsts map[string]int) (int, error) {
	d := p.Inputs[k].Distribution
	first, known := firsts[d.Rows]
	if d.Rows == "" || !known {
		firsts[d.Rows] = k
		return k, nil
	}
	if other := p.Inputs[first].Distribution; len(other.Values) != len(d.Values) || !slices.Equal(other.Weights, d.Weights) {
		return 0, fmt.Errorf("it shares rows with %q, but not their number or weights", p.Inputs[first].Name)
	}
	return first, nil
}

// addCopulas returns each input's copula, or nil.
func (s *Space) addCopulas(p *sdk.Problem) ([]*copula, error) {
	sets := make([]*copula, len(p.Inputs))
	for _, correlation := range p.Correlations {
		if len(correlation.Inputs) == 0 {
			continue
		}
		order := byName(len(correlation.Inputs), func(k int) string { return p.Inputs[correlation.Inputs[k]].Name })
		c, err := newCopula(correlation, order)
		if err != nil {
			return nil, fmt.Errorf("the correlation of %s %w", setName(p, pick(correlation.Inputs, order)), err)
		}
		for _, k := range c.inputs {
			switch input := &p.Inputs[k]; {
			case sets[k] != nil:
				return nil, fmt.Errorf("input %q is correlated twice; name it in one correlation", input.Name)
			case input.Distribution.Rows != "":
				return nil, fmt.Errorf("input %q is drawn by rows, which fixes its dependence; take it out of the correlation", input.Name)
			}
			sets[k] = c
		}
		s.copulas = append(s.copulas, c)
	}
	return sets, nil
}

func (s *Space) addFactors(p *sdk.Problem, order []int, sets []*copula) {
	places := map[int]int{} // by an input that stands for its factor
	for _, k := range order {
		first := s.leaders[k]
		if sets[k] != nil {
			first = sets[k].inputs[0]
		}
		if _, known := places[first]; !known {
			places[first] = len(s.Factors)
			s.Factors = append(s.Factors, Factor{})
		}
		factor := &s.Factors[places[first]]
		factor.Inputs = append(factor.Inputs, k)
	}
	for k := range s.Factors {
		s.Factors[k].Name = setName(p, s.Factors[k].Inputs)
	}
}

func setName(p *sdk.Problem, inputs []int) string {
	switch first := p.Inputs[inputs[0]].Name; len(inputs) {
	case 1:
		return first
	case 2:
		return first + " and " + p.Inputs[inputs[1]].Name
	default:
		return fmt.Sprintf("%s and %d others", first, len(inputs)-1)
	}
}
