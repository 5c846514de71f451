package balanced

import (
	"errors"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow/internal/newton"
	"github.com/gridhull/gridhull/sdk/sparse"
)

const none = -1

// layout numbers the equations and unknowns. A bus's P equation shares its number with the bus's
// angle, or at a slack bus with the island's imbalance. Its Q equation shares one with its voltage.
type layout struct {
	size            int
	p, q, va        []int // by bus, or none
	imbalance       []int // by island, or none
	starts, columns []int // the Jacobian's pattern
}

func (g *network) newLayout(hasQ func(bus int) bool) *layout {
	buses := g.problem.Balanced.Buses
	blank := func(n int) []int { return slices.Repeat([]int{none}, n) }
	l := &layout{p: blank(len(buses)), q: blank(len(buses)), va: blank(len(buses)), imbalance: blank(len(g.Distributed))}
	next := func() int { l.size++; return l.size - 1 }
	for i, bus := range buses {
		if bus.Type != sdk.Slack {
			l.p[i] = next()
			l.va[i] = l.p[i]
		}
		if hasQ(i) {
			l.q[i] = next()
		}
	}
	for i, bus := range buses {
		if bus.Type == sdk.Slack && g.Distributed[bus.Island] {
			l.p[i] = next()
			l.imbalance[bus.Island] = l.p[i]
		}
	}
	g.layPattern(l)
	return l
}

func (g *network) layPattern(l *layout) {
	rows := make([][]int, l.size)
	for i, bus := range g.problem.Balanced.Buses {
		neighbours := g.pattern.columns[g.pattern.starts[i]:g.pattern.starts[i+1]]
		row := make([]int, 0, 2*len(neighbours)+1)
		for _, j := range neighbours {
			row = append(row, l.va[j], l.q[j])
		}
		row = slices.DeleteFunc(row, func(column int) bool { return column == none })
		if l.q[i] != none {
			rows[l.q[i]] = row
		}
		if g.Sums[i].Participation != 0 {
			row = append(row, l.imbalance[bus.Island])
		}
		if l.p[i] != none {
			rows[l.p[i]] = row
		}
	}
	l.starts, l.columns = make([]int, l.size+1), slices.Concat(rows...)
	for k, row := range rows {
		l.starts[k+1] = l.starts[k] + len(row)
	}
}

// fillJacobian differentiates S_i = Σ_j T_ij, where T_ij = V_i conj(Y_ij V_j):
//
//	∂S_i/∂θ_j = -j T_ij             ∂S_i/∂|V_j| = T_ij/|V_j|
//	∂S_i/∂θ_i = j (S_i - T_ii)      ∂S_i/∂|V_i| = (S_i + T_ii)/|V_i|
//
// A load that depends on its voltage adds its slope to the last. The P rows are the real parts, with
// -participation for the imbalance. The Q rows are the imaginary parts, or say that |V_i| stays, at a bus
// that holds its voltage for now.
func (m *Model) fillJacobian(l *layout, values []float64) {
	for i := range m.v {
		p, q := l.row(values, l.p[i]), l.row(values, l.q[i])
		next := 0
		put := func(derivative complex128) {
			if p != nil {
				p[next] = real(derivative)
			}
			if q != nil {
				q[next] = imag(derivative)
			}
			next++
		}
		for k := m.pattern.starts[i]; k < m.pattern.starts[i+1]; k++ {
			j := m.pattern.columns[k]
			t := m.v[i] * cmplx.Conj(m.ybus[k]*m.v[j])
			byAngle, byVoltage := -t, t
			if j == i {
				byAngle, byVoltage = m.injection[i]-t, m.injection[i]+t
				if bus := &m.net.Buses[i]; grid.HasLaw(bus) {
					_, slope := grid.Demand(bus, m.vm[i])
					byVoltage += grid.Scale(slope, m.vm[i])
				}
			}
			if l.va[j] != none {
				put(complex(-imag(byAngle), real(byAngle)))
			}
			if l.q[j] != none {
				put(grid.Scale(byVoltage, 1/m.vm[j]))
			}
		}
		if m.Sums[i].Participation != 0 {
			p[next] = -m.Sums[i].Participation
		}
		if q != nil && m.holdsVoltage(i) {
			m.holdRow(l, i, q)
		}
	}
}

