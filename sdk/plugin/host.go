package plugin

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

// progressInterval is about as often as a progress bar is drawn.
const progressInterval = 50 * time.Millisecond

var errHostGone = errors.New("the host has ended this run")

// host implements sdk.Host by callbacks on a task's stream.
type host struct {
	stream  *wire.Stream
	workers int
	gone    chan struct{}
	lastID  atomic.Uint64
	waiting sync.Map // callback id to chan *pb.Reply

	mutex    sync.Mutex
	files    []*file
	reported map[string]time.Time // by stage
}

func newHost(stream *wire.Stream, workers int) *host {
	return &host{stream: stream, workers: max(workers, 1), gone: make(chan struct{}), reported: map[string]time.Time{}}
}

// listen hands replies to their callers until the stream ends.
func (h *host) listen(cancel func()) {
	defer close(h.gone)
	defer cancel()
	for {
		var message pb.HostMessage
		if h.stream.Receive(&message) != nil {
			return
		}
		switch body := message.Body.(type) {
		case *pb.HostMessage_Cancel:
			cancel()
		case *pb.HostMessage_Reply:
			if caller, ok := h.waiting.LoadAndDelete(body.Reply.Id); ok {
				caller.(chan *pb.Reply) <- body.Reply
			}
		}
	}
}

func (h *host) call(ctx context.Context, message *pb.PluginMessage) (*pb.Reply, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	message.Id = h.lastID.Add(1)
	replies := make(chan *pb.Reply, 1)
	h.waiting.Store(message.Id, replies)
	defer h.waiting.Delete(message.Id)
	if err := h.stream.Send(message); err != nil {
		return nil, err
	}
	select {
	case reply := <-replies:
		if reply.Error != "" {
			return nil, errors.New(reply.Error)
		}
		return reply, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-h.gone:
		return nil, errHostGone
	}
}

func (h *host) Solve(ctx context.Context, scenarios [][]float64) ([]sdk.Solution, error) {
	batch := &pb.Scenarios{Scenarios: wire.Convert[[]*pb.Scenario](scenarios)}
	reply, err := h.call(ctx, &pb.PluginMessage{Body: &pb.PluginMessage_Solve{Solve: batch}})
	return wire.Convert[[]sdk.Solution](reply.GetSolutions()), err
}

func (h *host) Jacobian(ctx context.Context, scenario []float64) (*sdk.Jacobian, error) {
	reply, err := h.call(ctx, &pb.PluginMessage{Body: &pb.PluginMessage_Jacobian{Jacobian: &pb.Scenario{Values: scenario}}})
	return wire.Convert[*sdk.Jacobian](reply.GetJacobian()), err
}

func (h *host) Run(ctx context.Context, call sdk.Call) (*sdk.Result, error) {
	reply, err := h.call(ctx, &pb.PluginMessage{Body: &pb.PluginMessage_Run{Run: wire.Convert[*pb.Call](call)}})
	return wire.Convert[*sdk.Result](reply.GetResult()), err
}

func (h *host) Checkpoint(state []byte) error {
	_, err := h.call(context.Background(), &pb.PluginMessage{Body: &pb.PluginMessage_Checkpoint{Checkpoint: state}})
	return err
}

func (h *host) Progress(stage string, done, total int) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if done != total && time.Since(h.reported[stage]) < progressInterval {
		return
	}
	h.reported[stage] = time.Now()
	progress := &pb.Progress{Stage: strings.ToValidUTF8(stage, "\uFFFD"), Done: int64(done), Total: int64(total)}
	// A broken stream cancels the run, which is how the method learns of it.
	_ = h.stream.Send(&pb.PluginMessage{Body: &pb.PluginMessage_Progress{Progress: progress}})
}
