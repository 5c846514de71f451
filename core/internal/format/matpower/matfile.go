package matpower

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// The layout is that of MathWorks' "MAT-File Format", Level 5, which `save` writes for -v6 and -v7:
// a header, then one tagged element for each variable.
const (
	matHeaderSize = 128
	matLevel5     = 0x0100

	// maxInflated is how many bytes the compressed variables of a file may hold.
	maxInflated = 128 << 20

	resaveRemedy = "save the case again with save('case.mat', 'mpc', '-v7')"
)

// The types of an element's data.
const (
	miInt8       = 1
	miUint8      = 2
	miInt16      = 3
	miUint16     = 4
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miInt64      = 12
	miUint64     = 13
	miMatrix     = 14
	miCompressed = 15
	miUTF8       = 16
	miUTF16      = 17
	miUTF32      = 18
)

// ParseMAT reads the bytes of a .mat file that holds a case as a struct or as separate variables.
func ParseMAT(file network.File, data []byte) (c *balanced.Case, err error) {
	defer catch(file.Path, &err)
	r := &matReader{order: matByteOrder(data)}
	variables := map[string]*value{}
	for rest := data[matHeaderSize:]; len(rest) > 0; {
		kind, body := r.element(&rest)
		if kind == miCompressed {
			kind, body = r.inflate(body)
		}
		if kind != miMatrix {
			r.damaged()
		}
		name, v := r.variable(body, 0)
		variables[name] = v
	}
	return readCase(file, findCase(variables)), nil
}

func matByteOrder(data []byte) binary.ByteOrder {
	if len(data) >= matHeaderSize {
		for mark, order := range map[string]binary.ByteOrder{"IM": binary.LittleEndian, "MI": binary.BigEndian} {
			if string(data[126:128]) == mark && order.Uint16(data[124:]) == matLevel5 {
				return order
			}
		}
	}
	switch {
	case bytes.HasPrefix(data, []byte("MATLAB 7.3")), bytes.HasPrefix(data, []byte("\x89HDF")):
		refuse(0, "this is a version 7.3 (HDF5) file, and gridhull reads versions 5 to 7; %s", resaveRemedy)
	case bytes.HasPrefix(data, []byte("# Created by Octave")):
		refuse(0, "this is in Octave's own text format; %s", resaveRemedy)
	}
	refuse(0, "this is not a .mat file of version 5 to 7; %s", resaveRemedy)
	return nil
}

type matReader struct {
	budget
	order    binary.ByteOrder
	inflated int
}

func (r *matReader) damaged() {
	r.fail("the file is damaged or cut short; copy it again, or %s", resaveRemedy)
}

// element takes one element off the front of rest.
func (r *matReader) element(rest *[]byte) (kind uint32, body []byte) {
	data := *rest
	if len(data) < 8 {
		r.damaged()
	}
	kind = r.order.Uint32(data)
	if size := kind >> 16; size != 0 { // up to four bytes share the tag
		if size > 4 {
			r.damaged()
		}
		*rest = data[8:]
		return kind & 0xffff, data[4 : 4+size]
	}
	size := int(r.order.Uint32(data[4:]))
	if data = data[8:]; size > len(data) {
		r.damaged()
	}
	padded := size
	if kind != miCompressed {
		padded = min((size+7)&^7, len(data))
	}
	*rest = data[padded:]
	return kind, data[:size]
}

// inflate returns the element inside a compressed one. Its tag gives the size beforehand.
func (r *matReader) inflate(compressed []byte) (kind uint32, body []byte) {
	const windowCost = 4096 // the work of setting up a decompressor
	r.spend(windowCost)
	stream, err := zlib.NewReader(bytes.NewReader(compressed))
	var tag [8]byte
	if err == nil {
		_, err = io.ReadFull(stream, tag[:])
	}
	if err != nil {
		r.damaged()
	}
	size := int(r.order.Uint32(tag[4:]))
	if r.inflated += size; r.inflated > maxInflated {
		r.fail("the file unpacks to over the limit of %d MB; save the case alone, without other variables", maxInflated>>20)
	}
	body = make([]byte, size)
	if _, err := io.ReadFull(stream, body); err != nil {
		r.damaged()
	}
	// The checksum is tested at the end of the stream, after any padding.
	if _, err := io.CopyN(io.Discard, stream, 8); !errors.Is(err, io.EOF) {
		r.damaged()
	}
	return r.order.Uint32(tag[:]), body
}
