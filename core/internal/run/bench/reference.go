package bench

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

// Basis is a kind of reference.
type Basis string

// The bases.
const (
	Bounds Basis = "bounds" // refined bounds and their witnesses, for a method that gives bounds
	Sobol  Basis = "sobol"  // a long Sobol run, for a method that gives distributions
)

const (
	sampler = "montecarlo"
	// referenceSeed is far from the seeds of trials, which must not share the reference's points.
	referenceSeed = "982451653"
)

// Reference says how one case's reference was made.
type Reference struct {
	Case    string `json:"case"`
	Basis   Basis  `json:"reference"`
	Method  string `json:"method"`
	Version string `json:"plugin_version"`
	Options string `json:"options"`
	Cached  bool   `json:"cached"`
}

// loaded is a reference's rows, or the reason why there are none.
type loaded struct {
	step *digest.Step
	err  error
}

func (b *Bench) referenceStep(ctx context.Context, c *benchCase, basis Basis) (*pipeline.Metered, error) {
	step := study.Step{Name: "reference", Method: c.boundsBy, Options: study.Options{"refine": {Text: b.ReferenceRefine}}}
	if basis == Sobol {
		step.Method = sampler
		step.Options = study.Options{"sampler": {Text: "sobol"}, "samples": {Text: b.ReferenceSamples}, "seed": {Text: referenceSeed}}
	}
	metered, err := b.meter.Resolve(ctx, step, &study.Study{Controls: c.study.Controls})
	if err == nil && metered.Program.Stock == nil {
		return nil, fault.New("%s hides the stock %s, which makes the references; give it another name", metered.Program.Path, step.Method)
	}
	return metered, err
}

// reference returns a case's reference from the cache, or else makes and stores it.
func (b *Bench) reference(ctx context.Context, c *benchCase, basis Basis, progress Progress) *loaded {
	step, err := b.referenceStep(ctx, c, basis)
	if err != nil {
		return &loaded{err: err}
	}
	path := b.cachePath(c, step)
	result := readCached(path)
	cached := result != nil
	if !cached {
		progress("", 0, 0)
		if err = b.meter.Check(ctx, step, c.problem); err == nil {
			result, _, err = b.meter.Run(ctx, step, c.problem, b.Workers, progress)
		}
		if err != nil {
			return &loaded{err: fmt.Errorf("its reference could not be made: %w", err)}
		}
		if err := writeCached(path, result); err != nil {
			b.warn(fmt.Sprintf("references are not kept for the next bench (%v); choose a folder with --cache", err))
		}
	}
	for _, warning := range result.Warnings {
		b.warn(fmt.Sprintf("the reference of %s: %s", c.name, warning))
	}
	b.References = append(b.References, &Reference{c.name, basis, step.Program.Name, step.Description.Version, optionsText(step.Options), cached})
	return &loaded{step: read(c.problem, result)}
}

func read(p *sdk.Problem, result *sdk.Result) *digest.Step {
	return digest.Steps(results.Point{Problem: p, Steps: []*results.Step{{Result: result}}})[0]
}

// programHash identifies this very build, so that no other's references are taken for its own.
var programHash = sync.OnceValues(func() ([]byte, error) {
	path, err := os.Executable()
	if err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hash.Sum(nil), errors.Join(err, file.Close())
})

// cachePath names a reference by all that it depends on. It is empty where nothing is cached.
func (b *Bench) cachePath(c *benchCase, step *pipeline.Metered) string {
	if b.Cache == "" {
		return ""
	}
	program, err := programHash()
	if err != nil {
		b.warn(fmt.Sprintf("references are not kept for the next bench: %v", err))
		return ""
	}
	key := sha256.Sum256(fmt.Appendln(program, c.fingerprint, step.Program.Name, step.Options))
	return filepath.Join(b.Cache, fmt.Sprintf("%x.v1", key))
}

// readCached returns nil unless the file holds a whole result: its SHA-256, then the protocol's message.
func readCached(path string) *sdk.Result {
	data, err := os.ReadFile(path)
	if err != nil || len(data) < sha256.Size {
		return nil
	}
	var result pb.Result
	if sum := sha256.Sum256(data[sha256.Size:]); !bytes.HasPrefix(data, sum[:]) || proto.Unmarshal(data[sha256.Size:], &result) != nil {
		return nil
	}
	return wire.Convert[*sdk.Result](&result)
}

// writeCached needs no lock. Shards that write at once write the same bytes, and a reader refuses
// a file that is not whole.
func writeCached(path string, result *sdk.Result) error {
	if path == "" {
		return nil
	}
	data, err := proto.Marshal(wire.Convert[*pb.Result](result))
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o777)
	}
	if err != nil {
		return err
	}
	sum := sha256.Sum256(data)
	return os.WriteFile(path, append(sum[:], data...), 0o666)
}
