// Package rawfile writes samples as CSV or Parquet, in little memory. It imports nothing of gridhull.
package rawfile

import (
	"bufio"
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
)

// Sample is one row of a file.
type Sample struct {
	Number, Replicate int64
	Solved            bool
	Values            []float64 // NaN for none
}

var leading = []string{"sample", "replicate", "solved"}

const solvedColumn = 2

// Writer writes samples. Close finishes the format, and leaves the file open.
type Writer interface {
	Write(sample *Sample) error
	Close() error
}

type csvWriter struct {
	out  *bufio.Writer
	line []byte
}

// NewCSV begins a file whose values have the given names.
func NewCSV(file io.Writer, names []string) (Writer, error) {
	out := bufio.NewWriterSize(file, 1<<18)
	return &csvWriter{out: out}, csv.NewWriter(out).WriteAll([][]string{slices.Concat(leading, names)})
}

func (w *csvWriter) Write(sample *Sample) error {
	line := strconv.AppendInt(w.line[:0], sample.Number, 10)
	line = strconv.AppendInt(append(line, ','), sample.Replicate, 10)
	line = strconv.AppendBool(append(line, ','), sample.Solved)
	for _, value := range sample.Values {
		if line = append(line, ','); !math.IsNaN(value) {
			line = strconv.AppendFloat(line, value, 'g', -1, 64)
		}
	}
	w.line = append(line, '\n')
	_, err := w.out.Write(w.line)
	return err
}

func (w *csvWriter) Close() error { return w.out.Flush() }
