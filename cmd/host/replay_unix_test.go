//go:build unix

package main

import (
	"io/fs"
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestReplayWritesThroughLinksIntoPipesAndToTheStandardOutput(t *testing.T) {
	u := newUser(t)
	u.run("run builtin:case14 --load 5% --method affine --outputs vm --out out")
	const replay = "replay out --quantity vm --element 14 --side lower "
	u.run(replay + "--inputs plain.csv")
	want := u.read("plain.csv")
	stays := func(name string, kind fs.FileMode) {
		t.Helper()
		if info, err := os.Lstat(u.path(name)); err != nil || info.Mode().Type() != kind {
			t.Errorf("%s was replaced (%v)", name, err)
		}
	}

	u.write("kept/there.csv", "old")
	for link, target := range map[string]string{"link.csv": "kept/there.csv", "dangling.csv": "kept/new.csv"} {
		u.check(os.Symlink(target, u.path(link)))
		u.run(replay + "--inputs " + link)
		stays(link, fs.ModeSymlink)
		u.equal(target, u.read(target), want)
	}

	u.check(syscall.Mkfifo(u.path("pipe"), 0o666))
	u.check(os.Symlink("pipe", u.path("to-pipe")))
	writer := u.start(replay + "--inputs to-pipe")
	u.equal("what came through the pipe", u.read("pipe"), want)
	writer.ends(0, "Wrote to-pipe")
	stays("pipe", fs.ModeNamedPipe)
	stays("to-pipe", fs.ModeSymlink)

	printed := func(flags string) string {
		r := u.command("gridhull", strings.Fields(replay+flags)...)
		r.Stderr = nil
		u.check(r.Start())
		return r.ends(0, "")
	}
	u.equal("the standard output", printed("--inputs -"), want)
	u.write("printed.m", printed("--case - --inputs again.csv"))
	u.run("solve printed.m --out solved")
	u.start(replay+"--case - --inputs -").ends(2, "cannot both")

	u.check(os.Symlink("out/results.json", u.path("record")))
	u.start(replay+"--inputs record").ends(2, "is a result of the run")
}

func TestReplayTakesAnElementAsTheSummaryPrintsIt(t *testing.T) {
	u := newUser(t)
	u.run("run builtin:ieee13 --load 2% --method tpcim --outputs vm --out out")
	const replay = "replay out --quantity vm --side lower --element "
	u.equal("the witness", u.run(replay+"675.2"), u.run(replay+"675 --phase 2"))
	u.start(replay+"675.7").ends(2, `no such phase as "7"`)
}
