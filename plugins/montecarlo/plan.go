package montecarlo

import (
	"context"
	"sort"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/draw"
)

// Each replicate draws from the stream of its number. These follow them.
const (
	pilotStream = mostReplicates + iota
	importanceStream
	firstOfPairStream
	secondOfPairStream
	refinementStream
	scoutStream
)

const importanceStage = "importance sampling"

// span is a run of one design's samples. First is a multiple of the lanes.
type span struct {
	design     draw.Design
	first, end int64
}

// batches yields the number of each batch, and how many of its lanes are in the span.
func (s span) batches(yield func(number int64, count int) bool) {
	for first := s.first; first < s.end; first += lanes {
		if !yield(first/lanes, int(min(s.end-first, lanes))) {
			return
		}
	}
}

// stage is work of one kind. Its blocks, which may be done in any order, are numbered from first to end.
type stage struct {
	name string
	// work does a block. It leaves no trace when it fails.
	work       func(w *worker, ctx context.Context, block int64, samples span) error
	spans      []span
	starts     []int64 // each span's first block
	blockSize  int64
	first, end int64
	// For progress: the samples of this kind before the stage, in it and in all.
	before, size, total int64
}

func (s *stage) block(number int64) span {
	k := sort.Search(len(s.starts), func(k int) bool { return s.starts[k] > number }) - 1
	block := s.spans[k]
	block.first += (number - s.starts[k]) * s.blockSize
	block.end = min(block.end, block.first+s.blockSize)
	return block
}

// plan is all the work of a run. The first stages draw from the inputs' own distribution, and precision
// may skip the later of those.
type plan struct {
	stages []*stage
	plain  int
}

func (p *plan) add(s *stage) {
	if len(p.stages) > 0 {
		s.first = p.stages[len(p.stages)-1].end
	}
	s.end = s.first
	for _, span := range s.spans {
		s.starts = append(s.starts, s.end)
		s.end += (span.end - span.first + s.blockSize - 1) / s.blockSize
		s.size += span.end - span.first
	}
	s.total = max(s.total, s.size)
	p.stages = append(p.stages, s)
}

func (p *plan) block(number int64) span {
	return p.stages[sort.Search(len(p.stages), func(k int) bool { return p.stages[k].end > number })].block(number)
}

func (e *experiment) newPlan() plan {
	var p plan
	reach := e.replicateSize(0)
	if e.precision > 0 {
		const firstLook = 1024 // samples; the error of fewer is itself too uncertain
		for reach = lanes; reach*int64(e.replicates) < firstLook; {
			reach *= 2
		}
	}
	for done, before := int64(0), int64(0); done < e.replicateSize(0); done, reach = reach, 2*reach {
		s := &stage{name: "sampling", work: (*worker).countBlock, blockSize: e.blockSize(), before: before, total: e.samples}
		for replicate := range e.replicates {
			s.spans = append(s.spans, span{e.design(replicate), done, max(done, min(reach, e.replicateSize(replicate)))})
		}
		p.add(s)
		p.plain, before = p.plain+1, before+s.size
	}
	if e.tilt != nil && len(e.tilt.centres) > 0 {
		p.add(&stage{name: importanceStage, work: (*worker).weighBlock, blockSize: e.blockSize(), spans: []span{{end: e.importanceSamples}}})
	}
	if e.analysis != nil && len(e.analysis.outputs) > 0 {
		p.add(&stage{name: "sensitivity", work: (*worker).swapBlock, blockSize: lanes, spans: []span{{end: e.analysis.pairs}}})
	}
	return p
}

func (e *experiment) design(replicate int) draw.Design {
	return draw.Design{Sampler: e.sampler, Stream: uint32(replicate), Size: e.replicateSize(replicate)}
}

// blockSize is long enough to hide the cost of closing a block, and short enough to stop soon. A block
// that the host solves is one batch, so that a failed call spoils nothing. So is one with a feeder's
// control loop in it, which may be slow.
func (e *experiment) blockSize() int64 {
	if e.throughHost() || e.controls && e.problem.Feeder != nil {
		return lanes
	}
	const nodeSolves, mostBatches = 1 << 18, 32
	return lanes * int64(min(max(nodeSolves/lanes/max(len(e.problem.Nominal.Voltages), 1), 1), mostBatches))
}