// holdRow keeps only the diagonal of a Q row, at a size like the one that it has after a switch.
func (m *Model) holdRow(l *layout, i int, row []float64) {
	clear(row)
	row[slices.Index(l.columns[l.starts[l.q[i]]:], l.q[i])] = 1 + cmplx.Abs(m.ybus[m.pattern.diagonal[i]])
}

func (l *layout) row(values []float64, equation int) []float64 {
	if equation == none {
		return nil
	}
	return values[l.starts[equation]:l.starts[equation+1]]
}

// Jacobian returns the Jacobian at the last solution.
func (m *Model) Jacobian() *sdk.Jacobian {
	l := m.newLayout(func(i int) bool { return !m.holdsVoltage(i) })
	j := &sdk.Jacobian{
		Matrix:    sdk.Matrix{Starts: l.starts, Columns: l.columns, Values: make([]float64, len(l.columns))},
		Equations: make([]sdk.Variable, l.size), Unknowns: make([]sdk.Variable, l.size),
	}
	m.fillJacobian(l, j.Matrix.Values)
	label := func(labels []sdk.Variable, kind string, places []int) {
		for index, place := range places {
			if place != none {
				labels[place] = sdk.Variable{Kind: kind, Index: index}
			}
		}
	}
	label(j.Equations, "p", l.p)
	label(j.Equations, "q", l.q)
	label(j.Unknowns, "va", l.va)
	label(j.Unknowns, "vm", l.q)
	label(j.Unknowns, "imbalance", l.imbalance)
	return j
}

// factors holds a model's factorised Jacobians.
type factors struct {
	lu      *sparse.LU // the one in use
	current bool       // it is of the present state

	first, reused *sparse.LU // the nominal Jacobian, and room for another with the same pivots
	entries       []float64
}

// factorizeNominal factorises the Jacobian where scenarios start. That is the host's, unless buses can
// switch, which takes rows that the host's lacks.
func (m *Model) factorizeNominal() (err error) {
	host := m.problem.Jacobian.Matrix
	if m.Rule == grid.IgnoreLimits && slices.Equal(host.Starts, m.layout.starts) && slices.Equal(host.Columns, m.layout.columns) {
		if m.nominal, err = sparse.Factor(host); err == nil {
			return nil
		}
	}
	m.startAtNominal(m.startingSides())
	m.evaluate()
	m.nominal = nil
	if err := m.factorize(); err != nil {
		return err
	}
	m.nominal = m.lu.Clone()
	return nil
}

// factorize factorises the Jacobian at the present state. It always tries the nominal pivots first,
// never an earlier scenario's, so that rounding does not depend on what was solved before.
func (m *Model) factorize() error {
	if m.entries == nil {
		m.entries = make([]float64, len(m.layout.columns))
	}
	if m.reused == nil && m.nominal != nil {
		m.reused = m.nominal.Clone()
	}
	m.fillJacobian(m.layout, m.entries)
	if m.reused != nil && m.reused.Refactor(m.entries) == nil {
		m.lu, m.current = m.reused, true
		return nil
	}
	lu, err := sparse.Factor(sdk.Matrix{Starts: m.layout.starts, Columns: m.layout.columns, Values: m.entries})
	if singular := (*sparse.SingularError)(nil); errors.As(err, &singular) {
		bus := max(slices.Index(m.layout.p, singular.Row), slices.Index(m.layout.q, singular.Row))
		return &newton.Failure{Bus: m.net.Buses[bus].Name, Singular: true}
	}
	if m.nominal == nil {
		m.reused = lu
	}
	m.lu, m.current = lu, err == nil
	return err
}
