//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// Names that must stay text. The second is one that no directive can hold.
const (
	awkward = `it's "a" $(touch ran) ` + "`touch ran`" + ` 5%j #é`
	unruly  = "two\\\r\n#SBATCH --hold\n#PBS -h\n'$(touch ran)"
)

// newSlurmUser needs the cluster of .ci/slurm, and never submits to one that merely happens to be there.
func newSlurmUser(t *testing.T) *user {
	t.Helper()
	if os.Getenv("GRIDHULL_TEST_SLURM") == "" {
		t.Skip("GRIDHULL_TEST_SLURM is not set; .ci/slurm starts a cluster")
	}
	u := newUser(t)
	u.slurm("sinfo")
	return u
}

func (u *user) slurm(name string, args ...string) string {
	u.Helper()
	r := u.command(name, args...)
	u.check(r.Start())
	return r.ends(0, "")
}

func jobs(output string) (array, merge string) {
	find := func(pattern string) string {
		return strings.TrimPrefix(regexp.MustCompile(pattern+`[0-9]+`).FindString(output), pattern)
	}
	return find("job array "), find("merge job ")
}

func (u *user) awaitEnd(job string) {
	u.Helper()
	u.until("the end of job "+job, func() bool { return u.slurm("squeue", "--noheader", "--jobs", job) == "" })
}

func TestACancelledShardIsSubmittedAgainAndMergesToTheBytesOfOneRun(t *testing.T) {
	u := newSlurmUser(t)
	study := awkward + ".yaml"
	u.write(study, case14+`slurm: {partition: test, account: "a 'b' \"c\" \\ #d", time: 10m, memory: 500MB, cpus: 1}
steps: [{method: tally, options: {save: cancelled}}, {method: montecarlo}, {method: affine}]`)
	u.run("run --samples 20000 --out one", study)
	u.tallied()
	submit := func(flags string) *running {
		return u.start("submit --shards 4 --samples 20000 "+flags, "--out", awkward, study)
	}
	u.write("a3.hold", "") // in shard 2
	u.write("a7.hold", "") // in shard 4
	array, firstMerge := jobs(submit("").ends(0, "to run: 1, 2, 3, 4"))
	u.awaitFile("a3.held")
	u.awaitFile("a7.held")
	u.awaitEnd(array + "_1")
	u.awaitEnd(array + "_3")
	u.equal("the job's resources", u.slurm("squeue", "--noheader", "--jobs", array+"_2", "--format=%P|%a|%l|%m|%C"), `test|a 'b' "c" \ #d|10:00|500M|1`+"\n")
	submit("--seed 2").ends(2, "queued for .* with another study")

	u.slurm("scancel", array+"_2")
	u.awaitEnd(array + "_2")
	u.remove("a3.hold")
	again, _ := jobs(submit("").ends(0, "finished: 1, 3; queued: 4; to run: 2"))
	u.awaitEnd(firstMerge)
	u.awaitEnd(again)
	u.remove("a7.hold")
	if again, _ = jobs(submit("--wait").ends(0, "Results are in")); again != "" {
		t.Error("a third array was submitted")
	}
	u.sameTables(awkward, "one")
	u.equal("the work of all jobs", u.tallied(), "a0 a1 a2 a3 a4 a5 a6 a7")
	u.contains(awkward+"-shards-4/logs/shard-2.log", "resuming")
	u.contains(awkward+"-shards-4/2/results.json", `"workers": 1,`)
	submit("--seed 2").ends(2, `another study, which has seed "1"`)
	if exists(u.path("ran")) {
		t.Error("a name was run as a command")
	}
}

func TestTheMergeJobNamesALostShardAndPassesOnItsVerdict(t *testing.T) {
	u := newSlurmUser(t)
	const submit = "submit builtin:case14 --load 5% --method tally,affine --fail-on violated --shards 2"
	u.write("a5.hold", "")
	array, merge := jobs(u.run(submit, "--out", unruly))
	u.awaitFile("a5.held")
	u.slurm("scancel", array+"_2")
	u.awaitEnd(merge)
	u.contains(unruly+"-shards-2/logs/merge-"+merge+".log", "shard 2 of 2 is missing")
	u.remove("a5.hold")
	u.start(submit, "--wait", "--out", unruly).ends(4, "--fail-on violated")
	u.contains(unruly+"/tally.digits.txt", "01234567")
}

