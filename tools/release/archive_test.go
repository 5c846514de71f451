package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"testing"
)

var program = []entry{{"gridhull", []byte("code"), 0o755}}

func TestATarKeepsTheProgramExecutable(t *testing.T) {
	data, err := tarOf(program)
	if err != nil {
		t.Fatal(err)
	}
	plain, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	archive := tar.NewReader(plain)
	header, err := archive.Next()
	if err != nil {
		t.Fatal(err)
	}
	if contents, _ := io.ReadAll(archive); header.Name != "gridhull" || header.Mode != 0o755 || string(contents) != "code" {
		t.Errorf("got %+v with %q", header, contents)
	}
}

func TestAZipHoldsTheProgram(t *testing.T) {
	data, err := zipOf(program)
	if err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	if contents, err := fs.ReadFile(archive, "gridhull"); string(contents) != "code" {
		t.Errorf("got %q, %v", contents, err)
	}
}
