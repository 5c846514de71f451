package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// oracle reads a study as docs/studies.md describes it. A scenario is a point of the unit cube.
type oracle struct {
	net     *huntCase
	qLimits bool
	limits  [2]float64
	nominal map[string]float64  // by name, as in "load 4 p"
	changes map[string][]change // those that add up on each value
	axes    int
}

type huntEntry struct {
	Vary, Part, Group string
	At                []string
	Spread, Range     amounts
	PowerFactor       string `yaml:"power_factor"`
	Stack             bool
	Follows           []struct {
		Input string
		Gain  float64
	}
}

type amounts []string

func (a *amounts) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind == yaml.ScalarNode {
		*a = []string{"-" + node.Value, node.Value}
		return nil
	}
	return node.Decode((*[]string)(a))
}

// change runs from one end to the other along an axis of the cube. With a leader, it is gain times that value's
// changes instead: all of them, or the one at a depth.
type change struct {
	entry    *huntEntry
	axis     int
	from, to float64

	leader string
	depth  int
	gain   float64
}

func newOracle(net *huntCase, text string) (*oracle, error) {
	var study struct {
		QLimits     bool `yaml:"q_limits"`
		Uncertainty []huntEntry
	}
	if err := yaml.Unmarshal([]byte(text), &study); err != nil {
		return nil, err
	}
	o := &oracle{net: net, qLimits: study.QLimits, nominal: map[string]float64{}, changes: map[string][]change{}}
	for k, load := range net.loads {
		o.nominal[fmt.Sprintf("load %d p", k+1)], o.nominal[fmt.Sprintf("load %d q", k+1)] = real(load), imag(load)
	}
	for _, unit := range net.units[1:] {
		o.nominal[fmt.Sprintf("gen %d p", unit.bus)] = unit.p
	}
	groups := map[string]int{}
	for k := range study.Uncertainty {
		e := &study.Uncertainty[k]
		for _, name := range slices.Sorted(maps.Keys(o.nominal)) {
			if !o.takes(e, name) {
				continue
			}
			c := o.changeOf(e, name)
			if axis, known := groups[e.Group]; known && e.Group != "" {
				c.axis = axis
			} else {
				c.axis, groups[e.Group] = o.axes, o.axes
				o.axes++
			}
			o.put(name, c)
			if q := strings.TrimSuffix(name, "p") + "q"; e.PowerFactor != "" {
				o.put(q, change{entry: e, leader: name, depth: len(o.changes[name]) - 1, gain: o.nominal[q] / o.nominal[name]})
			}
		}
	}
	return o, nil
}

func (o *oracle) takes(e *huntEntry, name string) bool {
	words, part := strings.Fields(name), e.Part
	if e.PowerFactor != "" {
		part = "p"
	}
	isAmount := e.Range != nil && !strings.HasSuffix(e.Range[0], "%")
	return words[0] == e.Vary && (e.At == nil || slices.Contains(e.At, words[1])) && (part == "" || part == words[2]) && (o.nominal[name] != 0 || isAmount)
}

func (o *oracle) changeOf(e *huntEntry, name string) change {
	if e.Follows != nil {
		return change{entry: e, leader: e.Follows[0].Input, depth: -1, gain: e.Follows[0].Gain}
	}
	var ends [2]float64
	for k, text := range slices.Concat(e.Spread, e.Range) {
		digits, isShare := strings.CutSuffix(text, "%")
		if ends[k], _ = strconv.ParseFloat(digits, 64); isShare {
			ends[k] *= o.nominal[name] / 100
		}
		if e.Range != nil {
			ends[k] -= o.nominal[name]
		}
	}
	return change{entry: e, from: ends[0], to: ends[1]}
}

func (o *oracle) put(name string, c change) {
	if !c.entry.Stack {
		o.changes[name] = nil
	}
	o.changes[name] = append(o.changes[name], c)
}

