package program

import "github.com/gridhull/gridhull/sdk/batch/internal/kernel"

// Branch is a two-port, with the outputs that are wanted of it.
type Branch struct {
	Ends    [2]End
	Loading []Term // each row gets its gain times the greater apparent power
	Lossy   bool   // whether it counts toward the losses
}

// End is one end of a branch.
type End struct {
	V       Phasor
	Current []Coupling
	P, Q    []Row
}

// Flows writes the outputs of some branches and their summed losses, with powers times base. It keeps
// nothing in working rows, and reads none that the program writes.
func (p *Program) Flows(branches []Branch, losses []Row, base float64) {
	s := NewStream[Row]()
	for _, b := range branches {
		s.Record()
		for _, end := range b.Ends {
			s.Rows(end.V.Row).Complex(end.V.Offset).Complex(offset(end.Current)).Fixed(end.Current).Varied(end.Current)
			s.Numbers(base).Count(len(end.P)).Rows(end.P...).Count(len(end.Q)).Rows(end.Q...)
		}
		s.Count(len(b.Loading))
		for _, t := range b.Loading {
			s.Rows(t.Row).Numbers(t.Gain * t.Gain)
		}
		if b.Lossy {
			s.Numbers(1)
		} else {
			s.Numbers(0)
		}
	}
	s.Count(len(losses)).Rows(losses...)
	p.steps = append([]step{{stage: -1, id: kernel.Flows, toOutputs: true, stream: s}}, p.steps...)
}
