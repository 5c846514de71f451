package process

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"

	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

// startTime allows for an interpreter that loads from a busy network disk.
var startTime = 30 * time.Second

// Start starts a plugin and reads its description. ctx bounds only the start.
func Start(ctx context.Context, program Program) (*Plugin, error) {
	cmd, err := program.command()
	if err != nil {
		return nil, err
	}
	folder, err := socketParent()
	if err != nil {
		return nil, err
	}
	p := &Plugin{Program: program, child: newChild(cmd)}
	p.client = goplugin.NewClient(p.clientConfig(folder))
	// The connection outlives its socket's name. With the folder gone, nobody else can connect and
	// a killed host leaves nothing behind.
	defer func() { _ = os.RemoveAll(p.child.socketDir) }()

	ctx, cancel := context.WithTimeoutCause(ctx, startTime, fmt.Errorf("it gave no handshake and description within %v", startTime))
	defer cancel()
	disarm := context.AfterFunc(ctx, func() { p.child.condemn(nil) })
	err = p.connect(ctx)
	if !disarm() {
		err = context.Cause(ctx)
	} else if err != nil {
		err = p.explainStart(err)
	}
	if err != nil {
		p.Close()
		return nil, p.blame(fmt.Errorf("did not start: %w", err))
	}
	if err := checkDescription(p.Description); err != nil {
		p.Close()
		return nil, p.blame(fmt.Errorf("describes itself wrongly: %w", err))
	}
	return p, nil
}

func (p *Plugin) clientConfig(socketParent string) *goplugin.ClientConfig {
	return &goplugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          wire.Plugins(nil),
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: socketParent},
		AutoMTLS:         runtime.GOOS == "windows", // it costs 100 ms, and only TCP needs it
		SkipHostEnv:      true,
		StartTimeout:     2 * startTime,
		Logger:           hclog.NewNullLogger(),
		SyncStdout:       &p.child.output,
		SyncStderr:       &p.child.output,
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithIdleTimeout(0), // an idle connection could not be dialled again
			grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(4 * wire.FrameSize)),
		},
		RunnerFunc: func(_ hclog.Logger, template *exec.Cmd, socketDir string) (runner.Runner, error) {
			p.child.socketDir = socketDir
			p.child.cmd.Env = append(inheritedEnvironment(), template.Env...)
			return p.child, nil
		},
	}
}

// inheritedEnvironment leaves out go-plugin's settings, in case the host runs under another user of it.
func inheritedEnvironment() (environment []string) {
	for _, entry := range os.Environ() {
		switch name, _, _ := strings.Cut(entry, "="); name {
		case "PLUGIN_CLIENT_CERT", "PLUGIN_MULTIPLEX_GRPC", goplugin.EnvUnixSocketGroup:
		default:
			environment = append(environment, entry)
		}
	}
	return environment
}

// socketParent returns a writable folder with a short path. go-plugin makes a 0700 folder in it.
func socketParent() (string, error) {
	if runtime.GOOS == "windows" {
		return os.TempDir(), nil
	}
	// A socket's path may have 103 bytes on macOS, and go-plugin's two names take up to 38.
	const longest = 64
	for _, folder := range []string{os.TempDir(), os.Getenv("XDG_RUNTIME_DIR"), "/tmp", "/var/tmp", "/dev/shm"} {
		if !filepath.IsAbs(folder) || len(folder) > longest {
			continue
		}
		if probe, err := os.MkdirTemp(folder, "gridhull"); err == nil {
			return filepath.Clean(folder), os.Remove(probe)
		}
	}
	return "", fmt.Errorf("no folder can hold a plugin's socket; set TMPDIR to a writable one whose path has at most %d characters", longest)
}

func (p *Plugin) connect(ctx context.Context) error {
	connection, err := p.client.Client()
	if err != nil {
		return err
	}
	service, err := connection.Dispense(wire.ServiceName)
	if err != nil {
		return err
	}
	p.service = service.(pb.PluginServiceClient)
	answer, err := p.service.Describe(ctx, &pb.DescribeRequest{})
	if err != nil {
		return fmt.Errorf("it did not describe itself: %w", err)
	}
	p.Description = wire.Convert[sdk.Description](answer.Description)
	p.IsSolver, p.checks = answer.Solver, answer.Checks
	return nil
}

// explainStart puts go-plugin's errors in terms of what the plugin did.
func (p *Plugin) explainStart(err error) error {
	if p.child.ID() == "" {
		switch {
		case errors.Is(err, syscall.ENOEXEC):
			return errors.New("it is not a program for this machine; rebuild it, or give a script a #! line")
		case errors.Is(err, fs.ErrNotExist):
			return errors.New("the file, or the interpreter on its #! line, does not exist")
		}
		return err
	}
	p.Close()
	if p.child.verdict != nil {
		return fmt.Errorf("it %w", p.child.verdict)
	}
	line := strings.TrimSpace(p.child.firstLine)
	fields := strings.Split(line, "|")
	switch {
	case p.child.firstLine == "" && p.child.cmd.ProcessState.Exited():
		return fmt.Errorf("it exited before the handshake (%v)", p.child.cmd.ProcessState)
	case p.child.firstLine == "":
		return errors.New("it crashed or closed its output before the handshake")
	case len(fields) < 4 || fields[0] != strconv.Itoa(goplugin.CoreProtocolVersion):
		return fmt.Errorf("it printed %q before the handshake; a plugin may print only to standard error until it serves", printable(line, lineWidth))
	case fields[1] != strconv.Itoa(wire.Version):
		return fmt.Errorf("it speaks protocol version %s and this gridhull speaks %d; use a plugin and a gridhull made for each other", printable(fields[1], lineWidth), wire.Version)
	}
	return err
}
