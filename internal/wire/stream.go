package wire

import (
	"errors"
	"math"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/gridhull/gridhull/internal/wire/pb"
)

const (
	// FrameSize stays well under the 4 MiB that gRPC libraries accept by default.
	FrameSize = 1 << 20
	// maxMessage is the most that protobuf libraries decode.
	maxMessage = math.MaxInt32
)

var errTooLarge = errors.New("a message is larger than the protocol's limit of 2 GiB")

// Frames is either end of an Exchange call.
type Frames interface {
	Send(*pb.Frame) error
	Recv() (*pb.Frame, error)
}

// Stream carries whole messages as frames.
type Stream struct {
	frames  Frames
	sending sync.Mutex
}

// NewStream returns a Stream over frames.
func NewStream(frames Frames) *Stream { return &Stream{frames: frames} }

// Send sends one message. It is safe for concurrent use.
func (s *Stream) Send(message proto.Message) error {
	data, err := proto.MarshalOptions{Deterministic: true}.Marshal(message)
	if err != nil {
		return err
	}
	if len(data) > maxMessage {
		return errTooLarge
	}
	s.sending.Lock()
	defer s.sending.Unlock()
	for len(data) > FrameSize {
		if err := s.frames.Send(&pb.Frame{Data: data[:FrameSize], More: true}); err != nil {
			return err
		}
		data = data[FrameSize:]
	}
	return s.frames.Send(&pb.Frame{Data: data})
}

// Receive reads the next message. One goroutine at a time may call it.
func (s *Stream) Receive(message proto.Message) error {
	var data []byte
	for {
		frame, err := s.frames.Recv()
		if err != nil {
			return err
		}
		if len(frame.Data) > maxMessage-len(data) {
			return errTooLarge
		}
		if data == nil {
			data = frame.Data
		} else {
			data = append(data, frame.Data...)
		}
		if !frame.More {
			return proto.Unmarshal(data, message)
		}
	}
}
