package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"testing"
	"testing/fstest"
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

func TestTheManualKeepsItsPicturesAndTheLicenceIsRequired(t *testing.T) {
	repository := fstest.MapFS{"README.md": {}, "LICENSE": {}, "docs/images/report.png": {}, "go.mod": {}}
	if entries, err := documents(repository); err != nil || len(entries) != 3 || entries[2].name != "docs/images/report.png" {
		t.Errorf("got %v, %v", entries, err)
	}
	delete(repository, "LICENSE")
	if _, err := documents(repository); err == nil {
		t.Error("an archive without a licence was accepted")
	}
}
