// Command licences prints the notices of the modules in the program, on any system that it is released
// for. Their licences require them beside a binary.
//
//	go run -C tools ./licences
package main

import (
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var licenceName = regexp.MustCompile(`(?i)^(un)?licen[cs]e|^copying|^notice`)

func main() {
	log.SetFlags(0)
	if err := printAll(os.Stdout); err != nil {
		log.Fatalf("licences: %v", err)
	}
}

func printAll(out io.Writer) error {
	const format = `{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}|{{.Dir}}{{end}}{{end}}`
	var listing string
	for _, system := range []string{"linux", "darwin", "windows"} {
		for _, architecture := range []string{"amd64", "arm64"} {
			modules, err := goCommand([]string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + architecture}, "list", "-deps", "-f", format, "./cmd/gridhull")
			if err != nil {
				return err
			}
			listing += modules
		}
	}
	goRoot, err := goCommand(nil, "env", "GOROOT")
	if err != nil {
		return err
	}
	for _, line := range append(slices.Compact(slices.Sorted(strings.Lines(listing))), "Go|"+goRoot) {
		module, folder, _ := strings.Cut(strings.TrimSpace(line), "|")
		fmt.Fprintf(out, "==== %s ====\n\n", module)
		if err := printNotices(out, folder); err != nil {
			return err
		}
	}
	return nil
}

func printNotices(out io.Writer, folder string) error {
	files, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	for _, file := range files {
		if file.IsDir() || !licenceName.MatchString(file.Name()) {
			continue
		}
		notice, err := os.ReadFile(filepath.Join(folder, file.Name()))
		if err == nil {
			_, err = fmt.Fprintf(out, "%s\n", notice)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// goCommand runs go in the repository's root, which is above the tools module.
func goCommand(environment []string, args ...string) (string, error) {
	command := exec.Command("go", args...)
	command.Dir, command.Env, command.Stderr = "..", append(os.Environ(), environment...), os.Stderr
	output, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", args[0], err)
	}
	return string(output), nil
}
