package montecarlo

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/draw"
	"github.com/gridhull/gridhull/plugins/montecarlo/internal/stats"
	"github.com/gridhull/gridhull/sdk"
)

const mostReplicates = 1024

// settings are the options of a run.
type settings struct {
	samples    int64
	seed       uint64
	sampler    draw.Sampler
	replicates int // 1 for independent samples
	dc         bool
	controls   bool    // they act, by the problem or by the option
	precision  float64 // 0 for none
	confidence stats.Confidence

	importanceSamples  int64 // 0 without importance sampling
	sensitivity        bool
	sensitivitySamples int64 // 0 for the default
	focus              []string
	raw                string
}

func readSettings(request *sdk.Request) (settings, error) {
	o, err := method{}.Describe().Resolve(request.Options)
	if err != nil {
		return settings{}, err
	}
	s := settings{
		samples: o.Int("samples"), seed: uint64(o.Int("seed")), sampler: draw.Sampler(o.Text("sampler")), replicates: 1,
		dc: o.Text("model") == "dc", controls: o.Text("controls") == "active" || request.Problem.ActiveControls,
		precision: o.Number("precision"), confidence: stats.Confidence(o.Number("confidence")),
		importanceSamples: o.Int("importance_samples"),
		sensitivity:       o.Bool("sensitivity"), sensitivitySamples: o.Int("sensitivity_samples"),
		focus: o.List("focus"), raw: o.Text("raw"),
	}
	if s.sampler != draw.Random {
		s.replicates = int(min(o.Int("replicates"), s.samples))
	}
	importance := o.Bool("importance")
	if importance && s.importanceSamples == 0 {
		s.importanceSamples = s.samples
	}
	p := request.Problem
	for _, rule := range []struct {
		broken  bool
		message string
	}{
		{s.dc && p.Balanced == nil, "model: dc needs a balanced network; use model: ac"},
		{s.controlsByOption(p) && p.Feeder == nil, "controls: active needs a three-phase network here; for reactive limits that release, give --controls active"},
		{s.controlsByOption(p) && p.Solver != "", "controls: active cannot use a solver plugin; remove one of the two"},
		{s.precision > 0 && (request.Shards > 0 || len(request.Parts) > 0), "precision cannot stop a run that is split into shards; remove it and give samples"},
		{s.precision > 0 && s.sampler != draw.Random && s.replicates < 2, "precision needs errors to go by; give 2 or more replicates"},
		{s.sampler != draw.Random && s.replicateSize(0) > draw.MostStratified, "a replicate holds at most 2^31 samples; give more replicates, or use sampler: random"},
		{importance && len(p.Limits) == 0, "importance needs a limit on one of the outputs; give limits, or ask for more outputs"},
		{!importance && s.importanceSamples > 0, "importance_samples has no effect without importance: true"},
		{!s.sensitivity && s.sensitivitySamples > 0, "sensitivity_samples has no effect without sensitivity: true"},
		{len(s.focus) > 0 && !importance && !s.sensitivity, "focus has no effect without importance: true or sensitivity: true"},
		{request.Shards > 0 && (request.Shard < 0 || request.Shard >= request.Shards), "the shard's number is not among the shards"},
	} {
		if rule.broken {
			return s, errors.New(rule.message)
		}
	}
	return s, s.checkFocus(p)
}

// controlsByOption reports whether controls act although the problem holds them.
func (s settings) controlsByOption(p *sdk.Problem) bool { return s.controls && !p.ActiveControls }

// replicateSize shares the samples out as evenly as they go.
func (s settings) replicateSize(replicate int) int64 {
	return (s.samples + int64(s.replicates-1-replicate)) / int64(s.replicates)
}

func (s settings) checkFocus(p *sdk.Problem) error {
	for _, name := range s.focus {
		if !slices.ContainsFunc(p.Outputs, func(o sdk.Output) bool { return names(name, o) }) {
			return fmt.Errorf(`focus names %q, which is not among the outputs; give a quantity and an element, as in "vm 65"`, name)
		}
	}
	if s.importanceSamples > 0 && !slices.ContainsFunc(p.Limits, func(l sdk.Limit) bool { return s.inFocus(p.Outputs[l.Output]) }) {
		return errors.New("importance needs a limit on one of the outputs in focus; add one")
	}
	return nil
}

func (s settings) inFocus(o sdk.Output) bool {
	return len(s.focus) == 0 || slices.ContainsFunc(s.focus, func(name string) bool { return names(name, o) })
}

// names reports whether a name is an output's label, or that of its element or quantity.
func names(name string, o sdk.Output) bool {
	quantity := string(o.Quantity)
	return strings.EqualFold(name, o.Label()) || strings.EqualFold(name, quantity+" "+o.Element) || strings.EqualFold(name, quantity)
}
