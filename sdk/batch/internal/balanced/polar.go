package balanced

import (
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/kernel"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// none stands for an equation or unknown that a bus does not have.
const none = -1

// roundoff is the mismatch that rounding can cause, as a share of the summed sizes of a bus's terms.
const roundoff = 0x1p-50

// polar plans the chord method: Newton's, with the Jacobian of the origin. The voltages and the mismatch
// are in float64. The step is found in float32, which costs it less accuracy than the old Jacobian does.
type polar struct {
	*network
	*program.Layout
	setup, loads, out *program.Program // loads runs at every step, for those that depend on their voltage
	limits            map[int]*limited // by bus
	factors           *program.Factors
	order             []int // of the buses, in memory and in the streams

	// A bus's P equation has the number of its angle, and its Q equation that of its relative magnitude.
	// A distributed slack bus has its island's imbalance in place of an angle.
	p, q      []int // by bus
	size      int
	equations []program.Single // by number: where the mismatch goes
	unknowns  []program.Single // and where the sweep leaves the step

	scheduledP, scheduledQ []program.Row // by bus
	imbalance              []program.Row // by island
	mask                   program.Row
	worst                  program.Single

	mismatchKernel                  kernel.ID
	mismatch, measure, turn, spread *program.Stream
	// Where every lane starts at the origin itself, the first step needs no voltages and no product with
	// Ybus. Elsewhere these are nil.
	guess, firstTurn *program.Stream
	sweep            program.Sweep
}

func newPolar(n *network, tolerance float64) (program.Plan, error) {
	l := &program.Layout{}
	p := &polar{network: n, Layout: l, setup: l.NewProgram(), loads: l.NewProgram(), out: l.NewProgram(), mask: l.Real(), worst: l.Single()}
	p.order = n.visitingOrder()
	p.number()
	if n.onlyInjectionsVary() && !slices.ContainsFunc(n.Buses, func(b sdk.Bus) bool { return grid.HasLaw(&b) }) {
		p.guess, p.firstTurn = program.NewStream[program.Row](), program.NewStream(p.mask)
	}
	n.connect(p.startVoltages(), p.setup)
	lu, err := sparse.Factor(p.jacobian())
	if err != nil {
		return nil, err
	}
	p.factors = program.NewFactors(lu)
	p.equations = make([]program.Single, p.size)
	for pivot, equation := range p.factors.Equations {
		p.equations[equation] = p.unknowns[p.factors.Unknowns[pivot]]
	}
	p.sweep = p.factors.SingleSweep(p.unknowns)
	p.addLimits(tolerance)
	p.schedule()
	p.writeMismatch(tolerance)
	p.writeGuess()
	p.writeUpdate()
	report{network: n, out: p.out, imbalance: p.imbalance, limits: p.limits}.write()
	return p, nil
}

func (p *polar) number() {
	next := func(has bool) int {
		if !has {
			return none
		}
		p.unknowns = append(p.unknowns, p.Single())
		p.size++
		return p.size - 1
	}
	p.p, p.q = make([]int, len(p.Buses)), make([]int, len(p.Buses))
	for _, i := range p.order {
		p.p[i], p.q[i] = next(!p.Sums[i].FreeP), next(p.Buses[i].Type == sdk.PQ || p.sideAtOrigin(i) != 0)
	}
}

// angle is the number of a bus's angle.
func (p *polar) angle(i int) int {
	if p.Buses[i].Type == sdk.Slack {
		return none
	}
	return p.p[i]
}

// startVoltages puts each lane at the origin, but for its own set-points.
func (p *polar) startVoltages() []program.Phasor {
	v := make([]program.Phasor, len(p.Buses))
	for _, i := range p.order {
		v0 := p.origin.Nominal.Voltages[i]
		size, direction := program.Form{Constant: 1}, v0
		if p.q[i] == none {
			size, direction = p.setPoint(i), v0/complex(cmplx.Abs(v0), 0)
		}
		if v[i].Row = p.Complex(); p.guess == nil || p.Buses[i].Type == sdk.Slack {
			p.setup.Sum(v[i].Row, size.Times(real(direction)))
			p.setup.Sum(v[i].Row.Im(), size.Times(imag(direction)))
		}
	}
	return v
}

// schedule gives each bus its rows of generation less load.
func (p *polar) schedule() {
	p.spread, p.imbalance = program.NewStream(p.mask), make([]program.Row, len(p.Distributed))
	imbalances, start := p.imbalances(), make([]float64, len(p.Distributed))
	copy(start, p.origin.Nominal.Imbalance)
	// follow returns a row that starts at f and moves with an island's imbalance.
	follow := func(f program.Form, island int, share float64) program.Row {
		row := p.setup.Sum(p.Real(), f.Plus(share*start[island]))
		p.spread.Record().Rows(row).Singles(p.unknowns[imbalances[island]]).Numbers(share)
		return row
	}
	for island, distributed := range p.Distributed {
		if distributed {
			p.imbalance[island] = follow(program.Form{}, island, 1)
		}
	}
	p.scheduledP, p.scheduledQ = make([]program.Row, len(p.Buses)), make([]program.Row, len(p.Buses))
	for _, i := range p.order {
		// Where a load has a law, the rows hold the generation alone, and each step subtracts the load.
		loadP, loadQ := p.demand(i, p.setup, p.loads)
		netP, netQ, hasLaw := p.genP[i], program.Form{}, grid.HasLaw(&p.Buses[i])
		if p.Buses[i].Type == sdk.PQ {
			netQ = p.genQ[i]
		}
		if !hasLaw {
			netP, netQ = netP.Add(-1, loadP), netQ.Add(-1, loadQ)
		}
		if share := p.Sums[i].Participation; share != 0 {
			p.scheduledP[i] = follow(netP, p.Buses[i].Island, share)
		} else if p.p[i] != none {
			p.scheduledP[i] = p.setup.Value(netP)
		}
		if limit := p.limits[i]; limit != nil {
			p.scheduledQ[i] = p.setup.Sum(limit.scheduled, netQ.Plus(limit.givenAtOrigin()))
		} else if p.q[i] != none {
			p.scheduledQ[i] = p.setup.Value(netQ)
		}
		if hasLaw {
			p.scheduledP[i] = p.loads.Value(program.Of(p.scheduledP[i]).Add(-1, loadP))
			p.scheduledQ[i] = p.loads.Value(program.Of(p.scheduledQ[i]).Add(-1, loadQ))
		}
	}
}

func pick(rows []program.Single, number int, otherwise program.Single) program.Single {
	if number == none {
		return otherwise
	}
	return rows[number]
}

func (p *polar) writeMismatch(tolerance float64) {
	p.mismatch, p.measure, p.mismatchKernel = program.NewStream[program.Row](), program.NewStream(p.worst), kernel.Mismatch
	if p.changes.Any(grid.AdmittanceTargets...) {
		p.mismatchKernel = kernel.MismatchVaried
	}
	for _, i := range p.order {
		row := p.ybus[i]
		if p.p[i] == none {
			continue
		}
		p.mismatch.Record().Rows(p.v[i].Row).Complex(row[0].Y).Fixed(row[1:])
		if p.mismatchKernel == kernel.MismatchVaried {
			p.mismatch.Varied(row)
		}
		dp, dq := p.equations[p.p[i]], pick(p.equations, p.q[i], program.Discard)
		if limit := p.limits[i]; limit != nil && p.q[i] == none {
			dq = limit.mismatch
		}
		p.mismatch.Rows(p.scheduledP[i], p.scheduledQ[i]).Singles(dp, dq)
		p.measure.Record().Singles(dp, pick(p.equations, p.q[i], program.ZeroSingle)).Narrow(1 / p.toleranceAt(i, tolerance))
	}
}

func (p *polar) writeGuess() {
	if p.guess == nil {
		return
	}
	for _, i := range p.order {
		s := p.injection(i)
		if p.p[i] != none {
			p.guess.Record().Singles(p.equations[p.p[i]]).Rows(p.scheduledP[i]).Numbers(real(s))
		}
		if p.q[i] != none {
			p.guess.Record().Singles(p.equations[p.q[i]]).Rows(p.scheduledQ[i]).Numbers(imag(s))
		}
	}
}

func (p *polar) writeUpdate() {
	p.turn = program.NewStream(p.mask)
	for _, i := range p.order {
		if p.Buses[i].Type == sdk.Slack {
			continue
		}
		magnitude := pick(p.unknowns, p.q[i], program.ZeroSingle)
		if limit := p.limits[i]; limit != nil && p.q[i] == none {
			magnitude = limit.step
		}
		p.turn.Record().Rows(p.v[i].Row).Singles(magnitude, p.unknowns[p.p[i]])
		if p.firstTurn != nil {
			p.firstTurn.Record().Rows(p.v[i].Row).Singles(magnitude, p.unknowns[p.p[i]]).Complex(p.origin.Nominal.Voltages[i])
		}
	}
}
