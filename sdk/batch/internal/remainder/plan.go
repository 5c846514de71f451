package remainder

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// Plan has each equation's g as a sum of parts: one for each of its devices, and one for all else. Each
// part may change by an equal share of the equation's tolerance.
type Plan struct {
	*System
	mask, stopped         program.Row
	worstDevice, worstSum program.Row
	start                 *program.Program
	first, inject, change *program.Stream
	save, restore         *program.Stream
	sweep, finalSweep     program.Sweep
	outputsNeedStep       bool

	lu *sparse.LU
	// The change that counts as a mismatch of 1, by device and by equation; 0 for one with no other part.
	deviceShares, otherShares []float64
}

// Factor factorises A.
func (s *System) Factor() (*Plan, error) {
	lu, err := sparse.Factor(s.matrix.Matrix(len(s.unknowns)))
	if err != nil {
		return nil, err
	}
	p := &Plan{System: s, lu: lu, mask: s.Real(), stopped: s.Real(), worstDevice: s.Real(), worstSum: s.Real(), start: s.NewProgram()}
	needed := p.needed()
	for j, x := range s.unknowns {
		if needed[j] {
			p.start.Sum(x, program.Form{})
		}
	}
	for _, d := range s.devices {
		p.mark(needed, d.U.Row, d.U.Row.Im())
	}
	p.sweep, p.finalSweep = program.NewFactors(lu).Sweeps(p.writeParts(), s.unknowns, needed)
	p.outputsNeedStep = s.Outputs.DependsOn(s.Step)

	p.save, p.restore = program.NewStream(p.stopped), program.NewStream(p.stopped)
	for _, x := range p.sweep.Results {
		kept := s.Real()
		p.save.Record().Rows(kept, x)
		p.restore.Record().Rows(x, kept)
	}
	return p, nil
}

// needed says which unknowns g depends on, other than as the devices' voltages.
func (p *Plan) needed() []bool {
	needed := make([]bool, len(p.unknowns))
	for j, x := range p.unknowns {
		needed[j] = needed[j] || p.Step.Reads(x) || p.Controls.Reads(x)
		for _, t := range p.right[j].Terms {
			p.mark(needed, t.Row)
		}
	}
	for _, d := range p.devices {
		p.mark(needed, d.P, d.Q)
	}
	return needed
}

func (p *Plan) mark(byUnknown []bool, rows ...program.Row) {
	for _, r := range rows {
		if j, known := p.index[r]; known {
			byUnknown[j] = true
		}
	}
}

// writeParts writes the streams that compute the parts, and returns each equation's.
func (p *Plan) writeParts() [][]program.Term {
	parts, rests := make([][]program.Term, len(p.unknowns)), make([]program.Row, len(p.devices))
	for k, d := range p.devices {
		rests[k] = p.Complex()
		for end, equation := range d.Ends {
			if i, known := p.index[equation]; known {
				parts[i] = append(parts[i], program.Term{Row: rests[k], Gain: signs[end]})
				parts[i+1] = append(parts[i+1], program.Term{Row: rests[k].Im(), Gain: signs[end]})
			}
		}
	}
	weight := func(i int) float64 {
		w := program.Margin * float64(len(parts[i])) / p.tolerances[i]
		return w * w
	}
	p.first = program.NewStream[program.Row]()
	p.inject, p.change = program.NewStream(p.worstDevice), program.NewStream(p.worstSum)
	p.otherShares = make([]float64, len(p.right))
	for i, g := range p.right {
		if g.Constant != 0 {
			g = program.Form{Terms: g.Terms}.Add(g.Constant, program.Of(p.Constant(1)))
		}
		if g.Varies() {
			sum := p.Real()
			parts[i] = slices.Insert(parts[i], 0, program.Term{Row: sum, Gain: 1})
			p.change.Record().Rows(sum).Terms(g.Terms).Numbers(weight(i))
			p.otherShares[i] = 1 / math.Sqrt(weight(i))
		}
	}
	for k, d := range p.devices {
		w := 0.0
		for _, equation := range d.Ends {
			if i, known := p.index[equation]; known {
				w = max(w, weight(i), weight(i+1))
			}
		}
		p.deviceShares = append(p.deviceShares, 1/math.Sqrt(w))
		current, slope := d.linearise()
		p.first.Record().Rows(rests[k], d.P, d.Q).Complex(1 / cmplx.Conj(d.U.Offset)).Complex(current)
		p.inject.Record().Rows(d.U.Row).Complex(d.U.Offset).Rows(d.P, d.Q).Complex(current)
		p.inject.Numbers(slope[0][0], slope[1][0], slope[0][1], slope[1][1]).Rows(rests[k]).Numbers(w)
	}
	return parts
}
