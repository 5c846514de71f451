// Package results is a run's folder: its tables, results.json, and the stored data from which the
// report and replay work. It writes a folder whole or not at all, and reads one back. It runs nothing.
package results

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/gridhull/gridhull/core/internal/format/archive"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// Version is the version of the folder's format.
const Version = 2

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
	Network *network.Network // as the study's first point has it, intact and at no time
	Points  []Point          // one, unless the study has a sweep, outages or times

	store
	worst []*Worst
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
	Unsolved Status = "unsolved" // a step only: its outage or time has no nominal solution
)

// File is a file and the SHA-256 of its bytes, in hexadecimal.
type File struct {
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
}

// Step is one run of a method.
type Step struct {
	Name     string          `json:"name"`
	Settings []study.Setting `json:"sweep,omitempty"`
	Method   string          `json:"method"`
	Version  string          `json:"plugin_version"`
	Program  string          `json:"plugin_path,omitempty"` // empty for a stock method
	Options  sdk.Options     `json:"options"`               // with defaults, so also the seed
	Controls string          `json:"controls,omitempty"`    // fixed or active
	Added    bool            `json:"added,omitempty"`       // by the host, to let a feeder's controls act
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

	packed  *archive.Member // its Result
	headers []header        // of its tables, once it is packed
}

// Answered reports whether the step gave a result, though that may not be at hand.
func (s *Step) Answered() bool { return s.Result != nil || s.packed != nil }

// ProvesRest reports whether the step proved that a feeder's controls have no cause to act in the box.
func (s *Step) ProvesRest() bool {
	return s.Result != nil && s.Result.ControlsAtRest && s.Controls == study.FixedControls && s.Status != Failed && !s.Narrowed
}

// WithoutData returns the step's record alone, which is cheap to keep.
func (s *Step) WithoutData() *Step {
	record := *s
	record.Result, record.Verdicts = nil, nil
	return &record
}

// Accept gives a step its result, and all that follows from it.
func (s *Step) Accept(p *sdk.Problem, result *sdk.Result) {
	s.Result, s.Status, s.ProvedShare = result, Done, nil
	s.Model, s.Notes, s.Warnings = result.Model, result.Notes, result.Warnings
	if s.Model == "" && s.Controls == study.ActiveControls {
		s.Model = verdict.Controlled
	}
	if slices.ContainsFunc(result.Rows, func(row sdk.Row) bool { return row.Status == sdk.Unproved }) {
		s.Status, s.ProvedShare = Unproved, new(result.ProvedShare)
	}
	s.Verdicts = verdict.Judge(p, result, s.Narrowed)
	s.Counts = countKinds(s.Verdicts)
}

func countKinds(verdicts []verdict.Verdict) map[verdict.Kind]int {
	counts := map[verdict.Kind]int{}
	for _, v := range verdicts {
		counts[v.Kind]++
	}
	return counts
}

// Conclude lists the points' steps in the record, and sets the run's status from theirs.
func (r *Run) Conclude() {
	r.Format, r.Version, r.Status, r.Steps = format, Version, Done, nil
	r.Seconds = time.Since(r.Started).Seconds()
	r.Warnings = append([]string{}, r.Warnings...)
	for k := range r.Points {
		r.Points[k].count()
		r.Steps = append(r.Steps, r.Points[k].Steps...)
	}
	if slices.ContainsFunc(r.Steps, func(step *Step) bool { return step.Status == Unproved && !step.Added }) {
		r.Status = Unproved
	}
	if slices.ContainsFunc(r.Steps, func(step *Step) bool { return step.Status == Failed }) {
		r.Status = Failed
	}
	if len(r.Errors) > 0 {
		r.Status = Failed
	}
}
