// Package results is a run's folder: its tables, results.json, and the stored data from which the
// report and replay work. It writes a folder whole or not at all, and reads one back. It runs nothing.
package results

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// Version is the version of the folder's format.
const Version = 1

// The files that every folder has.
const (
	RecordFile = "results.json"
	DataFile   = "results.bin"
)

// ShardFile marks a folder that holds one shard of a run in place of tables.
const ShardFile = "shard.json"

// Run is all that a run found.
type Run struct {
	Record
	Network *network.Network
	Points  []Point // one, unless the study has a sweep
}

// Record is results.json.
type Record struct {
	Format   string          `json:"format"`
	Version  int             `json:"version"`
	Gridhull string          `json:"gridhull"` // the program's version
	Command  []string        `json:"command"`  // its arguments
	Status   Status          `json:"status"`
	Started  time.Time       `json:"started"`
	Seconds  float64         `json:"seconds"`
	Workers  int             `json:"workers"`
	Shards   int             `json:"shards,omitempty"` // that were merged
	Study    json.RawMessage `json:"study"`            // resolved, and itself a study file
	Inputs   []File          `json:"inputs"`
	Steps    []*Step         `json:"steps"` // of every point in turn
	Warnings []string        `json:"warnings"`
	Errors   []string        `json:"errors,omitempty"`
	Files    []File          `json:"files"` // that the run wrote, by name
}

// Status is how a run or step ended.
type Status string

// The statuses.
const (
	Done     Status = "done"
	Unproved Status = "unproved" // some rows have no bounds
	Failed   Status = "failed"
)

// File is a file and the SHA-256 of its bytes, in hexadecimal.
type File struct {
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
}

// Point is one problem and the steps that ran on it.
type Point struct {
	Settings []study.Setting
	// Problem, once read from a folder, lacks Admittance, Jacobian and DC: powerflow.Assemble adds them.
	Problem *sdk.Problem
	Steps   []*Step
}

// Step is one run of a method.
type Step struct {
	Name     string          `json:"name"`
	Settings []study.Setting `json:"sweep,omitempty"`
	Method   string          `json:"method"`
	Version  string          `json:"plugin_version"`
	Program  string          `json:"plugin_path,omitempty"` // empty for a stock method
	Options  sdk.Options     `json:"options"`               // with defaults, so also the seed
	Status   Status          `json:"status"`
	Seconds  float64         `json:"seconds"`
	Error    string          `json:"error,omitempty"`

	// Copies from Result and Verdicts, for readers of results.json.
	Model       string               `json:"model,omitempty"`
	ProvedShare *float64             `json:"proved_share,omitempty"`
	Counts      map[verdict.Kind]int `json:"verdicts,omitempty"`
	Notes       []string             `json:"notes,omitempty"`
	Warnings    []string             `json:"warnings,omitempty"`

	// Result is nil where the step failed to give one. Its outputs and inputs are those of the point.
	Result *sdk.Result `json:"-"`
	// Narrowed says that only some inputs varied, so that the rows do not hold for the whole box.
	Narrowed bool              `json:"narrowed,omitempty"`
	Verdicts []verdict.Verdict `json:"-"`
}

// Accept gives a step its result, and all that follows from it.
func (s *Step) Accept(p *sdk.Problem, result *sdk.Result) {
	s.Result, s.Status = result, Done
	s.Model, s.Notes, s.Warnings = result.Model, result.Notes, result.Warnings
	if slices.ContainsFunc(result.Rows, func(row sdk.Row) bool { return row.Status == sdk.Unproved }) {
		s.Status, s.ProvedShare = Unproved, &result.ProvedShare
	}
	s.Verdicts, s.Counts = verdict.Judge(p, result, s.Narrowed), map[verdict.Kind]int{}
	for _, v := range s.Verdicts {
		s.Counts[v.Kind]++
	}
}

// Verdicts returns the verdict of all steps together on each limit, and the step that gave it, if any.
func (p Point) Verdicts() ([]verdict.Verdict, []*Step) {
	lists := make([][]verdict.Verdict, len(p.Steps))
	for k, step := range p.Steps {
		lists[k] = step.Verdicts
	}
	combined, from := verdict.Combine(p.Problem, lists...)
	steps := make([]*Step, len(from))
	for k, list := range from {
		if list >= 0 {
			steps[k] = p.Steps[list]
		}
	}
	return combined, steps
}

// Conclude lists the points' steps in the record, and sets the run's status from theirs.
func (r *Run) Conclude() {
	r.Format, r.Version, r.Status, r.Steps = format, Version, Done, nil
	r.Seconds = time.Since(r.Started).Seconds()
	r.Warnings = append([]string{}, r.Warnings...)
	for _, point := range r.Points {
		r.Steps = append(r.Steps, point.Steps...)
	}
	for _, status := range []Status{Unproved, Failed} {
		if slices.ContainsFunc(r.Steps, func(step *Step) bool { return step.Status == status }) {
			r.Status = status
		}
	}
	if len(r.Errors) > 0 {
		r.Status = Failed
	}
}
