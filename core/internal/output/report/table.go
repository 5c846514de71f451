package report

import (
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/figure"
)

// What keeps the page small, whatever the run.
const (
	mostRows    = 1500
	longestCell = 240
	longestText = 2000
)

// table is rows of text, which the page's script sorts and filters. A column without text is left out.
type table struct {
	id, caption string
	// columns starts a heading with # for numbers, ! for verdicts, and ~ for text that may wrap.
	columns []string
	rows    [][]string
	total   int               // of rows, with those left out
	rest    string            // where those are
	terms   map[string]string // what headings mean; those that are shown are explained under the table
}

func (t table) write(m *figure.Markup) {
	var used []int
	for k := range t.columns {
		if slices.ContainsFunc(t.rows, func(row []string) bool { return row[k] != "" }) {
			used = append(used, k)
		}
	}
	m.Format("\n"+`<div class="table" id="%s"><div class="bar"><h3>%s</h3></div><div class="scroll" tabindex="0"><table><thead><tr>`, t.id, t.caption)
	for _, k := range used {
		class := "text"
		if t.columns[k][0] == '#' {
			class = "number"
		}
		m.Format(`<th scope="col" class="%s">%s</th>`, class, t.heading(k))
	}
	m.Tags(`</thead><tbody>`)
	for _, row := range t.rows {
		m.Tags("\n<tr>")
		for _, k := range used {
			switch t.columns[k][0] {
			case '#':
				m.Tags(`<td>`)
			case '!':
				m.Format(`<td class="text %s">`, row[k])
			case '~':
				m.Tags(`<td class="text wrap">`)
			default:
				m.Tags(`<td class=text>`)
			}
			m.Text(figure.Clip(row[k], longestCell))
		}
	}
	m.Tags(`</tbody></table></div>`)
	if left := t.total - len(t.rows); left > 0 {
		m.Format(`<p class="quiet">Left out to keep this page small: %s. See %s.</p>`, phrase.Count(left, "row"), t.rest)
	}
	if explained := slices.DeleteFunc(used, func(k int) bool { return t.terms[t.heading(k)] == "" }); len(explained) > 0 {
		m.Tags(`<dl>`)
		for _, k := range explained {
			m.Format(`<dt>%s<dd>%s`, strings.TrimSuffix(t.heading(k), " from"), t.terms[t.heading(k)])
		}
		m.Tags(`</dl>`)
	}
	m.Tags(`</div>`)
}

func (t table) heading(column int) string { return strings.TrimLeft(t.columns[column], "#!~") }
