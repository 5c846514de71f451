package textfile

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

func saved(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "Süd netz.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func checkFault(t *testing.T, err error, line int, message string) {
	t.Helper()
	if mistake, ok := errors.AsType[*fault.Input](err); !ok || mistake.Line != line || !strings.Contains(mistake.Message, message) {
		t.Errorf("got %v, want %q on line %d", err, message, line)
	}
}

func TestEveryEncodingAndLineEndGivesTheSameText(t *testing.T) {
	const want = "bus,name\n1,Mühle – 5 €\n\n2,B\n"
	for name, code := range map[string]encoding.Encoding{
		"UTF-8":              unicode.UTF8,
		"UTF-8 with a mark":  unicode.UTF8BOM,
		"UTF-16LE":           unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":           unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE, unmarked": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE, unmarked": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32":             utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"Windows-1252":       charmap.Windows1252,
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			stored, err := code.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
			if err != nil {
				t.Fatal(err)
			}
			if got, _, err := Read(saved(t, stored)); err != nil || got != want {
				t.Errorf("%s with %q: got %q, %v", name, end, got, err)
			}
		}
	}
	if got, err := Decode("", []byte("Süd S\xfcd")); err != nil || got != "Süd Süd" {
		t.Errorf("mixed encodings give %q, %v", got, err)
	}
}

func TestTheHashIsOfTheStoredBytes(t *testing.T) {
	_, file, err := Read(saved(t, "abc"))
	if err != nil || file.SHA256 != "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" {
		t.Errorf("got %v, %v", file, err)
	}
}

func TestWhatIsNotATextFileIsNamed(t *testing.T) {
	huge := saved(t, "")
	if err := os.Truncate(huge, MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		filepath.Join(t.TempDir(), "none"):       "no such file",
		t.TempDir():                              "folder",
		saved(t, "PK\x03\x04\x14\x00\x00\x00ab"): "not a text file",
		huge:                                     "over the limit of 128 MB",
	} {
		_, _, err := Read(path)
		checkFault(t, err, 0, want)
	}
}

func TestNumbersAreReadAsTheirFileWritesThem(t *testing.T) {
	for _, c := range []struct {
		cell, other string
		semicolons  bool
		want        float64
		unit, fault string
	}{
		{cell: "5 %", want: 5, unit: "%"},
		{cell: "2,5\u00a0MW", want: 2.5, unit: "MW"},
		{cell: "−1.5E-3", want: -0.0015},
		{cell: "5.kW", want: 5, unit: "kW"},
		{cell: "-Inf", want: math.Inf(-1)},
		{cell: "0,125", want: 0.125},
		{cell: "1.234", want: 1.234},
		{cell: "1,234.5", want: 1234.5},
		{cell: "1.234,5", want: 1234.5},
		{cell: "1 234,5", want: 1234.5},
		{cell: "1'234", want: 1234},
		{cell: "1,234,567", want: 1234567},
		{cell: "1,234", other: "0,5", want: 1.234},
		{cell: "1.234", other: "0.5", semicolons: true, want: 1.234},
		{cell: "1,234", fault: "write 1,2340 or 1234"},
		{cell: "1,234", other: "0.5", fault: "ambiguous"},
		{cell: "1.234", other: "0,5", fault: "ambiguous"},
		{cell: "1.234", semicolons: true, fault: "ambiguous"},
		{cell: "NaN", fault: "not a number"},
		{cell: "1 2", fault: "not a number"},
		{cell: "1,2,3", fault: "not a number"},
		{cell: "0x1p4", fault: "not a number"},
		{cell: "1e999", fault: "too large"},
	} {
		notation := Notation{Semicolons: c.semicolons}
		notation.Observe(c.cell)
		notation.Observe(c.other)
		got, unit, err := notation.Parse(c.cell)
		if got != c.want || unit != c.unit || (err == nil) != (c.fault == "") || err != nil && !strings.Contains(err.Error(), c.fault) {
			t.Errorf("%+v: got %v %q, %v", c, got, unit, err)
		}
	}
}

