package enclose

import (
	"slices"
	"strings"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// reportControls names the controls that could act inside the box, and reports whether there are any.
func (r *run) reportControls() bool {
	controls := r.Problem.Feeder.Controls
	if len(controls.Regulators)+len(controls.Capacitors)+len(controls.Watches) == 0 {
		return false
	}
	r.result.Notes = append(r.result.Notes, "taps and capacitors are held at their nominal positions")
	if r.bounds == nil {
		return false
	}
	var restless []string
	for k, watch := range controls.Watches {
		if reading := r.bounds.watches[k]; !(watch.Lower <= reading.Lo && reading.Hi <= watch.Upper) && !slices.Contains(restless, watch.Control) {
			restless = append(restless, watch.Control)
		}
	}
	if restless != nil {
		r.result.Warnings = append(r.result.Warnings,
			"the bounds do not cover the action of these controls, which could act inside the box: "+strings.Join(restless, ", "))
	}
	return restless != nil
}

// reportHolds names the generators that could pass a reactive limit, and reports whether there are any.
func (r *run) reportHolds() bool {
	if r.bounds == nil {
		return false
	}
	var passing []string
	for k, limit := range r.Problem.Feeder.HoldLimits {
		if reactive := r.bounds.holds[k]; !(limit.Lower <= reactive.Lo && reactive.Hi <= limit.Upper) {
			passing = append(passing, limit.Name)
		}
	}
	if passing != nil {
		r.result.Warnings = append(r.result.Warnings,
			"the bounds let these generators hold their voltage, though they could pass a reactive limit inside the box: "+listed(passing))
	}
	return passing != nil
}

// watchesSuffice reports whether a feeder whose watches and hold limits all hold is the same network with its
// controls acting. It is not where:
//
//   - a generator regulates only then, or has several phases, of which it then holds only the mean;
//   - a bank reads the current of a line that varies, as its watch takes that from the nominal admittance;
//   - there are controls, and the problem came without their watches.
func watchesSuffice(p *sdk.Problem) bool {
	f, effects := p.Feeder, grid.NewEffects(p.Inputs)
	readsVariedLine := func(c sdk.CapacitorControl) bool {
		return c.Reads == sdk.ReadsCurrent && len(effects.Of(sdk.LineR, c.Monitor))+len(effects.Of(sdk.LineX, c.Monitor))+len(effects.Of(sdk.LineB, c.Monitor)) > 0
	}
	moves := func(r sdk.Regulator) bool { return r.MaxSteps > 0 }
	return len(f.Controls.Generators) == 0 &&
		!slices.ContainsFunc(f.HoldLimits, func(g sdk.HoldLimit) bool { return len(g.Devices) > 1 }) &&
		!slices.ContainsFunc(f.Controls.Capacitors, readsVariedLine) &&
		(len(f.Controls.Watches) > 0 || len(f.Controls.Capacitors) == 0 && !slices.ContainsFunc(f.Controls.Regulators, moves))
}
