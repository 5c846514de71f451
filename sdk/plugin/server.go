package plugin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

var errPanic = errors.New("panic")

// server is the plugin's end of the protocol. It has a method or a solver.
type server struct {
	pb.UnimplementedPluginServiceServer
	description sdk.Description
	method      sdk.Method
	solver      sdk.Solver

	restoreOutput func()
	restored      sync.Once

	keeping   sync.Mutex
	problemID uint64
	problem   *sdk.Problem
}

func (s *server) Describe(context.Context, *pb.DescribeRequest) (*pb.DescribeResponse, error) {
	// go-plugin has diverted the output through gRPC, where a crash would lose its last lines.
	s.restored.Do(s.restoreOutput)
	_, checks := s.method.(sdk.Checker)
	return &pb.DescribeResponse{
		Description: wire.Convert[*pb.Description](s.description),
		Solver:      s.solver != nil,
		Checks:      checks,
	}, nil
}

func (s *server) Exchange(frames pb.PluginService_ExchangeServer) error {
	stream := wire.NewStream(frames)
	var first pb.HostMessage
	if err := stream.Receive(&first); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(frames.Context())
	defer cancel()
	h := newHost(stream, int(first.GetStart().GetRun().GetWorkers()))
	go h.listen(cancel)

	finish, err := s.perform(ctx, first.GetStart(), h)
	if err = errors.Join(err, h.closeFiles()); err != nil {
		finish = &pb.Finish{Error: cmp.Or(strings.ToValidUTF8(err.Error(), "\uFFFD"), "failed"), Crashed: errors.Is(err, errPanic)}
	}
	return stream.Send(&pb.PluginMessage{Body: &pb.PluginMessage_Finish{Finish: finish}})
}

func (s *server) perform(ctx context.Context, start *pb.Start, h *host) (finish *pb.Finish, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			fmt.Fprint(os.Stderr, panicStack())
			err = fmt.Errorf("%w: %v", errPanic, cause)
		}
	}()
	problem, err := s.problemOf(ctx, start, h)
	if err != nil {
		return nil, err
	}
	request := func(message *pb.Request) *sdk.Request {
		r := wire.Convert[*sdk.Request](message)
		r.Problem = problem
		return r
	}
	checker, checks := s.method.(sdk.Checker)
	switch {
	case start.GetRun() != nil && s.method != nil:
		result, err := s.method.Run(ctx, request(start.GetRun()), h)
		return &pb.Finish{Result: wire.Convert[*pb.Result](result)}, err
	case start.GetCheck() != nil && checks:
		return &pb.Finish{}, checker.Check(request(start.GetCheck()))
	case start.GetSolve() != nil && s.solver != nil:
		solutions, err := s.solver.Solve(ctx, problem, wire.Convert[[][]float64](start.GetSolve().Scenarios))
		return &pb.Finish{Solutions: wire.Convert[[]*pb.Solution](solutions)}, err
	}
	return nil, errors.New("the host asked for a task that this plugin does not offer")
}

// problemOf returns the task's problem, and asks for it unless it is the one kept from before.
func (s *server) problemOf(ctx context.Context, start *pb.Start, h *host) (*sdk.Problem, error) {
	s.keeping.Lock()
	defer s.keeping.Unlock()
	if s.problem == nil || s.problemID != start.GetProblemId() {
		reply, err := h.call(ctx, &pb.PluginMessage{Body: &pb.PluginMessage_Problem{}})
		if err != nil {
			return nil, err
		}
		s.problemID, s.problem = start.GetProblemId(), wire.Convert[*sdk.Problem](reply.Problem)
	}
	if len(start.GetBox()) > 0 {
		return s.problem.WithBox(wire.Convert[[]sdk.Range](start.Box)), nil
	}
	return s.problem, nil
}

// panicStack returns the method's own frames: those between the panic and this package.
func panicStack() string {
	stack := string(debug.Stack())
	if _, below, found := strings.Cut(stack, "\npanic("); found {
		stack = strings.SplitAfterN(below, "\n", 3)[2]
	}
	stack, _, _ = strings.Cut(stack, "github.com/gridhull/gridhull/sdk/plugin.(*server)")
	return stack
}
