package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Each of these folders holds a study that was run with the stock methods in one version of the formats: its
// results, its two shards, and checkpoints from within its steps. Never write them again.
const (
	stock1 = "testdata/stored/stock1"
	stock2 = "testdata/stored/stock2"
)

// eachStockStudy runs a test in a copy of each study's folder, and tells it the bounding step.
func eachStockStudy(t *testing.T, test func(u *user, bounds string)) {
	t.Helper()
	for folder, bounds := range map[string]string{stock1 + "/balanced": "affine", stock1 + "/feeder": "tpcim", stock2: "affine"} {
		t.Run(strings.TrimPrefix(folder, "testdata/stored/"), func(t *testing.T) {
			u := newUser(t)
			u.check(os.CopyFS(u.dir, os.DirFS(folder)))
			test(u, bounds)
		})
	}
}

// sameAnswers holds a folder against the stored results: the same samples, and bounds that hold what was
// attained then and are about as narrow.
func (u *user) sameAnswers(dir, bounds string) {
	u.Helper()
	sampled, proved := u.rowsByOutput(dir+"/montecarlo.csv"), u.rowsByOutput(dir+"/"+bounds+".csv")
	for _, want := range u.rows("results/montecarlo.csv") {
		for _, column := range []string{"nominal", "lower", "upper", "mean", "std"} {
			if got := sampled[want.output()].number(column); !(math.Abs(got-want.number(column)) <= 1e-6) {
				u.Errorf("the sampled %s of %s is %v, not %s", column, want.output(), got, want[column])
			}
		}
	}
	for _, want := range u.rows("results/" + bounds + ".csv") {
		got := proved[want.output()]
		lower, upper := got.number("lower"), got.number("upper")
		holds := lower <= want.number("attained_lower")+1e-8 && want.number("attained_upper")-1e-8 <= upper
		if got["status"] != "proved" || !holds || !(upper-lower <= 1.02*(want.number("upper")-want.number("lower"))+1e-6) {
			u.Errorf("the bounds are %v, and were %v", got, want)
		}
	}
}

func TestStoredStockResultsStillOpen(t *testing.T) {
	eachStockStudy(t, func(u *user, bounds string) {
		u.run("report results")
		u.contains("results/report.html", bounds)
		u.start("replay results --quantity p_loss --side upper").ends(0, "the upper witness of step "+bounds)
	})
}

func TestStoredStockShardsStillMerge(t *testing.T) {
	eachStockStudy(t, func(u *user, bounds string) {
		u.run("merge shards --out out")
		u.sameAnswers("out", bounds)
		u.run("replay out --quantity p_loss --side upper")
	})
}

func TestAShardOfVersion1StillMergesWithOneOfToday(t *testing.T) {
	u := newUser(t)
	u.check(os.CopyFS(u.dir, os.DirFS(filepath.Join(stock1, "balanced"))))
	u.start("run study.yaml --shard 1/2 --resume --out shards/1").ends(0, "holds shard 1 of 2 already")
	u.remove("shards/2")
	u.run("run study.yaml --shard 2/2 --out shards/2")
	u.run("merge shards --out out")
	u.sameAnswers("out", "affine")
}

func TestStoredStockCheckpointsStillResume(t *testing.T) {
	eachStockStudy(t, func(u *user, bounds string) {
		for _, stage := range []string{"refining", "sampling"} {
			if stage == "refining" && !exists(u.path(stage)) {
				continue
			}
			u.check(os.CopyFS(u.path(stage+"-out/.gridhull/checkpoints/run"), os.DirFS(u.path(stage))))
			if output := u.start("run study.yaml --resume --out "+stage+"-out").ends(0, "resuming from a checkpoint"); strings.Contains(output, "afresh") {
				u.Errorf("work was lost:\n%s", output)
			}
			u.sameAnswers(stage+"-out", bounds)
		}
	})
}