func TestADryRunPrintsScriptsInWhichNamesStayText(t *testing.T) {
	for _, name := range []string{awkward, unruly} {
		u := newUser(t)
		u.write(filepath.Join(name, "study.yaml"), case14+"steps: [{method: tally}]")
		r := u.command("gridhull", "submit", "study.yaml", "--shards", "1", "--dry-run", "--out", name, "--set", "tally.label="+name)
		r.Dir, r.Stderr = u.path(name), nil
		u.check(r.Start())
		scripts := strings.Split(r.ends(0, "#SBATCH --array=1\n"), "#!/bin/sh\n")[1:]
		out := filepath.Join(name, name)
		if exists(u.path(out+"-shards-1")) || strings.Contains(r.output.String(), "\n#SBATCH --hold") {
			t.Fatalf("the dry run wrote a folder, or a name became a directive:\n%s", &r.output)
		}
		u.write(out+"-shards-1/logs/made-by-submit", "")
		for _, script := range scripts {
			u.with("SLURM_ARRAY_TASK_ID=1", "SLURM_JOB_ID=2").slurm("sh", "-c", script)
		}
		u.contains(out+"/tally.digits.txt", "01234567")
		if exists(u.path("ran")) || exists(u.path(name+"/ran")) {
			t.Error("a name was run as a command")
		}
	}
}

func TestSubmitRefusesWhatSlurmCannotTake(t *testing.T) {
	u := newUser(t)
	for resources, message := range map[string]string{
		`{partition: "a\n#SBATCH --hold"}`: "study.yaml:3: slurm: .*line break",
		`{time: soon}`:                     "not a length of time",
		`{memory: 1.5G}`:                   "not a size",
		`{cpus: 0}`:                        "whole number",
	} {
		u.write("study.yaml", case14+"slurm: "+resources)
		u.start("submit study.yaml --shards 2 --dry-run").ends(2, message)
	}
	u.start("submit builtin:case14 --shards 0").ends(2, "from 1")
	program, err := exec.LookPath("gridhull")
	u.check(err)
	u.with("PATH="+filepath.Dir(program)).start("submit builtin:case14 --shards 2").ends(1, "sbatch was not found")
}

func TestAJobThatCanNeverStartIsNamedAndReplaced(t *testing.T) {
	u := newSlurmUser(t)
	const study, submit = case14 + "steps: [{method: tally}]\n", "submit study.yaml --shards 2 --wait --out out"
	u.write("study.yaml", study+"slurm: {partition: short, time: 1h}")
	array, merge := jobs(u.start(submit).ends(1, "can never start: .*Partition(TimeLimit|Config)"))
	u.write("study.yaml", study+"slurm: {partition: short, time: 4m}")
	u.start(submit).ends(0, "(?s)to run: 1, 2.*replacing job array "+array+".*Results are in")
	u.equal("the old jobs", u.slurm("squeue", "--noheader", "--jobs", array+","+merge), "")
	u.contains("out/tally.digits.txt", "01234567")
}

func TestTooManyShardsGetTheClustersLimit(t *testing.T) {
	newSlurmUser(t).start("submit builtin:case14 --method montecarlo --shards 101 --out out").ends(2, "give --shards 100 or fewer")
}

// A second cluster needs Slurm's database, so scripts stand in for its commands, as their manuals have them.
func TestJobsAreFollowedToTheClusterThatTookThem(t *testing.T) {
	u := newUser(t)
	for name, body := range map[string]string{
		"sbatch":   `echo "sbatch: warning: the time was rounded" >&2; echo "$(grep -c ^sbatch calls);west"`,
		"squeue":   `[ "$1" != --clusters=west ] || { echo "CLUSTER: west"; cat queue; }`,
		"scancel":  `true`,
		"scontrol": `if [ "$1" = --clusters=west ]; then echo "JobId=2 JobState=TIMEOUT ExitCode=0:15"; else echo "JobId=2 JobState=COMPLETED ExitCode=0:0"; fi`,
	} {
		u.write("bin/"+name, "#!/bin/sh\necho "+name+` "$@" >>calls`+"\n"+body+"\n")
		u.check(os.Chmod(u.path("bin/"+name), 0o755))
	}
	u = u.with("PATH=" + u.path("bin") + ":" + os.Getenv("PATH"))
	u.write("queue", "")
	const submit = "submit builtin:case14 --method montecarlo --shards 2 --out out"
	output := u.with("SBATCH_CLUSTERS=east,west").start(submit, "--wait").ends(1, "(?s)array 1 on cluster west.*merge job 2 ended as TIMEOUT")
	if strings.Count(output, "the time was rounded") != 1 {
		t.Errorf("sbatch's warning is not there once:\n%s", output)
	}
	u.contains("calls", "sbatch --parsable\nsbatch --clusters=west --parsable --dependency=afterany:1\n")

	// A shell without the variable still finds them.
	fingerprint := regexp.MustCompile(`--comment=(\w+)`).FindStringSubmatch(u.run(submit, "--dry-run"))[1]
	u.write("queue", strings.ReplaceAll("1|1|RUNNING|F|None\n1|2|PENDING|F|JobHeldAdmin\n2|N/A|PENDING|F|Dependency\n", "|F|", "|"+fingerprint+"|"))
	u.start(submit).ends(0, "(?s)queued: 1, 2.*waiting for the reason JobHeldAdmin")
	u.contains("calls", "scancel --clusters=west 2\n")
}
