// Command release builds the release archives, with shell completions, licences and checksums:
//
//	go run -C tools ./release -version v1.2.3
//
// It imports only the standard library. The same source and toolchain give the same bytes.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
)

const (
	allTargets      = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"
	versionVariable = "github.com/gridhull/gridhull/core/internal/cli.version"
	// root is the repository, seen from the tools module.
	root = ".."
)

var (
	versionPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9.+-]*$`)
	targetPattern  = regexp.MustCompile(`^[a-z0-9]+/[a-z0-9]+$`)
)

func main() {
	version := flag.String("version", "", "the release's `version` (default: git describe)")
	targets := flag.String("targets", allTargets, "a `list` of os/arch")
	out := flag.String("out", "dist", "the `folder` for the archives, from the repository's root")
	flag.Parse()
	log.SetFlags(0)
	if !filepath.IsAbs(*out) {
		*out = filepath.Join(root, *out)
	}
	if err := release(*version, strings.Split(*targets, ","), *out); err != nil {
		log.Fatalf("release: %v", err)
	}
}

func release(version string, targets []string, out string) error {
	if version == "" {
		described, err := command(nil, "git", "describe", "--tags", "--always", "--dirty")
		if err != nil {
			return fmt.Errorf("give -version: %w", err)
		}
		version = strings.TrimSpace(string(described))
	}
	if !versionPattern.MatchString(version) {
		return fmt.Errorf("the version %q can't be part of a file's name", version)
	}
	for _, target := range targets {
		if !targetPattern.MatchString(target) {
			return fmt.Errorf("%q is no target; choose from %s", target, allTargets)
		}
	}
	scratch, err := os.MkdirTemp("", "gridhull-release")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	b := builder{version: version, scratch: scratch}
	shared, err := b.sharedEntries()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var checksums []byte
	for _, target := range targets {
		name, data, err := b.archive(target, shared)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		if err := os.WriteFile(filepath.Join(out, name), data, 0o666); err != nil {
			return err
		}
		checksums = fmt.Appendf(checksums, "%x  %s\n", sha256.Sum256(data), name)
		log.Printf("%s (%.1f MB)", name, float64(len(data))/1e6)
	}
	return os.WriteFile(filepath.Join(out, "checksums.txt"), checksums, 0o666)
}

type builder struct {
	version, scratch string
}

func environment(target string) []string {
	system, arch, _ := strings.Cut(target, "/")
	return []string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + arch}
}

// build returns the path of the program for a target.
func (b builder) build(target string) (string, error) {
	path := filepath.Join(b.scratch, target, "gridhull")
	if strings.HasPrefix(target, "windows/") {
		path += ".exe"
	}
	_, err := command(environment(target), "go", "build", "-trimpath", "-ldflags", "-s -w -X "+versionVariable+"="+b.version, "-o", path, "./cmd/host")
	return path, err
}

func (b builder) archive(target string, shared []entry) (name string, data []byte, err error) {
	path, err := b.build(target)
	if err != nil {
		return "", nil, err
	}
	program, err := os.ReadFile(path)
	if err != nil {
		return "", nil, err
	}
	licences, err := thirdPartyLicences(target)
	if err != nil {
		return "", nil, err
	}
	entries := append([]entry{{filepath.Base(path), program, 0o755}, {"THIRD-PARTY-LICENSES", licences, 0o644}}, shared...)
	name = fmt.Sprintf("gridhull_%s_%s", strings.TrimPrefix(b.version, "v"), strings.ReplaceAll(target, "/", "_"))
	if strings.HasPrefix(target, "windows/") {
		data, err = zipOf(entries)
		return name + ".zip", data, err
	}
	data, err = tarOf(entries)
	return name + ".tar.gz", data, err
}

// sharedEntries are the same for every target. This machine's own build prints the completions.
func (b builder) sharedEntries() (entries []entry, err error) {
	native, err := b.build(runtime.GOOS + "/" + runtime.GOARCH)
	if err != nil {
		return nil, err
	}
	for _, c := range [][2]string{{"bash", "gridhull.bash"}, {"zsh", "_gridhull"}, {"fish", "gridhull.fish"}, {"powershell", "gridhull.ps1"}} {
		script, err := command(nil, native, "completion", c[0])
		if err != nil {
			return nil, err
		}
		entries = append(entries, entry{"completions/" + c[1], script, 0o644})
	}
	texts, err := documents(os.DirFS(root))
	return append(entries, texts...), err
}

// documents returns the README, the licence and the manual with its pictures.
func documents(repository fs.FS) (entries []entry, err error) {
	tops, _ := fs.Glob(repository, "README*")
	for _, top := range append(tops, "LICENSE", "docs") {
		err = errors.Join(err, fs.WalkDir(repository, top, func(path string, file fs.DirEntry, err error) error {
			if err != nil || file.IsDir() {
				return err
			}
			data, err := fs.ReadFile(repository, path)
			entries = append(entries, entry{path, data, 0o644})
			return err
		}))
	}
	return entries, err
}

// command runs a program in the repository's root and returns what it prints.
func command(environment []string, name string, args ...string) ([]byte, error) {
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Env, cmd.Stderr = root, append(os.Environ(), environment...), os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", name, args[0], err)
	}
	return output, nil
}
