package process

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	// drainTime is how long output may go on after a plugin's exit, from a process that it left behind.
	drainTime = 200 * time.Millisecond
	// A plugin counts as stopped after stoppedPolls looks in a row. Counting looks, not time, spares
	// a job that was suspended and resumed as a whole.
	stoppedPoll  = 500 * time.Millisecond
	stoppedPolls = 6
)

// child is a plugin's operating system process, as a go-plugin runner. go-plugin's own runner
// shares our standard input, and can wait for ever on a plugin's pipes.
type child struct {
	cmd       *exec.Cmd
	socketDir string
	output    output
	handshake *io.PipeReader // the first line of standard output
	exited    chan struct{}

	mutex     sync.Mutex
	firstLine string
	verdict   error // why we killed it
	killed    bool
	reaped    bool
}

func newChild(cmd *exec.Cmd) *child {
	c := &child{cmd: cmd, exited: make(chan struct{})}
	c.output.flooded = func() { c.condemn(fmt.Errorf("printed more than %d MiB, and was killed", floodBytes>>20)) }
	return c
}

func (c *child) Start(context.Context) error {
	// The plugin's standard input ends when this process does, however that happens.
	lifeline, held, err := os.Pipe()
	if err != nil {
		return err
	}
	defer func() { _ = lifeline.Close() }()
	stdout, stdoutEnd := io.Pipe()
	c.cmd.Stdin, c.cmd.Stdout, c.cmd.Stderr, c.cmd.WaitDelay = lifeline, stdoutEnd, &c.output, drainTime
	isolate(c.cmd, lifeline)

	var handshakeEnd *io.PipeWriter
	c.handshake, handshakeEnd = io.Pipe()
	started := make(chan error)
	go func() {
		// Linux sends the parent-death signal when the starting thread ends, so it must outlive the child.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(c.exited)
		defer func() { _ = held.Close() }()
		if err := c.start(lifeline); err != nil {
			started <- err
			return
		}
		started <- nil
		var reading sync.WaitGroup
		reading.Go(func() { c.readStdout(stdout, handshakeEnd) })
		go c.watchForStop()
		_ = c.cmd.Wait() // the exit status stays in cmd.ProcessState
		c.sweep()
		_ = stdoutEnd.Close()
		reading.Wait()
	}()
	return <-started
}

func (c *child) start(lifeline *os.File) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.killed {
		return context.Canceled
	}
	if err := c.cmd.Start(); err != nil {
		return err
	}
	tieToHost(c.cmd.Process, lifeline)
	return nil
}

// readStdout gives go-plugin the first line, and keeps the rest as output.
func (c *child) readStdout(stdout io.Reader, handshake *io.PipeWriter) {
	reader := bufio.NewReaderSize(stdout, 16<<10)
	line, _ := reader.ReadSlice('\n')
	c.mutex.Lock()
	c.firstLine = string(line)
	c.mutex.Unlock()
	_, _ = handshake.Write(line)
	_ = handshake.Close()
	_, _ = io.Copy(&c.output, reader)
}

func (c *child) watchForStop() {
	ticker := time.NewTicker(stoppedPoll)
	defer ticker.Stop()
	for seen := 0; seen < stoppedPolls; seen++ {
		select {
		case <-c.exited:
			return
		case <-ticker.C:
		}
		if !isStopped(c.cmd.Process.Pid) {
			seen = -1
		}
	}
	c.condemn(errors.New("was stopped by a signal and not continued, and was killed"))
}

// condemn kills the plugin and records why. The first reason stands.
func (c *child) condemn(verdict error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.reaped || c.killed {
		return
	}
	c.killed, c.verdict = true, verdict
	if c.cmd.Process != nil {
		killFamily(c.cmd.Process)
	}
}

// sweep ends whatever the plugin started. After it the process id may be somebody else's.
func (c *child) sweep() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	killFamily(c.cmd.Process)
	c.reaped = true
}

func (c *child) exitsWithin(patience time.Duration) bool {
	select {
	case <-c.exited:
		return true
	case <-time.After(patience):
		return false
	}
}

// fate says how a plugin that has exited came to its end.
func (c *child) fate() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	switch state := c.cmd.ProcessState.String(); {
	case c.verdict != nil:
		return c.verdict
	case state == "signal: killed":
		return errors.New("was killed (signal: killed), perhaps for lack of memory")
	default:
		return fmt.Errorf("exited unexpectedly (%s)", state)
	}
}

func (c *child) Kill(context.Context) error {
	c.condemn(nil)
	return nil
}

func (c *child) Wait(context.Context) error {
	<-c.exited
	return nil
}

// PluginToHost refuses an address that other users of the machine could reach.
func (c *child) PluginToHost(network, address string) (string, string, error) {
	switch {
	case runtime.GOOS == "windows" && network == "tcp" && strings.HasPrefix(address, "127.0.0.1:"):
	case runtime.GOOS == "windows":
		return "", "", fmt.Errorf("it listens on %s %s, and must use TCP on 127.0.0.1", network, address)
	case network != "unix" || filepath.Dir(address) != c.socketDir:
		return "", "", fmt.Errorf("it listens on %s %s, and must use a Unix socket in $PLUGIN_UNIX_SOCKET_DIR", network, address)
	}
	return network, address, nil
}

func (c *child) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}

func (c *child) ID() string {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.cmd.Process == nil {
		return ""
	}
	return strconv.Itoa(c.cmd.Process.Pid)
}

func (c *child) Name() string                    { return c.cmd.Path }
func (c *child) Stdout() io.ReadCloser           { return c.handshake }
func (c *child) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (c *child) Diagnose(context.Context) string { return "" }
