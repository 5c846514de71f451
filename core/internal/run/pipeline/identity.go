package pipeline

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/gridhull/gridhull/core/internal/format/version1"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/sdk"
)

// Identity is all that a plan's results depend on. It leaves out paths, workers, timeouts and the way
// that the study was written, so that work can move between machines and outlast harmless edits.
type Identity struct {
	Network []string       `json:"network"` // the SHA-256 of each of its files
	Problem string         `json:"problem"` // a SHA-256 over every point's problem
	Solver  string         `json:"solver,omitempty"`
	Tasks   []TaskIdentity `json:"steps"`
	// Controls is the study's choice, on a feeder that has some. With none, the host adds a step.
	Controls string `json:"controls,omitempty"`
	// Plugins, by method, is no part of the identity. It says which other identities count as the same.
	Plugins map[string]PluginHistory `json:"plugins,omitempty"`
}

// PluginHistory is what lets a plugin finish the work of its earlier versions.
type PluginHistory struct {
	Continues []string    `json:"continues,omitempty"`
	Defaults  sdk.Options `json:"defaults,omitempty"` // they stand for options that those versions lacked
}

// TaskIdentity is what a task asks of which plugin.
type TaskIdentity struct {
	Name     string          `json:"name"`
	Settings []study.Setting `json:"sweep,omitempty"`
	Uses     string          `json:"uses,omitempty"` // what it takes from earlier steps
	Method   string          `json:"method"`
	Version  string          `json:"plugin_version"`
	Options  sdk.Options     `json:"options"`
	Active   bool            `json:"active_controls,omitempty"` // unless an option says so
}

// Identity returns the plan's identity. It may be called while the plan runs.
func (p *Plan) Identity() Identity {
	p.identified.Do(func() {
		p.identity = Identity{Problem: p.hashes.sum(today), Solver: p.solver, Plugins: map[string]PluginHistory{}}
		if p.controlled {
			p.identity.Controls = p.Study.Controls
		}
		for _, file := range p.networkFiles {
			p.identity.Network = append(p.identity.Network, file.SHA256)
		}
		for _, task := range p.Tasks[:p.written] {
			step, uses := task.Step, task.Written.UndecidedIn
			if top := task.Written.TopInputs; top != nil {
				uses += fmt.Sprintf("/%d of %s", top.Count, top.From)
			}
			active := step.Controls == study.ActiveControls && step.Options[controlsOption] != study.ActiveControls
			p.identity.Tasks = append(p.identity.Tasks, TaskIdentity{step.Name, step.Settings, uses, step.Method, step.Version, step.Options, active})
			if _, known := p.identity.Plugins[step.Method]; !known {
				defaults, _ := task.Description.Resolve(nil) // they were checked when it started
				p.identity.Plugins[step.Method] = PluginHistory{task.Description.Continues, defaults}
			}
		}
	})
	return p.identity
}

// ContinueVersion1 readies the plan to go on with work that has the given identity, if that is the
// plan's own as the first release stated it.
func (p *Plan) ContinueVersion1(id Identity) {
	switch own := p.Identity(); {
	case own.Problem == id.Problem && id.Plugins == nil:
		p.identity.Network = id.Network // a built-in network's file may have been set out anew
		p.warn(results.EarlyProofWarning(p.Run.Network)...)
	case own.Problem != id.Problem && len(p.points) > 0 && p.points[0].sweep != nil && p.hashes.sum(asVersion1) == id.Problem:
		p.identity.Network, p.identity.Problem = id.Network, id.Problem
		p.restate, p.made.stated = version1.AsStated, nil
		p.Release(0)
		p.warn("the checkpoint is from a release that rated only a transformer's first winding, and judged every voltage to earth; " +
			"this run goes on in that way, and --restart does not")
	}
}

// Fingerprint is a short digest of the identity.
func (id Identity) Fingerprint() string {
	id.Plugins = nil
	text, _ := json.Marshal(id) // it holds only texts
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:8])
}

// Difference says what an identity has that the wanted one does not, as in "another network file".
// It is empty where they are the same.
func (id Identity) Difference(wanted Identity) string {
	switch {
	case !slices.Equal(id.Network, wanted.Network):
		return "another network file"
	case id.Solver != wanted.Solver:
		return fmt.Sprintf("the solver %q, not %q", id.Solver, wanted.Solver)
	case len(id.Tasks) != len(wanted.Tasks):
		return "other steps or sweep points"
	}
	for k, task := range id.Tasks {
		if difference := task.difference(wanted.Tasks[k], id.Plugins[task.Method], wanted.Plugins[task.Method]); difference != "" {
			return difference
		}
	}
	if id.Controls != wanted.Controls && id.Plugins != nil && wanted.Plugins != nil { // the first release had neither
		return "another choice of controls"
	}
	if id.Problem != wanted.Problem {
		return "other uncertain inputs, outputs, limits or network settings"
	}
	return ""
}

func (t TaskIdentity) difference(wanted TaskIdentity, ours, theirs PluginHistory) string {
	switch {
	case t.Name != wanted.Name || t.Method != wanted.Method || t.Uses != wanted.Uses:
		return "other steps"
	case !slices.Equal(t.Settings, wanted.Settings):
		return "other sweep points"
	case t.Active != wanted.Active:
		return "another choice of controls in step " + t.Name
	case t.Version != wanted.Version && !slices.Contains(theirs.Continues, t.Version) && !slices.Contains(ours.Continues, wanted.Version):
		return fmt.Sprintf("version %s of plugin %s, not %s", t.Version, t.Method, wanted.Version)
	}
	for _, options := range []sdk.Options{t.Options, wanted.Options} {
		for _, name := range slices.Sorted(maps.Keys(options)) {
			if cmp.Or(t.Options[name], theirs.Defaults[name]) != cmp.Or(wanted.Options[name], ours.Defaults[name]) {
				return fmt.Sprintf("%s %q in step %s, not %q", name, t.Options[name], t.Name, wanted.Options[name])
			}
		}
	}
	return ""
}

func nameAndVersion(d sdk.Description) string { return d.Name + " " + d.Version }
