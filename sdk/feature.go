package sdk

import "slices"

// Feature is a part of a problem that a plugin would misread if it ignored it. The protocol lets a
// plugin skip fields that it does not know, so the host sends a problem only to a plugin whose
// Description lists every feature that the problem uses.
type Feature string

// The features. Each quantity and input target beyond the basic ones is a feature too: see
// [Quantity.Feature] and [Target.Feature].
const (
	BusLoadLaws    Feature = "bus_load_laws"   // Bus.LawP and Bus.LawQ
	ActiveControls Feature = "active_controls" // Problem.ActiveControls
	BranchShunts   Feature = "branch_shunts"   // Branch.ShuntFrom and Branch.ShuntTo
	RatedCurrents  Feature = "rated_currents"  // Branch.RatedCurrentFrom and Branch.RatedCurrentTo
	Inverters      Feature = "inverters"       // Feeder.Inverters
	TappedLines    Feature = "tapped_lines"    // Element.Turns

	// ThroughHost stands for every feature, present and future. It is for a method that never reads
	// the network or the inputs' effects, and learns of them only from the Host.
	ThroughHost Feature = "through_host"
)

// networkFeatures says when a problem uses each feature of a network.
var networkFeatures = []struct {
	feature Feature
	words   string
	usedBy  func(*Problem) bool
}{
	{BusLoadLaws, "voltage-dependent (ZIP) loads", func(p *Problem) bool {
		return p.Balanced != nil && slices.ContainsFunc(p.Balanced.Buses, func(bus Bus) bool { return bus.LawP != nil || bus.LawQ != nil })
	}},
	{ActiveControls, "controls that act", func(p *Problem) bool { return p.ActiveControls }},
	{BranchShunts, "shunts at the ends of branches", func(p *Problem) bool {
		return p.Balanced != nil && slices.ContainsFunc(p.Balanced.Branches, func(b Branch) bool { return b.ShuntFrom != 0 || b.ShuntTo != 0 })
	}},
	{RatedCurrents, "branches rated by their current", func(p *Problem) bool {
		return p.Balanced != nil && slices.ContainsFunc(p.Balanced.Branches, func(b Branch) bool { return b.RatedCurrentFrom > 0 || b.RatedCurrentTo > 0 })
	}},
	{Inverters, "inverters", func(p *Problem) bool { return p.Feeder != nil && len(p.Feeder.Inverters) > 0 }},
	{TappedLines, "transformers whose impedance varies", func(p *Problem) bool {
		return p.Feeder != nil && slices.ContainsFunc(p.Feeder.Elements, func(e Element) bool { return len(e.Turns) > 0 })
	}},
}

// What every plugin knows. These lists never grow.
var (
	basicQuantities = []Quantity{VM, VA, PFrom, QFrom, PTo, QTo, Loading, PGen, QGen, Unbalance, PLoss, Frequency}
	basicTargets    = []Target{
		LoadP, LoadQ, ShuntG, ShuntB, SetPoint, GenP, GenQ, BranchR, BranchX, BranchB, BranchTap,
		DeviceP, DeviceQ, DeviceHold, LineR, LineX, LineB, SourceVoltage,
	}
)

// Feature returns the feature of computing the quantity, "quantity:<name>". It is empty for a quantity
// that every plugin knows.
func (q Quantity) Feature() Feature {
	if slices.Contains(basicQuantities, q) {
		return ""
	}
	return Feature("quantity:" + q)
}

// Feature returns the feature of varying the target, "target:<name>". It is empty for a target that
// every plugin knows.
func (t Target) Feature() Feature {
	if slices.Contains(basicTargets, t) {
		return ""
	}
	return Feature("target:" + t)
}

// Describe names the feature in a message.
func (f Feature) Describe() string {
	for _, known := range networkFeatures {
		if known.feature == f {
			return known.words + " (feature " + string(f) + ")"
		}
	}
	return "the feature " + string(f)
}

// Features returns the features that the problem uses.
func (p *Problem) Features() []Feature {
	var used []Feature
	add := func(feature Feature) {
		if feature != "" && !slices.Contains(used, feature) {
			used = append(used, feature)
		}
	}
	for _, known := range networkFeatures {
		if known.usedBy(p) {
			add(known.feature)
		}
	}
	for _, input := range p.Inputs {
		for _, effect := range input.Effects {
			add(effect.Target.Feature())
		}
	}
	for _, output := range p.Outputs {
		add(output.Quantity.Feature())
	}
	return used
}

// Has reports whether the plugin understands a feature. Every plugin has the empty one.
func (d Description) Has(feature Feature) bool {
	return feature == "" || slices.Contains(d.Features, feature) || slices.Contains(d.Features, ThroughHost)
}

// Lacks returns the features that a problem uses and the plugin does not understand.
func (d Description) Lacks(p *Problem) []Feature { return slices.DeleteFunc(p.Features(), d.Has) }
