package process

import (
	"os"
	"strings"
	"sync"
	"time"
	"unicode"
)

const (
	// logVariable, when set, copies what plugins print to standard error.
	logVariable = "GRIDHULL_PLUGIN_LOG"

	keptBytes = 16 << 10
	keptLines = 12
	lineWidth = 240
	// floodBytes in one task is far beyond any log that a person would read.
	floodBytes = 64 << 20
)

// output keeps the end of what a plugin prints.
type output struct {
	flooded func()

	mutex sync.Mutex
	tail  []byte
	total int
	crash []byte // the start of a Go crash report, which names the cause; its end lists idle goroutines
}

func (o *output) Write(data []byte) (int, error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if os.Getenv(logVariable) != "" {
		_, _ = os.Stderr.Write(data)
	}
	if o.total += len(data); o.total > floodBytes {
		o.flooded()
	}
	if o.tail = append(o.tail, data...); len(o.tail) > 2*keptBytes {
		if len(o.crash) == 0 {
			o.crash = []byte(crashReport(string(o.tail)))
		}
		o.tail = append(o.tail[:0], o.tail[len(o.tail)-keptBytes:]...)
	}
	return len(data), nil
}

// startTask forgets what earlier tasks printed.
func (o *output) startTask() {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.tail, o.total, o.crash = o.tail[:0], 0, nil
}

// lastLines returns an indented block to append to an error, or nothing if nothing was printed.
func (o *output) lastLines() string {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	text := strings.TrimSpace(string(o.tail))
	if text == "" {
		return ""
	}
	lines := strings.Split(text, "\n")
	lines = lines[max(0, len(lines)-keptLines):]
	if report := crashReport(string(o.crash) + "\n" + text); report != "" {
		lines = strings.Split(strings.TrimSpace(report), "\n")
		lines = lines[:min(len(lines), keptLines)]
	}
	for k, line := range lines {
		lines[k] = printable(line, lineWidth)
	}
	return "\nits last lines:\n  | " + strings.Join(lines, "\n  | ")
}

// crashReport returns the text from the start of a Go crash report on, if there is one.
func crashReport(text string) string {
	text = "\n" + text
	for _, opening := range []string{"\npanic: ", "\nfatal error: "} {
		if start := strings.Index(text, opening); start >= 0 && strings.Contains(text[start:], "\ngoroutine ") {
			return text[start+1:]
		}
	}
	return ""
}

// printable shortens a plugin's text and drops what would steer a terminal.
func printable(text string, width int) string {
	if len(text) > width {
		text = text[:width] + "..."
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\t' && r != '\n' {
			return -1
		}
		return r
	}, text)
}

// settle lets output catch up with a plugin's answer, which comes by another route.
func (o *output) settle() { time.Sleep(20 * time.Millisecond) }
