package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

const case14 = "network: builtin:case14\nuncertainty: [{vary: load, spread: 5%}]\n"

func TestMergedShardsGiveTheBytesOfOneRun(t *testing.T) {
	for name, c := range map[string]struct {
		shards int
		study  string
	}{
		"samples, targets and undivided methods": {3, case14 + `outputs: [vm, p_loss]
steps:
  - {method: affine, options: {refine: 0.01%, budget: 3}}
  - {method: montecarlo, options: {samples: 9000, sampler: sobol, raw: csv}}
  - {name: precise, method: montecarlo, options: {precision: 1%}}
  - {method: fuzzy}
  - {method: probe}`},
		"steps that use steps, over a sweep": {2, `network: builtin:case69
outputs: vm
limits: {vm: [0.90414, 1.05]}
steps:
  - {name: rough, method: affine}
  - {name: close, method: affine, undecided_in: rough, options: {refine: 0.1%}}
  - {method: montecarlo, top_inputs: {from: rough, count: 2}, options: {samples: 5000}}
  - {name: last, method: probe, top_inputs: {from: close, count: 1}, undecided_in: close}
sweep: [{over: load, values: [1%, 2%, 5%]}]`},
		"a feeder, with more shards than work": {4, `network: builtin:ieee13
uncertainty: [{vary: load, spread: 2%}]
outputs: vm
steps: [{method: tpcim}, {method: montecarlo, options: {samples: 3}}]`},
		"outages at two times, one with no solution": {4, case14 + `outputs: vm
outages: [1-2, 7-8]
times: times.csv
steps: [{method: affine, options: {refine: 1%}}, {method: montecarlo, options: {samples: 100}}]`},
		"a solver plugin": {2, case14 + "solver: relay\nsteps: [{method: montecarlo, options: {samples: 40}}]"},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			u.write("study.yaml", c.study)
			u.write("times.csv", "time,load\n00:00,1\n12:00,2\n")
			u.run("run study.yaml --out one")
			merge := "merge --out merged"
			for k := c.shards; k > 0; k-- {
				u.run(fmt.Sprintf("run study.yaml --shard %d/%d --workers %d --out s%[1]d", k, c.shards, 1+k%2))
				merge += fmt.Sprint(" s", k)
			}
			u.remove("study.yaml")
			u.run(merge)
			u.sameTables("merged", "one")
			u.contains("merged/results.json", fmt.Sprintf(`"shards": %d`, c.shards))
			u.contains("merged/report.html", "</html>")
		})
	}
}

func TestShardsShareTheWorkAndRepeatNone(t *testing.T) {
	u := newUser(t)
	u.write("study.yaml", case14+"steps: [{method: tally}]\nsweep: [{over: tally.label, values: [a, b, c]}]")
	u.run("run study.yaml --shard 1/2")
	u.equal("shard 1", u.tallied(), "a0 a1 a2 a3 a4 a5 a6 a7 c0 c1 c2 c3")
	u.with("GRIDHULL_SHARD=2/2").run("run study.yaml")
	u.equal("shard 2", u.tallied(), "b0 b1 b2 b3 b4 b5 b6 b7 c4 c5 c6 c7")
	u.start("run study.yaml --shard 2/2 --resume").ends(0, "holds shard 2 of 2 already")
	u.run("merge gridhull-out/study-shards-2")
	u.equal("the merge", u.tallied(), "")
	for _, point := range []string{"1", "2", "3"} {
		u.equal("point "+point, u.read("gridhull-out/study/tally.point"+point+".digits.txt"), "01234567")
	}
}

