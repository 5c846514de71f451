package process

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

const (
	// graceTime is how long a cancelled plugin has to save and finish. It leaves room within the two
	// seconds after which no plugin may outlive an interrupt.
	graceTime = 1500 * time.Millisecond
	// maxCallbacks are served at once; further ones wait in the stream.
	maxCallbacks = 64
)

// ErrIgnoredCancel is part of the error of a task whose plugin had to be killed to end it.
var ErrIgnoredCancel = fmt.Errorf("it did not finish within %v of being cancelled, and was killed", graceTime)

// task is one Exchange with a plugin.
type task struct {
	stream  *wire.Stream
	problem *sdk.Problem // as the plugin keeps it
	calls   *callbacks   // nil where the task may ask only for its problem
	serving sync.WaitGroup
}

// perform carries out a task. The plugin's own error stays in Finish.
func (p *Plugin) perform(ctx context.Context, start *pb.Start, problem *sdk.Problem, calls *callbacks) (*pb.Finish, error) {
	if ctx.Err() != nil {
		return nil, fmt.Errorf("plugin %s was cancelled: %w", p.Program.Name, context.Cause(ctx))
	}
	if err := CheckFeatures(p.Description, problem); err != nil {
		return nil, err
	}
	p.child.output.startTask()
	t := &task{calls: calls}
	var box []sdk.Range
	t.problem, start.ProblemId, box = p.keep(problem)
	start.Box = wire.Convert[[]*pb.Range](box)

	// The stream outlives ctx, to carry a last checkpoint.
	streamCtx, closeStream := context.WithCancel(context.WithoutCancel(ctx))
	defer closeStream()
	callCtx, endCalls := context.WithCancel(ctx)
	defer endCalls()
	go p.enforceCancel(ctx, streamCtx, closeStream)

	finish, err := t.exchange(callCtx, streamCtx, p.service, start)
	closeStream()
	endCalls()
	t.serving.Wait()
	switch {
	case ctx.Err() != nil && err != nil && !p.Alive() && errors.Is(p.fateWithin(closeTime), ErrIgnoredCancel):
		return nil, p.blame(fmt.Errorf("was cancelled: %w; %w", context.Cause(ctx), ErrIgnoredCancel))
	case ctx.Err() != nil:
		// Whatever it answered may be cut short.
		return nil, p.blame(fmt.Errorf("was cancelled: %w", context.Cause(ctx)))
	case err != nil:
		return nil, p.blame(p.explainBreak(err))
	}
	return finish, nil
}

// enforceCancel kills a plugin that does not finish its task in time once ctx is done.
func (p *Plugin) enforceCancel(ctx, streamCtx context.Context, closeStream func()) {
	select {
	case <-streamCtx.Done():
		return
	case <-ctx.Done():
	}
	select {
	case <-streamCtx.Done():
	case <-time.After(graceTime):
		p.child.condemn(ErrIgnoredCancel)
		closeStream()
	}
}

func (p *Plugin) fateWithin(patience time.Duration) error {
	if !p.child.exitsWithin(patience) {
		return nil
	}
	return p.child.fate()
}

// explainBreak says why a stream ended early. Most often the process has died.
func (p *Plugin) explainBreak(err error) error {
	if fate := p.fateWithin(time.Second); fate != nil {
		return fate
	}
	if errors.Is(err, io.EOF) {
		err = errors.New("it ended the task without a Finish message")
	}
	err = fmt.Errorf("broke the protocol: %s", printable(err.Error(), errorWidth))
	p.child.condemn(err)
	return err
}

func (t *task) exchange(ctx, streamCtx context.Context, service pb.PluginServiceClient, start *pb.Start) (*pb.Finish, error) {
	frames, err := service.Exchange(streamCtx)
	if err != nil {
		return nil, err
	}
	t.stream = wire.NewStream(frames)
	// On io.EOF, the next Receive gives the reason.
	if err := t.stream.Send(&pb.HostMessage{Body: &pb.HostMessage_Start{Start: start}}); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() {
		_ = t.stream.Send(&pb.HostMessage{Body: &pb.HostMessage_Cancel{Cancel: &pb.Cancel{}}})
	})()

	slots := make(chan struct{}, maxCallbacks)
	for {
		message := &pb.PluginMessage{}
		if err := t.stream.Receive(message); err != nil {
			return nil, err
		}
		switch body := message.Body.(type) {
		case *pb.PluginMessage_Finish:
			return body.Finish, nil
		case *pb.PluginMessage_Progress:
			t.calls.progress(body.Progress)
		case *pb.PluginMessage_Checkpoint, *pb.PluginMessage_File:
			t.answer(ctx, message) // in the order sent
		default:
			slots <- struct{}{}
			t.serving.Go(func() {
				t.answer(ctx, message)
				<-slots
			})
		}
	}
}

func (t *task) answer(ctx context.Context, message *pb.PluginMessage) {
	reply := &pb.Reply{Id: message.Id}
	var err error
	if message.GetProblem() != nil {
		reply.Problem, reply.Features = wire.Convert[*pb.Problem](t.problem), wire.Convert[[]string](t.problem.Features())
	} else {
		err = t.calls.serve(ctx, message, reply)
	}
	if err == nil {
		err = t.stream.Send(&pb.HostMessage{Body: &pb.HostMessage_Reply{Reply: reply}})
	}
	if err != nil {
		// If the stream is what failed, the receiving loop reports it.
		reply = &pb.Reply{Id: message.Id, Error: wire.Convert[string](err.Error())}
		_ = t.stream.Send(&pb.HostMessage{Body: &pb.HostMessage_Reply{Reply: reply}})
	}
}
