package circuit

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Sense says which phase a control reads: the one that Pick chooses, or without a Pick, Phase, from 0.
type Sense struct {
	Pick  sdk.Pick
	Phase int
}

// among returns the phases to read, or none if there is no such phase.
func (s Sense) among(count int) (read []int, pick sdk.Pick) {
	for k := range count {
		if s.Pick != "" || k == s.Phase {
			read = append(read, k)
		}
	}
	if s.Pick == "" {
		return read, sdk.PickHighest
	}
	return read, s.Pick
}

// Regulator is a tap changer's control. Its settings are in volts behind the voltage transformer, and its
// compensation is that at a current of CTRating.
type Regulator struct {
	Part
	Transformer         string
	Winding, TapWinding int // from 0: where it reads, and where the tap is
	Sense               Sense
	PTRatio, CTRating   float64
	Remote              *Terminal // where it reads instead, with RemotePTRatio and no compensation
	RemotePTRatio       float64
	// Settings holds all that needs no more than a change of unit: MaxSteps, Forward, Limit, the delays and
	// the reversal, with ReversePower in kW.
	Settings sdk.Regulator
}

// CapacitorControl switches a capacitor on what it reads at a terminal of a branch.
type CapacitorControl struct {
	Part
	Capacitor        string
	Monitor          string
	Terminal         int      // from 0
	Voltage          Terminal // the phases whose voltage it reads
	Delta            bool     // whether it reads that between phases
	PT, CT           Sense
	PTRatio, CTRatio float64
	// Settings holds Reads, the thresholds and the delays, in volts and amperes behind the instrument
	// transformers, and in kvar.
	Settings sdk.CapacitorControl
}

func (b *builder) addControls() error {
	for _, r := range b.Regulators {
		if err := b.addRegulator(r); err != nil {
			return err
		}
	}
	for _, c := range b.CapacitorControls {
		if err := b.addCapacitorControl(c); err != nil {
			return err
		}
	}
	return nil
}

// probe returns the voltage between two nodes, in volts behind a voltage transformer.
func (b *builder) probe(from, to int, ratio float64) (p sdk.Probe) {
	for k, node := range []int{from, to} {
		if node != sdk.Ground {
			p.Nodes = append(p.Nodes, node)
			p.Weights = append(p.Weights, complex(float64(1-2*k)*kilo*baseKV(&b.feeder, node)/ratio, 0))
		}
	}
	return p
}

func (b *builder) addRegulator(r Regulator) error {
	k, known := b.branches[r.Transformer]
	if !known || b.Branches[k].Transformer == nil {
		return r.Fault("controls %s, which is not a transformer in service", r.Transformer)
	}
	branch, t := &b.Branches[k], b.Branches[k].Transformer
	read, pick := r.Sense.among(branch.Phases)
	if max(r.Winding, r.TapWinding) >= len(t.Windings) || len(read) == 0 {
		return r.Fault("names a winding or a phase that %s does not have", r.Transformer)
	}
	element, live := b.elements[r.Transformer]
	if !live || slices.Contains(branch.Open, true) {
		b.warn(r.Part, "is left out, because %s is switched off or has an open conductor", r.Transformer)
		return nil
	}
	e, tapped, sensed := &b.feeder.Elements[element], t.Windings[r.TapWinding], t.Windings[r.Winding]
	bases := conductorBases(&b.feeder, e)
	s := r.Settings
	s.Name, s.Element, s.Terminal, s.Pick = r.Name, element, r.TapWinding, pick
	s.Tap, s.MinTap, s.MaxTap = tapped.Tap, tapped.MinTap, tapped.MaxTap
	if tapped.Taps > 0 {
		s.Step = (tapped.MaxTap - tapped.MinTap) / float64(tapped.Taps)
	}
	for conductor, y := range b.untapped[k] {
		s.Untapped = append(s.Untapped, y*complex(bases[conductor]*bases[conductor], 0))
	}
	if s.Gain = r.PTRatio / (kilo * BranchKV(sensed.KV, branch.Phases, sensed.Delta)); r.TapWinding != r.Winding {
		s.Gain = -s.Gain
	}
	perCurrent := kilo / bases[r.Winding*e.Conductors] / r.CTRating
	nodes, ratio := e.Nodes, r.PTRatio
	if r.Remote != nil {
		nodes, ratio = make([]int, len(e.Nodes)), r.RemotePTRatio
		copy(nodes[r.Winding*e.Conductors:], append(b.conductors(*r.Remote)[:branch.Phases], sdk.Ground))
		start, end := t.ends(branch.Phases, r.Winding, 0)
		s.Local, s.Reversal, perCurrent = b.probe(e.Nodes[start], e.Nodes[end], r.PTRatio), sdk.ReverseIgnored, 0
	}
	for _, phase := range read {
		start, end := t.ends(branch.Phases, r.Winding, phase)
		s.Probes, s.Conductors = append(s.Probes, b.probe(nodes[start], nodes[end], ratio)), append(s.Conductors, start)
		if nodes[start] == sdk.Ground && nodes[end] == sdk.Ground {
			return r.Fault("reads a node that has no voltage; check its bus")
		}
	}
	for _, setting := range []*sdk.RegulatorSetting{&s.Forward, &s.Reverse} {
		setting.Compensation *= complex(perCurrent, 0)
		setting.Drop *= perCurrent
	}
	s.ReversePower /= kilo
	b.feeder.Controls.Regulators = append(b.feeder.Controls.Regulators, s)
	return nil
}

