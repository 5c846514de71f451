package bench

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

// Suites are the built-in sets of networks.
var Suites = map[string][]string{
	"small":        {"case14", "case33bw"},
	"transmission": {"case14", "case24_ieee_rts", "case_ieee30", "case57"},
	"distribution": {"case33bw", "case34sa", "case69"},
	"feeders":      {"ieee13", "unbalanced33", "unbalanced69"},
}

// SuiteCases returns a suite's networks as arguments.
func SuiteCases(name string) ([]string, error) {
	var cases []string
	for _, network := range Suites[strings.ToLower(name)] {
		cases = append(cases, "builtin:"+network)
	}
	if cases == nil {
		return nil, fault.New("there is no suite %q; %s", name, suggest.Hint(name, slices.Sorted(maps.Keys(Suites))))
	}
	return cases, nil
}

// Uncertainties names the built-in uncertainties, for networks that come with none.
var Uncertainties = []string{"uniform", "skewed", "correlated"}

// withUncertainty returns a copy of a study in which P and Q of every load vary about their nominal
// values, which are also their means.
func withUncertainty(s study.Study, name string) (*study.Study, error) {
	percent := func(number float64) study.Amount { return study.Amount{Number: number, Unit: study.Percent} }
	entry := study.Entry{Vary: "load"}
	switch name {
	case "uniform":
		entry.Spread = []study.Amount{percent(10)}
	case "skewed":
		entry.Spread = []study.Amount{percent(-10), percent(30)}
		entry.Distribution = &study.Distribution{Kind: "beta", A: new(2.0), B: new(6.0)}
	case "correlated":
		entry.Spread = []study.Amount{percent(15)}
		entry.Distribution = &study.Distribution{Kind: "normal", Std: new(percent(5))}
		s.Correlations = []study.Correlation{{Inputs: []string{"load * *"}, Coefficient: new(0.5)}}
	default:
		return nil, fault.New("there is no built-in uncertainty %q; %s", name, suggest.Hint(name, Uncertainties))
	}
	s.Uncertainty = []study.Entry{entry}
	return &s, nil
}

// benchCase is one network under one uncertainty.
type benchCase struct {
	name        string
	study       *study.Study
	axes        []axis
	problem     *sdk.Problem
	fingerprint string
	boundsBy    string // the stock method that proves bounds on it
}

// addCases adds the cases of a study: one for each point of its sweep, and for each built-in
// uncertainty if it has none. A sweep over an option joins the axes.
func (b *Bench) addCases(ctx context.Context, s *study.Study, axes []axis, alone bool) error {
	if s.Outages != nil || s.Times != nil {
		return s.Fault("a bench scores methods on single networks; remove the outages or times")
	}
	if s.Outputs == nil {
		s.Outputs = []string{string(sdk.VM), string(sdk.PFrom)}
	}
	axes = slices.Clone(axes)
	s.Sweep = slices.DeleteFunc(s.Sweep, func(a study.Axis) bool {
		step, option, isOption := strings.Cut(a.Over, ".")
		if isOption {
			axes = append(axes, axis{a.Place, step, plainOption(option), a.Values})
		}
		return isOption
	})
	points, err := s.Points()
	if err != nil {
		return err
	}
	for _, point := range points {
		name := caseName(point, alone)
		if len(point.Study.Uncertainty) > 0 {
			if len(b.Uncertainties) > 0 {
				return fault.New("--uncertainties is for networks that have none, and %s has its own; remove one of them", name)
			}
			if err := b.addCase(ctx, name, point.Study, axes); err != nil {
				return err
			}
			continue
		}
		chosen := b.Uncertainties
		if chosen == nil {
			chosen = Uncertainties
		}
		for _, uncertainty := range chosen {
			varied, err := withUncertainty(*point.Study, strings.ToLower(uncertainty))
			if err == nil {
				err = b.addCase(ctx, name+" "+strings.ToLower(uncertainty), varied, axes)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// caseName names a point by its network and settings, and by its study where there are several.
func caseName(point study.Point, alone bool) string {
	s := point.Study
	name := strings.TrimPrefix(filepath.Base(string(s.Network)), "builtin:")
	if name = strings.TrimSuffix(name, filepath.Ext(name)); !alone && name != s.Name {
		name = s.Name + ": " + name
	}
	if settings := slices.DeleteFunc(slices.Clone(point.Settings), func(s study.Setting) bool { return s.Name == "network" }); len(settings) > 0 {
		name += " (" + phrase.Settings(settings) + ")"
	}
	return name
}

func (b *Bench) addCase(ctx context.Context, name string, given *study.Study, axes []axis) error {
	s := *given
	s.Sweep, s.Compare, s.Steps = nil, nil, slices.Clone(s.Steps)
	plan, err := pipeline.New(&s, b.catalog)
	if err != nil {
		return err
	}
	defer plan.Close()
	if err := cmp.Or(plan.PrepareProblem(ctx), context.Cause(ctx)); err != nil {
		return err
	}
	p := plan.Run.Points[0].Problem
	c := &benchCase{name: name, study: &s, axes: axes, problem: p, boundsBy: pipeline.DefaultMethod(plan.Run.Network)}
	if c.fingerprint, err = fingerprint(*p); err != nil {
		return err
	}
	if s.Controls == "" && pipeline.HasControls(p) {
		b.warn("the feeders' controls are held fixed; add --controls active to score the methods with them acting")
	}
	for number := 2; slices.ContainsFunc(b.cases, func(other *benchCase) bool { return other.name == c.name }); number++ {
		c.name = fmt.Sprintf("%s #%d", name, number)
	}
	if len(s.Steps) == 0 && len(b.Overrides.Methods) == 0 {
		s.Steps = []study.Step{{Method: c.boundsBy}, {Method: sampler}}
	}
	if err := s.SettleSteps(b.Overrides, c.boundsBy); err != nil {
		return err
	}
	b.cases = append(b.cases, c)
	b.Record.Inputs = union(b.Record.Inputs, plan.Run.Inputs...)
	b.warn(plan.Run.Warnings...)
	return nil
}

// fingerprint hashes a problem as it is stated. What is solved for may round otherwise on another machine.
func fingerprint(p sdk.Problem) (string, error) {
	p.Nominal, p.Admittance, p.Jacobian, p.DC = sdk.State{}, sdk.ComplexMatrix{}, sdk.Jacobian{}, nil
	p.Outputs = slices.Clone(p.Outputs)
	for k := range p.Outputs {
		p.Outputs[k].Nominal = 0
	}
	encoded, err := proto.MarshalOptions{Deterministic: true}.Marshal(wire.Convert[*pb.Problem](&p))
	return fmt.Sprintf("%x", sha256.Sum256(encoded)), err
}

// union appends the items that a list lacks.
func union[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}
