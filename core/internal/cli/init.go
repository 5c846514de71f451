package cli

import (
	"bytes"
	_ "embed" // for the template
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"text/template"

	"github.com/spf13/cobra"

	"github.com/gridhull/gridhull/core/internal/format/load"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
)

//go:embed study.yaml.tmpl
var studyTemplate string

const schemaFile = "gridhull.schema.json"

func (a *app) initCommand() *cobra.Command {
	var path string
	command := &cobra.Command{
		Use:     "init [CASE]",
		Short:   "Write a commented study to start from, and its JSON Schema",
		Example: "  gridhull init case118.m && gridhull run study.yaml",
		Args:    oneArgument("one case", true),
		RunE: func(_ *cobra.Command, args []string) error {
			return a.initStudy(append(args, demoCase)[0], path)
		},
	}
	command.Flags().StringVar(&path, "out", "study.yaml", "the `file` to write, or - for the standard output")
	return command
}

func (a *app) initStudy(casePath, path string) error {
	if extension := strings.ToLower(filepath.Ext(path)); path != "-" && extension != ".yaml" && extension != ".yml" {
		return fault.New("init writes YAML; end the name %s in .yaml", path)
	}
	text, err := startingStudy(casePath, filepath.Dir(path))
	if err != nil {
		return err
	}
	if path == "-" {
		_, err = a.stdout.Write(text)
		return err
	}
	if err := createNew(path, text); errors.Is(err, fs.ErrExist) {
		return fault.New("%s exists already; name another file with --out", path)
	} else if err != nil {
		return err
	}
	schema, err := study.Schema()
	if err == nil {
		err = createNew(filepath.Join(filepath.Dir(path), schemaFile), schema)
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	fmt.Fprintf(a.stdout, "Wrote %s. Edit it, then: gridhull run %s\n", path, phrase.Quoted(path))
	return nil
}

func createNew(path string, content []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

// startingStudy returns a study for a case, whose examples name the case's largest load.
func startingStudy(casePath, dir string) ([]byte, error) {
	net, err := load.Network(casePath)
	if err != nil {
		return nil, err
	}
	if !filepath.IsAbs(casePath) && !strings.HasPrefix(strings.ToLower(casePath), "builtin:") {
		from, fromErr := filepath.Abs(dir)
		to, toErr := filepath.Abs(casePath)
		if err := errors.Join(fromErr, toErr); err != nil {
			return nil, err
		}
		if casePath, err = filepath.Rel(from, to); err != nil {
			casePath = to
		}
	}
	largest := network.Value{Element: "1"}
	for _, value := range net.Values {
		if value.Kind == network.Load && value.Part == "p" && value.Nominal > largest.Nominal {
			largest = value
		}
	}
	var text bytes.Buffer
	err = template.Must(template.New("study").Parse(studyTemplate)).Execute(&text, map[string]any{
		"Schema": schemaFile, "Network": strconv.Quote(filepath.ToSlash(casePath)), "Load": strconv.Quote(largest.Element),
		"Method": pipeline.DefaultMethod(net), "Balanced": net.Balanced != nil,
	})
	return text.Bytes(), err
}

func (a *app) schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of study files, for editors",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			schema, err := study.Schema()
			if err == nil {
				_, err = a.stdout.Write(schema)
			}
			return err
		},
	}
}
