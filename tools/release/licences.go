package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var licenceName = regexp.MustCompile(`(?i)^(un)?licen[cs]e|^copying|^notice`)

// thirdPartyLicences gathers the notices of the modules in a target's program, which their licences
// require beside a binary.
func thirdPartyLicences(target string) ([]byte, error) {
	const format = `{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}|{{.Dir}}{{end}}{{end}}`
	listing, err := command(environment(target), "go", "list", "-deps", "-f", format, "./cmd/host")
	if err != nil {
		return nil, err
	}
	goRoot, err := command(nil, "go", "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	modules := slices.Compact(slices.Sorted(strings.Lines(string(listing))))
	var text []byte
	for _, line := range append(modules, "Go|"+string(goRoot)) {
		module, folder, _ := strings.Cut(strings.TrimSpace(line), "|")
		files, err := os.ReadDir(folder)
		if err != nil {
			return nil, err
		}
		text = fmt.Appendf(text, "==== %s ====\n\n", module)
		for _, file := range files {
			if file.IsDir() || !licenceName.MatchString(file.Name()) {
				continue
			}
			notice, err := os.ReadFile(filepath.Join(folder, file.Name()))
			if err != nil {
				return nil, err
			}
			text = fmt.Appendf(text, "%s\n", notice)
		}
	}
	return text, nil
}
