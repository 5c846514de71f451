package rawfile

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"testing"

	"github.com/parquet-go/parquet-go"
)

func write(t *testing.T, open func(io.Writer, []string) (Writer, error), names []string, samples int64, values []float64) []byte {
	t.Helper()
	var file bytes.Buffer
	writer, err := open(&file, names)
	for number := int64(1); number <= samples && err == nil; number++ {
		err = writer.Write(&Sample{Number: number, Replicate: 1, Solved: true, Values: values})
	}
	if err == nil {
		err = writer.Close()
	}
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestCSVQuotesNamesAndKeepsEveryDigit(t *testing.T) {
	got := string(write(t, NewCSV, []string{`input a,"b"`, "vm 1"}, 1, []float64{math.Nextafter(0.3, 1), math.NaN()}))
	if want := "sample,replicate,solved,\"input a,\"\"b\"\"\",vm 1\n1,1,true,0.30000000000000004,\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestParquetKeepsColumnsInOrderAndApart(t *testing.T) {
	data := write(t, NewParquet, []string{"vm 671.2", "input a,b", "vm 671.2"}, 3, []float64{1, 2, 3})
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	want := "[[sample] [replicate] [solved] [vm 671.2] [input a,b] [vm 671.2 (column 6)]]"
	if got := fmt.Sprint(file.Schema().Columns()); got != want || file.NumRows() != 3 {
		t.Errorf("got %d rows of %s", file.NumRows(), got)
	}
}
