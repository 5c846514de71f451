package pipeline

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"maps"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/gridhull/gridhull/core/internal/format/version1"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

// The ways in which a problem is stated.
const (
	today = iota
	asVersion1
)

// problemHashes hashes a plan's problems as stated, without what was solved for. It puts the work off until
// settle or sum, since a short run never needs it.
type problemHashes struct {
	sums    [2]hash.Hash
	waiting *sdk.Problem
	more    []byte // what else shapes the points of the waiting problem

	last    *sdk.Problem
	encoded [2][]byte // its uncertain part
}

func (h *problemHashes) add(p *sdk.Problem) {
	h.settle()
	h.waiting = p
}

// settle hashes the problem that was added last, so that it need not be kept.
func (h *problemHashes) settle() {
	p := h.waiting
	if p == nil {
		return
	}
	for way := range h.sums {
		if h.sums[way] == nil {
			h.sums[way] = sha256.New()
		}
		if stated := p; p != h.last {
			if way == asVersion1 {
				stated = version1.AsStated(p)
			}
			if h.last == nil || h.last.Balanced != p.Balanced || h.last.Feeder != p.Feeder {
				h.sums[way].Write(encodeNetwork(stated))
			}
			h.encoded[way] = encodeCounted(wire.Convert[*pb.Problem](&sdk.Problem{Inputs: stated.Inputs, Correlations: stated.Correlations, Limits: stated.Limits}))
		}
		h.sums[way].Write(h.encoded[way])
		h.sums[way].Write(h.more)
	}
	h.last, h.waiting, h.more = p, nil, nil
}

func (h *problemHashes) sum(way int) string {
	h.settle()
	return hex.EncodeToString(h.sums[way].Sum(nil))
}

// encodeNetwork encodes what the points of a sweep over spreads share. What a network does not use must
// add no byte, or stored work would no longer be recognised.
func encodeNetwork(p *sdk.Problem) []byte {
	common := &sdk.Problem{BaseMVA: p.BaseMVA, Balanced: p.Balanced, Feeder: p.Feeder, Outputs: slices.Clone(p.Outputs)}
	for k := range common.Outputs {
		common.Outputs[k].Nominal = 0
	}
	message := wire.Convert[*pb.Problem](common)
	for _, branch := range message.GetBalanced().GetBranches() {
		if proto.Size(branch.ShuntFrom)+proto.Size(branch.ShuntTo) == 0 {
			branch.ShuntFrom, branch.ShuntTo = nil, nil
		}
	}
	return encodeCounted(message)
}

// digestTimes hashes what a timetable gives at each time.
func digestTimes(t *problem.Timetable) []byte {
	sum := sha256.New()
	for k := range t.Names {
		values, numbers := t.Values(k), []float64{t.Hours[k]}
		for _, place := range slices.Sorted(maps.Keys(values)) {
			numbers = append(numbers, float64(place), values[place])
		}
		sum.Write(wire.Pack(numbers))
	}
	return sum.Sum(nil)
}

func encodeCounted(message proto.Message) []byte {
	encoded, err := proto.MarshalOptions{Deterministic: true}.Marshal(message)
	return append(fmt.Appendln(nil, len(encoded), err), encoded...)
}
