package wire_test

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"google.golang.org/protobuf/proto"

	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

// filler gives every field a value of its own.
type filler struct{ count int }

func (f *filler) fill(v reflect.Value) {
	f.count++
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Int, reflect.Int64:
		v.SetInt(int64(-f.count) << 33)
	case reflect.Uint8:
		v.SetUint(uint64(f.count%255 + 1))
	case reflect.Float64:
		v.SetFloat(float64(f.count) / 3)
	case reflect.Complex128:
		v.SetComplex(complex(float64(f.count)/3, -float64(f.count)))
	case reflect.String:
		v.SetString(fmt.Sprint("é", f.count))
	case reflect.Map:
		v.Set(reflect.ValueOf(sdk.Options{"key": fmt.Sprint(f.count)}))
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		f.fill(v.Elem())
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		f.fill(v.Index(0))
		f.fill(v.Index(1))
	case reflect.Struct:
		for k := range v.NumField() {
			f.fill(v.Field(k))
		}
	default:
		panic("the protocol has no rule for " + v.Type().String())
	}
}

type pipe struct{ frames []*pb.Frame }

func (p *pipe) Send(frame *pb.Frame) error {
	p.frames = append(p.frames, frame)
	return nil
}

func (p *pipe) Recv() (*pb.Frame, error) {
	frame := p.frames[0]
	p.frames = p.frames[1:]
	return frame, nil
}

func roundTrip[Message proto.Message, Value any](t *testing.T, value Value) Value {
	t.Helper()
	stream := wire.NewStream(&pipe{})
	sent := wire.Convert[Message](value)
	if err := stream.Send(sent); err != nil {
		t.Fatal(err)
	}
	received := sent.ProtoReflect().New().Interface()
	if err := stream.Receive(received); err != nil {
		t.Fatal(err)
	}
	return wire.Convert[Value](received)
}

func survives[Message proto.Message, Value any](t *testing.T) {
	t.Helper()
	var empty, full Value
	new(filler).fill(reflect.ValueOf(&full).Elem())
	for _, value := range []Value{empty, full} {
		if diff := cmp.Diff(value, roundTrip[Message](t, value), cmpopts.IgnoreFields(sdk.Request{}, "Problem")); diff != "" {
			t.Errorf("%T changed on the way:\n%s", value, diff)
		}
	}
}

func TestEveryFieldOfTheSDKSurvivesTheWire(t *testing.T) {
	survives[*pb.Problem, sdk.Problem](t)
	survives[*pb.Description, sdk.Description](t)
	survives[*pb.Request, sdk.Request](t)
	survives[*pb.Result, sdk.Result](t)
	survives[*pb.Solution, sdk.Solution](t)
	survives[*pb.Call, sdk.Call](t)
	survives[*pb.Scenario, []float64](t)
}

func TestSpecialNumbersKeepTheirBits(t *testing.T) {
	for _, x := range []float64{math.Inf(1), math.Inf(-1), math.NaN(), math.Copysign(0, -1), math.SmallestNonzeroFloat64} {
		row := roundTrip[*pb.Row](t, sdk.Row{Lower: x, Values: []float64{x}})
		if math.Float64bits(row.Lower) != math.Float64bits(x) || math.Float64bits(row.Values[0]) != math.Float64bits(x) {
			t.Errorf("%v came back as %v and %v", x, row.Lower, row.Values[0])
		}
	}
}

func TestTextThatIsNotUTF8IsRepaired(t *testing.T) {
	result := roundTrip[*pb.Result](t, sdk.Result{Model: "a\xff", Notes: []string{"b\xff"}})
	if result.Model != "a\uFFFD" || result.Notes[0] != "b\uFFFD" {
		t.Errorf("got %q and %q", result.Model, result.Notes)
	}
	if call := roundTrip[*pb.Call](t, sdk.Call{Options: sdk.Options{"c": "d\xff"}}); call.Options["c"] != "d\uFFFD" {
		t.Errorf("got %q", call.Options)
	}
}

func TestALargeMessageTravelsInFrames(t *testing.T) {
	frames := &pipe{}
	stream := wire.NewStream(frames)
	part := bytes.Repeat([]byte("0123456"), wire.FrameSize)
	if err := stream.Send(&pb.Result{Part: part}); err != nil {
		t.Fatal(err)
	}
	for _, frame := range frames.frames {
		if len(frame.Data) > wire.FrameSize {
			t.Errorf("a frame has %d bytes", len(frame.Data))
		}
	}
	var result pb.Result
	if err := stream.Receive(&result); err != nil || !bytes.Equal(result.Part, part) {
		t.Errorf("got %d of %d bytes, error %v", len(result.Part), len(part), err)
	}
}
