package bench

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/core/internal/run/shard"
)

const (
	shardFile    = "bench.shard.json"
	shardFormat  = "gridhull bench shard"
	shardVersion = 1
)

// Share is one shard of a bench, as its folder stores it.
type Share struct {
	Format      string         `json:"format"`
	Version     int            `json:"version"`
	Shard       pipeline.Shard `json:"shard"`
	Fingerprint string         `json:"fingerprint"` // of the whole bench
	Figures     []string       `json:"figures"`     // the formats that the merge is to write
	Trials      []*Trial       `json:"trials"`
	References  []*Reference   `json:"references"`

	dir    string
	record *results.Record
}

// Divide leaves the bench one shard's trials. Cases are dealt out whole while each shard can have
// one, so that few shards need each reference, and the trials of the rest are dealt out singly.
func (b *Bench) Divide(part pipeline.Shard) *Share {
	hash := sha256.New()
	fmt.Fprintln(hash, b.ReferenceSamples, b.ReferenceRefine)
	for _, t := range b.Trials {
		fmt.Fprintln(hash, t.Case, t.on.fingerprint, t.Method, t.Version, t.Options)
	}
	dealt := len(b.cases) / part.Count * part.Count
	b.Trials = slices.DeleteFunc(b.Trials, func(t *Trial) bool {
		turn := slices.Index(b.cases, t.on)
		if turn >= dealt {
			turn = t.Number
		}
		return turn%part.Count+1 != part.Index
	})
	return &Share{Format: shardFormat, Version: shardVersion, Shard: part, Fingerprint: fmt.Sprintf("%.8x", hash.Sum(nil))}
}

// CheckFolder keeps a shard from replacing whole results or a fellow shard.
func (s *Share) CheckFolder(dir string) error {
	if !results.Holds(dir) {
		return nil
	}
	if !IsShard(dir) {
		return fault.New("%s holds other results; give the shard a folder of its own with --out", dir)
	}
	if stored, err := openShare(dir); err == nil && stored.Fingerprint == s.Fingerprint && stored.Shard.Count == s.Shard.Count && stored.Shard != s.Shard {
		return fault.New("%s holds %s; give each shard a folder of its own with --out", dir, stored.Shard)
	}
	return nil
}

// Save commits what a shard found, and returns where it is.
func (s *Share) Save(found *Findings, folder *results.Folder) (string, error) {
	s.Trials, s.References = found.Trials, found.References
	if err := folder.Write(shardFile, func(w io.Writer) error { return json.NewEncoder(w).Encode(s) }); err != nil {
		return "", err
	}
	return folder.Commit(found.conclude())
}

// IsShard reports whether a folder holds a shard of a bench.
func IsShard(dir string) bool {
	results.Settle(dir)
	_, err := os.Stat(filepath.Join(dir, shardFile))
	return err == nil
}

func openShare(dir string) (*Share, error) {
	record, err := results.ReadRecord(dir)
	if err != nil {
		return nil, err
	}
	s, content := &Share{dir: dir, record: record}, new(bytes.Buffer)
	k := slices.IndexFunc(record.Files, func(file results.File) bool { return file.Path == shardFile })
	whole := k >= 0 && record.Files[k].CopyTo(content, dir) == nil && json.Unmarshal(content.Bytes(), s) == nil
	switch {
	case s.Version > shardVersion:
		return nil, fault.At(dir, 0, "this shard has version %d, and this gridhull reads %d; upgrade it", s.Version, shardVersion)
	case !whole || s.Format != shardFormat || !s.Shard.Valid() || slices.Contains(s.Trials, nil) || slices.Contains(s.References, nil):
		return nil, fault.At(dir, 0, "this shard is damaged; copy it or run it again")
	}
	return s, nil
}

// shardsIn returns a folder if it is a shard of a bench, or else the shards directly below it.
func shardsIn(dir string) (found []string) {
	if IsShard(dir) {
		return []string{dir}
	}
	entries, _ := os.ReadDir(dir) // what cannot be listed holds no shard
	for _, entry := range entries {
		if below := filepath.Join(dir, entry.Name()); !strings.HasPrefix(entry.Name(), ".") && IsShard(below) {
			found = append(found, below)
		}
	}
	return found
}

// HasShards reports whether any of the folders holds shards of a bench.
func HasShards(dirs []string) bool {
	return slices.ContainsFunc(dirs, func(dir string) bool { return shardsIn(dir) != nil })
}

// Merge joins every shard of one bench, and returns the formats of the figures that it asked for.
func Merge(dirs []string) (*Findings, []string, error) {
	shares, err := gather(dirs)
	if err != nil {
		return nil, nil, err
	}
	f := &Findings{Record: results.Record{Started: time.Now(), Workers: shares[0].record.Workers, Shards: len(shares)}}
	for _, s := range shares {
		f.Trials, f.Record.Inputs = append(f.Trials, s.Trials...), union(f.Record.Inputs, s.record.Inputs...)
		f.warn(s.record.Warnings...)
		for _, r := range s.References {
			find(&f.References, func(other *Reference) bool { return other.Case == r.Case && other.Basis == r.Basis }, *r)
		}
	}
	slices.SortFunc(f.Trials, func(a, b *Trial) int { return a.Number - b.Number })
	return f, shares[0].Figures, nil
}

func gather(dirs []string) ([]*Share, error) {
	var shares []*Share
	var first *Share
	for _, dir := range dirs {
		found := shardsIn(dir)
		if found == nil {
			return nil, fault.New("there is no finished shard of the bench in %s; give only the folders that gridhull bench --shard wrote", dir)
		}
		for _, dir := range found {
			s, err := openShare(dir)
			if err != nil {
				return nil, err
			}
			if first == nil {
				first, shares = s, make([]*Share, s.Shard.Count)
			}
			if s.Fingerprint != first.Fingerprint || s.Shard.Count != first.Shard.Count {
				return nil, fault.New("%s is a shard of another bench than %s; merge shards that had the same cases, flags and plugins", dir, first.dir)
			}
			if twin := shares[s.Shard.Index-1]; twin != nil {
				return nil, fault.New("%s is given twice, in %s and in %s; leave the duplicate out", s.Shard, twin.dir, dir)
			}
			shares[s.Shard.Index-1] = s
		}
	}
	var missing []int
	for k, s := range shares {
		if s == nil {
			missing = append(missing, k+1)
		}
	}
	if missing != nil {
		return nil, fault.New("the bench lacks shard %s of %d; run what is missing, as with --shard %d/%[2]d", shard.Ranges(missing, ", "), len(shares), missing[0])
	}
	return shares, nil
}
