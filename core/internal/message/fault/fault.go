// Package fault marks errors that a user's input caused, which the command line reports with exit
// code 2. It imports only the standard library.
package fault

import "fmt"

// Input is a mistake in a file, flag or variable. Its message says what is wrong and what to do.
type Input struct {
	File    string // empty where no file is at fault
	Line    int    // from 1; 0 where unknown
	Message string
}

func (e *Input) Error() string {
	switch {
	case e.File == "":
		return e.Message
	case e.Line == 0:
		return fmt.Sprintf("%s: %s", e.File, e.Message)
	default:
		return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Message)
	}
}

// At returns an Input error at a place in a file.
func At(file string, line int, format string, args ...any) error {
	return &Input{File: file, Line: line, Message: fmt.Sprintf(format, args...)}
}

// New returns an Input error that has no place in a file.
func New(format string, args ...any) error {
	return At("", 0, format, args...)
}
