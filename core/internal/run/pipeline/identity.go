package pipeline

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

// Identity is all that a plan's results depend on. It leaves out paths, workers, timeouts and the way
// that the study was written, so that work can move between machines and outlast harmless edits.
type Identity struct {
	Network []string       `json:"network"` // the SHA-256 of each of its files
	Problem string         `json:"problem"` // a SHA-256 over every point's problem
	Solver  string         `json:"solver,omitempty"`
	Tasks   []TaskIdentity `json:"steps"`
}

// TaskIdentity is what a task asks of which plugin.
type TaskIdentity struct {
	Name     string          `json:"name"`
	Settings []study.Setting `json:"sweep,omitempty"`
	Uses     string          `json:"uses,omitempty"` // what it takes from earlier steps
	Method   string          `json:"method"`
	Version  string          `json:"plugin_version"`
	Options  sdk.Options     `json:"options"`
}

// Identity returns the plan's identity. It may be called while the plan runs.
func (p *Plan) Identity() Identity {
	p.identified.Do(func() {
		p.identity = Identity{Problem: p.hashProblems(), Solver: p.solver}
		for _, file := range p.Run.Network.Files {
			p.identity.Network = append(p.identity.Network, file.SHA256)
		}
		for _, task := range p.Tasks {
			step, uses := task.Step, task.Written.UndecidedIn
			if top := task.Written.TopInputs; top != nil {
				uses += fmt.Sprintf("/%d of %s", top.Count, top.From)
			}
			p.identity.Tasks = append(p.identity.Tasks, TaskIdentity{step.Name, step.Settings, uses, step.Method, step.Version, step.Options})
		}
	})
	return p.identity
}

// hashProblems hashes the problems as stated, without what was solved for.
func (p *Plan) hashProblems() string {
	first := p.Run.Points[0].Problem
	common := &sdk.Problem{BaseMVA: first.BaseMVA, Balanced: first.Balanced, Feeder: first.Feeder, Outputs: slices.Clone(first.Outputs)}
	for k := range common.Outputs {
		common.Outputs[k].Nominal = 0
	}
	sum := sha256.New()
	add := func(problem *sdk.Problem) {
		encoded, err := encodeProblem(problem)
		fmt.Fprintln(sum, len(encoded), err)
		sum.Write(encoded)
	}
	add(common)
	for _, point := range p.Run.Points {
		add(uncertainPart(point.Problem))
	}
	return hex.EncodeToString(sum.Sum(nil))
}

// uncertainPart returns what differs between the points of a sweep.
func uncertainPart(p *sdk.Problem) *sdk.Problem {
	return &sdk.Problem{Inputs: p.Inputs, Correlations: p.Correlations, Limits: p.Limits}
}

func encodeProblem(problem *sdk.Problem) ([]byte, error) {
	return proto.MarshalOptions{Deterministic: true}.Marshal(wire.Convert[*pb.Problem](problem))
}

// Fingerprint is a short digest of the identity.
func (id Identity) Fingerprint() string {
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
		if difference := task.difference(wanted.Tasks[k]); difference != "" {
			return difference
		}
	}
	if id.Problem != wanted.Problem {
		return "other uncertain inputs, outputs, limits or network settings"
	}
	return ""
}

func (t TaskIdentity) difference(wanted TaskIdentity) string {
	switch {
	case t.Name != wanted.Name || t.Method != wanted.Method || t.Uses != wanted.Uses:
		return "other steps"
	case !slices.Equal(t.Settings, wanted.Settings):
		return "other sweep points"
	case t.Version != wanted.Version:
		return fmt.Sprintf("version %s of plugin %s, not %s", t.Version, t.Method, wanted.Version)
	}
	for _, options := range []sdk.Options{t.Options, wanted.Options} {
		for _, name := range slices.Sorted(maps.Keys(options)) {
			if t.Options[name] != wanted.Options[name] {
				return fmt.Sprintf("%s %q in step %s, not %q", name, t.Options[name], t.Name, wanted.Options[name])
			}
		}
	}
	return ""
}

func nameAndVersion(d sdk.Description) string { return d.Name + " " + d.Version }
