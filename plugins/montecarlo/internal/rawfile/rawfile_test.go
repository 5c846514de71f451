package rawfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/parquet-go/parquet-go"

	"github.com/gridhull/gridhull/internal/reference"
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

func TestParquetOfManyRowGroupsReadsBackWithItsGaps(t *testing.T) {
	defer func(values int) { groupValues = values }(groupValues)
	groupValues = 5 * 70
	var file bytes.Buffer
	writer, err := NewParquet(&file, []string{"a", "b"})
	var want []string
	for number := int64(1); number <= 1500 && err == nil; number++ {
		sample := Sample{Number: number, Replicate: 1 + number%3, Solved: number%7 > 1 && number/100 != 2, Values: []float64{float64(number) / 4, math.NaN()}}
		b := "<null>"
		if sample.Solved {
			sample.Values[1], b = -float64(number), fmt.Sprint(-number)
		}
		want = append(want, fmt.Sprintln(number, sample.Replicate, sample.Solved, sample.Values[0], b))
		err = writer.Write(&sample)
	}
	if err = errors.Join(err, writer.Close()); err != nil {
		t.Fatal(err)
	}
	reader := parquet.NewReader(bytes.NewReader(file.Bytes()))
	var got []string
	for rows := make([]parquet.Row, 1); ; {
		if n, _ := reader.ReadRows(rows); n == 0 {
			break
		}
		got = append(got, fmt.Sprintln(rows[0][0], rows[0][1], rows[0][2], rows[0][3], rows[0][4]))
	}
	if difference := cmp.Diff(want, got); difference != "" {
		t.Error(difference)
	}

	path := filepath.Join(t.TempDir(), "samples.parquet")
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	arrow := reference.Python(t, `
import sys, pyarrow.parquet
for r in pyarrow.parquet.ParquetFile(sys.argv[1]).read().to_pylist():
    print(r["sample"], r["replicate"], str(r["solved"]).lower(), f"{r['a']:g}", "<null>" if r["b"] is None else f"{r['b']:g}")
`, []string{"pyarrow"}, path)
	if difference := cmp.Diff(strings.Join(want, ""), arrow); difference != "" {
		t.Error(difference)
	}
}
