package rawfile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

const magic = "PAR1"

// groupValues is the size of a row group, which is held in memory until it is whole.
var groupValues = 12 << 20

// parquetWriter writes each column of a row group as one plain page. The library's writer keeps some
// kilobytes for each of those until the footer, which is gigabytes where there are 20,000 columns. This
// one keeps a page's length, and streams the footer.
type parquetWriter struct {
	out     *bufio.Writer
	names   []string
	numbers [][2]int64 // of the present group's rows: the sample and its replicate
	solved  []bool
	values  [][]float64 // by row; kept from group to group
	groups  []rowGroup
	page    []byte
	headers map[[2]int][]byte // of the present group's pages, by rows and length
}

type rowGroup struct {
	rows    int64
	lengths []uint32 // by column
}

// NewParquet begins a file whose values have the given names.
func NewParquet(file io.Writer, names []string) (Writer, error) {
	w := &parquetWriter{out: bufio.NewWriterSize(file, 1<<18), names: slices.Concat(leading, names), headers: map[[2]int][]byte{}}
	taken := map[string]bool{}
	for k, name := range w.names {
		if taken[name] {
			w.names[k] = fmt.Sprintf("%s (column %d)", name, k+1)
		}
		taken[w.names[k]] = true
	}
	_, err := w.out.WriteString(magic)
	return w, err
}

func (w *parquetWriter) Write(sample *Sample) error {
	row := len(w.solved)
	if row == len(w.values) {
		w.values = append(w.values, make([]float64, len(sample.Values)))
	}
	copy(w.values[row], sample.Values)
	w.numbers, w.solved = append(w.numbers, [2]int64{sample.Number, sample.Replicate}), append(w.solved, sample.Solved)
	const mostRows = 1 << 16
	if len(w.solved) < min(groupValues/len(w.names), mostRows) {
		return nil
	}
	return w.writeGroup()
}

func (w *parquetWriter) writeGroup() error {
	rows := len(w.solved)
	group := rowGroup{rows: int64(rows), lengths: make([]uint32, len(w.names))}
	clear(w.headers)
	for column := range w.names {
		w.page = w.appendColumn(w.page[:0], column)
		header, err := w.pageHeader(rows, len(w.page))
		if err != nil {
			return err
		}
		_, _ = w.out.Write(header) // a buffer keeps its error for the next write
		if _, err := w.out.Write(w.page); err != nil {
			return err
		}
		group.lengths[column] = uint32(len(header) + len(w.page))
	}
	w.groups, w.numbers, w.solved = append(w.groups, group), w.numbers[:0], w.solved[:0]
	return nil
}

func columnType(column int) format.Type {
	switch {
	case column < solvedColumn:
		return format.Int64
	case column == solvedColumn:
		return format.Boolean
	}
	return format.Double
}

func (w *parquetWriter) appendColumn(page []byte, column int) []byte {
	switch {
	case column < solvedColumn:
		for _, numbers := range w.numbers {
			page = binary.LittleEndian.AppendUint64(page, uint64(numbers[column]))
		}
	case column == solvedColumn:
		page = append(page, make([]byte, (len(w.solved)+7)/8)...)
		for row, solved := range w.solved {
			if solved {
				page[row/8] |= 1 << (row % 8)
			}
		}
	default:
		page = appendOptional(page, w.values[:len(w.solved)], column-len(leading))
	}
	return page
}

// appendOptional encodes a column in which NaN is null. First come the runs of present and of absent
// values, after their length in bytes, and then the values that are present.
func appendOptional(page []byte, rows [][]float64, column int) []byte {
	page = append(page, 0, 0, 0, 0)
	for first, end := 0, 0; first < len(rows); first = end {
		absent := math.IsNaN(rows[first][column])
		for end < len(rows) && math.IsNaN(rows[end][column]) == absent {
			end++
		}
		level := byte(1)
		if absent {
			level = 0
		}
		page = append(binary.AppendUvarint(page, uint64(end-first)<<1), level)
	}
	binary.LittleEndian.PutUint32(page, uint32(len(page)-4))
	for _, row := range rows {
		if !math.IsNaN(row[column]) {
			page = binary.LittleEndian.AppendUint64(page, math.Float64bits(row[column]))
		}
	}
	return page
}

func (w *parquetWriter) pageHeader(rows, length int) (header []byte, err error) {
	key := [2]int{rows, length}
	if w.headers[key] == nil {
		w.headers[key], err = thrift.Marshal(new(thrift.CompactProtocol), &format.PageHeader{
			Type: format.DataPage, UncompressedPageSize: int32(length), CompressedPageSize: int32(length),
			DataPageHeader: thrift.New(format.DataPageHeader{
				NumValues: int32(rows), Encoding: format.Plain, DefinitionLevelEncoding: format.RLE, RepetitionLevelEncoding: format.RLE,
			}),
		})
	}
	return w.headers[key], err
}

func (w *parquetWriter) Close() error {
	if len(w.solved) > 0 {
		if err := w.writeGroup(); err != nil {
			return err
		}
	}
	w.values = nil
	length, err := w.writeFooter()
	if err != nil {
		return err
	}
	if length > math.MaxInt32 {
		return errors.New("these samples are too many for one Parquet file; ask for fewer outputs, or use raw: csv")
	}
	_, _ = w.out.Write(append(binary.LittleEndian.AppendUint32(nil, uint32(length)), magic...)) // Flush has the error
	return w.out.Flush()
}
