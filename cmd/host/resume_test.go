//go:build unix

package main

import (
	"errors"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

const (
	sweepOfTallies = case14 + "workers: 1\nsteps: [{method: tally}]\nsweep: [{over: tally.label, values: [a, b]}]"
	checkpointDir  = "out/.gridhull/checkpoints/run/"
)

// stopAt runs a command until tally is at a digit, and sends it a signal.
func (u *user) stopAt(digit string, signal syscall.Signal, line string) *running {
	u.Helper()
	u.write(digit+".hold", "")
	r := u.start(line)
	u.awaitFile(digit + ".held")
	u.check(r.Process.Signal(signal))
	r.exitCode()
	u.remove(digit + ".hold")
	u.remove(digit + ".held")
	return r
}

func TestAResumedRunRepeatsNoWorkAndGivesTheSameBytes(t *testing.T) {
	for signal, save := range map[syscall.Signal]string{syscall.SIGKILL: "always", syscall.SIGTERM: "cancelled", syscall.SIGINT: "cancelled"} {
		t.Run(signal.String(), func(t *testing.T) {
			u := newUser(t)
			u.write("study.yaml", sweepOfTallies)
			run := "run study.yaml --resume --set tally.save=" + save
			u.run(run + " --out one")
			u.stopAt("a3", signal, run+" --out out")
			if stopped := u.stopAt("b5", signal, run+" --out out"); signal != syscall.SIGKILL {
				stopped.ends(1, "add --resume")
			}
			u.tallied()
			u.start(run+" --out out").ends(0, "resuming")
			u.equal("the last run", u.tallied(), "b5 b6 b7")
			u.sameTables("out", "one")
			if exists(u.path("out/.gridhull")) || exists(u.path("out/partial")) {
				t.Error("the finished run left its working files")
			}
		})
	}
}

func TestStockMethodsResumeToTheSameBytes(t *testing.T) {
	u := newUser(t)
	const run = "run builtin:case69 --load 10% --outputs vm --method affine,montecarlo --set affine.refine=0.001% --set affine.budget=3 --samples 600000 --workers 1"
	started := time.Now()
	u.run(run + " --out one")
	resumed := 0
	for pause := time.Since(started) / 8; ; pause += pause / 3 {
		r := u.start(run + " --out out --resume")
		stop := time.AfterFunc(pause, func() { _ = r.Process.Signal(syscall.SIGTERM) })
		code := r.exitCode()
		stop.Stop()
		resumed += strings.Count(r.output.String(), "resuming")
		if code == 0 {
			break
		} else if pause > patience {
			t.Fatalf("it never finishes:\n%s", &r.output)
		}
	}
	t.Logf("resumed %d times", resumed)
	u.sameTables("out", "one")
}

func TestACheckpointIsNeitherMisusedNorSilentlyLost(t *testing.T) {
	u := newUser(t)
	u.write("study.yaml", sweepOfTallies)
	const run = "run study.yaml --out out"
	u.stopAt("b5", syscall.SIGKILL, run)
	u.start(run+" --resume --load 7%").ends(2, "other uncertain inputs.*--restart")
	u.start(run+" --resume --shard 1/2").ends(2, "no --shard.*--restart")
	u.with("TALLY_VERSION=2").start(run+" --resume").ends(2, "version 1 of plugin tally, not 2")
	u.start(run).ends(0, "warning: dropping the checkpoint")

	u.stopAt("b5", syscall.SIGKILL, run)
	manifest := regexp.MustCompile(`"seconds": [^,]*`).ReplaceAllString(u.read(checkpointDir+"checkpoint.json"), `"seconds": 36000`)
	u.write(checkpointDir+"checkpoint.json", strings.Replace(manifest, `"version": 2`, `"version": 3`, 1))
	u.start(run+" --resume").ends(2, "has version 3.*upgrade")
	u.write(checkpointDir+"checkpoint.json", manifest)
	u.start(run).ends(2, "10h0m0s of work on this run; add --resume")
	u.start(run+" --load 7%").ends(2, "10h0m0s of work on another run")
	u.run("solve builtin:case14 --out out")

	u.write(checkpointDir+"task1.bin", u.read(checkpointDir + "task1.bin")[1:])
	u.tallied()
	u.start(run+" --resume").ends(0, "starts afresh.*damaged")
	u.equal("after damage to the first point", u.tallied(), "a0 a1 a2 a3 a4 a5 a6 a7 b5 b6 b7")

	u.stopAt("b5", syscall.SIGKILL, run)
	u.write(checkpointDir+"checkpoint.json", manifest)
	u.run(run + " --restart --load 7%")
}

func TestAFinishedRunLeavesNoCheckpointThoughNobodyReadsItsSummary(t *testing.T) {
	u := newUser(t)
	reader, writer, err := os.Pipe()
	u.check(errors.Join(err, reader.Close()))
	r := u.command("gridhull", "run", "builtin:case14", "--method", "tally", "--out", "out")
	r.Stdout = writer
	u.check(errors.Join(r.Start(), writer.Close()))
	r.exitCode()
	u.contains("out/tally.digits.txt", "01234567")
	if exists(u.path(checkpointDir)) {
		t.Error("the checkpoint is still there")
	}
}
