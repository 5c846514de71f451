package opendss

import (
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// locate finds a file as Windows would: with either slash, and in any letter case.
func locate(folder, name string) (path string, found bool) {
	name = filepath.FromSlash(strings.ReplaceAll(name, `\`, "/"))
	if !filepath.IsAbs(name) {
		name = filepath.Join(folder, name)
	}
	if len(name) > 4096 {
		return name, false
	}
	return anyCase(filepath.Clean(name))
}

func anyCase(path string) (string, bool) {
	if _, err := os.Stat(path); err == nil {
		return path, true
	}
	parent, base := filepath.Dir(path), norm.NFC.String(filepath.Base(path))
	if parent == path {
		return path, false
	}
	parent, found := anyCase(parent)
	if !found {
		return path, false
	}
	entries, _ := os.ReadDir(parent) // a folder that cannot be listed has no match
	for _, entry := range entries {
		if strings.EqualFold(norm.NFC.String(entry.Name()), base) {
			return filepath.Join(parent, entry.Name()), true
		}
	}
	return path, false
}