func TestMergeRefusesAllButOneWholeSet(t *testing.T) {
	u := newUser(t)
	network, err := os.ReadFile("../../configs/networks/ray3.grid")
	u.check(err)
	u.write("a.grid", string(network))
	u.write("moved/b.grid", string(network))
	u.write("other.grid", strings.Replace(string(network), "400", "401", 1))
	shard := func(u *user, network, flags string) {
		u.run("run " + network + " --load 1% --method montecarlo,tally --samples 100 " + flags)
	}
	shard(u, "a.grid", "--shard 1/2 --out s1")
	shard(u, "moved/b.grid", "--shard 2/2 --out s2")
	shard(u, "a.grid", "--shard 2/2 --seed 2 --out seed")
	shard(u, "a.grid", "--shard 2/2 --load 2% --out load")
	shard(u, "other.grid", "--shard 2/2 --out network")
	shard(u.with("TALLY_VERSION=2"), "a.grid", "--shard 2/2 --out version")
	shard(u, "a.grid", "--shard 2/8 --out eighth")
	for _, name := range []string{"damaged", "copy"} {
		u.check(os.CopyFS(u.path(name), os.DirFS(u.path("s2"))))
	}
	u.write("damaged/work.bin", u.read("s2/work.bin")[1:])
	for line, message := range map[string]string{
		"merge s1 seed":                        `another study than s1: it has seed "2" in step montecarlo, not "1"`,
		"merge s1 load":                        "other uncertain inputs",
		"merge s1 network":                     "another network file",
		"merge s1 version":                     "version 2 of plugin tally, not 1",
		"merge s1 eighth":                      "shard 2 of 8, but s1 holds shard 1 of 2",
		"merge s1 s2 copy":                     "shard 2 of 2 is given twice, in s2 and in copy",
		"merge s1 nowhere":                     "shard 2 of 2 is missing .*nowhere",
		"merge eighth":                         "shards 1, 3-8 of 8 are missing",
		"merge s1 s2 moved":                    "there is no shard in moved",
		"merge s1 damaged":                     "damaged: this shard is damaged",
		"merge s1 s2 --out s2":                 "s2 holds a shard",
		"merge s1 s2 --expect 1234":            "not those that were submitted",
		"replay s1 --quantity vm --side lower": "holds one shard",
		"run a.grid --shard 0/2":               "I from 1 to N",
		"run a.grid --shard 3/2":               "I from 1 to N",
		"run a.grid --shard=":                  "I from 1 to N",
		"run a.grid --load 1% --method montecarlo,tally --samples 100 --shard 2/2 --out s1": "s1 holds shard 1 of 2",
	} {
		u.start(line).ends(2, message)
	}
	u.with("TALLY_VERSION=2").start("merge s1 s2").ends(2, "ran version 1 of plugin tally, and this is 2")
	if exists(u.path("gridhull-out")) {
		t.Error("a refused command wrote results")
	}
	u.run("merge s1 s2 --out out")
	u.start("run a.grid --shard 1/2 --out out").ends(2, "results of a whole run")
}

func TestVerdictsAndProofsAreJudgedAtTheMerge(t *testing.T) {
	u := newUser(t)
	for flags, code := range map[string]int{"--load 5% --fail-on violated": 4, "--load 2000% --set affine.witnesses=false": 3} {
		u.run("run builtin:case14 --outputs vm --shard 1/1 --out shard " + flags)
		u.start("merge shard --out out").ends(code, "Results are in")
	}
	u.run("run builtin:case14 --load 5% --method probe,montecarlo --samples 100 --set probe.do=lie --shard 1/1 --out shard")
	u.start("merge shard --out out").ends(1, "PROVED bound is FALSE")
}

func TestAStepThatFailsInAShardFailsInTheMerge(t *testing.T) {
	u := newUser(t)
	const run = "run builtin:case14 --load 5% --method tally,probe "
	u.write("a6.fail", "")
	u.run(run + "--shard 1/2 --out s1")
	u.start(run+"--shard 2/2 --out s2").ends(1, "step tally failed")
	u.start("merge s1 s2 --out out").ends(1, "step tally failed: in shard 2 of 2: .*as it was told")
	u.contains("out/probe.csv", "sampled")

	u.remove("a6.fail")
	u.tallied()
	u.run(run + "--shard 2/2 --out s2 --resume")
	u.equal("the second try", u.tallied(), "a6 a7")
	u.run("merge s1 s2 --out out")
	u.equal("the merged file", u.read("out/tally.digits.txt"), "01234567")
}

func TestWorkersKeepToSlurmsAllotment(t *testing.T) {
	u := newUser(t).with("SLURM_CPUS_PER_TASK=1", "GOMAXPROCS=4")
	for flags, want := range map[string]string{"": `"workers": 1,`, "--workers 3": `"workers": 3,`} {
		u.run("run builtin:case14 --method probe --out out " + flags)
		u.contains("out/results.json", want)
	}
}
