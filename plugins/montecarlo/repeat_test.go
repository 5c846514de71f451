package montecarlo

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

var modes = []string{
	"samples=5000",
	"samples=3001; sampler=lhs; replicates=3",
	"samples=2500; sampler=sobol; replicates=5; raw=parquet",
	"samples=1500; importance=true; sensitivity=true; sensitivity_samples=100; raw=csv",
	"samples=2100; model=dc",
}

// meshed has a limit that is often broken, and one that rarely is.
func meshed(t *testing.T) *sdk.Problem {
	t.Helper()
	p := sdktest.RandomBalanced(rand.New(rand.NewPCG(3, 3)), sdktest.Shape{Buses: 5, Plain: true, Targets: []sdk.Target{sdk.LoadP, sdk.LoadQ}})
	r := run(t, p, "samples=2000")
	loss := slices.IndexFunc(p.Outputs, func(o sdk.Output) bool { return o.Quantity == sdk.PLoss })
	flow := slices.IndexFunc(p.Outputs, func(o sdk.Output) bool { return o.Quantity == sdk.PFrom })
	p.Limits = []sdk.Limit{{Output: loss, Lower: -inf, Upper: r.Rows[loss].Upper}, {Output: flow, Lower: figure(r, flow, "q05"), Upper: inf}}
	return p
}

// transcript prints every bit of a result and its files.
func transcript(r *sdk.Result, host *sdktest.Host) string {
	return fmt.Sprintf("%v %s %s", *r, host.File("samples.csv"), host.File("samples.parquet"))
}

func transcriptOf(t *testing.T, request sdk.Request) string {
	t.Helper()
	host := sdktest.NewHost(request.Problem)
	return transcript(runRequest(t, request, host), host)
}

func TestWorkersChangeNoBit(t *testing.T) {
	p := meshed(t)
	for _, mode := range append(modes, "samples=150000", "samples=1e6; precision=0.5%") {
		want := transcriptOf(t, sdk.Request{Problem: p, Options: options(mode), Workers: 1})
		for _, workers := range []int{2, 7} {
			if transcriptOf(t, sdk.Request{Problem: p, Options: options(mode), Workers: workers}) != want {
				t.Errorf("%s: %d workers give another result", mode, workers)
			}
		}
	}
	if figure(run(t, p, "samples=100; seed=1"), len(p.Outputs)-1, "mean") == figure(run(t, p, "samples=100; seed=2"), len(p.Outputs)-1, "mean") {
		t.Error("two seeds give one result")
	}
}

func shardParts(t *testing.T, p *sdk.Problem, mode string, shards int) (parts [][]byte) {
	t.Helper()
	for shard := range shards {
		request := sdk.Request{Problem: p, Options: options(mode), Workers: 1 + shard, Shard: shard, Shards: shards}
		parts = append(parts, runRequest(t, request, sdktest.NewHost(p)).Part)
	}
	return parts
}

func TestMergedShardsEqualOneRun(t *testing.T) {
	p := meshed(t)
	for _, mode := range modes {
		want := transcriptOf(t, sdk.Request{Problem: p, Options: options(mode), Workers: 1})
		for _, shards := range []int{1, 4} {
			if transcriptOf(t, sdk.Request{Problem: p, Options: options(mode), Workers: 1, Parts: shardParts(t, p, mode, shards)}) != want {
				t.Errorf("%s: %d shards give another result", mode, shards)
			}
		}
	}
}

