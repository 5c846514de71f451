package psse

import (
	"cmp"
	"strings"

	"github.com/gridhull/gridhull/core/internal/format/jsonfile"
	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// ParseRAWX reads the decoded text of a .rawx file, which is JSON with a table for each kind of record.
func ParseRAWX(file network.File, text string) (*balanced.Case, error) {
	r, json := newReader(file), jsonfile.New(file.Path, text)
	layouts := map[string]*layout{}
	for _, l := range append(sections(newestVersion), headerLayout, converterLayout, nodeLayout, switchLayout, terminalLayout) {
		layouts[l.name] = l
	}
	json.Object(func(key string) {
		if !strings.EqualFold(key, "network") {
			json.Skip()
			return
		}
		json.Object(func(name string) {
			if l := layouts[strings.ToLower(name)]; l != nil && len(l.columns) > 0 && r.err == nil {
				r.readTable(json, l)
			} else {
				json.Skip()
			}
		})
	})
	json.End()
	if err := cmp.Or(json.Err(), r.err); err != nil {
		return nil, err
	}
	for _, header := range r.records("caseid") {
		// RAWX names its fields, so a later version is read as well.
		r.checkVersion(min(header.code("rev", newestVersion, 0, 1000), newestVersion), header.line)
	}
	return r.build()
}

// readTable reads "fields" and "data", in either order. The data is a list of rows, or one row alone.
func (r *reader) readTable(json *jsonfile.Reader, l *layout) {
	type row struct {
		line  int
		cells []string
	}
	var fields []string
	var rows []row
	json.Object(func(key string) {
		switch strings.ToLower(key) {
		case "fields":
			fields = json.Cells()
		case "data":
			only := row{line: json.Line()}
			json.Array(func() {
				if line := json.Line(); json.Peek() == '[' {
					rows = append(rows, row{line, json.Cells()})
				} else {
					only.cells = append(only.cells, json.Cell())
				}
			})
			if only.cells != nil {
				rows = append(rows, only)
			}
		default:
			json.Skip()
		}
	})
	for k, field := range fields {
		if fields[k] = strings.ToLower(field); fields[k] == "dgenf" {
			fields[k] = "dgenm"
		}
	}
	for _, row := range rows {
		if len(row.cells) > len(fields) {
			r.fail(row.line, "the row has %d cells, but %s has %d fields", len(row.cells), l.name, len(fields))
		}
		if r.err != nil {
			return
		}
		c := r.add(l, row.line)
		for k, cell := range row.cells {
			c.set(fields[k], cell)
		}
	}
}
