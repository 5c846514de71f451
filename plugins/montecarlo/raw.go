package montecarlo

import (
	"context"
	"errors"
	"math"
	"runtime/debug"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/rawfile"
)

// writeRaw draws and solves the samples once more, in order, and writes them. That costs little beside
// the writing, and spares shards and checkpoints from carrying them.
func (e *experiment) writeRaw(ctx context.Context) (err error) {
	if e.raw == "none" {
		return nil
	}
	file, err := e.host.Create("samples." + e.raw)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	// Each name begins with a word of ours, so that a spreadsheet takes none for a formula.
	var names []string
	for _, input := range e.problem.Inputs {
		names = append(names, "input "+input.Name)
	}
	for _, output := range e.problem.Outputs {
		names = append(names, output.Label())
	}
	open := rawfile.NewCSV
	if e.raw == "parquet" {
		open = rawfile.NewParquet
		// A row group is most of the heap. By default the collector would let garbage grow to as much again.
		defer debug.SetGCPercent(debug.SetGCPercent(25))
	}
	writer, err := open(file, names)
	if err != nil {
		return err
	}
	w, total := e.worker(0), e.state.Tally.Samples
	sample := rawfile.Sample{Values: make([]float64, len(names))}
	for _, s := range e.plan.stages[:e.plan.plain] {
		for k := 0; k < len(s.spans) && sample.Number < total; k++ {
			if err := w.writeSpan(ctx, writer, s.spans[k], &sample); err != nil {
				return err
			}
		}
	}
	return writer.Close()
}

// writeSpan numbers its samples on from the one that was written last.
func (w *worker) writeSpan(ctx context.Context, writer rawfile.Writer, samples span, sample *rawfile.Sample) error {
	sample.Replicate = int64(samples.design.Stream) + 1
	inputs, values := sample.Values[:len(w.problem.Inputs)], sample.Values[len(w.problem.Inputs):]
	for number, count := range samples.batches {
		w.drawer.Draw(w.inputs, samples.design, number)
		solved, err := w.solve(ctx, count)
		if err != nil {
			return err
		}
		for lane := range count {
			sample.Number, sample.Solved = sample.Number+1, solved>>lane&1 == 1
			for k := range inputs {
				inputs[k] = w.inputs[k*lanes+lane]
			}
			for k := range values {
				if values[k] = w.values[k*lanes+lane]; !sample.Solved {
					values[k] = math.NaN()
				}
			}
			if err := writer.Write(sample); err != nil {
				return err
			}
		}
		w.host.Progress("writing samples", int(sample.Number), int(w.state.Tally.Samples))
	}
	return nil
}