func TestForeignPartsAndCheckpointsAreRefused(t *testing.T) {
	const mode = "samples=3000"
	p := twoBus(t, 50, 150, sdk.Distribution{})
	parts := shardParts(t, p, mode, 2)
	damaged := slices.Clone(parts[1])
	damaged[len(damaged)/2] ^= 1
	for _, c := range []struct {
		want    string
		request sdk.Request
	}{
		{"part 2 of 2 holds shard 1 of 2", sdk.Request{Parts: [][]byte{parts[0], parts[0]}}},
		{"part 1 of 1 holds shard 1 of 2", sdk.Request{Parts: parts[:1]}},
		{"part 2 of 2 is damaged", sdk.Request{Parts: [][]byte{parts[0], damaged}}},
		{"not in the format", sdk.Request{Parts: [][]byte{parts[0], nil}}},
		{"another study, seed", sdk.Request{Parts: shardParts(t, p, mode+"; seed=2", 2)}},
		{"another study, seed", sdk.Request{Parts: shardParts(t, twoBus(t, 50, 151, sdk.Distribution{}), mode, 2)}},
		{"the checkpoint is of shard 1 of 2", sdk.Request{Resume: parts[0]}},
	} {
		c.request.Problem, c.request.Options = p, options(mode)
		if _, err := New().Run(t.Context(), &c.request, sdktest.NewHost(p)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

// impatient cancels a run once it has begun some blocks.
type impatient struct {
	*sdktest.Host
	blocks atomic.Int64
	cancel func()
}

func (h *impatient) Progress(stage string, _, _ int) {
	if (strings.HasSuffix(stage, "sampling") || stage == "sensitivity") && h.blocks.Add(-1) == 0 {
		h.cancel()
	}
}

func TestInterruptionsChangeNoBit(t *testing.T) {
	p := meshed(t)
	slow := *p
	slow.Solver = "newton"
	requests := []sdk.Request{{Problem: &slow, Options: options("samples=500")}, {Problem: p, Options: options("samples=9000"), Shard: 1, Shards: 2}}
	for _, mode := range append(modes[:4:4], "samples=1e6; precision=0.5%") {
		requests = append(requests, sdk.Request{Problem: p, Options: options(mode)})
	}
	for _, request := range requests {
		want, breaks := transcriptOf(t, request), 0
		for ; ; breaks++ {
			ctx, cancel := context.WithCancel(t.Context())
			host := &impatient{Host: sdktest.NewHost(request.Problem), cancel: cancel}
			request.Workers = 1 + 2*(breaks%2)
			host.blocks.Store(int64(request.Workers + 1))
			r, err := New().Run(ctx, &request, host)
			if cancel(); err == nil {
				if transcript(r, host.Host) != want || breaks == 0 {
					t.Errorf("%v: %d breaks give another result", request.Options, breaks)
				}
				break
			}
			if request.Resume = host.LastCheckpoint(); !errors.Is(err, context.Canceled) || request.Resume == nil || breaks > 100 {
				t.Fatalf("%v: break %d gives %v", request.Options, breaks, err)
			}
		}
	}
}

// hoarder keeps every checkpoint.
type hoarder struct {
	*sdktest.Host
	saved [][]byte
}

func (h *hoarder) Checkpoint(state []byte) error {
	h.saved = append(h.saved, state)
	return nil
}

func TestRunKilledAfterAnyCheckpointResumesToTheSameBits(t *testing.T) {
	defer func(period time.Duration) { checkpointPeriod = period }(checkpointPeriod)
	period := checkpointPeriod
	request := sdk.Request{Problem: meshed(t), Options: options("samples=3000; sensitivity=true; sensitivity_samples=70"), Workers: 2}
	want := transcriptOf(t, request)
	host := &hoarder{Host: sdktest.NewHost(request.Problem)}
	checkpointPeriod = 0
	if transcript(runRequest(t, request, host), host.Host) != want || len(host.saved) < 4 {
		t.Fatalf("%d checkpoints change the result", len(host.saved))
	}
	checkpointPeriod = period
	for k, saved := range host.saved {
		if request.Resume = saved; transcriptOf(t, request) != want {
			t.Errorf("checkpoint %d gives another result", k)
		}
	}
}

// asFirstFormat rewrites a state as the first release would have it: with a fingerprint and importance
// weights that this version cannot have.
func asFirstFormat(t *testing.T, saved []byte) []byte {
	t.Helper()
	var s state
	err := s.read(bytes.NewReader(saved[len(stateFormat):len(saved)-crc32.Size]), 0)
	s.Fingerprint[0]++
	if s.Stage > 0 {
		s.Tally.Weights[0].Add(1)
	}
	saved, encodeErr := s.encode()
	if err = errors.Join(err, encodeErr); err != nil {
		t.Fatal(err)
	}
	saved = append([]byte(firstStateFormat), saved[len(stateFormat):len(saved)-crc32.Size]...)
	return binary.LittleEndian.AppendUint32(saved, crc32.ChecksumIEEE(saved))
}

func TestStatesOfTheFirstFormatGiveTodaysResult(t *testing.T) {
	const mode = "samples=1500; importance=true; sensitivity=true; sensitivity_samples=100"
	p := meshed(t)
	request := sdk.Request{Problem: p, Options: options(mode)}
	want, parts := transcriptOf(t, request), shardParts(t, p, mode, 2)
	merge := request
	merge.Parts = [][]byte{asFirstFormat(t, parts[0]), parts[1]}
	if transcriptOf(t, merge) != want {
		t.Error("the merge gives another result")
	}
	merge.Parts[0] = asFirstFormat(t, shardParts(t, p, mode+"; seed=2", 2)[0])
	if _, err := New().Run(t.Context(), &merge, sdktest.NewHost(p)); !errors.Is(err, errForeign) {
		t.Errorf("a part with another seed gives %v", err)
	}

	defer func(period time.Duration) { checkpointPeriod = period }(checkpointPeriod)
	checkpointPeriod = 0
	host := &hoarder{Host: sdktest.NewHost(p)}
	runRequest(t, request, host)
	for k, saved := range host.saved {
		if request.Resume = asFirstFormat(t, saved); transcriptOf(t, request) != want {
			t.Errorf("checkpoint %d gives another result", k)
		}
	}
}
