// Package opendss reads OpenDSS scripts for a snapshot power flow. It only reads: no command writes a file
// or runs a program. What would change the answer and is not supported is an error with file and line.
//
// Defaults and the side effects of properties follow EPRI's OpenDSS as the DSS C-API 0.14 has them.
// The package imports circuit, textfile, network and fault from the host.
package opendss

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/format/textfile"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// Limits, far above what real feeders need.
const (
	maxDepth       = 50      // of files that include files
	maxIncludes    = 100_000 // files read, counting each time
	maxBytes       = 256 << 20
	maxLineBytes   = 8 << 20
	maxObjects     = 500_000
	maxAssignments = 20_000_000 // properties set and objects searched
	maxConductors  = 24         // of a line, and phases of anything
	maxWindings    = 8
	maxSteps       = 32         // of a capacitor
	maxEntries     = 20_000_000 // of all admittance matrices
	maxSolves      = 50         // that move controls between edits
	maxWarnings    = 100
)

// reader runs a script. The first mistake is kept, and stops it.
type reader struct {
	*model
	place
	folder         string   // that relative paths start from
	open           []string // the files being read, outermost first
	variables      map[string]string
	frequency      float64 // of the next circuit
	firstFrequency float64
	earth          earthModel

	files                          []network.File
	seen                           map[string]bool
	warnings                       []string
	includes, bytes, work, settles int
	err                            error
}

// place is a line of a file.
type place struct {
	file string
	line int
}

// Read reads a master file and all that it includes.
func Read(path string) (*network.Network, error) { return run(readMaster(path)).network(path) }

func readMaster(path string) func(*reader) {
	return func(r *reader) {
		if text, ok := r.readFile(path); ok {
			r.run(path, text)
		}
	}
}

// run runs a script. One that sets its frequency too late is run again, by a reader that starts at that
// frequency: OpenDSS gives 0 V for it on the first run, and keeps the frequency for the second.
func run(script func(*reader)) *reader {
	r := newReader(60)
	script(r)
	if late := r.lateFrequency; r.err == nil && late.file != "" && r.entries["vsource.source"].object.(*source).frequency == 0 {
		r = newReader(r.fundamental)
		script(r)
		r.place = late
		r.warn("the frequency is set after New Circuit, so on a first run OpenDSS gives 0 V everywhere. "+
			"Here the whole circuit is at %g Hz; put `Set DefaultBaseFrequency=%[1]g` first", r.fundamental)
	}
	return r
}

func newReader(frequency float64) *reader {
	r := &reader{variables: map[string]string{}, seen: map[string]bool{}, frequency: frequency, firstFrequency: frequency, earth: deri}
	r.model = newModel(r.frequency)
	return r
}

func (r *reader) network(path string) (*network.Network, error) {
	if r.err != nil {
		return nil, r.err
	}
	if r.origin.Name == "" {
		return nil, fault.At(path, 0, "there is no `New Circuit` here; give the feeder's master file")
	}
	n, err := r.solve()
	if err != nil {
		return nil, err
	}
	if r.mode != "" {
		r.place = r.modePlace
		r.warn("mode=%s is not followed: gridhull solves a snapshot, with no load shapes", r.mode)
	}
	n.Files, n.Warnings = slices.Clip(r.files), append(r.warnings, n.Warnings...)
	if len(r.courses(true))+len(r.courses(false)) > 0 {
		own := *n
		n.Shapes = func(yearly bool) (*network.Shapes, error) { return r.shapes(&own, yearly) }
	}
	return n, nil
}

func (r *reader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fault.At(r.file, r.line, format, args...)
	}
}

func (r *reader) warn(format string, args ...any) {
	text := fault.At(r.file, r.line, format, args...).Error()
	if len(r.warnings) == maxWarnings {
		text = fmt.Sprintf("there are more warnings than these %d", maxWarnings)
	}
	if len(r.warnings) <= maxWarnings && !slices.Contains(r.warnings, text) {
		r.warnings = append(r.warnings, text)
	}
}

// spend counts work that a short script could make endless.
func (r *reader) spend(work int) {
	if r.work += work; r.work > maxAssignments {
		r.fail("the script sets more than %d properties; gridhull reads no more", maxAssignments)
	}
}

// failFile records that a file cannot be read, at the line that names it.
func (r *reader) failFile(err error) {
	if r.file == "" {
		r.err = err
	}
	r.fail("%v", err)
}

func (r *reader) readBytes(path string) []byte {
	data, file, err := textfile.ReadBytes(path)
	r.includes, r.bytes = r.includes+1, r.bytes+len(data)
	switch {
	case err != nil:
		r.failFile(err)
	case r.includes > maxIncludes || r.bytes > maxBytes:
		r.fail("the script reads more than %d files or %d MB; gridhull reads no more", maxIncludes, maxBytes>>20)
	case !r.seen[file.Path]:
		r.seen[file.Path], r.files = true, append(r.files, file)
	}
	return data
}

func (r *reader) readFile(path string) (text string, ok bool) {
	data := r.readBytes(path)
	if r.err != nil {
		return "", false
	}
	// Some published feeders have a stray zero byte, which OpenDSS passes over.
	if zeros := bytes.Count(data, []byte{0}); zeros > 0 && zeros <= 2+len(data)/1000 && len(data) > 16 {
		data = bytes.ReplaceAll(data, []byte{0}, []byte{' '})
	}
	text, err := textfile.Decode(path, data)
	if err != nil {
		r.failFile(err)
	}
	return text, r.err == nil
}

// run carries out the commands of one file.
func (r *reader) run(path, text string) {
	caller := r.place
	r.place, r.folder, r.open = place{file: path}, filepath.Dir(path), append(r.open, textfile.RealPath(path))
	inComment := false
	for line := range strings.Lines(text) {
		r.line++
		line = strings.TrimSpace(line)
		switch {
		case inComment || strings.HasPrefix(line, "/*"):
			inComment = !strings.Contains(line, "*/")
		case len(line) > maxLineBytes:
			r.fail("the line is longer than %d MB", maxLineBytes>>20)
		default:
			r.command(&scanner{rest: line, variables: r.variables})
		}
		if r.err != nil {
			break
		}
	}
	r.place, r.open = caller, r.open[:len(r.open)-1]
}

// include runs another file. After Compile, unlike Redirect, paths go on starting from that file's folder.
func (r *reader) include(name string, stay bool) {
	path, found := locate(r.folder, name)
	if !found && filepath.Ext(name) == "" {
		path, found = locate(r.folder, name+".dss")
	}
	switch {
	case name == "":
		r.fail("name the file to read")
	case !found:
		r.fail("cannot find %s from %s; check the path, which starts from this file's folder", clip(name), r.folder)
	case slices.Contains(r.open, textfile.RealPath(path)):
		r.fail("%s is already being read, so this Redirect is circular; remove it", name)
	case len(r.open) >= maxDepth:
		r.fail("files include one another more than %d deep", maxDepth)
	}
	if r.err != nil {
		return
	}
	if text, ok := r.readFile(path); ok {
		folder := r.folder
		if r.run(path, text); !stay {
			r.folder = folder
		}
	}
}

// clip shortens a user's text for a message.
func clip(text string) string {
	const most = 80
	if len(text) > most {
		return strings.ToValidUTF8(text[:most], "") + "..."
	}
	return text
}