var tableForms = map[string]struct {
	text string
	line int // of the last row
}{
	"clean":           {"bus,lower,spread\n632.10,0.5,5%\n7,1.25,10%\n", 3},
	"letter case":     {"Bus, LOWER ,Spread\n632.10, 0.5, 5 %\n7,1.25,10 %", 3},
	"title":           {"Ranges, \"winter\" peak\n\nbus,lower,spread\n632.10,0.5,5%\n7,1.25,10%\n", 5},
	"empty rows":      {"bus,lower,spread,\n,,,\n632.10,0.5,5%,\n\n  \n# a note\n7,1.25,10%,\n,,,\n", 7},
	"semicolons":      {"Ranges;;\nbus;lower;spread\n632.10;0,5;5 %\n7;1,25;10 %\n", 4},
	"tabs":            {"\tbus\tlower\tspread\n\t632.10\t0,5\t5%\n\t7\t1,25\t10%\n", 3},
	"separator line":  {"sep=|\nbus|lower|spread\n632.10|0.5|5%\n7|1.25|10%\n", 4},
	"quotes":          {"\"bus\",\"lower\",\"spread\"\n\"632.10\",\"0,5\",\"5%\"\n\"7\",\"1,25\",\"10%\"\n", 3},
	"columns swapped": {"spread,bus,lower\n5%,632.10,0.5\n10%,7,1.25\n", 3},
}

func TestEveryFormOfATableGivesTheSameRows(t *testing.T) {
	want := []any{"632.10", 0.5, 5.0, "%", nil, nil, "7", 1.25, 10.0, "%", nil, nil}
	for name, form := range tableForms {
		for _, required := range [][]string{{"bus", "lower"}, {"bus"}, nil} {
			table, err := ReadTable(saved(t, form.text), required...)
			if err != nil {
				t.Errorf("%s, needing %q: %v", name, required, err)
				continue
			}
			var got []any
			for _, row := range table.Rows {
				lower, lowerErr := table.Number(row, "lower")
				spread, unit, spreadErr := table.Quantity(row, "spread")
				got = append(got, table.Text(row, "bus"), lower, spread, unit, lowerErr, spreadErr)
			}
			if diff := cmp.Diff(want, got); diff != "" || table.Rows[1].Line != form.line {
				t.Errorf("%s, needing %q: rows %v\n%s", name, required, table.Rows, diff)
			}
		}
	}
}

func TestAHeaderOfBusNumbersIsFoundWithNoRequiredColumn(t *testing.T) {
	for text, want := range map[string][]string{
		"bus,p\n-,MW\n1,2\n":              {"bus", "p"},
		"61,64\n1.5,2\n":                  {"61", "64"},
		"Loads\n\n61;64\n1,5;2\n":         {"61", "64"},
		"load\n1,5\n2,25\n":               {"load"},
		"Measured loads\nload\n1.5\n2\n":  {"load"},
		"61,64\n1.5,2\nnone,3\n":          {"61", "64"},
		"Loads, MW\n\nload 1,load 2\n1,2": {"load 1", "load 2"},
	} {
		table, err := ReadTable(saved(t, text))
		if err != nil || !cmp.Equal(table.Columns, want) {
			t.Errorf("%q: got %+v, %v", text, table, err)
		}
	}
}

func TestAFaultInATableNamesItsLineAndCause(t *testing.T) {
	for text, want := range map[string]struct {
		line    int
		message string
	}{
		"":                           {0, "no row has the column names bus, p"},
		"bus,q\n1,2\n":               {0, "no row has the column names bus, p"},
		"bus,p,P\n1,2,3\n":           {1, "two columns"},
		"bus,p\n1,2\n2,0,5\n":        {3, "decimal comma"},
		"bus,p\n1,\"2\n2,3\n":        {2, "quote"},
		"bus;p\n\n1;1,234\n":         {3, `column p: "1,234" is ambiguous`},
		"bus,p\n1\n":                 {2, "column p is empty"},
		"bus,p\n1,5 kW\n":            {2, "plain number"},
		"bus,p\n\"a\nb\",1\n2,N/A\n": {4, "not a number"},
	} {
		table, err := ReadTable(saved(t, text), "bus", "p")
		for k := 0; err == nil && k < len(table.Rows); k++ {
			_, err = table.Number(table.Rows[k], "p")
		}
		checkFault(t, err, want.line, want.message)
	}
	_, err := parseTable(network.File{}, "bus,p\n"+strings.Repeat(",", 4*MaxCells), nil)
	checkFault(t, err, 0, "over the limit")
}

func FuzzTable(f *testing.F) {
	for _, form := range tableForms {
		f.Add([]byte(form.text), true)
	}
	f.Fuzz(func(t *testing.T, data []byte, named bool) {
		text, err := Decode("", data)
		if err != nil {
			return
		}
		var required []string
		if named {
			required = []string{"bus"}
		}
		table, err := parseTable(network.File{}, text, required)
		if err != nil {
			return
		}
		for _, row := range table.Rows {
			for _, column := range table.Columns {
				if x, _, err := table.Quantity(row, column); math.IsNaN(x) || row.Line <= table.Line {
					t.Errorf("line %d gives %v, %v", row.Line, x, err)
				}
			}
		}
	})
}
