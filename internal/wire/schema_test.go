package wire_test

import (
	"os"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"

	_ "github.com/gridhull/gridhull/internal/wire/stored" // registers its schema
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

func TestThePythonHelperHasTodaysSchema(t *testing.T) {
	for _, file := range readSchema(t, "../../sdk/python/gridhull.binpb") {
		now, err := protoregistry.GlobalFiles.FindFileByPath(file.GetName())
		if err != nil || !proto.Equal(file, protodesc.ToFileDescriptorProto(now)) {
			t.Errorf("%s differs; run go generate", file.GetName())
		}
	}
}
