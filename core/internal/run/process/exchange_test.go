package process

import (
	"context"
	"encoding/hex"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

var record = flag.Bool("record", false, "store the exchange of a new protocol version")

// tour uses every callback once, and builds its result from what it was sent.
func tour(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	box := request.Problem.Box()
	solutions, solveErr := host.Solve(ctx, [][]float64{{box[0].Upper}})
	_, jacobianErr := host.Jacobian(ctx, []float64{box[0].Lower})
	_, refusal := host.Run(ctx, sdk.Call{Method: "no/name", Options: sdk.Options{"refine": "1%"}, Box: box})
	host.Progress("touring", 1, 1)
	file, err := host.Create("tour.txt")
	if err = errors.Join(solveErr, jacobianErr, err, host.Checkpoint(request.Resume)); err != nil {
		return nil, err
	}
	_, err = io.WriteString(file, request.Problem.Balanced.Buses[0].Name)
	result := soundResult()
	result.Rows[0].Upper, result.Warnings = solutions[0].Values[0], []string{refusal.Error()}
	result.Rows[0].Values[0], result.Rows[1].Lower = math.Inf(1), 0
	return result, err
}

// tap writes down the frames of an exchange, one a line.
type tap struct {
	pb.PluginServiceClient
	pb.PluginService_ExchangeClient
	mutex sync.Mutex
	lines []string
}

func (t *tap) Exchange(ctx context.Context, _ ...grpc.CallOption) (_ pb.PluginService_ExchangeClient, err error) {
	t.PluginService_ExchangeClient, err = t.PluginServiceClient.Exchange(ctx)
	return t, err
}

func (t *tap) note(sender string, frame *pb.Frame) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	data, _ := proto.Marshal(frame)
	t.lines = append(t.lines, fmt.Sprintf("%s %x", sender, data))
}

func (t *tap) Send(frame *pb.Frame) error {
	t.note("host", frame)
	return t.PluginService_ExchangeClient.Send(frame)
}

func (t *tap) Recv() (*pb.Frame, error) {
	frame, err := t.PluginService_ExchangeClient.Recv()
	t.note("plugin", frame)
	return frame, err
}

func decodeLines(t *testing.T, lines []string) (messages []proto.Message) {
	t.Helper()
	for _, line := range lines {
		sender, digits, _ := strings.Cut(strings.TrimSpace(line), " ")
		message := map[string]proto.Message{"host": &pb.HostMessage{}, "plugin": &pb.PluginMessage{}}[sender]
		var frame pb.Frame
		data, err := hex.DecodeString(digits)
		if err = errors.Join(err, proto.Unmarshal(data, &frame), proto.Unmarshal(frame.Data, message)); err != nil {
			t.Fatal(err)
		}
		messages = append(messages, message)
	}
	return messages
}

// If both ends still say what is stored, each also understands the other end as it was then.
func TestBothEndsRepeatTheStoredExchange(t *testing.T) {
	t.Parallel()
	p := start(t, StockActor)
	listener := &tap{PluginServiceClient: p.service}
	p.service = listener
	request := act("tour")
	request.Resume = []byte("state")
	request.Problem.Nominal.Voltages = []complex128{1 - 0.5i}
	request.Problem.Limits = []sdk.Limit{{Lower: math.Inf(-1), Upper: 1.05}}
	run(t, p, request, &recorder{})
	request.Problem = request.Problem.WithBox([]sdk.Range{{Lower: -2, Upper: 3}})
	run(t, p, request, &recorder{})

	path := fmt.Sprintf("testdata/exchange-v%d.txt", wire.Version)
	stored, err := os.ReadFile(path)
	if os.IsNotExist(err) && *record {
		stored = []byte(strings.Join(listener.lines, "\n") + "\n")
		err = os.WriteFile(path, stored, 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
	want := decodeLines(t, strings.Split(strings.TrimSpace(string(stored)), "\n"))
	if diff := cmp.Diff(want, decodeLines(t, listener.lines), protocmp.Transform(), protocmp.IgnoreEmptyMessages()); diff != "" {
		t.Errorf("plugins built for this version would break (-stored +now):\n%s", diff)
	}
}
