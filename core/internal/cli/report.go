package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/output/compare"
	"github.com/gridhull/gridhull/core/internal/output/report"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/bench"
)

// present stages what is derived from a run's results: the comparison and the report. A bug in
// either must not cost the run its tables.
func (a *app) present(run *results.Run, folder *results.Folder) error {
	defer func() {
		if cause := recover(); cause != nil {
			a.warn([]string{fmt.Sprintf("%s was not written, by a fault in gridhull (panic: %v); the tables are whole; please report this", report.File, cause)})
		}
	}()
	comparisons := compare.Run(run)
	if err := cmp.Or(run.Err(), compare.Save(folder, comparisons)); err != nil {
		return err
	}
	var page bytes.Buffer
	if err := report.New(run, comparisons).WriteHTML(&page); err != nil {
		return err
	}
	return folder.Write(report.File, func(w io.Writer) error {
		_, err := page.WriteTo(w)
		return err
	})
}

func (a *app) reportCommand() *cobra.Command {
	var formats []string
	command := &cobra.Command{
		Use:     "report DIR",
		Short:   "Write a run's report again, and its figures for a paper",
		Example: "  gridhull report out --figures svg,pdf",
		Args:    oneArgument("one folder of results", false),
		RunE:    func(_ *cobra.Command, args []string) error { return a.report(args[0], formats) },
	}
	command.Flags().StringSliceVar(&formats, "figures", nil, "also write each figure in these `formats`: svg, pdf")
	return command
}

func figureFormats(given []string) ([]string, error) {
	known := []string{"svg", "pdf"}
	var formats []string
	for _, format := range given {
		if format = strings.ToLower(strings.TrimSpace(format)); !slices.Contains(known, format) {
			return nil, fault.New("--figures has no format %q; %s", format, suggest.Hint(format, known))
		}
		formats = append(formats, format)
	}
	slices.Sort(formats)
	return slices.Compact(formats), nil
}

func (a *app) report(dir string, given []string) error {
	formats, err := figureFormats(given)
	if err != nil {
		return err
	}
	record, err := results.ReadRecord(dir)
	if err != nil {
		return err
	}
	has := func(name string) bool {
		return slices.ContainsFunc(record.Files, func(file results.File) bool { return file.Path == name })
	}
	if bench.IsShard(dir) || has(bench.MarkdownFile) && !has(results.DataFile) {
		return fault.New("%s holds a bench, which has no report; read its %s, and give gridhull bench --figures for its figures", dir, bench.MarkdownFile)
	}
	// The lock comes before the reading, so that no run replaces the results in between.
	a.saving.Store(true)
	folder, err := results.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	run, err := results.Read(dir)
	if err != nil {
		return err
	}
	page := report.New(run, compare.Run(run))
	if err := folder.Write(report.File, page.WriteHTML); err != nil {
		return err
	}
	var names []string
	for _, f := range page.Figures() {
		for _, format := range formats {
			write := f.WriteSVG
			if format == "pdf" {
				write = func(w io.Writer) error { return f.WritePDF(w, run.Started) }
			}
			name := "figure-" + f.Name + "." + format
			if err := folder.Write(name, write); err != nil {
				return err
			}
			names = append(names, phrase.Printable(fmt.Sprintf("  %s: %s", name, f.Title)))
		}
	}
	if err := folder.Amend(); err != nil {
		return err
	}
	a.warn(folder.Warnings)
	fmt.Fprintln(a.stdout, strings.Join(append([]string{"Wrote " + filepath.Join(dir, report.File)}, names...), "\n"))
	return nil
}
