package scaffold

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/gridhull/gridhull"
	"github.com/gridhull/gridhull/core/internal/run/process"
)

const (
	module    = "github.com/gridhull/gridhull"
	sdkFolder = "third_party/gridhull"
)

// sdkModules start the paths of the modules that the SDK needs. The others serve only the host.
var sdkModules = []string{
	"github.com/fatih/color", "github.com/golang/protobuf", "github.com/hashicorp/",
	"github.com/mattn/go-colorable", "github.com/mattn/go-isatty", "github.com/oklog/run",
	"golang.org/x/net", "golang.org/x/sync", "golang.org/x/sys", "golang.org/x/text",
	"gonum.org/v1/gonum", "google.golang.org/",
}

var (
	goLine      = regexp.MustCompile(`(?m)^go \S+`)
	requireLine = regexp.MustCompile(`(?m)^\t(\S+ v\S+)`)
)

// addGoSDK adds the SDK's source and a module that builds against it. The plugin then has exactly
// the SDK of the program that made it, whether or not that version is published.
func (f files) addGoSDK(name string) error {
	err := fs.WalkDir(gridhull.SDKSource, ".", func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.Name() == "testdata" || file == "sdk/python" || file == "internal/reference":
			return fs.SkipDir
		case entry.IsDir() || strings.HasSuffix(file, "_test.go"):
			return nil
		}
		return f.copy(path.Join(sdkFolder, file), file)
	})
	hostModule := string(f[sdkFolder+"/go.mod"])
	var requirements strings.Builder
	for _, match := range requireLine.FindAllStringSubmatch(hostModule, -1) {
		if slices.ContainsFunc(sdkModules, func(prefix string) bool { return strings.HasPrefix(match[1], prefix) }) {
			fmt.Fprintf(&requirements, "\t%s // indirect\n", match[1])
		}
	}
	version := goLine.FindString(hostModule)
	f[sdkFolder+"/go.mod"] = fmt.Appendf(nil, "module %s\n\n%s\n\nrequire (\n%s)\n", module, version, &requirements)
	f["go.mod"] = fmt.Appendf(nil, "module %s\n\n%s\n\nrequire %s v0.0.0\n\nreplace %[3]s => ./%s\n\nrequire (\n%s)\n",
		process.Prefix+name, version, module, sdkFolder, &requirements)
	return errors.Join(err, f.copy("go.sum", "go.sum"))
}
