// Package slurm writes the job scripts of a sharded study, and speaks to Slurm through its commands.
// It imports the study format and the shards' layout.
package slurm

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"

	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/run/shard"
)

// Batch is a study's jobs: an array that runs its shards, and one that merges them.
type Batch struct {
	Resources   study.Slurm
	Shards      int
	Fingerprint string // of the study
	// The paths are absolute.
	Program, WorkDir, Out string
	// RunArgs and MergeArgs follow the commands and the flags that the batch sets itself.
	RunArgs, MergeArgs []string
	// Warn is given what sbatch and the queue have to say.
	Warn func(string)
}

// Dir is the folder of the shards.
func (b *Batch) Dir() string { return shard.SetDir(b.Out, b.Shards) }

// LogDir is the folder of the jobs' output.
func (b *Batch) LogDir() string { return filepath.Join(b.Dir(), "logs") }

// MergeLog is the output of a merge job.
func (b *Batch) MergeLog(job string) string { return filepath.Join(b.LogDir(), "merge-"+job+".log") }

// arrayName stands for the shards' folder, so the queue itself tells which jobs write there.
func (b *Batch) arrayName() string {
	sum := sha256.Sum256([]byte(b.Dir()))
	return fmt.Sprintf("gridhull-%x", sum[:6])
}

func (b *Batch) mergeName() string { return b.arrayName() + "-merge" }

// ArrayScript returns the script of a job array that runs some of the shards.
func (b *Batch) ArrayScript(shards []int) string {
	const index = `"$SLURM_ARRAY_TASK_ID"`
	command := fmt.Sprintf("run --shard %s/%d --out %s/%[1]s", index, b.Shards, quote(b.Dir()))
	return b.script(job{b.arrayName(), shard.Ranges(shards, ","), "shard-%a.log", "shard-" + index + ".log", command, b.RunArgs})
}

// MergeScript returns the script of the merge job.
func (b *Batch) MergeScript() string {
	command := fmt.Sprintf("merge %s --out %s", quote(b.Dir()), quote(b.Out))
	return b.script(job{b.mergeName(), "", "merge-%j.log", `merge-"$SLURM_JOB_ID".log`, command, b.MergeArgs})
}

type job struct {
	name, array         string
	logPattern, logWord string // the log's name, for Slurm and for the shell
	command             string // for the shell
	args                []string
}

func (b *Batch) script(j job) string {
	r, cpus := b.Resources, ""
	if r.CPUs > 0 {
		cpus = strconv.Itoa(r.CPUs)
	}
	output, redirect := strings.ReplaceAll(b.LogDir(), "%", "%%")+"/"+j.logPattern, ""
	// A directive is one line, and a backslash anywhere in a path turns Slurm's patterns off.
	if strings.ContainsFunc(output, func(r rune) bool { return r == '\\' || unicode.IsControl(r) }) {
		output, redirect = "/dev/null", fmt.Sprintf("exec >>%s/%s 2>&1\n", quote(b.LogDir()), j.logWord)
	}
	var script strings.Builder
	script.WriteString("#!/bin/sh\n")
	for _, option := range [][2]string{
		{"job-name", j.name}, {"comment", b.Fingerprint}, {"array", j.array}, {"output", output}, {"open-mode", "append"},
		{"export", "ALL"}, {"nodes", "1"}, {"ntasks", "1"}, {"cpus-per-task", cpus}, {"mem", r.MemoryLimit()}, {"time", r.TimeLimit()},
		{"partition", r.Partition}, {"account", r.Account}, {"qos", r.QOS}, {"constraint", r.Constraint},
	} {
		if option[1] != "" {
			fmt.Fprintf(&script, "#SBATCH --%s=%s\n", option[0], quoteDirective(option[1]))
		}
	}
	// With exec, Slurm's SIGTERM reaches the program, which then saves a checkpoint.
	body := fmt.Sprintf("%scd %s || exit\nexec %s %s --resume --expect %s", redirect, quote(b.WorkDir), quote(b.Program), j.command, b.Fingerprint)
	for _, arg := range j.args {
		body += " " + quote(arg)
	}
	if strings.Contains(body, newline) {
		script.WriteString("newline='\n'\n")
	}
	return script.String() + body + "\n"
}

func isPlain(text, marks string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune(marks, r)
	})
}

// newline stands for a line break, so that no text can start a line, where sbatch looks for directives.
const newline = `"$newline"`

// quote returns text as one word of the shell.
func quote(text string) string {
	if isPlain(text, "-_./=,:%+") {
		return text
	}
	return "'" + strings.NewReplacer("'", `'\''`, "\n", "'"+newline+"'").Replace(text) + "'"
}

// quoteDirective returns text of one line as a value in a directive, where nothing is expanded.
func quoteDirective(text string) string {
	if isPlain(text, "-_./,:%") {
		return text
	}
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(text) + `"`
}
