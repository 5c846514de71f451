package feederflow

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// check refuses a feeder whose parts do not fit together, before any index is followed.
func check(p *sdk.Problem) error {
	f := p.Feeder
	known := func(nodes ...int) bool {
		return !slices.ContainsFunc(nodes, func(node int) bool { return node < sdk.Ground || node >= len(f.Nodes) })
	}
	for _, e := range f.Elements {
		if n := len(e.Nodes); !known(e.Nodes...) || len(e.Admittance) != n*n || e.Conductors < 1 || n%e.Conductors != 0 {
			return fmt.Errorf("the nodes and the admittance of %s do not fit", e.Name)
		}
	}
	droops := 0
	for _, s := range f.Sources {
		if n := len(s.Nodes); !known(s.Nodes...) || len(s.Admittance) != n*n || len(s.EMF) != n {
			return fmt.Errorf("the nodes, the EMF and the admittance of %s do not fit", s.Name)
		}
		if s.Droop > 0 {
			droops++
		}
	}
	if len(f.Sources) == 0 || droops > 1 {
		return errors.New("a feeder needs at least one source, and at most one with a droop")
	}
	for _, d := range f.Devices {
		if !known(d.From, d.To) || d.From == d.To || !(d.Base > 0) || min(d.LawP, d.LawQ) < 0 || max(d.LawP, d.LawQ) >= len(f.Laws) {
			return fmt.Errorf("%s needs two different nodes, a base voltage and two laws", d.Name)
		}
	}
	return checkEffects(p)
}

func checkEffects(p *sdk.Problem) error {
	for _, input := range p.Inputs {
		for _, e := range input.Effects {
			if !exists(p.Feeder, e) {
				return fmt.Errorf("input %s changes %s %d, which the feeder does not have", input.Name, e.Target, e.Index)
			}
		}
	}
	return nil
}

func exists(f *sdk.Feeder, e sdk.Effect) bool {
	within := func(count int) bool { return e.Index >= 0 && e.Index < count }
	switch e.Target {
	case sdk.DeviceP, sdk.DeviceQ:
		return within(len(f.Devices))
	case sdk.DeviceHold:
		return within(len(f.Devices)) && f.Devices[e.Index].Hold > 0
	case sdk.LineR, sdk.LineX, sdk.LineB:
		return within(len(f.Elements)) && 4*len(f.Elements[e.Index].Impedance) == len(f.Elements[e.Index].Admittance)
	case sdk.SourceVoltage:
		return within(len(f.Sources))
	default:
		return false
	}
}

func (l *layout) checkNominal() error {
	if len(l.problem.Nominal.Voltages) != len(l.feeder.Nodes) {
		return errors.New("the problem is not assembled")
	}
	return nil
}
