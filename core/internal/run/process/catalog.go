// Package process finds plugins, runs them as subprocesses, and trusts nothing that they send.
// It imports sdk, sdk/plugin, the wire protocol and fault.
package process

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/sdk"
)

const (
	// Prefix starts the file name of every plugin.
	Prefix = "gridhull-plugin-"
	// PathVariable lists folders of plugins, as PATH does for programs.
	PathVariable = "GRIDHULL_PLUGIN_PATH"
	// NameRule says in words what ValidName accepts.
	NameRule = "a letter, then letters, digits, - and _, up to 64 in all"
)

var namePattern = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)

// ValidName reports whether a plugin or one of its options may have a name.
func ValidName(name string) bool { return len(name) <= 64 && namePattern.MatchString(name) }

// Program is a plugin that can be started.
type Program struct {
	Name  string
	Path  string     // absolute; empty for a stock method
	Stock sdk.Method // compiled into this binary; nil for a file
}

// ProgramAt returns the plugin in a file that the user named on the command line.
func ProgramAt(path string) (Program, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return Program{}, err
	}
	name := strings.TrimSuffix(strings.TrimPrefix(filepath.Base(path), Prefix), ".exe")
	return Program{Name: name, Path: absolute}, checkExecutable(absolute)
}

// Catalog is every plugin that a study may name.
type Catalog struct {
	Warnings []string
	programs map[string]Program
}

// NewCatalog lists the plugins in folders, then in GRIDHULL_PLUGIN_PATH, then the stock ones.
// The first of a name wins.
func NewCatalog(stock []sdk.Method, folders []string) (*Catalog, error) {
	c := &Catalog{programs: map[string]Program{}}
	for _, folder := range folders {
		if err := c.scan(folder); err != nil {
			return nil, fault.New("--plugin-dir %q: %v; give a folder that holds %s<name> files", folder, cause(err), Prefix)
		}
	}
	for _, folder := range filepath.SplitList(os.Getenv(PathVariable)) {
		switch {
		case folder == "": // left by PATH=$PATH:folder; a shell would read it as the working folder
		case !filepath.IsAbs(folder):
			c.warn("%s: %q is not searched, since it depends on the working folder; give its full path", PathVariable, folder)
		default:
			if err := c.scan(folder); err != nil {
				c.warn("%s: %q is not searched: %v", PathVariable, folder, cause(err))
			}
		}
	}
	for _, method := range stock {
		c.add(Program{Name: method.Describe().Name, Stock: method})
	}
	return c, nil
}

func (c *Catalog) scan(folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), Prefix) {
			continue
		}
		program, err := ProgramAt(filepath.Join(folder, entry.Name()))
		switch {
		case errors.Is(err, errFolder): // a plugin's source, most likely
		case err != nil:
			c.warn("%v", err)
		case !ValidName(program.Name):
			c.warn("%s is not used: after %s comes %s", program.Path, Prefix, NameRule)
		default:
			c.add(program)
		}
	}
	return nil
}

func (c *Catalog) add(program Program) {
	if _, taken := c.programs[program.Name]; !taken {
		c.programs[program.Name] = program
	}
}

func (c *Catalog) warn(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}

// Programs returns every plugin, by name.
func (c *Catalog) Programs() []Program {
	return slices.SortedFunc(maps.Values(c.programs), func(a, b Program) int { return strings.Compare(a.Name, b.Name) })
}

// Find returns the plugin with a name. A name is only ever looked up, so no study can name a path.
func (c *Catalog) Find(name string) (Program, error) {
	if program, ok := c.programs[name]; ok {
		return program, nil
	}
	for _, program := range c.Programs() {
		if strings.EqualFold(program.Name, name) {
			return program, nil
		}
	}
	known := strings.Join(slices.Sorted(maps.Keys(c.programs)), ", ")
	if !ValidName(name) {
		return Program{}, fault.New("%q is not a plugin's name; use one of %s, and --plugin-dir to add a folder of plugins", name, known)
	}
	return Program{}, fault.New("unknown method %q; use one of %s, or give the folder of %s%s with --plugin-dir", name, known, Prefix, name)
}

var errFolder = fault.New("it is a folder; name the %s<name> file in it", Prefix)

func checkExecutable(path string) error {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return fault.At(path, 0, "%v", cause(err))
	case info.IsDir():
		return fmt.Errorf("%s: %w", path, errFolder)
	case runtime.GOOS == "windows" && filepath.Ext(path) != ".exe":
		return fault.At(path, 0, "it can't be run; a plugin's name must end in .exe")
	case runtime.GOOS != "windows" && info.Mode()&0o111 == 0:
		return fault.At(path, 0, "it is not executable; run chmod +x on it")
	}
	return nil
}

// cause strips the operation and path, which our own messages give.
func cause(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}
