// Package archive keeps protobuf messages as the members of a ZIP file, which any language can read.
// A member is named after its content, so equal messages are stored once, and it is read only when it
// is needed, so a run may be larger than memory.
package archive

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"

	"google.golang.org/protobuf/proto"
)

// indexName is the member that names the others.
const indexName = "index.pb"

// Member is one encoded message. It is safe for concurrent use.
type Member struct {
	header   zip.FileHeader
	deflated func() ([]byte, error)
}

// Name returns the name by which an index refers to the member, which is empty for nil.
func (m *Member) Name() string {
	if m == nil {
		return ""
	}
	return m.header.Name
}

// Bytes returns the encoded message.
func (m *Member) Bytes() ([]byte, error) {
	deflated, err := m.deflated()
	if err != nil {
		return nil, err
	}
	const mostRatio = 1100 // that deflate can reach
	if m.header.Method != zip.Deflate || m.header.UncompressedSize64 > mostRatio*uint64(len(deflated)) {
		return nil, fmt.Errorf("the member %s is not deflated", m.Name())
	}
	encoded := make([]byte, m.header.UncompressedSize64)
	if _, err := io.ReadFull(flate.NewReader(bytes.NewReader(deflated)), encoded); err != nil || crc32.ChecksumIEEE(encoded) != m.header.CRC32 {
		return nil, fmt.Errorf("the member %s is damaged", m.Name())
	}
	return encoded, nil
}

// Decode reads the message.
func (m *Member) Decode(message proto.Message) error {
	encoded, err := m.Bytes()
	if err != nil {
		return err
	}
	return proto.Unmarshal(encoded, message)
}

// Write writes an archive. Members may be nil or repeated.
func Write(w io.Writer, index proto.Message, members []*Member) error {
	var spool Spool
	defer spool.Close()
	first, err := spool.Put(index)
	if err != nil {
		return err
	}
	first.header.Name = indexName
	archive, written := zip.NewWriter(w), map[string]bool{"": true}
	for _, member := range append([]*Member{first}, members...) {
		if written[member.Name()] {
			continue
		}
		written[member.Name()] = true
		header := member.header
		deflated, err := member.deflated()
		if err != nil {
			return err
		}
		file, err := archive.CreateRaw(&header)
		if err == nil {
			_, err = file.Write(deflated)
		}
		if err != nil {
			return err
		}
	}
	return archive.Close()
}

// Members are those of an archive, by name.
type Members map[string]*Member

// Find returns a member, or nil for the empty name.
func (m Members) Find(name string) (*Member, error) {
	if m[name] == nil && name != "" {
		return nil, fmt.Errorf("it lacks the member %s", name)
	}
	return m[name], nil
}

// Read decodes an archive's index, and returns its members. It keeps no file open.
func Read(path string, index proto.Message) (Members, error) {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = archive.Close() }()
	members := Members{}
	for _, file := range archive.File {
		offset, err := file.DataOffset()
		if err != nil {
			return nil, err
		}
		header := zip.FileHeader{
			Name: file.Name, Method: file.Method, CRC32: file.CRC32, CompressedSize64: file.CompressedSize64, UncompressedSize64: file.UncompressedSize64,
		}
		members[file.Name] = &Member{header, func() ([]byte, error) { return readSection(path, offset, int64(header.CompressedSize64)) }}
	}
	first, err := members.Find(indexName)
	if err != nil {
		return nil, err
	}
	return members, first.Decode(index)
}

func readSection(path string, offset, size int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	section, err := io.ReadAll(io.NewSectionReader(file, offset, size))
	return section, errors.Join(err, file.Close())
}
