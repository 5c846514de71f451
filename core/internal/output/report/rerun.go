package report

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/core/internal/output/results"
)

func (v *view) writeRerun(m *figure.Markup) {
	const longestStudy, mostSteps, mostNotes = 50_000, 300, 30
	run, command := v.run, "gridhull"
	for _, argument := range run.Command {
		command += " " + phrase.Quoted(argument)
	}
	m.Format("\n"+`<section id="rerun-section"><h2>How to rerun</h2><p class="quiet">gridhull %s started at %s, and took %s s on %s.</p><pre>%s</pre>`,
		run.Gridhull, run.Started.UTC().Format("2006-01-02 15:04:05 UTC"), significant(run.Seconds, 3), phrase.Count(run.Workers, "core"), figure.Clip(command, longestStudy))

	steps := table{id: "steps", caption: "Steps", columns: []string{"Step", "Method", "Status", "#Time (s)", "~Options"}, total: len(run.Steps), rest: results.RecordFile}
	for _, step := range first(run.Steps, mostSteps) {
		var options []string
		for _, name := range slices.Sorted(maps.Keys(step.Options)) {
			options = append(options, name+"="+step.Options[name])
		}
		steps.rows = append(steps.rows, []string{
			stepLabel(step), strings.TrimSpace(step.Method + " " + step.Version), string(step.Status), significant(step.Seconds, 3), cmp.Or(strings.Join(options, ", "), "none"),
		})
	}
	steps.write(m)

	var notes []string
	for _, step := range v.steps {
		for _, note := range step.Notes {
			notes = append(notes, fmt.Sprintf("%s: %s", step.Name, note))
		}
	}
	for _, note := range abridged(notes, mostNotes) {
		m.Format(`<p class="quiet">%s</p>`, figure.Clip(note, longestText))
	}

	files := table{id: "inputs", caption: "Files that were read", columns: []string{"~File", "~SHA-256"}, total: len(run.Inputs), rest: results.RecordFile}
	for _, file := range first(run.Inputs, mostSteps) {
		files.rows = append(files.rows, []string{file.Path, file.SHA256})
	}
	if files.rows != nil {
		files.write(m)
	}

	var study bytes.Buffer
	if json.Indent(&study, run.Study, "", "  ") == nil && study.Len() <= longestStudy {
		m.Format(`<details><summary>The study, with flags applied: save it as study.json, and run gridhull run study.json</summary><pre>%s</pre></details>`, study.String())
	} else {
		m.Format(`<p class="quiet">The study is too long for this page. It is the key study in %s, and runs again if saved as a .json file.</p>`, results.RecordFile)
	}
	if len(v.net.Buses) > mostDrawn {
		m.Format(`<p class="quiet">The network is not drawn, as it has over %d buses. Each step’s verdicts CSV file has every verdict.</p>`, mostDrawn)
	}
	m.Tags(`</section>`)
}
