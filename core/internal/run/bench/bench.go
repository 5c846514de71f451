// Package bench scores methods against references, over networks, uncertainties and options, and
// writes the table and figures of accuracy against cost. It prints nothing.
//
// A case is one network under one uncertainty, and a trial is one run of a method on a case.
package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
)

// Settings says what to run, beside the studies.
type Settings struct {
	Overrides     study.Overrides
	Uncertainties []string // for networks with none; nil for all the built-in ones
	Over          []string // each as [STEP.]OPTION=V1,V2
	Repeats       int      // seeds, for a method that takes one
	Workers       int      // 0: one for trials, and all for references

	ReferenceSamples, ReferenceRefine string // as montecarlo's samples, and affine's refine
	Cache                             string // the folder for references; empty for none
}

// Findings is what a bench, or a shard of it, found.
type Findings struct {
	Record     results.Record
	Trials     []*Trial
	References []*Reference
}

// Bench is a set of trials that passed every check, with their plugins started.
type Bench struct {
	Settings
	Findings

	catalog *process.Catalog
	meter   *pipeline.Meter
	cases   []*benchCase
}

// New builds the cases and checks every trial, so that a mistake shows before anything runs. The
// caller closes the bench.
func New(ctx context.Context, studies []*study.Study, settings Settings, catalog *process.Catalog) (*Bench, error) {
	b := &Bench{Settings: settings, catalog: catalog, meter: pipeline.NewMeter(catalog)}
	b.Record = results.Record{Started: time.Now(), Workers: cmp.Or(settings.Workers, 1)}
	if err := b.prepare(ctx, studies); err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

// Close ends the bench's plugins.
func (b *Bench) Close() { b.meter.Close() }

func (b *Bench) prepare(ctx context.Context, studies []*study.Study) error {
	axes, err := parseAxes(b.Over)
	if err != nil {
		return err
	}
	for _, s := range studies {
		if err := b.addCases(ctx, s, axes, len(studies) == 1); err != nil {
			return err
		}
	}
	var used []string
	for _, c := range b.cases {
		names, err := b.addTrials(ctx, c)
		if err != nil {
			return err
		}
		used = union(used, names...)
	}
	for _, c := range b.cases {
		for _, a := range c.axes {
			if !slices.Contains(used, a.name()) {
				return a.Fault("no step has the option %s; gridhull plugins lists the methods' options", a.name())
			}
		}
		for _, basis := range []Basis{Bounds, Sobol} {
			if _, err := b.referenceStep(ctx, c, basis); err != nil {
				return err
			}
		}
	}
	return b.checkDeclined()
}

// checkDeclined refuses a method that takes none of the cases, and warns of those that others decline.
func (b *Bench) checkDeclined() error {
	runs := map[string]bool{}
	for _, t := range b.Trials {
		runs[t.Method] = runs[t.Method] || t.Status != Declined
	}
	for _, t := range b.Trials {
		if !runs[t.Method] {
			return fault.New("%s takes none of the cases: %s", t.Method, t.Message)
		} else if t.Status == Declined {
			b.warn(fmt.Sprintf("%s is left out of %s: %s", t.Method, t.Case, t.Message))
		}
	}
	return nil
}

func (f *Findings) warn(warnings ...string) {
	f.Record.Warnings = union(f.Record.Warnings, warnings...)
}

// Progress is told what the bench is doing, and how many of its trials are done.
type Progress func(stage string, done, total int)

// Run runs the trials one after the other, so that none pays for another. A failure is recorded in
// its trial, and stops no other.
func (b *Bench) Run(ctx context.Context, progress Progress) {
	var last *Trial
	var references map[Basis]*loaded
	for k, t := range b.Trials {
		if t.Status == Declined {
			continue
		}
		if last == nil || last.on != t.on {
			references = map[Basis]*loaded{}
		}
		tell := func(what string) Progress {
			return func(string, int, int) { progress(t.Case+", "+what, k, len(b.Trials)) }
		}
		cold := last == nil || last.on != t.on || last.step.Program.Name != t.step.Program.Name
		result, err := b.measure(ctx, t, cold, tell(t.label()))
		if err == nil {
			err = t.score(result, func(basis Basis) *loaded {
				if references[basis] == nil {
					references[basis] = b.reference(ctx, t.on, basis, tell("reference"))
				}
				return references[basis]
			})
		}
		if t.Status, last = Done, t; err != nil {
			t.Status, t.Message = Failed, cmp.Or(context.Cause(ctx), err).Error()
		}
	}
}

// measure runs a trial, and notes its cost. A method's first run on a case also receives the problem
// and may load libraries, so it is run again unless it is long enough to hide that.
func (b *Bench) measure(ctx context.Context, t *Trial, cold bool, progress Progress) (*sdk.Result, error) {
	const longSeconds = 10
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	progress("", 0, 0)
	result, cost, err := b.meter.Run(ctx, t.step, t.on.problem, b.Record.Workers, progress)
	if err == nil && cold && cost.Seconds < longSeconds {
		result, cost, err = b.meter.Run(ctx, t.step, t.on.problem, b.Record.Workers, progress)
	}
	if err != nil {
		return nil, err
	}
	t.Cost = Numbers{}
	t.Cost.set(secondsColumn, cost.Seconds)
	t.Cost.set(cpuColumn, cost.CPUSeconds)
	if solves := max(float64(cost.Solves), ownSolves(result)); solves > 0 {
		t.Cost.set(solvesColumn, solves)
	}
	for _, warning := range result.Warnings {
		b.warn(fmt.Sprintf("%s on %s: %s", t.Method, t.Case, warning))
	}
	return result, nil
}

// ownSolves returns the solves of a method that makes its own, and gives their number as montecarlo does.
func ownSolves(result *sdk.Result) float64 {
	for _, table := range result.Tables {
		for _, column := range table.Columns {
			if table.Name == "summary" && column.Name == "samples" && len(column.Numbers) == 1 {
				return column.Numbers[0]
			}
		}
	}
	return 0
}

// Failure returns an error if a trial failed.
func (f *Findings) Failure() error {
	const shown = 5
	var failures []error
	var messages []string
	count := 0
	for _, t := range f.Trials {
		if t.Status != Failed {
			continue
		}
		if count++; len(failures) < shown && !slices.Contains(messages, t.Message) {
			messages = append(messages, t.Message)
			failures = append(failures, fmt.Errorf("%s on %s: %s", t.label(), t.Case, t.Message))
		}
	}
	if count == 0 {
		return nil
	}
	return fmt.Errorf("%s of %d failed:\n%w", phrase.Count(count, "run"), len(f.Trials), errors.Join(failures...))
}

// conclude completes the record for a folder.
func (f *Findings) conclude() *results.Record {
	run := results.Run{Record: f.Record}
	if err := f.Failure(); err != nil {
		run.Errors = []string{err.Error()}
	}
	run.Conclude()
	run.Steps = []*results.Step{}
	return &run.Record
}