// anyOwnKind returns the kind of a value that has a range of its own.
func (o *oracle) anyOwnKind() string {
	for _, name := range slices.Sorted(maps.Keys(o.changes)) {
		if c := o.changes[name][0]; c.leader == "" {
			return c.entry.Vary
		}
	}
	return ""
}

func (o *oracle) corner(at float64) []float64 { return slices.Repeat([]float64{at}, o.axes) }

// moved returns how far some changes move their value. Those of the entries that grow are multiplied by the scale.
func (o *oracle) moved(changes []change, point []float64, grows func(*huntEntry) bool, scale float64) (sum float64) {
	for _, c := range changes {
		followed := o.changes[c.leader]
		switch own := c.from + point[c.axis]*(c.to-c.from); {
		case c.leader == "" && (grows == nil || grows(c.entry)):
			sum += scale * own
		case c.leader == "":
			sum += own
		case c.depth < 0:
			sum += c.gain * o.moved(followed, point, grows, scale)
		case c.depth < len(followed):
			sum += c.gain * o.moved(followed[c.depth:c.depth+1], point, grows, scale)
		}
	}
	return sum
}

// span returns a value's range, from its change along each axis.
func (o *oracle) span(name string, grows func(*huntEntry) bool, scale float64) (low, high float64) {
	start := o.moved(o.changes[name], o.corner(0), grows, scale)
	low, high = o.nominal[name]+start, o.nominal[name]+start
	for axis := range o.axes {
		point := o.corner(0)
		point[axis] = 1
		step := o.moved(o.changes[name], point, grows, scale) - start
		low, high = low+min(step, 0), high+max(step, 0)
	}
	return low, high
}

type huntSolution struct {
	values   map[string]float64 // by quantity and element
	switched bool
}

func (s huntSolution) voltageRange() (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for name, value := range s.values {
		if strings.HasPrefix(name, "vm ") {
			low, high = min(low, value), max(high, value)
		}
	}
	return low, high
}

// solve builds a scenario's network afresh, and solves it from a flat start.
func (o *oracle) solve(point []float64, grows func(*huntEntry) bool, scale float64) (huntSolution, bool) {
	value := func(format string, bus int) float64 {
		name := fmt.Sprintf(format, bus)
		return (o.nominal[name] + o.moved(o.changes[name], point, grows, scale)) / 100
	}
	net := &sdk.Balanced{ReactiveLimits: o.qLimits}
	for k := range o.net.loads {
		net.Buses = append(net.Buses, sdk.Bus{Name: strconv.Itoa(k + 1), Type: sdk.PQ, Voltage: 1, Load: complex(value("load %d p", k+1), value("load %d q", k+1))})
	}
	for _, unit := range o.net.units {
		net.Buses[unit.bus-1].Type, net.Buses[unit.bus-1].Voltage = sdk.PV, unit.setPoint
		net.Generators = append(net.Generators, sdk.Generator{Bus: unit.bus - 1, Power: complex(value("gen %d p", unit.bus), 0), QMin: -unit.qMax / 100, QMax: unit.qMax / 100})
	}
	net.Buses[0].Type = sdk.Slack
	for k, branch := range o.net.branches {
		net.Branches = append(net.Branches, sdk.Branch{Name: strconv.Itoa(k + 1), From: branch.from - 1, To: branch.to - 1, R: branch.r, X: branch.x, Tap: 1})
	}
	p := &sdk.Problem{BaseMVA: 100, Balanced: net}
	p.Outputs = powerflow.Outputs(p)
	if powerflow.Assemble(p) != nil {
		return huntSolution{}, false
	}
	solution := huntSolution{map[string]float64{}, slices.ContainsFunc(p.Nominal.AtLimit, func(side int) bool { return side != 0 })}
	for _, output := range p.Outputs {
		solution.values[string(output.Quantity)+" "+output.Element] = output.Nominal
	}
	return solution, true
}
