package rawfile

import (
	"errors"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// writeFooter encodes the fields of a format.FileMetaData in turn, and its row groups one at a time. It
// returns their length.
func (w *parquetWriter) writeFooter() (length int64, err error) {
	counted := &countingWriter{Writer: w.out}
	out := new(thrift.CompactProtocol).NewWriter(counted)
	encoder := thrift.NewEncoder(out)
	next := func(kind thrift.Type) error { return out.WriteField(thrift.Field{ID: 1, Delta: true, Type: kind}) }
	var rows int64
	for _, group := range w.groups {
		rows += group.rows
	}
	err = errors.Join(
		next(thrift.I32), out.WriteInt32(1), // the format's version
		next(thrift.LIST), encoder.Encode(w.schema()),
		next(thrift.I64), out.WriteInt64(rows),
		next(thrift.LIST), out.WriteList(thrift.List{Size: int32(len(w.groups)), Type: thrift.STRUCT}),
	)
	offset, chunks := int64(len(magic)), make([]format.ColumnChunk, len(w.names))
	encodings := []format.Encoding{format.Plain, format.RLE}
	for _, group := range w.groups {
		if err != nil {
			return 0, err
		}
		start := offset
		for column, size := range group.lengths {
			chunks[column].MetaData = format.ColumnMetaData{
				Type: columnType(column), Encoding: encodings, PathInSchema: w.names[column : column+1], Codec: format.Uncompressed,
				NumValues: group.rows, TotalUncompressedSize: int64(size), TotalCompressedSize: int64(size), DataPageOffset: offset,
			}
			offset += int64(size)
		}
		err = encoder.Encode(&format.RowGroup{Columns: chunks, TotalByteSize: offset - start, NumRows: group.rows, FileOffset: start})
	}
	err = errors.Join(err,
		next(thrift.LIST), encoder.Encode([]format.KeyValue{{Key: "gridhull.samples.version", Value: "1"}}),
		out.WriteField(thrift.Field{Type: thrift.STOP}),
	)
	return counted.written, err
}

func (w *parquetWriter) schema() []format.SchemaElement {
	elements := []format.SchemaElement{{Name: "samples", NumChildren: thrift.New(int32(len(w.names)))}}
	for column, name := range w.names {
		repetition := format.Optional
		if column < len(leading) {
			repetition = format.Required
		}
		elements = append(elements, format.SchemaElement{Name: name, Type: thrift.New(columnType(column)), RepetitionType: thrift.New(repetition)})
	}
	return elements
}

type countingWriter struct {
	io.Writer
	written int64
}

func (w *countingWriter) Write(data []byte) (int, error) {
	n, err := w.Writer.Write(data)
	w.written += int64(n)
	return n, err
}
