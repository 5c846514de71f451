package pipeline

import (
	"bytes"
	"encoding/gob"

	"google.golang.org/protobuf/proto"

	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

// Outcome is what came of a task, in a form that another process can take over. One of Result, Part,
// State and Error is set.
type Outcome struct {
	Result  *sdk.Result
	Part    []byte // of a shard
	State   []byte // of a method that has not finished
	Error   string
	Seconds float64
	Files   []results.File // that the method created
}

// storedOutcome holds the result as the plugin protocol does, which keeps every bit of every number.
type storedOutcome struct {
	HasResult           bool
	Result, Part, State []byte
	Error               string
	Seconds             float64
	Files               []results.File
}

// MarshalBinary encodes the outcome for a shard or checkpoint, whose version covers the encoding.
func (o *Outcome) MarshalBinary() ([]byte, error) {
	result, err := proto.Marshal(wire.Convert[*pb.Result](o.Result))
	if err != nil {
		return nil, err
	}
	var encoded bytes.Buffer
	err = gob.NewEncoder(&encoded).Encode(storedOutcome{o.Result != nil, result, o.Part, o.State, o.Error, o.Seconds, o.Files})
	return encoded.Bytes(), err
}

// UnmarshalBinary undoes MarshalBinary.
func (o *Outcome) UnmarshalBinary(encoded []byte) error {
	var stored storedOutcome
	if err := gob.NewDecoder(bytes.NewReader(encoded)).Decode(&stored); err != nil {
		return err
	}
	*o = Outcome{Part: stored.Part, State: stored.State, Error: stored.Error, Seconds: stored.Seconds, Files: stored.Files}
	if !stored.HasResult {
		return nil
	}
	var result pb.Result
	err := proto.Unmarshal(stored.Result, &result)
	o.Result = wire.Convert[*sdk.Result](&result)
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
	t.Outcome = outcome
	switch {
	case outcome.Error != "":
		t.Step.Status, t.Step.Error = results.Failed, outcome.Error
	case outcome.Result != nil:
		t.Step.Accept(t.Problem, outcome.Result)
	default:
		t.Step.Status = results.Done
	}
}
