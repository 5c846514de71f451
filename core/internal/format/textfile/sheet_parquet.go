package textfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/gridhull/gridhull/core/internal/message/fault"
)

// withParquet lends the opened file. The library panics on some damaged ones.
func (s *Sheet) withParquet(use func(*parquet.File) error) error {
	return s.source.with(func(data *io.SectionReader) (err error) {
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("%v", cause)
			}
			if _, explained := errors.AsType[*fault.Input](err); err != nil && !explained {
				err = fault.At(s.File.Path, 0, "can't read this Parquet file (%v); export it again", err)
			}
		}()
		file, err := parquet.OpenFile(data, data.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
		if err != nil {
			return err
		}
		return use(file)
	})
}

func (s *Sheet) openParquet() error {
	s.read = func(numbers, texts []int) (columns *Columns, err error) {
		err = s.withParquet(func(file *parquet.File) error {
			columns, err = s.readParquet(file, numbers, texts)
			return err
		})
		return columns, err
	}
	return s.withParquet(func(file *parquet.File) error {
		var names []string
		for _, column := range file.Root().Columns() {
			names = append(names, strings.TrimSpace(column.Name()))
		}
		s.Index = max(0, slices.IndexFunc(file.Root().Columns(), func(c *parquet.Column) bool { return c.Leaf() && timeOf(c.Type()) != nil }))
		return s.setColumns(names)
	})
}

func (s *Sheet) readParquet(file *parquet.File, numbers, texts []int) (*Columns, error) {
	rows := int(file.NumRows())
	if err := s.checkSize(rows, len(numbers), 0); err != nil {
		return nil, err
	}
	c := newColumns(numbers, texts, rows)
	for row := range rows {
		c.Lines = append(c.Lines, row+1)
	}
	for k, place := range numbers {
		column, series := file.Root().Columns()[place], &c.Numbers[k]
		number := numberOf(column.Type())
		err := s.eachValue(column, rows, func(value parquet.Value, row int) (err error) {
			x, unit := math.NaN(), ""
			switch {
			case value.IsNull():
			case number == nil:
				x, unit, err = s.parseCell(&Notation{}, textOf(column.Type(), value), place, row)
			default:
				if x = number(value); math.IsInf(x, 0) {
					err = s.infinite(place, row)
				}
			}
			series.add(x, unit)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	for k, place := range texts {
		column := file.Root().Columns()[place]
		err := s.eachValue(column, rows, func(value parquet.Value, _ int) error {
			c.Texts[k] = append(c.Texts[k], textOf(column.Type(), value))
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return c, nil
}

// eachValue visits a column's values, with their rows from 1.
func (s *Sheet) eachValue(column *parquet.Column, rows int, visit func(parquet.Value, int) error) error {
	if !column.Leaf() || column.Repeated() {
		return fault.At(s.File.Path, 0, "column %s holds lists or records; give each row one value", column.Name())
	}
	pages, values, row := column.Pages(), make([]parquet.Value, 1024), 0
	defer func() { _ = pages.Close() }()
	for row < rows {
		page, err := pages.ReadPage()
		if err != nil {
			return err
		}
		for reader := page.Values(); err == nil; {
			var n int
			n, err = reader.ReadValues(values)
			for _, value := range values[:min(n, rows-row)] {
				row++
				if err := visit(value, row); err != nil {
					return err
				}
			}
		}
		if parquet.Release(page); !errors.Is(err, io.EOF) {
			return err
		}
	}
	return nil
}

func logical(t parquet.Type) format.LogicalTypeValue {
	if l := t.LogicalType(); l != nil {
		return l.Value
	}
	return nil
}

// numberOf returns what reads a numeric type's values, or nil for any other type.
func numberOf(t parquet.Type) func(parquet.Value) float64 {
	scale, unsigned := 1.0, false
	switch l := logical(t).(type) {
	case *format.DecimalType:
		scale = math.Pow10(int(l.Scale))
		if t.Kind() == parquet.ByteArray || t.Kind() == parquet.FixedLenByteArray {
			return func(v parquet.Value) float64 { return twosComplement(v.ByteArray()) / scale }
		}
	case *format.IntType:
		unsigned = !l.IsSigned
	}
	switch kind := t.Kind(); {
	case timeOf(t) != nil:
		return nil
	case kind == parquet.Double:
		return parquet.Value.Double
	case kind == parquet.Float:
		return func(v parquet.Value) float64 { return float64(v.Float()) }
	case kind == parquet.Int32 && unsigned:
		return func(v parquet.Value) float64 { return float64(v.Uint32()) }
	case kind == parquet.Int32:
		return func(v parquet.Value) float64 { return float64(v.Int32()) / scale }
	case kind == parquet.Int64 && unsigned:
		return func(v parquet.Value) float64 { return float64(v.Uint64()) }
	case kind == parquet.Int64:
		return func(v parquet.Value) float64 { return float64(v.Int64()) / scale }
	}
	return nil
}

// twosComplement reads a signed big-endian integer.
func twosComplement(data []byte) float64 {
	whole := new(big.Int).SetBytes(data)
	if len(data) > 0 && data[0] >= 0x80 {
		whole.Sub(whole, new(big.Int).Lsh(big.NewInt(1), uint(8*len(data))))
	}
	value, _ := whole.Float64()
	return value
}

// timeOf returns what writes a timestamp, date or time of day as text, or nil for any other type.
func timeOf(t parquet.Type) func(parquet.Value) string {
	since1970 := func(unit time.Duration, layout string) func(parquet.Value) string {
		return func(v parquet.Value) string {
			count := v.Int64()
			if t.Kind() == parquet.Int32 {
				count = int64(v.Int32())
			}
			return time.Unix(0, 0).UTC().Add(time.Duration(count) * unit).Format(layout)
		}
	}
	switch l := logical(t).(type) {
	case *format.TimestampType:
		layout := time.DateTime + ".999999999"
		if l.IsAdjustedToUTC {
			layout += "Z07:00"
		}
		return since1970(tick(l.Unit), layout)
	case *format.TimeType:
		return since1970(tick(l.Unit), time.TimeOnly+".999999999")
	case *format.DateType:
		return since1970(24*time.Hour, time.DateOnly)
	}
	if t.Kind() == parquet.Int96 { // Spark's timestamps: nanoseconds, then the Julian day
		return func(v parquet.Value) string {
			const julian1970 = 2440588
			parts := v.Int96()
			return time.Unix((int64(parts[2])-julian1970)*86400, int64(parts[1])<<32|int64(parts[0])).UTC().Format(time.DateTime + ".999999999")
		}
	}
	return nil
}

func tick(unit format.TimeUnit) time.Duration {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.Millisecond
	case *format.MicroSeconds:
		return time.Microsecond
	}
	return time.Nanosecond
}

func textOf(t parquet.Type, value parquet.Value) string {
	if value.IsNull() {
		return ""
	}
	if write := timeOf(t); write != nil {
		return write(value)
	}
	if number := numberOf(t); number != nil {
		return strconv.FormatFloat(number(value), 'f', -1, 64)
	}
	return strings.TrimSpace(value.String())
}
