package conformance

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

// answer is a valid result and what it answers.
type answer struct {
	request sdk.Request
	result  *sdk.Result
}

const errNoAnswer = skip("it needs a problem that the method answers")

func (k *kit) request(problem *sdk.Problem) sdk.Request {
	return sdk.Request{Problem: problem, Options: k.Options, Workers: 1}
}

func (k *kit) run(ctx context.Context, request sdk.Request) (*sdk.Result, error) {
	ctx, cancel := k.withTimeout(ctx)
	defer cancel()
	return checkAndRun(ctx, k.plugin, request, k.newHost(request.Problem))
}

// ask runs the method and keeps its answer for the later checks.
func (k *kit) ask(ctx context.Context, request sdk.Request) error {
	result, err := k.run(ctx, request)
	if err != nil {
		return err
	}
	if len(result.Rows)+len(result.Tables) == 0 {
		return errors.New("the result has neither rows nor tables")
	}
	for _, table := range result.Tables {
		if err := table.Check(); err != nil {
			return err
		}
	}
	k.answers = append(k.answers, answer{request, result})
	return nil
}

func (k *kit) checkResults(ctx context.Context) (string, error) {
	var t tally
	problems := k.problems()
	if !slices.ContainsFunc(problems, func(p *sdk.Problem) bool { return len(p.Inputs) > 0 }) {
		return "", fmt.Errorf("no random problem has an input among its targets %v; check their spelling, or raise --problems", k.plugin.Description.Targets)
	}
	for _, problem := range problems {
		if err := t.add(problem, k.ask(ctx, k.request(problem))); err != nil {
			return "", err
		}
	}
	return t.summary("valid")
}

// checkOptions tries every value of the options that have few. The method may decline one.
func (k *kit) checkOptions(ctx context.Context) (string, error) {
	if len(k.answers) == 0 {
		return "", errNoAnswer
	}
	var t tally
	for _, option := range k.plugin.Description.Options {
		values := option.Choices
		if option.Type == sdk.BoolOption {
			values = []string{"true", "false"}
		}
		for _, value := range values {
			request := k.answers[0].request
			request.Options = sdk.Options{}
			maps.Copy(request.Options, k.Options)
			request.Options[option.Name] = value
			if err := t.add(request.Problem, k.ask(ctx, request)); err != nil {
				return "", fmt.Errorf("with %s=%s %w", option.Name, value, err)
			}
		}
	}
	if t.answered+t.declined == 0 {
		return "the defaults run", nil
	}
	return fmt.Sprintf("the defaults and %d choices run; %d are declined", t.answered, t.declined), nil
}

func (k *kit) checkWorkers(ctx context.Context) (string, error) {
	if len(k.answers) == 0 {
		return "", errNoAnswer
	}
	for n, workers := range []int{1, 2, 7} {
		first := k.answers[n%len(k.answers)]
		request := first.request
		request.Workers = workers
		result, err := k.run(ctx, request)
		if err != nil {
			return "", err
		}
		if !sameNumbers(result, first.result) {
			return "", fmt.Errorf("a second run on %s, with workers: %d, gave other numbers; seed random draws, and sum in a fixed order", request.Problem.Name, workers)
		}
	}
	return "the same numbers with 1, 2 and 7", nil
}

func (k *kit) checkShards(ctx context.Context) (string, error) {
	if !k.plugin.Description.Shards {
		return "", skip("it does not offer them")
	}
	if len(k.answers) == 0 {
		return "", errNoAnswer
	}
	const shards = 3
	whole := k.answers[0]
	merge := whole.request
	for shard := range shards {
		request := whole.request
		request.Shard, request.Shards = shard, shards
		result, err := k.run(ctx, request)
		if err != nil {
			return "", err
		}
		merge.Parts = append(merge.Parts, result.Part)
	}
	merged, err := k.run(ctx, merge)
	if err == nil && !sameNumbers(merged, whole.result) {
		err = errors.New("merged parts differ from an undivided run")
	}
	return fmt.Sprintf("%d parts merge into the undivided result", shards), err
}

// sameNumbers compares bit for bit. It leaves out the notes, which may mention times.
func sameNumbers(a, b *sdk.Result) bool {
	encode := func(result *sdk.Result) []byte {
		message := wire.Convert[*pb.Result](result)
		message.Notes, message.Warnings = nil, nil
		data, _ := proto.Marshal(message) // it was decoded from the same form
		return data
	}
	return bytes.Equal(encode(a), encode(b))
}

func (k *kit) checkLargeProblem(ctx context.Context) (string, error) {
	problem := k.largeProblem()
	err := k.ask(ctx, k.request(problem))
	if declined(err) {
		return "", skip("declined: " + err.Error())
	}
	return fmt.Sprintf("%d nodes and %d outputs, padded to %d MiB", len(problem.Nominal.Voltages), len(problem.Outputs), largeBytes>>20), err
}

var errCancelled = errors.New("the check cancelled it")

// cancelAfter is when a task is cancelled if it has shown no sign of work.
const cancelAfter = 200 * time.Millisecond

func (k *kit) checkCancellation(ctx context.Context) (string, error) {
	if len(k.answers) == 0 {
		return "", errNoAnswer
	}
	// The last answer is the large problem's, unless that was declined.
	request := k.answers[len(k.answers)-1].request
	err := cancelled(ctx, func(ctx context.Context, cancel func()) error {
		_, err := checkAndRun(ctx, k.plugin, request, &watchedHost{host: k.newHost(request.Problem), working: cancel})
		return err
	})
	if err != nil {
		return "", err
	}
	again, err := k.run(ctx, k.answers[0].request)
	if err == nil && !sameNumbers(again, k.answers[0].result) {
		err = errors.New("after a cancelled run, it gives other numbers than before")
	}
	return "it stops in time, and runs again", err
}

// cancelled returns nil if a task ends in good order when it is cancelled.
func cancelled(ctx context.Context, task func(ctx context.Context, cancel func()) error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, cancelAfter, errCancelled)
	defer cancel()
	switch err := task(ctx, cancel); {
	case err == nil:
		return skip("it finished before it could be cancelled")
	case errors.Is(err, process.ErrIgnoredCancel) || ctx.Err() == nil:
		return err
	}
	return nil
}
