package results

import (
	"cmp"
	"errors"
	"iter"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/outage"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// The settings that name a point's outage and its time.
const (
	OutageSetting = "outage"
	TimeSetting   = "time"
	// Intact is the outage of nothing.
	Intact = outage.Intact
)

// Point is one problem and the steps that ran on it. A large run keeps the data of all but its first
// points on disk: Network, the problems, and the steps' Result and Verdicts. [Run.Load] gives them.
type Point struct {
	Settings []study.Setting
	Steps    []*Step
	// Controls is the mode of the steps whose verdicts count; empty where all do.
	Controls string
	Counts   map[verdict.Kind]int // of those verdicts
	// Unsolved says why an outage or a time has no nominal solution. Its steps then have not run.
	Unsolved string
	// LostLoad and LostGeneration are the MW that an outage removes or cuts off.
	LostLoad, LostGeneration float64
	Hours                    float64 // how long a time lasts; 0 if that is not known
	// Baseline is set at the first time: each output's nominal value without the profiles.
	Baseline []float64
	// Focus holds the outputs for which this outage or time is likely to give an end of the hull.
	Focus *sdk.Focus

	Network *network.Network
	// Problem, once read from a folder, lacks Admittance, Jacobian and DC: powerflow.Assemble adds them.
	Problem *sdk.Problem
	// Other is the problem under the other choice of controls, if a step made that choice. It has the same
	// inputs and outputs.
	Other *sdk.Problem

	packed packedPoint
}

// ProblemIn returns the problem for a choice of controls.
func (p Point) ProblemIn(controls string) *sdk.Problem {
	if p.Other != nil && controls != "" && p.Other.ActiveControls == (controls == study.ActiveControls) {
		return p.Other
	}
	return p.Problem
}

// Decides reports whether a step's verdicts count.
func (p Point) Decides(step *Step) bool { return p.Controls == "" || p.Controls == step.Controls }

// Verdicts returns the verdict on each limit of the steps that decide, and the step that gave it, if any.
func (p Point) Verdicts() ([]verdict.Verdict, []*Step) {
	var lists [][]verdict.Verdict
	var deciding []*Step
	for _, step := range p.Steps {
		if p.Decides(step) {
			lists, deciding = append(lists, step.Verdicts), append(deciding, step)
		}
	}
	combined, from := verdict.Combine(p.ProblemIn(p.Controls), lists...)
	steps := make([]*Step, len(from))
	for k, list := range from {
		if list >= 0 {
			steps[k] = deciding[list]
		}
	}
	return combined, steps
}

// count sets Counts, if the point's data is at hand.
func (p *Point) count() {
	if p.Problem != nil {
		verdicts, _ := p.Verdicts()
		p.Counts = countKinds(verdicts)
	}
}

// Setting returns the value of one of the point's settings, or nothing.
func (p Point) Setting(name string) string {
	if k := slices.IndexFunc(p.Settings, func(s study.Setting) bool { return s.Name == name }); k >= 0 {
		return p.Settings[k].Value
	}
	return ""
}

// SplitSettings parts a sweep's settings from those that name the time and the outage, which come last.
func SplitSettings(settings []study.Setting) (sweep, situation []study.Setting) {
	k := slices.IndexFunc(settings, func(s study.Setting) bool { return s.Name == OutageSetting || s.Name == TimeSetting })
	if k < 0 {
		return settings, nil
	}
	return settings[:k:k], settings[k:]
}

// FindOutput returns the place of an output among those of another point's problem, or -1.
func FindOutput(p *sdk.Problem, output sdk.Output) int {
	return slices.IndexFunc(p.Outputs, func(o sdk.Output) bool { return KeyOf(o) == KeyOf(output) })
}

// OutputKey names an output at every point.
type OutputKey struct {
	Quantity       sdk.Quantity
	Element, Phase string
}

// KeyOf returns an output's key.
func KeyOf(o sdk.Output) OutputKey { return OutputKey{o.Quantity, o.Element, o.Phase} }

// Load returns a point with its data. Keeping many of them costs the memory that the run has saved.
func (r *Run) Load(k int) (Point, error) {
	point := r.Points[k]
	if point.Problem != nil {
		point.Network = cmp.Or(point.Network, r.Network)
		return point, nil
	}
	point.Steps = slices.Clone(point.Steps)
	err := r.unpackProblems(&point)
	for j := 0; err == nil && j < len(point.Steps); j++ {
		step := *point.Steps[j]
		point.Steps[j], err = &step, step.unpack(point.ProblemIn(step.Controls))
	}
	return point, err
}

// All yields each point with its data. If one cannot be read it stops, and [Run.Err] says why.
func (r *Run) All() iter.Seq2[int, Point] {
	return func(yield func(int, Point) bool) {
		for k := range r.Points {
			point, err := r.Load(k)
			if err != nil {
				r.unread = cmp.Or(r.unread, errors.New("the stored results cannot be read: "+err.Error()))
				return
			}
			if !yield(k, point) {
				return
			}
		}
	}
}

// Err returns what stopped All, if anything has.
func (r *Run) Err() error { return r.unread }
