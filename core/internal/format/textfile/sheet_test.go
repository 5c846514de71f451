package textfile

import (
	"bytes"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"golang.org/x/text/encoding/unicode"
)

func TestALargeSheetKeepsOnlyTheColumnsThatAreUsed(t *testing.T) {
	const rows, meters = 3000, 500
	var text strings.Builder
	text.WriteString("Zeit")
	for meter := range meters {
		fmt.Fprintf(&text, ";Zähler %d [kW]", meter)
	}
	filler := strings.Repeat(";0,125", meters-1)
	for row := range rows {
		fmt.Fprintf(&text, "\r\nt%d%s;%d,5", row, filler, row)
	}
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text.String())
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{saved(t, text.String()), saved(t, wide)} {
		sheet, err := OpenSheet(path)
		if err != nil || sheet.source.whole {
			t.Fatal(err, "or the file is too small to be streamed")
		}
		before := heapInUse()
		column := sheet.Column("zähler 499")
		read, err := sheet.Read([]int{column}, []int{sheet.Index})
		if err != nil {
			t.Fatal(err)
		}
		if kept := heapInUse() - before; kept > 1<<20 {
			t.Errorf("one column of %d keeps %d bytes", rows, kept)
		}
		for row, value := range read.Numbers[0].Values {
			if value != float64(row)+0.5 || read.Lines[row] != row+2 || read.Texts[0][row] != fmt.Sprint("t", row) {
				t.Fatalf("row %d is %v on line %d", row, value, read.Lines[row])
			}
		}
		if len(read.Lines) != rows || sheet.Units[column] != "kW" {
			t.Errorf("got %d rows in %q", len(read.Lines), sheet.Units[column])
		}
	}
}

func heapInUse() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestParquetGivesNumbersGapsAndTimes(t *testing.T) {
	type record struct {
		Double  *float64  `parquet:"P (kW),optional"`
		Single  float32   `parquet:"single"`
		Whole   int32     `parquet:"whole"`
		Decimal int64     `parquet:"decimal,decimal(2:10)"`
		Text    string    `parquet:"text,dict"`
		Time    time.Time `parquet:"time,timestamp(microsecond)"`
	}
	start := time.Date(2025, 3, 30, 0, 15, 0, 0, time.UTC)
	var file bytes.Buffer
	records := []record{{new(0.4), 1.5, -3, 125, "5 %", start}, {nil, float32(math.NaN()), 4, -50, "n/a", start.Add(time.Hour)}}
	if err := parquet.Write(&file, records, parquet.MaxRowsPerRowGroup(1)); err != nil {
		t.Fatal(err)
	}
	sheet, err := OpenSheet(saved(t, file.String()))
	if err != nil {
		t.Fatal(err)
	}
	read, err := sheet.Read([]int{sheet.Column("p"), 1, 2, 3, 4}, []int{sheet.Index})
	const want = "[{[0.4 NaN] []} {[1.5 NaN] []} {[-3 4] []} {[1.25 -0.5] []} {[5 NaN] [% ]}] [[2025-03-30 00:15:00Z 2025-03-30 01:15:00Z]]"
	if err != nil || fmt.Sprint(read.Numbers, read.Texts) != want {
		t.Errorf("got %v, %v", read, err)
	}
	_, err = OpenSheet(saved(t, file.String()[:file.Len()/2]))
	checkFault(t, err, 0, "can't read this Parquet file")
}
