// Package balanced plans the iterations for balanced networks: on currents where only PQ injections
// vary, the polar chord method otherwise, and the DC model.
//
// It imports the batch solver's other internal packages, and the SDK.
package balanced

import (
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
)

// New plans the AC power flow of p. The iteration starts from origin, which is p moved to some scenario
// and assembled there.
func New(origin, p *sdk.Problem, tolerance float64) (program.Plan, error) {
	n, err := newNetwork(origin)
	if err != nil {
		return nil, err
	}
	n.nominal = p.Nominal.Voltages
	hasPV := slices.ContainsFunc(n.Buses, func(b sdk.Bus) bool { return b.Type == sdk.PV })
	if hasPV || !n.onlyInjectionsVary() || slices.Contains(n.Distributed, true) {
		return newPolar(n, tolerance)
	}
	return newCurrents(n, tolerance)
}

// network is a balanced network whose values are forms in the inputs.
type network struct {
	*sdk.Balanced
	compiled
	origin   *sdk.Problem
	changes  program.Changes
	nominal  []complex128
	measures []grid.Measure

	genP, genQ []program.Form // by bus

	v    []program.Phasor        // by bus
	ends [][2][]program.Coupling // by branch: the current into each end
	ybus [][]program.Coupling    // by bus: the current into its shunt and branches, its own term first
}

type compiled = *grid.Balanced

func newNetwork(p *sdk.Problem) (n *network, err error) {
	buses := len(p.Balanced.Buses)
	n = &network{
		Balanced: p.Balanced, compiled: grid.NewBalanced(p), origin: p, changes: program.NewChanges(p.Inputs),
		genP: make([]program.Form, buses), genQ: make([]program.Form, buses),
	}
	for i, sums := range n.Sums {
		for _, k := range sums.Units {
			n.genP[i] = n.genP[i].Add(1, n.value(sdk.GenP, k, real(n.Generators[k].Power)))
			n.genQ[i] = n.genQ[i].Add(1, n.value(sdk.GenQ, k, imag(n.Generators[k].Power)))
		}
	}
	n.measures, err = grid.Measures(p)
	return n, err
}

func (n *network) value(target sdk.Target, index int, atOrigin float64) program.Form {
	return n.changes.Of(target, index).Plus(atOrigin)
}

func (n *network) loadP(i int) program.Form { return n.value(sdk.LoadP, i, real(n.Buses[i].Load)) }
func (n *network) loadQ(i int) program.Form { return n.value(sdk.LoadQ, i, imag(n.Buses[i].Load)) }

// demand returns what a bus's load draws at its voltage, which the program at computes. Only setup reads
// the inputs.
func (n *network) demand(i int, setup, at *program.Program) (p, q program.Form) {
	bus := &n.Buses[i]
	if !grid.HasLaw(bus) {
		return n.loadP(i), n.loadQ(i)
	}
	size := at.Size(n.v[i])
	return at.Product(setup.Held(n.loadP(i)), at.Law(bus.LawP, 1, 1, size).Lanes),
		at.Product(setup.Held(n.loadQ(i)), at.Law(bus.LawQ, 1, 1, size).Lanes)
}

// demandAtOrigin returns what a bus's load draws there, and its derivative by the voltage.
func (n *network) demandAtOrigin(i int) (power, slope complex128) {
	return grid.Demand(&n.Buses[i], cmplx.Abs(n.origin.Nominal.Voltages[i]))
}

func (n *network) setPoint(i int) program.Form { return n.value(sdk.SetPoint, i, n.Buses[i].Voltage) }

func (n *network) onlyInjectionsVary() bool {
	return !n.changes.Any(sdk.SetPoint) && !n.changes.Any(grid.AdmittanceTargets...)
}

// connect takes each bus's voltage, and builds the currents from them. The setup program computes the
// admittances that vary.
func (n *network) connect(v []program.Phasor, setup *program.Program) {
	n.v, n.ybus = v, make([][]program.Coupling, len(v))
	for i, bus := range n.Buses {
		n.ybus[i] = []program.Coupling{{V: v[i]}}
		shunt := program.Coupling{V: v[i], Y: bus.Shunt}
		g, b := n.value(sdk.ShuntG, i, real(bus.Shunt)), n.value(sdk.ShuntB, i, imag(bus.Shunt))
		if g.Varies() || b.Varies() {
			shunt.Varied = setup.Sum(setup.Complex(), g)
			setup.Sum(shunt.Varied.Im(), b)
		}
		n.stamp(i, shunt)
	}
	n.ends = make([][2][]program.Coupling, len(n.Branches))
	for k, branch := range n.Branches {
		fixed, varied := admittances(branch), n.variedAdmittances(k, setup)
		buses := [2]int{branch.From, branch.To}
		for place := range fixed {
			end, other := place/2, buses[place%2]
			c := program.Coupling{V: v[other], Y: fixed[place], Varied: varied[place]}
			n.ends[k][end] = append(n.ends[k][end], c)
		}
		n.addEndShunts(k, setup)
		for end, current := range n.ends[k] {
			for _, c := range current {
				n.stamp(buses[end], c)
			}
		}
	}
	for i := range n.ybus {
		n.sumDiagonal(i, setup)
	}
}

