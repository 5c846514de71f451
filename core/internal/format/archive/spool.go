package archive

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"sync"

	"google.golang.org/protobuf/proto"
)

// mostInMemory is how many bytes of members a spool holds before it starts a file.
const mostInMemory = 16 << 20

// Spool holds members until they are written to an archive. The zero value is ready, and it is safe for
// concurrent use.
type Spool struct {
	// Dir is the folder for its temporary file; the system's if it is empty.
	Dir string

	mu       sync.Mutex
	members  Members
	inMemory int
	file     *os.File
	end      int64
}

// Put makes a message a member.
func (s *Spool) Put(message proto.Message) (*Member, error) {
	encoded, err := proto.MarshalOptions{Deterministic: true}.Marshal(message)
	if err != nil {
		return nil, err
	}
	return s.PutBytes(encoded)
}

// PutBytes makes an encoded message a member.
func (s *Spool) PutBytes(encoded []byte) (*Member, error) {
	sum := sha256.Sum256(encoded)
	name := fmt.Sprintf("%x.pb", sum[:16])
	s.mu.Lock()
	known := s.members[name]
	s.mu.Unlock()
	if known != nil {
		return known, nil
	}
	deflated, err := deflate(encoded)
	if err != nil {
		return nil, err
	}
	member := &Member{header: zip.FileHeader{
		Name: name, Method: zip.Deflate, CRC32: crc32.ChecksumIEEE(encoded), CompressedSize64: uint64(len(deflated)), UncompressedSize64: uint64(len(encoded)),
	}}
	s.mu.Lock()
	defer s.mu.Unlock()
	if member.deflated, err = s.hold(deflated); err != nil {
		return nil, fmt.Errorf("cannot set results aside on disk: %w", err)
	}
	if s.members == nil {
		s.members = Members{}
	}
	s.members[name] = member
	return member, nil
}

var deflaters = sync.Pool{New: func() any {
	writer, _ := flate.NewWriter(nil, flate.BestSpeed) // the level is valid
	return writer
}}

func deflate(encoded []byte) ([]byte, error) {
	var deflated bytes.Buffer
	writer := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(writer)
	writer.Reset(&deflated)
	_, err := writer.Write(encoded)
	err = errors.Join(err, writer.Close())
	return deflated.Bytes(), err
}

// hold keeps some bytes, and returns how to get them back.
func (s *Spool) hold(data []byte) (_ func() ([]byte, error), err error) {
	if s.inMemory+len(data) <= mostInMemory {
		s.inMemory += len(data)
		return func() ([]byte, error) { return data, nil }, nil
	}
	if s.file == nil {
		if s.file, err = os.CreateTemp(s.Dir, "spool-"); err != nil {
			return nil, err
		}
		_ = os.Remove(s.file.Name()) // so that a kill leaves nothing; Windows allows it only after Close
	}
	file, offset, size := s.file, s.end, len(data)
	if _, err := file.WriteAt(data, offset); err != nil {
		return nil, err
	}
	s.end += int64(size)
	return func() ([]byte, error) {
		data := make([]byte, size)
		_, err := file.ReadAt(data, offset)
		return data, err
	}, nil
}

// Close drops the temporary file, and with it the members that it held.
func (s *Spool) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
	s.members, s.file, s.end = nil, nil, 0
}