func (b *builder) addCapacitorControl(c CapacitorControl) error {
	k, known := b.branches[c.Capacitor]
	if !known || b.Branches[k].Steps == nil {
		return c.Fault("controls %s, which is not a capacitor in service", c.Capacitor)
	}
	element, live := b.elements[c.Capacitor]
	if !live {
		return nil
	}
	branch, s := &b.Branches[k], c.Settings
	s.Name, s.Element, s.Closed = c.Name, element, branch.Closed
	if slices.ContainsFunc(b.feeder.Controls.Capacitors, func(other sdk.CapacitorControl) bool { return other.Element == element }) {
		return c.Fault("is the second control on %s; take one out of service", c.Capacitor)
	}
	for _, step := range branch.Steps {
		s.Steps = append(s.Steps, perUnit(branch.opened(step), conductorBases(&b.feeder, &b.feeder.Elements[element])))
	}
	nodes := b.conductors(c.Voltage)
	var read []int
	read, s.VoltagePick = c.PT.among(len(nodes))
	for _, phase := range read {
		other := sdk.Ground
		if c.Delta && c.PT.Pick == "" && len(nodes) > 1 {
			other = nodes[(phase+1)%len(nodes)]
		}
		if p := b.probe(nodes[phase], other, c.PTRatio); len(p.Nodes) > 0 {
			s.Probes = append(s.Probes, p)
		}
	}
	if len(s.Probes) == 0 && (s.Override || s.Reads == sdk.ReadsVoltage) {
		return c.Fault("reads a phase that has no voltage; check its element and PT phase")
	}
	if s.Reads != sdk.ReadsVoltage {
		if err := b.setMonitor(c, &s); err != nil {
			return err
		}
	}
	b.feeder.Controls.Capacitors = append(b.feeder.Controls.Capacitors, s)
	return nil
}

func (b *builder) setMonitor(c CapacitorControl, s *sdk.CapacitorControl) error {
	monitor, live := b.elements[c.Monitor]
	if !live {
		return c.Fault("reads the current of %s, which is not a line, transformer, reactor or capacitor in service", c.Monitor)
	}
	e := &b.feeder.Elements[monitor]
	read, pick := c.CT.among(e.Phases)
	if c.Terminal*e.Conductors >= len(e.Nodes) || len(read) == 0 {
		return c.Fault("names a terminal or a phase that %s does not have", c.Monitor)
	}
	s.Monitor, s.Terminal, s.CurrentPick = monitor, c.Terminal, pick
	s.MinReactive, s.StepReactive = s.MinReactive/kilo, s.StepReactive/kilo
	switch s.Reads {
	case sdk.ReadsVoltage, sdk.ReadsPowerFactor: // their thresholds need no other unit
	case sdk.ReadsReactive:
		s.On, s.Off = s.On/kilo, s.Off/kilo
	case sdk.ReadsCurrent:
		perAmpere := c.CTRatio * conductorBases(&b.feeder, e)[c.Terminal*e.Conductors] / kilo
		s.On, s.Off = s.On*perAmpere, s.Off*perAmpere
		for _, phase := range read {
			s.Conductors = append(s.Conductors, c.Terminal*e.Conductors+phase)
		}
	}
	return nil
}
