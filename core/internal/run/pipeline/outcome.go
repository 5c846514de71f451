package pipeline

import (
	"bytes"
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/gridhull/gridhull/core/internal/format/archive"
	"github.com/gridhull/gridhull/core/internal/format/version1"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/stored"
)

// Outcome is what came of a task, in a form that another process can take over. One of Result, Part,
// State and Error is set.
type Outcome struct {
	Result  *archive.Member // kept apart, since a run's results may not fit in memory
	Part    []byte          // of a shard
	State   []byte          // of a method that has not finished
	Error   string
	Seconds float64
	Files   []results.File // that the method created

	unspooled []byte // a result that was read with the rest, until a task adopts it
}

// Message returns the outcome as it is stored, less its Result.
func (o *Outcome) Message() *stored.Outcome {
	return &stored.Outcome{Part: o.Part, State: o.State, Error: wire.Convert[string](o.Error), Seconds: o.Seconds, Files: wire.Convert[[]*stored.File](o.Files)}
}

// OutcomeOf undoes [Outcome.Message]. The result is the given one, or the message's own.
func OutcomeOf(m *stored.Outcome, result *archive.Member) *Outcome {
	return &Outcome{result, m.GetPart(), m.GetState(), m.GetError(), m.GetSeconds(), wire.Convert[[]results.File](m.GetFiles()), m.GetResult()}
}

// outcomeMark opens an outcome of version 2. A resumed checkpoint may hold files of both versions.
var outcomeMark = []byte("gridhull outcome 2\n")

// MarshalBinary encodes the outcome for a checkpoint.
func (o *Outcome) MarshalBinary() (encoded []byte, err error) {
	message := o.Message()
	if o.Result != nil {
		if message.Result, err = o.Result.Bytes(); err != nil {
			return nil, err
		}
	}
	return proto.MarshalOptions{}.MarshalAppend(bytes.Clone(outcomeMark), message)
}

// UnmarshalBinary undoes MarshalBinary, of any version.
func (o *Outcome) UnmarshalBinary(encoded []byte) (err error) {
	message := &stored.Outcome{}
	if rest, marked := bytes.CutPrefix(encoded, outcomeMark); marked {
		err = proto.Unmarshal(rest, message)
	} else {
		message, err = version1.Outcome(encoded)
	}
	*o = *OutcomeOf(message, nil)
	return err
}

// Journal keeps the outcomes that an interrupted run can go on from. It must be safe for concurrent use.
type Journal interface {
	// Keep is given a task's state or its success, which replaces what was kept for it before.
	Keep(task int, outcome *Outcome)
}

// Adopt gives a task the outcome of another process: a state to go on from, or an end.
func (t *Task) Adopt(outcome *Outcome) {
	if t.Step.Seconds = outcome.Seconds; outcome.State != nil {
		t.resume = outcome.State
		return
	}
	if t.Outcome = outcome; outcome.unspooled != nil {
		var err error
		if outcome.Result, err = t.spool.PutBytes(outcome.unspooled); err != nil {
			outcome.Error = err.Error()
		}
		outcome.unspooled = nil
	}
}

// takeOutcome gives the step of an open point what an adopted outcome holds.
func (t *Task) takeOutcome() {
	switch t.Step.Status = results.Done; {
	case t.Outcome.Error != "":
		t.Step.Status, t.Step.Error = results.Failed, t.Outcome.Error
	case t.Outcome.Result != nil:
		result, err := results.DecodeResult(t.Outcome.Result)
		if err != nil {
			t.fail(fmt.Errorf("its stored result cannot be read: %w", err))
			return
		}
		t.Step.Accept(t.Problem, result)
	}
}
