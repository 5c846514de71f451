// Package scaffold writes a new plugin's folder: a working method, its test, and a copy of the SDK.
// It imports the embedded SDK source, process and fault.
package scaffold

import (
	"bytes"
	"embed"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/gridhull/gridhull"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/run/process"
)

//go:embed all:templates
var templates embed.FS

// Languages are those that Write takes. A python plugin holds the single-file helper, and needs no
// more than grpcio. A numpy one stands on the installed gridhull package.
var Languages = []string{"go", "python", "numpy"}

// launcher is the template that becomes a Python plugin's executable.
const launcher = "launcher"

// files holds a folder's contents, by slash-separated path.
type files map[string][]byte

// Write creates a plugin in a folder that is new or empty.
func Write(folder, name, language string) error {
	if !process.ValidName(name) {
		return fault.New("%q can't name a plugin; a name is %s", name, process.NameRule)
	}
	contents := files{}
	var err error
	switch language {
	case "go":
		err = contents.addGoSDK(name)
	case "python":
		err = errors.Join(contents.copy("gridhull.py", "sdk/python/gridhull.py"), contents.copy("gridhull.binpb", "sdk/python/gridhull.binpb"))
	case "numpy":
	default:
		return fault.New("there is no scaffold for %q; give --lang one of %s", language, strings.Join(Languages, ", "))
	}
	if err = errors.Join(err, contents.addTemplates(name, language)); err != nil {
		return err
	}
	if entries, err := os.ReadDir(folder); len(entries) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fault.At(folder, 0, "it already exists; choose another name, or a new folder with --dir")
	}
	return contents.write(folder)
}

func (f files) copy(to, from string) (err error) {
	f[to], err = gridhull.SDKSource.ReadFile(from)
	return err
}

func (f files) addTemplates(name, language string) error {
	set, err := template.ParseFS(templates, path.Join("templates", language, "*.tmpl"))
	if err != nil {
		return err
	}
	for _, t := range set.Templates() {
		var text bytes.Buffer
		if err := t.Execute(&text, struct{ Name string }{name}); err != nil {
			return err
		}
		file := strings.TrimSuffix(t.Name(), ".tmpl")
		if file == launcher {
			file = process.Prefix + name
		}
		f[file] = text.Bytes()
	}
	return nil
}

func (f files) write(folder string) error {
	for name, data := range f {
		target, mode := filepath.Join(folder, filepath.FromSlash(name)), fs.FileMode(0o666)
		if strings.HasPrefix(name, process.Prefix) {
			mode = 0o777
		}
		if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(target, data, mode); err != nil {
			return err
		}
	}
	return nil
}
