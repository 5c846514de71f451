package grid

import (
	"math"
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/sdk"
)

// eachWire visits the two ends of every conductor of a line or series reactor, open or closed.
func eachWire(f *sdk.Feeder, visit func(e *sdk.Element, from, to int)) {
	for k := range f.Elements {
		e := &f.Elements[k]
		if (e.Kind == sdk.Line || e.Kind == sdk.Reactor) && len(e.Nodes) == 2*e.Conductors {
			for conductor, from := range e.Nodes[:e.Conductors] {
				visit(e, from, e.Nodes[e.Conductors+conductor])
			}
		}
	}
}

// Neutrals says which of a feeder's nodes are neutrals. It goes by the wiring and never by the voltage, so
// a phase that has sunk is still a phase.
//
// Nodes that wires join are one conductor. That is a phase if a source or a winding's live end feeds it.
// Otherwise it is a neutral if it has a node numbered above 3, a star point, or a line that ends on earth.
func Neutrals(f *sdk.Feeder) []bool {
	conductors := NewPartition(len(f.Nodes))
	var live, neutral []int
	eachWire(f, func(e *sdk.Element, from, to int) {
		if from != sdk.Ground && to != sdk.Ground {
			conductors.Join(from, to)
		} else if e.Kind == sdk.Line {
			neutral = append(neutral, from, to)
		}
	})
	for k, node := range f.Nodes {
		if node.Phase > 3 {
			neutral = append(neutral, k)
		}
	}
	for _, s := range f.Sources {
		for k, node := range s.Nodes {
			if s.EMF[k] != 0 {
				live = append(live, node)
			}
		}
	}
	for _, e := range f.Elements {
		for k := 0; k < len(e.Nodes) && e.Kind == sdk.Transformer; k++ {
			// A centre tap is the first conductor of its second winding, so there the number decides.
			switch node := e.Nodes[k]; {
			case node == sdk.Ground:
			case k%e.Conductors < e.Phases && (e.Phases > 1 || f.Nodes[node].Phase <= 3):
				live = append(live, node)
			case e.Phases == 3:
				neutral = append(neutral, node)
			}
		}
	}
	isLive, isNeutral := conductors.reach(live), conductors.reach(neutral)
	for k := range isNeutral {
		isNeutral[k] = isNeutral[k] && !isLive[k]
	}
	return isNeutral
}

// reach says which nodes share a set with one of the given ones, of which any may be Ground.
func (p Partition) reach(nodes []int) []bool {
	reached := make([]bool, len(p))
	for _, node := range nodes {
		if node != sdk.Ground {
			reached[p.First(node)] = true
		}
	}
	for k := range reached {
		reached[k] = reached[p.First(k)]
	}
	return reached
}

// earthing returns the sections, which are the nodes with no transformer between them, and says which
// nodes are in one that is earthed: by a source, a winding, or a neutral. The capacitance of lines, and
// loads and capacitors in wye, do not count.
func earthing(f *sdk.Feeder, neutrals []bool) (sections Partition, earthed []bool) {
	sections = NewPartition(len(f.Nodes))
	var earths []int
	for _, bus := range f.Buses {
		for _, node := range bus.Nodes {
			sections.Join(node, bus.Nodes[0])
		}
	}
	eachWire(f, func(_ *sdk.Element, from, to int) {
		if from != sdk.Ground && to != sdk.Ground {
			sections.Join(from, to)
		} else if node := max(from, to); node != sdk.Ground && neutrals[node] {
			earths = append(earths, node)
		}
	})
	for _, s := range f.Sources {
		earths = append(earths, earthedBy(s.Nodes, s.Admittance, sections)...)
	}
	for _, e := range f.Elements {
		if e.Kind == sdk.Transformer || e.Kind == sdk.Shunt && slices.ContainsFunc(e.Nodes, func(node int) bool { return node != sdk.Ground && neutrals[node] }) {
			earths = append(earths, earthedBy(e.Nodes, e.Admittance, sections)...)
		}
	}
	return sections, sections.reach(earths)
}

// earthedBy returns the nodes whose section cannot shift as a whole without driving a current through an
// admittance matrix. A delta winding takes only the millionths that keep it from floating.
func earthedBy(nodes []int, y []complex128, sections Partition) (earthed []int) {
	const negligible = 1e-3
	for i, node := range nodes {
		if node == sdk.Ground {
			continue
		}
		var current complex128
		for j, other := range nodes {
			if other != sdk.Ground && sections.First(other) == sections.First(node) {
				current += y[i*len(nodes)+j]
			}
		}
		if Abs(current) > negligible*Abs(y[i*len(nodes)+i]) {
			earthed = append(earthed, node)
		}
	}
	return earthed
}

