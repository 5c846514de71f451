package scaffold_test

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core/internal/author/scaffold"
	"github.com/gridhull/gridhull/core/internal/message/fault"
)

func write(t *testing.T, language string) (folder string) {
	t.Helper()
	folder = t.TempDir()
	if err := scaffold.Write(folder, "mine", language); err != nil {
		t.Fatal(err)
	}
	return folder
}

func TestTheMethodFitsOnAPage(t *testing.T) {
	for language, file := range map[string]string{"go": "method.go", "python": "method.py", "numpy": "method.py"} {
		text, err := os.ReadFile(filepath.Join(write(t, language), file))
		if lines := bytes.Count(text, []byte("\n")); err != nil || lines >= 60 || !bytes.Contains(text, []byte(`"mine"`)) {
			t.Errorf("%s has %d lines: %v", file, lines, err)
		}
	}
}

func TestTheGoModuleResolvesEveryPackageOfTheSDK(t *testing.T) {
	list := exec.Command("go", "list", "-deps", "-test", ".", "github.com/gridhull/gridhull/sdk/...")
	list.Dir = write(t, "go")
	if said, err := list.CombinedOutput(); err != nil || !bytes.Contains(said, []byte("sdk/enclose")) {
		t.Errorf("%v\n%s", err, said)
	}
}

func TestNothingIsWrittenOverOrFromABadName(t *testing.T) {
	used := write(t, "python")
	for _, c := range [][3]string{
		{used, "mine", "go"},
		{filepath.Join(used, "method.py"), "mine", "go"},
		{t.TempDir(), "../mine", "go"},
		{t.TempDir(), `a"b`, "go"},
		{t.TempDir(), "mine", "cobol"},
	} {
		if _, refused := errors.AsType[*fault.Input](scaffold.Write(c[0], c[1], c[2])); !refused {
			t.Errorf("%q was not refused", c)
		}
	}
}

// The tutorial's shell blocks run as one script, in an empty folder, with only the built program.
func TestTheTutorialWorks(t *testing.T) {
	if testing.Short() || runtime.GOOS == "windows" {
		t.Skip("it builds the program and needs a Unix shell")
	}
	page, err := os.ReadFile("../../../../docs/plugins.md")
	if err != nil {
		t.Fatal(err)
	}
	hasPython := exec.Command("python3", "-c", "import grpc").Run() == nil || exec.Command("/usr/bin/python3", "-c", "import grpc").Run() == nil
	script := "set -eux\n"
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(page, -1) {
		if hasPython || !bytes.Contains(block[1], []byte("python")) {
			script += string(block[1])
		}
	}
	bin, work := t.TempDir(), t.TempDir()
	if said, err := exec.Command("go", "build", "-o", filepath.Join(bin, "gridhull"), "../../../../cmd/host").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	shell := exec.Command("sh", "-c", script)
	shell.Dir, shell.Env = work, append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"), "GRIDHULL=gridhull")
	said, err := shell.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	for _, want := range []string{"mine passed.", "FAIL  proved bounds", "in the scenario", "\nrefuted\n"} {
		if !strings.Contains(string(said), want) {
			t.Errorf("the tutorial did not print %q:\n%s", want, said)
		}
	}
	if table, _ := os.ReadFile(filepath.Join(work, "mine/out/mine.csv")); !bytes.Contains(table, []byte("vm,65,")) {
		t.Errorf("mine.csv holds\n%s", table)
	}
	if !hasPython {
		t.Skip("the Python part needs grpcio")
	}
}
