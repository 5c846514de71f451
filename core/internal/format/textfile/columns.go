package textfile

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// Header names a table's columns.
type Header struct {
	File    network.File
	Columns []string // as written, trimmed; the caller refuses those it doesn't know
	// Units holds each column's unit, from its name as in "P (kW)" or from a row of units; "" for none.
	Units []string
	Line  int

	places map[string]int // by folded name
	bare   map[string][]int
}

const unitPattern = `[kmg]?wh?|[km]?varh?|[km]?va|%|pu|p\.u\.`

var (
	// A current or a voltage counts only in square brackets, or with its prefix: "(A)" may be a phase.
	namedUnit = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?i)^(.*?)(?:\s*[(\[（]\s*(?:in )?(` + unitPattern + `|k[av])\s*[)\]）]|\s*\[([av])\]|(?:\s+in\s+|\s*/\s*|[ _])([km]wh?|wh|[km]varh?|[km]va|%|pu)|(?:\s+in\s+|\s*/\s*)(w|var|va))$`)
	})
	// A bare W may be a phase, so it counts only after a power's own letter.
	powerUnit = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)^([pq]|power)[ _](w|var)$`) })
	loneUnit  = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)^[(\[]?(` + unitPattern + `)[)\]]?$`) })
)

// splitName parts a column's name from the unit at its end.
func splitName(name string) (bare, unit string) {
	if match := namedUnit().FindStringSubmatch(name); match != nil {
		return match[1], match[2] + match[3] + match[4] + match[5]
	}
	if match := powerUnit().FindStringSubmatch(name); match != nil {
		return match[1], match[2]
	}
	if match := loneUnit().FindStringSubmatch(name); match != nil && len(match[1]) > 1 {
		return name, match[1]
	}
	return name, ""
}

func (h *Header) setColumns(names []string) error {
	h.Columns, h.places, h.bare = names, map[string]int{}, map[string][]int{}
	for k, name := range names {
		if _, taken := h.places[suggest.Fold(name)]; taken {
			return fault.At(h.File.Path, h.Line, "two columns are called %q; remove or rename one", name)
		}
		bare, unit := splitName(name)
		h.places[suggest.Fold(name)], h.Units = k, append(h.Units, unit)
		h.bare[suggest.Fold(bare)] = append(h.bare[suggest.Fold(bare)], k)
	}
	return nil
}

// Column returns the place of the column with a name, in any letter case, or -1. The name may leave out
// the column's unit, unless that leaves two.
func (h *Header) Column(name string) int {
	name = suggest.Fold(name)
	if k, found := h.places[name]; found {
		return k
	}
	if len(h.bare[name]) == 1 {
		return h.bare[name][0]
	}
	return -1
}

// Bare returns a column's name without its unit.
func (h *Header) Bare(column int) string {
	bare, _ := splitName(h.Columns[column])
	return bare
}

// isUnits reports a row of units under a header, such as "-,kW,kW".
func isUnits(row Row) bool {
	return slices.ContainsFunc(row.Cells, loneUnit().MatchString) &&
		!slices.ContainsFunc(row.Cells, func(cell string) bool { return strings.ContainsAny(cell, "0123456789") })
}
