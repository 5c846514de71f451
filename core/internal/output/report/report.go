// Package report turns a finished run into one page that needs no network, and into figures for a
// paper. It reads results and runs nothing. Every part has a cap on its size, and says what it left out.
package report

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"slices"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/compare"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/core/internal/output/results"
)

// File is the page's name in a folder of results.
const File = "report.html"

// Report is what there is to show of a run.
type Report struct {
	view     *view
	answer   answer
	sections []section
}

// section is a heading and what stands under it, in this order. One with only words is left out.
type section struct {
	id, title string
	words     []string
	figures   []*figure.Figure
	tables    []table
}

// New composes the report of a concluded run.
func New(run *results.Run, comparisons []compare.Comparison) *Report {
	if table, isCapacity := run.Capacity(); isCapacity {
		return newCapacityReport(run, table)
	}
	v := newView(run)
	sections := []section{
		v.outages(), v.times(), v.sweep(), v.profile(), v.network(), v.branches(), v.limits(), v.distributions(),
		v.memberships(), v.drivers(), v.comparison(ofRanges(comparisons)), v.accuracy(comparisons), v.ranges(),
	}
	return &Report{v, v.answer(), slices.DeleteFunc(sections, section.isEmpty)}
}

// Figures returns the page's figures. Their names differ, and are safe as file names.
func (r *Report) Figures() []*figure.Figure {
	var figures []*figure.Figure
	for _, s := range r.sections {
		figures = append(figures, s.figures...)
	}
	return figures
}

// WriteHTML writes the page. Its policy lets no other script run, and nothing load.
func (r *Report) WriteHTML(w io.Writer) error {
	var m figure.Markup
	v, hash := r.view, sha256.Sum256([]byte(script))
	m.Format(`<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-%s'">
<title>%s: power flow under uncertainty</title>`, base64.StdEncoding.EncodeToString(hash[:]), v.problem.Name)
	m.Tags("\n<style>" + styleSheet + "</style></head><body><main>\n")
	m.Format(`<header><p class="kicker">Power flow under uncertainty</p><h1>%s</h1><p class="quiet">%s</p></header>`, v.problem.Name, v.subject())
	r.answer.write(&m)
	m.Tags(`<nav aria-label="Contents">`)
	for _, s := range r.sections {
		m.Format(`<a href="#%s-section">%s</a>`, s.id, s.title)
	}
	m.Tags(`<a href="#rerun-section">How to rerun</a></nav>`)
	for _, s := range r.sections {
		s.write(&m)
	}
	v.writeRerun(&m)
	m.Tags("</main><script>" + script + "</script></body></html>\n")
	_, err := w.Write(m.Bytes())
	return err
}

func (v *view) subject() string {
	kind := "Balanced"
	if v.problem.Feeder != nil {
		kind = "Three-phase"
	}
	return fmt.Sprintf("%s network · %s · %s", kind, phrase.Count(v.net.BusCount(), "bus"), v.run.Started.UTC().Format("2 January 2006"))
}

func (s section) isEmpty() bool { return len(s.figures)+len(s.tables) == 0 }

func (s section) write(m *figure.Markup) {
	m.Format("\n"+`<section id="%s-section"><h2>%s</h2>`, s.id, s.title)
	for _, paragraph := range s.words {
		m.Format(`<p class="quiet">%s</p>`, paragraph)
	}
	m.Tags(`<div class="figures">`)
	for _, f := range s.figures {
		f.Inline(m)
	}
	m.Tags(`</div>`)
	for _, t := range s.tables {
		t.write(m)
	}
	m.Tags(`</section>`)
}

func (s *section) say(format string, args ...any) {
	if words := fmt.Sprintf(format, args...); !slices.Contains(s.words, words) {
		s.words = append(s.words, words)
	}
}
