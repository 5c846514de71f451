package psse

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// The classes of equipment, by the letters that a substation's terminals use for them.
const (
	loadClass          = "L"
	fixedShuntClass    = "F"
	switchedShuntClass = "S"
	machineClass       = "M"
	inductionClass     = "I"
	branchClass        = "B"
	twoWindingClass    = "2"
	threeWindingClass  = "3"
	twoTerminalClass   = "D"
	vscClass           = "V"
	multiTerminalClass = "N"
	factsClass         = "A"
)

// stuckClosed is the highest status of a switch, after 0 for open and 1 for closed.
const stuckClosed = 2

// terminal is one end of an element.
type terminal struct {
	bus, class, id string
	others         [2]string // its other buses, in order
}

func newTerminal(bus, class, id string, others ...string) terminal {
	t := terminal{bus: bus, class: class, id: strings.ToUpper(id)}
	if class == twoWindingClass {
		t.class = branchClass
	}
	if t.class == branchClass || class == threeWindingClass {
		copy(t.others[:], others)
		slices.Sort(t.others[:])
	}
	return t
}

// substations is the node-breaker data of a case.
type substations struct {
	*reader
	nodes []record
	index map[[2]int]int // of each node, by substation and number
}

// readSubstations places buses at their substations, and splits each bus that open switches divide.
func (r *reader) readSubstations() {
	s := substations{r, r.records("subnode"), map[[2]int]int{}}
	stations := map[string]record{}
	for _, c := range r.records("sub") {
		stations[c.text("isub")] = c
	}
	for k, c := range s.nodes {
		s.index[nodeKey(c, "inode")] = k
		if station, found := stations[c.text("isub")]; found && station.complex("long", "lati") != 0 {
			bus := c.bus("ibus", "", "")
			bus.Placed, bus.X, bus.Y = true, station.number("long", 0), station.number("lati", 0)
		}
	}
	parts := grid.NewPartition(len(s.nodes))
	var ties []record // closed switches between two buses
	for _, c := range r.records("subswd") {
		a, b := s.node(c, "inode"), s.node(c, "jnode")
		switch {
		case r.err != nil:
			return
		case c.code("stat", 1, 0, stuckClosed) == 0 || !s.nodes[a].inService() || !s.nodes[b].inService():
		case s.nodes[a].busNumber("ibus") == s.nodes[b].busNumber("ibus"):
			parts.Join(a, b)
		default:
			ties = append(ties, c)
		}
	}
	names := s.split(parts, ties)
	for _, c := range ties {
		from, to := names[parts.First(s.node(c, "inode"))], names[parts.First(s.node(c, "jnode"))]
		r.Branches = append(r.Branches, balanced.Branch{
			Line: c.line, Name: r.name(branchClass, c.id("swdid"), from, to), Label: c.text("name"), From: from, To: to, X: jumper,
		})
	}
}

func nodeKey(c record, field string) [2]int {
	return [2]int{c.code("isub", 0, 0, math.MaxInt32), c.code(field, 0, 0, math.MaxInt32)}
}

func (s substations) node(c record, field string) int {
	k, found := s.index[nodeKey(c, field)]
	if !found {
		c.fail(field, "is %.40q, which is not a node of its substation; add the node or correct the record", c.text(field))
	}
	return k
}

// split returns the bus of each part that has a terminal or a tie, by its first node. The part with a swing
// bus's machine, or else with the most terminals, keeps the bus's number. Another is named as in 12.n3.
func (s substations) split(parts grid.Partition, ties []record) map[int]string {
	terminals, weights := s.records("subterm"), make([]int, len(s.nodes))
	for _, c := range terminals {
		node := s.node(c, "inode")
		if s.err != nil {
			return nil
		}
		if weights[parts.First(node)]++; c.text("type") == machineClass && s.nodes[node].bus("ibus", "", "").Type == sdk.Slack {
			weights[parts.First(node)] += len(terminals)
		}
	}
	for _, c := range ties {
		weights[parts.First(s.node(c, "inode"))]++
		weights[parts.First(s.node(c, "jnode"))]++
	}
	main := map[string]int{}
	for k, c := range s.nodes {
		if best, found := main[c.busNumber("ibus")]; c.inService() && (!found || weights[k] > weights[best]) {
			main[c.busNumber("ibus")] = k
		}
	}
	names := map[int]string{}
	var sections balanced.List
	for k, c := range s.nodes {
		if weights[k] == 0 {
			continue
		}
		bus := *c.bus("ibus", "", "")
		if best, found := main[bus.Name]; !found || best != k {
			bus = section(bus, c, weights[k] == 1)
			s.addBus(bus)
			sections.Add(bus.Name, c.line)
		}
		names[k] = bus.Name
	}
	s.WarnOf(&sections, "open switches in substations part these sections from their buses: %v")
	for _, c := range terminals {
		key := newTerminal(c.busNumber("ibus"), strings.ToUpper(c.text("type")), c.id("eqid"), c.busNumber("jbus"), c.busNumber("kbus"))
		s.sections[key] = names[parts.First(s.node(c, "inode"))]
	}
	return names
}

// section returns a new bus for part of another. One with a lone terminal is only that element's open end.
func section(of balanced.Bus, node record, lone bool) balanced.Bus {
	of.Line, of.Name, of.Internal = node.line, of.Name+".n"+strconv.Itoa(nodeKey(node, "inode")[1]), lone
	of.VM, of.VA = node.number("vm", of.VM), node.number("va", of.VA)
	if lone {
		of.VMin, of.VMax = 0, 0
	}
	if !node.inService() {
		of.Type = balanced.Isolated
	} else if of.Type == sdk.Slack {
		of.Type = sdk.PV
	}
	return of
}
