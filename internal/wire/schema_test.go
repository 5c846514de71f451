package wire_test

import (
	"os"
	"path"
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"

	_ "github.com/gridhull/gridhull/internal/wire/stored" // registers its schema
	"github.com/gridhull/gridhull/sdk"
)

func readSchema(t *testing.T, path string) []*descriptorpb.FileDescriptorProto {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var set descriptorpb.FileDescriptorSet
	if err := proto.Unmarshal(data, &set); err != nil || len(set.File) == 0 {
		t.Fatalf("%s has %d files: %v", path, len(set.File), err)
	}
	return set.File
}

func TestEveryFieldOfVersionOneKeepsItsNumberAndType(t *testing.T) {
	for _, file := range readSchema(t, "testdata/schema-v1.binpb") {
		for _, message := range file.MessageType {
			for _, field := range message.Field {
				name := file.GetPackage() + "." + message.GetName() + "." + field.GetName()
				now, err := protoregistry.GlobalFiles.FindDescriptorByName(protoreflect.FullName(name))
				if err != nil || !proto.Equal(field, protodesc.ToFieldDescriptorProto(now.(protoreflect.FieldDescriptor))) {
					t.Errorf("%s has changed or gone, which needs a new protocol version", name)
				}
			}
		}
	}
}

// A plugin skips the fields that it does not know, so each new one needs a feature or a reason.
func TestEveryNewFieldOfAProblemHasAFeature(t *testing.T) {
	const harmless = "" // a part of a solution, or a field that the first release already had
	features := map[protoreflect.Name]sdk.Feature{
		"law_p": sdk.BusLoadLaws, "law_q": sdk.BusLoadLaws, "load_factors": sdk.BusLoadLaws,
		"shunt_from": sdk.BranchShunts, "shunt_to": sdk.BranchShunts, "rated_current_from": sdk.RatedCurrents, "rated_current_to": sdk.RatedCurrents,
		"inverters": sdk.Inverters, "turns": sdk.TappedLines, "reference": sdk.VAcross.Feature(), "base": sdk.VAcross.Feature(),
		"active_controls": sdk.ActiveControls, "generators": sdk.ActiveControls, "hold": sdk.ActiveControls, "position": harmless, "hold_limits": harmless,
	}
	for _, file := range readSchema(t, "testdata/schema-v1.binpb") {
		if name := path.Base(file.GetName()); name != "network.proto" && name != "problem.proto" {
			continue
		}
		for _, message := range file.MessageType {
			now, err := protoregistry.GlobalFiles.FindDescriptorByName(protoreflect.FullName(file.GetPackage() + "." + message.GetName()))
			if err != nil {
				t.Fatal(err)
			}
			for k, fields := 0, now.(protoreflect.MessageDescriptor).Fields(); k < fields.Len(); k++ {
				field := fields.Get(k)
				old := slices.ContainsFunc(message.Field, func(f *descriptorpb.FieldDescriptorProto) bool { return f.GetName() == string(field.Name()) })
				if _, listed := features[field.Name()]; !old && !listed {
					t.Errorf("give %s a feature in sdk/feature.go, and list it here", field.FullName())
				}
			}
		}
	}
}

func TestThePythonHelperHasTodaysSchema(t *testing.T) {
	for _, file := range readSchema(t, "../../sdk/python/gridhull.binpb") {
		now, err := protoregistry.GlobalFiles.FindFileByPath(file.GetName())
		if err != nil || !proto.Equal(file, protodesc.ToFileDescriptorProto(now)) {
			t.Errorf("%s differs; run go generate", file.GetName())
		}
	}
}
