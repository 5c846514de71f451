package montecarlo

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
)

// stateFormat opens a checkpoint or a shard's part. A gob of the state without its histogram follows,
// then the histogram's counts as varints, and then the CRC-32 of it all. The counts are most of it, and
// gob is too slow with them for a run that is being cancelled.
const stateFormat = "gridhull montecarlo state 2\n"

// state is how far a run has come.
type state struct {
	Fingerprint   [sha256.Size]byte
	Shard, Shards int64
	// Earlier stages are done, and of this one the shard's blocks before Next but for those Dropped.
	Stage   int
	Next    int64
	Dropped []int64
	Tally   tally
}

func (e *experiment) newState() state {
	return state{Tally: e.newTally(), Fingerprint: e.fingerprint()}
}

// fingerprint tells runs apart whose tallies must not be added. The network enters by what the pilot saw.
func (e *experiment) fingerprint() [sha256.Size]byte {
	sampled := e.settings
	sampled.raw = ""
	text := fmt.Appendf(nil, "%s %+v", version, sampled)
	numbers := slices.Concat(e.bins.centres, e.bins.widths)
	for _, limit := range e.limits {
		numbers = append(numbers, float64(limit.Row), limit.Lower, limit.Upper)
	}
	if e.tilt != nil {
		numbers = append(numbers, slices.Concat(e.tilt.centres...)...)
	}
	text, _ = binary.Append(text, binary.LittleEndian, numbers) // it cannot fail on a slice of floats
	return sha256.Sum256(text)
}

func (s *state) encode() ([]byte, error) {
	rest := *s
	rest.Tally.Histogram = nil
	buffer := bytes.NewBuffer(make([]byte, 0, 3*len(s.Tally.Histogram)))
	buffer.WriteString(stateFormat)
	if err := gob.NewEncoder(buffer).Encode(&rest); err != nil {
		return nil, err
	}
	saved := buffer.Bytes()
	for _, count := range s.Tally.Histogram {
		saved = binary.AppendUvarint(saved, count)
	}
	return binary.LittleEndian.AppendUint32(saved, crc32.ChecksumIEEE(saved)), nil
}

// read fills a state from what lies between the format's name and the checksum.
func (s *state) read(body *bytes.Reader, counts int) error {
	if err := gob.NewDecoder(body).Decode(s); err != nil {
		return err
	}
	s.Tally.Histogram = make([]uint64, 0, counts)
	for body.Len() > 0 {
		count, err := binary.ReadUvarint(body)
		if err != nil {
			return err
		}
		s.Tally.Histogram = append(s.Tally.Histogram, count)
	}
	return nil
}

// decode reads a state that must be of this run, and reports whether it had to be upgraded.
func (e *experiment) decode(ctx context.Context, saved []byte) (s *state, upgraded bool, err error) {
	end := len(saved) - crc32.Size
	upgraded = bytes.HasPrefix(saved, []byte(firstStateFormat))
	if end < len(stateFormat) || !upgraded && !bytes.HasPrefix(saved, []byte(stateFormat)) {
		return nil, false, errors.New("is not in the format of this version of montecarlo")
	}
	s = new(state)
	if binary.LittleEndian.Uint32(saved[end:]) != crc32.ChecksumIEEE(saved[:end]) ||
		s.read(bytes.NewReader(saved[len(stateFormat):end]), len(e.state.Tally.Histogram)) != nil {
		return nil, false, errors.New("is damaged")
	}
	if !upgraded && s.Fingerprint != e.state.Fingerprint || !slices.Equal(s.Tally.shape(), e.state.Tally.shape()) {
		return nil, false, errForeign
	}
	if upgraded {
		err = e.upgrade(ctx, s)
	}
	return s, upgraded, err
}

var errForeign = errors.New("is of another study, seed, options or version, or was made on a kind of machine that rounds differently")

func (e *experiment) resume(ctx context.Context, saved []byte) error {
	s, upgraded, err := e.decode(ctx, saved)
	if err == nil && (s.Shard != e.state.Shard || s.Shards != e.state.Shards) {
		err = fmt.Errorf("is of shard %d of %d", s.Shard+1, s.Shards)
	}
	if err != nil {
		return fmt.Errorf("the checkpoint %w; start the run afresh", err)
	}
	if e.state = *s; upgraded {
		e.restartImportance()
	}
	return nil
}

func (e *experiment) mergeParts(ctx context.Context, parts [][]byte) error {
	someUpgraded := false
	for k, part := range parts {
		s, upgraded, err := e.decode(ctx, part)
		stages := len(e.plan.stages)
		if upgraded && e.tilt != nil {
			stages = e.plan.plain // it may have found no centres
		}
		switch {
		case err != nil:
		case s.Shard != int64(k) || s.Shards != int64(len(parts)):
			err = fmt.Errorf("holds shard %d of %d", s.Shard+1, s.Shards)
		case s.Stage < stages:
			err = errors.New("is not finished")
		}
		if err != nil {
			return fmt.Errorf("part %d of %d %w; run that shard again", k+1, len(parts), err)
		}
		e.state.Tally.merge(&s.Tally)
		someUpgraded = someUpgraded || upgraded
	}
	if someUpgraded {
		return e.redoImportance(ctx)
	}
	return nil
}
