package process

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// maxFiles keeps a plugin from using up the host's file descriptors.
const maxFiles = 256

// callbacks checks a running method's requests and passes them to the host.
type callbacks struct {
	problem *sdk.Problem
	host    sdk.Host
	newton  func() (*powerflow.Solver, error) // only ever cloned

	// Only the task's receiving loop uses these.
	files     map[string]io.WriteCloser // by name; nil once closed
	fileError error                     // the first; it fails the run even if the method ignores it
}

func newCallbacks(problem *sdk.Problem, host sdk.Host) *callbacks {
	newton := sync.OnceValues(func() (*powerflow.Solver, error) { return powerflow.New(problem) })
	return &callbacks{problem: problem, host: host, newton: newton, files: map[string]io.WriteCloser{}}
}

func (c *callbacks) serve(ctx context.Context, message *pb.PluginMessage, reply *pb.Reply) (err error) {
	if c == nil {
		return errors.New("only a method's run may call the host")
	}
	switch body := message.Body.(type) {
	case *pb.PluginMessage_Solve:
		scenarios := wire.Convert[[][]float64](body.Solve.Scenarios)
		if err := checkScenarios(c.problem, scenarios...); err != nil {
			return err
		}
		solutions, err := c.host.Solve(ctx, scenarios)
		reply.Solutions = wire.Convert[[]*pb.Solution](solutions)
		return err
	case *pb.PluginMessage_SolveBatch:
		reply.Batch, err = c.solveBatch(ctx, body.SolveBatch)
		return err
	case *pb.PluginMessage_Gradients:
		reply.Gradients, err = c.gradients(ctx, body.Gradients)
		return err
	case *pb.PluginMessage_Jacobian:
		if err := checkScenarios(c.problem, body.Jacobian.Values); err != nil {
			return err
		}
		jacobian, err := c.host.Jacobian(ctx, body.Jacobian.Values)
		reply.Jacobian = wire.Convert[*pb.Jacobian](jacobian)
		return err
	case *pb.PluginMessage_Run:
		call := wire.Convert[sdk.Call](body.Run)
		if err := checkCall(c.problem, call); err != nil {
			return err
		}
		result, err := c.host.Run(ctx, call)
		reply.Result = wire.Convert[*pb.Result](result)
		return err
	case *pb.PluginMessage_Checkpoint:
		return c.host.Checkpoint(body.Checkpoint)
	case *pb.PluginMessage_File:
		return c.write(body.File)
	}
	return errors.New("this gridhull does not know that callback; a newer one may")
}

func (c *callbacks) progress(report *pb.Progress) {
	if c == nil {
		return
	}
	const stageWidth = 60
	stage := strings.Join(strings.Fields(printable(report.Stage, stageWidth)), " ")
	total := max(int(report.Total), 0)
	done := max(int(report.Done), 0)
	if total > 0 {
		done = min(done, total)
	}
	c.host.Progress(stage, done, total)
}

func (c *callbacks) write(request *pb.FileWrite) (err error) {
	file, known := c.files[request.Name]
	switch {
	case known && file == nil:
		return fmt.Errorf("the file %q is closed", request.Name)
	case !known && len(c.files) == maxFiles:
		return fmt.Errorf("a run may create at most %d files", maxFiles)
	case !known:
		if err := checkFileName(request.Name, c.fileNames()); err != nil {
			return err
		}
		if file, err = c.host.Create(request.Name); err != nil {
			return err
		}
		c.files[request.Name] = file
	}
	if _, err = file.Write(request.Data); request.Close {
		c.files[request.Name] = nil
		err = errors.Join(err, file.Close())
	}
	c.fileError = cmp.Or(c.fileError, err)
	return err
}

func (c *callbacks) fileNames() []string { return slices.Collect(maps.Keys(c.files)) }

func (c *callbacks) closeFiles() error {
	for name, file := range c.files {
		if file != nil {
			c.fileError = cmp.Or(c.fileError, file.Close())
			c.files[name] = nil
		}
	}
	return c.fileError
}
