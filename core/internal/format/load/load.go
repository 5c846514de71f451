// Package load reads a network of any kind. It is the only package that knows every reader.
package load

import (
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/configs/networks"
	"github.com/gridhull/gridhull/core/internal/format/casefile"
	"github.com/gridhull/gridhull/core/internal/format/matpower"
	"github.com/gridhull/gridhull/core/internal/format/pandapower"
	"github.com/gridhull/gridhull/core/internal/format/psse"
	"github.com/gridhull/gridhull/core/internal/format/textfile"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

const (
	builtinPrefix = "builtin:"
	gridExtension = ".grid"
)

// readers lists the kinds of file by their extensions.
var readers = map[string]func(path string) (*network.Network, error){
	".m":          balancedText(matpower.Parse),
	".raw":        balancedText(psse.Parse),
	".rawx":       balancedText(psse.ParseRAWX),
	".json":       balancedText(pandapower.Parse),
	".mat":        matpowerBinary,
	".dss":        openDSS,
	gridExtension: gridFile,
}

// Network reads a file of any kind that readers lists, or builtin:<name>.
func Network(path string) (*network.Network, error) {
	read, name := readers[strings.ToLower(filepath.Ext(path))], strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	if IsBuiltin(path) {
		read, name = builtin, strings.ToLower(path[len(builtinPrefix):])
	}
	if read == nil && slices.Contains(Builtins(), strings.ToLower(path)) {
		return nil, fault.At(path, 0, "a file needs its extension, as in %[1]s.m; for the built-in network, write %[2]s%[1]s", path, builtinPrefix)
	} else if read == nil {
		return nil, fault.At(path, 0, "a network is a MATPOWER .m or .mat file, a PSS/E .raw or .rawx file, a pandapower .json file, "+
			"an OpenDSS .dss file, a .grid file, or builtin:<name>, one of %s", strings.Join(Builtins(), ", "))
	}
	loaded, err := read(path)
	if err == nil && loaded.Name == "" {
		loaded.Name = name
	}
	return loaded, err
}

// IsBuiltin reports whether a path names a built-in network, and so no file.
func IsBuiltin(path string) bool { return strings.HasPrefix(strings.ToLower(path), builtinPrefix) }

// Builtins returns the names of the built-in networks, sorted.
func Builtins() []string {
	names, _ := fs.Glob(networks.Files, "*"+gridExtension) // the pattern is well formed
	for k := range names {
		names[k] = strings.TrimSuffix(names[k], gridExtension)
	}
	return names
}

func builtin(path string) (*network.Network, error) {
	name := strings.ToLower(path[len(builtinPrefix):])
	data, err := networks.Files.ReadFile(name + gridExtension)
	if err != nil {
		return nil, fault.New("there is no built-in network %q; choose from %s", name, strings.Join(Builtins(), ", "))
	}
	text, err := textfile.Decode(path, data)
	if err != nil {
		return nil, err
	}
	// Hashing the decoded text gives the same record whatever line ends the build's checkout had.
	return gridText(textfile.Identify(builtinPrefix+name, []byte(text)), text)
}

func gridFile(path string) (*network.Network, error) {
	text, file, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return gridText(file, text)
}

func gridText(file network.File, text string) (*network.Network, error) {
	document, err := casefile.Parse(file, text)
	if err != nil {
		return nil, err
	}
	if document.Model == casefile.ModelThreePhase {
		return threePhase(document)
	}
	c, err := casefile.Balanced(document)
	if err != nil {
		return nil, err
	}
	return c.Network()
}

// balancedText returns the reader of a text format that holds a balanced network.
func balancedText(parse func(network.File, string) (*balanced.Case, error)) func(string) (*network.Network, error) {
	return func(path string) (*network.Network, error) {
		text, file, err := textfile.Read(path)
		if err != nil {
			return nil, err
		}
		c, err := parse(file, text)
		if err != nil {
			return nil, err
		}
		return c.Network()
	}
}

func matpowerBinary(path string) (*network.Network, error) {
	data, file, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	c, err := matpower.ParseMAT(file, data)
	if err != nil {
		return nil, err
	}
	return c.Network()
}
