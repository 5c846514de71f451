package plugin

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"sync"

	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
)

// file is a result file that the host writes. Small writes gather until they fill a frame.
type file struct {
	host *host
	name string

	mutex   sync.Mutex
	pending []byte
	closed  bool
}

func (h *host) Create(name string) (io.WriteCloser, error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if slices.ContainsFunc(h.files, func(f *file) bool { return f.name == name }) {
		return nil, fmt.Errorf("the file %q was already created", name)
	}
	f := &file{host: h, name: name}
	if err := f.flush(); err != nil {
		return nil, err
	}
	h.files = append(h.files, f)
	return f, nil
}

// closeFiles closes what the method left open, so that no written byte is lost.
func (h *host) closeFiles() (err error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	for _, f := range h.files {
		err = errors.Join(err, f.Close())
	}
	return err
}

func (f *file) Write(data []byte) (written int, err error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.closed {
		return 0, fs.ErrClosed
	}
	for piece := range slices.Chunk(data, wire.FrameSize) {
		if f.pending = append(f.pending, piece...); len(f.pending) >= wire.FrameSize {
			if err := f.flush(); err != nil {
				return written, err
			}
		}
		written += len(piece)
	}
	return written, nil
}

func (f *file) Close() error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.closed {
		return nil
	}
	f.closed = true
	return f.flush()
}

func (f *file) flush() error {
	write := &pb.FileWrite{Name: f.name, Data: f.pending, Close: f.closed}
	_, err := f.host.call(context.Background(), &pb.PluginMessage{Body: &pb.PluginMessage_File{File: write}})
	f.pending = f.pending[:0]
	return err
}
