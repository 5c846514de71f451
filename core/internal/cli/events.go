package cli

import (
	"encoding/json"
	"io"
	"os"
	"time"
)

// events writes progress as lines of JSON, for a program that draws its own bars. The Python package
// reads them. It serves one goroutine at a time.
type events struct {
	encoder *json.Encoder
	written map[string]time.Time // by step
}

type event struct {
	Event string `json:"event"` // progress or finished
	Step  string `json:"step"`
	Stage string `json:"stage,omitempty"`
	Done  int    `json:"done"`
	Total int    `json:"total"`
}

// newEvents returns nil unless GRIDHULL_PROGRESS is json.
func newEvents(out io.Writer) *events {
	if os.Getenv(variablePrefix+"PROGRESS") != "json" {
		return nil
	}
	return &events{json.NewEncoder(out), map[string]time.Time{}}
}

func (e *events) progress(step, stage string, done, total int) {
	const interval = 100 * time.Millisecond
	if time.Since(e.written[step]) >= interval {
		e.written[step] = time.Now()
		_ = e.encoder.Encode(event{"progress", step, stage, done, total})
	}
}

func (e *events) finished(step string) {
	delete(e.written, step)
	_ = e.encoder.Encode(event{Event: "finished", Step: step})
}
