package matpower

import (
	"bytes"
	"math"
	"slices"
)

// The classes of an array, and its flag for complex numbers.
const (
	mxCell      = 1
	mxStruct    = 2
	mxChar      = 4
	mxDouble    = 6
	mxUint64    = 15 // the last of the numeric classes
	mxIsComplex = 0x800
)

// variable reads an array: its flags, shape, name and contents. What no case needs becomes opaque.
func (r *matReader) variable(body []byte, depth int) (name string, v *value) {
	if depth > maxNesting {
		r.fail("structs or cells are nested over the limit of %d levels", maxNesting)
	}
	if len(body) == 0 {
		return "", r.matrix(numeric, 0, 0)
	}
	_, flagBytes := r.element(&body)
	if len(flagBytes) < 4 {
		r.damaged()
	}
	flags := r.order.Uint32(flagBytes)
	kind, unknown := flags&0xff, r.matrix(opaque, 1, 1)
	if kind > mxUint64 { // function handles and objects have other layouts
		return "", unknown
	}
	shape := r.numberList(&body)
	_, nameBytes := r.element(&body)
	if name = string(nameBytes); len(shape) < 2 || slices.ContainsFunc(shape, func(n float64) bool { return n < 0 || n != math.Floor(n) }) {
		r.damaged()
	}
	if slices.Contains(shape, 0) {
		return name, r.matrix(numeric, 0, 0)
	}
	if len(shape) > 2 {
		return name, unknown
	}
	if shape[0]*shape[1] > float64(len(body)) && kind != mxStruct {
		return name, unknown // sparse, or with less data than its shape claims
	}
	rows, columns := int(shape[0]), int(shape[1])
	switch {
	case kind == mxStruct && rows == 1 && columns == 1:
		return name, r.structure(body, depth)
	case kind == mxCell:
		v = r.matrix(cellArray, rows, columns)
		for k := range v.cells {
			v.cells[k] = r.child(&body, depth)
		}
		return name, v
	case kind == mxChar:
		return name, r.characters(body, rows, columns)
	case kind >= mxDouble:
		v = r.shaped(numeric, rows, columns, r.numberList(&body))
		if flags&mxIsComplex != 0 {
			v.imaginary = r.shaped(numeric, rows, columns, r.numberList(&body))
		}
		return name, v
	}
	return name, unknown
}

func (r *matReader) shaped(kind class, rows, columns int, data []float64) *value {
	if len(data) != rows*columns {
		r.damaged()
	}
	return &value{class: kind, rows: rows, columns: columns, data: data}
}

func (r *matReader) characters(body []byte, rows, columns int) *value {
	data := r.numberList(&body)
	if rows == 1 { // writers differ on whether the shape counts bytes or letters
		columns = len(data)
	}
	if len(data) != rows*columns {
		return r.matrix(opaque, 1, 1)
	}
	return r.shaped(char, rows, columns, data)
}

func (r *matReader) child(rest *[]byte, depth int) *value {
	kind, body := r.element(rest)
	if kind != miMatrix {
		r.damaged()
	}
	_, v := r.variable(body, depth+1)
	return v
}

// structure reads the width of a field's name, the padded names, and the fields.
func (r *matReader) structure(body []byte, depth int) *value {
	width := r.numberList(&body)
	_, names := r.element(&body)
	if len(width) != 1 || !(width[0] >= 1 && width[0] <= math.MaxInt16) {
		r.damaged()
	}
	v := r.matrix(structure, 1, 1)
	for padded := range slices.Chunk(names, int(width[0])) {
		name, _, _ := bytes.Cut(padded, []byte{0})
		v.fields[string(name)] = r.child(&body, depth)
	}
	return v
}

// numberList takes an element of numbers, which may be stored in a smaller type than the array's own.
func (r *matReader) numberList(rest *[]byte) []float64 {
	kind, data := r.element(rest)
	if kind == miUTF8 {
		return r.textValue(string(data)).data
	}
	width, decode := r.decoder(kind)
	list := r.matrix(numeric, len(data)/width, 1).data
	for k := range list {
		list[k] = decode(data[k*width:])
	}
	return list
}

func (r *matReader) decoder(kind uint32) (width int, decode func([]byte) float64) {
	switch kind {
	case miInt8:
		return 1, func(b []byte) float64 { return float64(int8(b[0])) }
	case miUint8:
		return 1, func(b []byte) float64 { return float64(b[0]) }
	case miInt16:
		return 2, func(b []byte) float64 { return float64(int16(r.order.Uint16(b))) }
	case miUint16, miUTF16:
		return 2, func(b []byte) float64 { return float64(r.order.Uint16(b)) }
	case miInt32:
		return 4, func(b []byte) float64 { return float64(int32(r.order.Uint32(b))) }
	case miUint32, miUTF32:
		return 4, func(b []byte) float64 { return float64(r.order.Uint32(b)) }
	case miSingle:
		return 4, func(b []byte) float64 { return float64(math.Float32frombits(r.order.Uint32(b))) }
	case miInt64:
		return 8, func(b []byte) float64 { return float64(int64(r.order.Uint64(b))) }
	case miUint64:
		return 8, func(b []byte) float64 { return float64(r.order.Uint64(b)) }
	case miDouble:
		return 8, func(b []byte) float64 { return math.Float64frombits(r.order.Uint64(b)) }
	}
	r.damaged()
	return 0, nil
}
