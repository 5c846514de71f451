package rawfile

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"
)

// ordered is a schema whose columns keep their order, which a parquet.Group would sort by name.
type ordered struct {
	parquet.Group
	fields []parquet.Field
}

func (o ordered) Fields() []parquet.Field { return o.fields }

type parquetWriter struct {
	out *parquet.GenericWriter[any]
	row parquet.Row
}

// NewParquet begins a file whose values have the given names.
func NewParquet(file io.Writer, names []string) (Writer, error) {
	types := []parquet.Node{parquet.Int(64), parquet.Int(64), parquet.Leaf(parquet.BooleanType)}
	schema := ordered{Group: parquet.Group{}}
	for k, name := range slices.Concat(leading, names) {
		node := parquet.Optional(parquet.Leaf(parquet.DoubleType))
		if k < len(types) {
			node = types[k]
		}
		if schema.Group[name] != nil {
			name = fmt.Sprintf("%s (column %d)", name, k+1)
		}
		schema.Group[name] = node
		schema.fields = append(schema.fields, parquet.Group{name: node}.Fields()...)
	}
	// A row group is held in memory until it is whole.
	const groupValues, fewestRows = 1 << 22, 256
	rows := max(groupValues/len(schema.fields), fewestRows)
	out := parquet.NewGenericWriter[any](file, parquet.NewSchema("samples", schema),
		parquet.MaxRowsPerRowGroup(int64(rows)), parquet.PageBufferSize(min(8*rows, 1<<16)),
		parquet.KeyValueMetadata("gridhull.samples.version", "1"))
	return &parquetWriter{out: out}, nil
}

func (w *parquetWriter) Write(sample *Sample) error {
	w.row = append(w.row[:0], parquet.Int64Value(sample.Number).Level(0, 0, 0),
		parquet.Int64Value(sample.Replicate).Level(0, 0, 1), parquet.BooleanValue(sample.Solved).Level(0, 0, 2))
	for _, value := range sample.Values {
		cell := parquet.DoubleValue(value).Level(0, 1, len(w.row))
		if math.IsNaN(value) {
			cell = parquet.NullValue().Level(0, 0, len(w.row))
		}
		w.row = append(w.row, cell)
	}
	_, err := w.out.WriteRows([]parquet.Row{w.row})
	return err
}

func (w *parquetWriter) Close() error { return w.out.Close() }