// equipmentVoltages lists each phase against the neutral at a bus that has one. At other buses of a section
// with no earth it lists each pair of phases, on a base that makes the rated voltage 1.
func equipmentVoltages(p *sdk.Problem) (outputs []sdk.Output) {
	f := p.Feeder
	if f == nil {
		return nil
	}
	neutrals := Neutrals(f)
	sections, earthed := earthing(f, neutrals)
	phases, mostPhases := make([][]int, len(f.Buses)), map[int]int{}
	for k, bus := range f.Buses {
		phases[k] = slices.DeleteFunc(slices.Clone(bus.Nodes), func(node int) bool { return neutrals[node] })
		slices.SortFunc(phases[k], func(a, b int) int { return f.Nodes[a].Phase - f.Nodes[b].Phase })
		for _, node := range phases[k] {
			mostPhases[sections.First(node)] = max(mostPhases[sections.First(node)], len(phases[k]))
		}
	}
	windings := map[int]float64{} // the base of each section that is one
	for k, bus := range f.Buses {
		add := func(node, reference int, base float64) {
			pair := strconv.Itoa(f.Nodes[node].Phase) + "-" + strconv.Itoa(f.Nodes[reference].Phase)
			outputs = append(outputs, sdk.Output{Element: bus.Name, Phase: pair, Index: node, Reference: reference, Base: base})
		}
		neutral := slices.IndexFunc(bus.Nodes, func(node int) bool { return neutrals[node] })
		for i, node := range phases[k] {
			switch circuit := phases[k][i/3*3 : min(i/3*3+3, len(phases[k]))]; { // a double circuit has six
			case neutral >= 0:
				add(node, bus.Nodes[neutral], 1)
			case earthed[node] || len(circuit) < 3 && i%3 == len(circuit)-1:
			case mostPhases[sections.First(node)] == 2: // the two ends of one winding
				section := sections.First(node)
				if windings[section] == 0 {
					windings[section] = windingBase(f, sections, node)
				}
				add(node, circuit[1], windings[section])
			default:
				add(node, circuit[(i+1)%3], math.Sqrt(3))
			}
		}
	}
	return outputs
}

// windingBase returns the rated voltage across a single winding with no earth, in per unit of its nodes' base.
// A file may give 240 V as twice 120 V or as a line-to-line base, and its equipment's rating says which.
func windingBase(f *sdk.Feeder, sections Partition, node int) float64 {
	for _, d := range f.Devices {
		if min(d.From, d.To) != sdk.Ground && sections.First(d.From) == sections.First(node) {
			if math.Abs(d.Base-math.Sqrt(3)) < math.Abs(d.Base-2) && d.Base > 1.5 {
				return math.Sqrt(3)
			}
			break
		}
	}
	return 2
}

func betweenNodes(p *sdk.Problem, o *sdk.Output, m *Measure) bool {
	m.Voltage, m.Base = []Phase{{Node: o.Index, Sign: 1}, {Node: o.Reference, Sign: -1}}, o.Base
	return p.Feeder != nil && within(o.Index, len(p.Feeder.Nodes)) && within(o.Reference, len(p.Feeder.Nodes)) && o.Base > 0
}

// JudgedVoltages says, by output, whether it is a voltage that a bus's limits apply to: one that equipment
// sees. That is v_across where a bus has it, and otherwise the vm of a phase. The vm of a phase also counts
// wherever a device connects it to earth.
func JudgedVoltages(p *sdk.Problem) []bool {
	var unseen []bool // by node
	if f := p.Feeder; f != nil {
		neutrals := Neutrals(f)
		unseen = slices.Clone(neutrals)
		for _, o := range p.Outputs {
			if o.Quantity == sdk.VAcross {
				unseen[o.Index], unseen[o.Reference] = true, true
			}
		}
		for _, d := range f.Devices {
			if node := max(d.From, d.To); min(d.From, d.To) == sdk.Ground && !neutrals[node] {
				unseen[node] = false
			}
		}
	}
	judged := make([]bool, len(p.Outputs))
	for k, o := range p.Outputs {
		judged[k] = o.Quantity == sdk.VAcross || o.Quantity == sdk.VM && (p.Feeder == nil || !unseen[o.Index])
	}
	return judged
}