// sumDiagonal adds up a bus's own admittances that vary, once and not at every step.
func (n *network) sumDiagonal(i int, setup *program.Program) {
	own := func(c program.Coupling) bool { return c.V == n.v[i] && c.Varied != program.Zero }
	var g, b program.Form
	for _, c := range n.ybus[i] {
		if own(c) {
			g.Gather(program.Of(c.Varied))
			b.Gather(program.Of(c.Varied.Im()))
		}
	}
	if len(g.Terms) > 1 {
		sum := setup.Sum(setup.Complex(), g)
		setup.Sum(sum.Im(), b)
		n.ybus[i] = append(slices.DeleteFunc(n.ybus[i], own), program.Coupling{V: n.v[i], Varied: sum})
	}
}

// addEndShunts adds the currents of a branch's own shunts. That at the from end is behind the tap.
func (n *network) addEndShunts(k int, setup *program.Program) {
	b := &n.Branches[k]
	if b.ShuntFrom != 0 {
		c := program.Coupling{V: n.v[b.From], Y: grid.Scale(b.ShuntFrom, 1/(b.Tap*b.Tap))}
		if tap := setup.Held(n.value(sdk.BranchTap, k, b.Tap)); tap.Varies() {
			factor := program.Of(setup.Quotient(setup.Real(), setup.Constant(1), setup.Value(setup.Product(tap, tap))))
			c.Varied = setup.Sum(setup.Complex(), factor.Times(real(b.ShuntFrom)))
			setup.Sum(c.Varied.Im(), factor.Times(imag(b.ShuntFrom)))
		}
		n.ends[k][0] = append(n.ends[k][0], c)
	}
	if b.ShuntTo != 0 {
		n.ends[k][1] = append(n.ends[k][1], program.Coupling{V: n.v[b.To], Y: b.ShuntTo})
	}
}

func (n *network) stamp(i int, c program.Coupling) {
	for k, known := range n.ybus[i] {
		if known.V == c.V && known.Varied == program.Zero && c.Varied == program.Zero {
			n.ybus[i][k].Y += c.Y
			return
		}
	}
	n.ybus[i] = append(n.ybus[i], c)
}

// admittances returns, with y = 1/(r + jx) and N = tap·exp(j·shift),
//
//	Yff = (y + jb/2)/tap²    Yft = -y/conj(N)    Ytf = -y/N    Ytt = y + jb/2
func admittances(b sdk.Branch) [4]complex128 {
	y, ratio := 1/complex(b.R, b.X), cmplx.Rect(b.Tap, b.Shift)
	end := y + complex(0, b.B/2)
	return [4]complex128{end / complex(b.Tap*b.Tap, 0), -y / cmplx.Conj(ratio), -y / ratio, end}
}

// variedAdmittances returns Zero for a branch that no input moves.
func (n *network) variedAdmittances(k int, setup *program.Program) (y [4]program.Row) {
	branch := n.Branches[k]
	r, x := n.value(sdk.BranchR, k, branch.R), n.value(sdk.BranchX, k, branch.X)
	b, tap := n.value(sdk.BranchB, k, branch.B), n.value(sdk.BranchTap, k, branch.Tap)
	if r.Varies() || x.Varies() || b.Varies() || tap.Varies() {
		y = setup.Admittance(setup.Value(r), setup.Value(x), setup.Value(b), setup.Value(tap), branch.Shift)
	}
	return y
}

// state reads the voltages of a lane.
func (n *network) state(value func(program.Row) float64) sdk.State {
	state := sdk.State{Voltages: make([]complex128, len(n.v)), Imbalance: make([]float64, len(n.Distributed))}
	for i, v := range n.v {
		state.Voltages[i] = v.Offset + complex(value(v.Row), value(v.Row.Im()))
	}
	return state
}

// visitingOrder lists the buses depth first, so that a bus's neighbours are mostly in the nearest cache.
// Each short run is then sorted by degree, so that the CPU predicts the loops over them.
func (n *network) visitingOrder() (order []int) {
	const run = 32
	neighbours, seen := make([][]int, len(n.Buses)), make([]bool, len(n.Buses))
	for _, b := range n.Branches {
		if !slices.Contains(neighbours[b.From], b.To) {
			neighbours[b.From], neighbours[b.To] = append(neighbours[b.From], b.To), append(neighbours[b.To], b.From)
		}
	}
	// A bus is listed when it is first seen, which puts leaves beside their parent.
	var stack []int
	see := func(buses ...int) {
		for _, i := range buses {
			if !seen[i] {
				seen[i], order, stack = true, append(order, i), append(stack, i)
			}
		}
	}
	for root := range n.Buses {
		see(root)
		for len(stack) > 0 {
			last := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			see(neighbours[last]...)
		}
	}
	for buses := range slices.Chunk(order, run) {
		slices.SortStableFunc(buses, func(i, j int) int { return len(neighbours[i]) - len(neighbours[j]) })
	}
	return order
}
