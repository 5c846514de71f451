// Package textfile reads text and tables as people and spreadsheets save them. Every input of the
// host passes through it. It imports only fault, suggest and network from the host.
package textfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// MaxBytes is the size of the largest file that is read. A case of 100,000 buses takes about 20 MB.
const MaxBytes = 128 << 20

// Read returns a file's text as UTF-8 with \n line ends.
func Read(path string) (text string, file network.File, err error) {
	data, file, err := ReadBytes(path)
	if err != nil {
		return "", file, err
	}
	text, err = Decode(path, data)
	return text, file, err
}

// ReadBytes returns a file as it is stored.
func ReadBytes(path string) ([]byte, network.File, error) {
	source, err := os.Open(path)
	if err != nil {
		return nil, network.File{}, unreadable(path, err)
	}
	defer func() { _ = source.Close() }()
	info, err := source.Stat()
	if err != nil {
		return nil, network.File{}, unreadable(path, err)
	}
	if info.IsDir() {
		return nil, network.File{}, fault.At(path, 0, "this is a folder; name a file in it")
	}
	var data bytes.Buffer
	if info.Size() <= MaxBytes {
		data.Grow(int(info.Size()) + bytes.MinRead)
		if _, err := data.ReadFrom(io.LimitReader(source, MaxBytes)); err != nil {
			return nil, network.File{}, unreadable(path, err)
		}
	}
	// A pipe has no size until it is read.
	if more, _ := source.Read(make([]byte, 1)); more > 0 {
		return nil, network.File{}, fault.At(path, 0, "the file is over the limit of %d MB; check that it is the right one", MaxBytes>>20)
	}
	return data.Bytes(), Identify(path, data.Bytes()), nil
}

// Identify returns the record of a file with these bytes.
func Identify(path string, data []byte) network.File {
	sum := sha256.Sum256(data)
	return network.File{Path: path, SHA256: hex.EncodeToString(sum[:])}
}

// RealPath returns the same text for every path to one file.
func RealPath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

func unreadable(path string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fault.At(path, 0, "no such file; check its name and folder")
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fault.At(path, 0, "can't read the file: %v", err)
}

// Decode turns UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends, into UTF-8 with \n.
// The path is for messages.
func Decode(path string, data []byte) (string, error) {
	if wide := wideEncoding(data); wide != nil {
		decoded, err := wide.NewDecoder().Bytes(data)
		if err != nil {
			return "", fault.At(path, 0, "can't decode the text (%v); save it as UTF-8", err)
		}
		data = decoded
	}
	return decodeNarrow(path, data)
}

// decodeNarrow is Decode for UTF-8 and Windows-1252.
func decodeNarrow(path string, data []byte) (string, error) {
	data = bytes.TrimSuffix(data, []byte{0x1a}) // DOS editors end a file with Ctrl-Z
	if bytes.IndexByte(data, 0) >= 0 {
		return "", fault.At(path, 0, "this is not a text file; save it as plain text or CSV, in UTF-8")
	}
	text := strings.TrimLeft(repair(data), "\ufeff")
	if strings.Contains(text, "\r") {
		// \r\r\n is CRLF written once more in text mode on Windows.
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	return text, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark, and UTF-16 without one by the zero
// bytes of its ASCII characters.
func wideEncoding(data []byte) encoding.Encoding {
	head := string(data[:min(len(data), 1024)])
	var zeros [2]int
	for k := range len(head) {
		if head[k] == 0 {
			zeros[k%2]++
		}
	}
	switch {
	case strings.HasPrefix(head, "\xff\xfe\x00\x00"), strings.HasPrefix(head, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(head, "\xff\xfe"), strings.HasPrefix(head, "\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[1] > len(head)/4 && zeros[0] <= zeros[1]/16:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > len(head)/4 && zeros[1] <= zeros[0]/16:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// repair reads each byte that is not UTF-8 as Windows-1252, so a file that two editors touched
// keeps the letters of both.
func repair(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	var text strings.Builder
	text.Grow(len(data))
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String()
}
