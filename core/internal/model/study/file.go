package study

import (
	"cmp"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/format/textfile"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

var parsers = map[string]func(file, text string, spent *budget) (*node, error){
	".yaml": parseYAML, ".yml": parseYAML, ".toml": parseTOML, ".json": parseJSON,
}

// Piped is the file name that reads a study in JSON from the standard input. Its paths are
// relative to the working folder.
const Piped = "-"

// pipedName is what messages call that study.
const pipedName = "<stdin>.json"

// IsFile reports whether a path has the extension of a study file.
func IsFile(path string) bool { return parsers[strings.ToLower(filepath.Ext(path))] != nil }

// fileReader reads a study with those that it includes. It is the decoder that viper calls, since
// viper's own lose line numbers and the spelling of names.
type fileReader struct {
	path  string
	text  string
	spent budget
	open  []string // the chain of includes
	files []network.File
}

// Decode parses r.text into its top-level keys. Passing the text through viper would copy it twice.
func (r *fileReader) Decode(_ []byte, settings map[string]any) error {
	given, err := r.parse(r.path, r.text)
	for name, value := range given {
		settings[name] = value
	}
	return err
}

func (r *fileReader) read(path string) (string, error) {
	if path == pipedName {
		text, err := io.ReadAll(io.LimitReader(os.Stdin, maxJSONBytes+1))
		return string(text), cmp.Or(err, checkSize(path, len(text)))
	}
	if info, err := os.Stat(path); err == nil && info.Size() > maxJSONBytes {
		return "", checkSize(path, maxJSONBytes+1)
	}
	text, file, err := textfile.Read(path)
	if err != nil {
		return "", err
	}
	r.files = append(r.files, file)
	return text, checkSize(path, len(text))
}

func checkSize(path string, size int) error {
	switch isJSON := strings.EqualFold(filepath.Ext(path), ".json"); {
	case isJSON && size > maxJSONBytes:
		return Place{File: path}.Fault("a JSON study may hold %d MiB; put long lists in a CSV file of ranges", maxJSONBytes>>20)
	case !isJSON && size > maxBytes:
		return Place{File: path}.Fault("a YAML or TOML study may hold %d MiB; put long lists in a CSV file of ranges", maxBytes>>20)
	}
	return nil
}

func (r *fileReader) parse(path, text string) (map[string]*node, error) {
	root, err := parsers[strings.ToLower(filepath.Ext(path))](path, plainSpaces(text), &r.spent)
	if err != nil {
		return nil, err
	}
	if root.kind != mapNode {
		return nil, root.Fault("a study is keys with values, such as network and steps; gridhull init CASE writes one")
	}
	keys := keysOf(reflect.TypeFor[Study]())
	if err := checkVersion(root); err != nil {
		return nil, err
	}
	given, err := match(root, keys, "the study")
	if err != nil || given["include"] == nil {
		return given, err
	}
	var includes []Path
	if err := decode(given["include"], reflect.ValueOf(&includes).Elem(), key{name: "include"}); err != nil {
		return nil, err
	}
	r.open = append(r.open, textfile.RealPath(path))
	defer func() { r.open = r.open[:len(r.open)-1] }()
	merged := map[string]*node{}
	for _, include := range includes {
		base, err := r.include(string(include), given["include"].Place)
		if err != nil {
			return nil, err
		}
		overlay(merged, base)
	}
	overlay(merged, given)
	delete(merged, "include")
	return merged, nil
}

// checkVersion comes before all else, since a later version may have keys that this one lacks.
func checkVersion(root *node) error {
	for k, name := range root.keys {
		if value := root.items[k]; plainKey(name.text) == "version" && value.text != "1" && value.text != "1.0" {
			return value.Fault("this gridhull reads studies of version %d, not %q; correct it or upgrade", Version, value.text)
		}
	}
	return nil
}

func (r *fileReader) include(path string, from Place) (map[string]*node, error) {
	switch {
	case !IsFile(path):
		return nil, from.Fault("%s is not a study; include .yaml, .toml or .json files", path)
	case slices.Contains(r.open, textfile.RealPath(path)):
		return nil, from.Fault("including %s makes a cycle; a study cannot include itself", path)
	case len(r.files) >= maxFiles:
		return nil, from.Fault("a study may include %d files at most", maxFiles)
	}
	text, err := r.read(path)
	if err != nil {
		return nil, from.Fault("%v", err)
	}
	return r.parse(path, text)
}

// overlay puts one file's keys over those before it: lists of entries grow, and all else is replaced.
func overlay(base, over map[string]*node) {
	growing := []string{"uncertainty", "correlations", "generators", "loads", "steps", "sweep", "compare"}
	for name, value := range over {
		if old := base[name]; old != nil && old.kind == listNode && value.kind == listNode && slices.Contains(growing, name) {
			value = &node{Place: value.Place, kind: listNode, items: slices.Concat(old.items, value.items)}
		}
		base[name] = value
	}
}
