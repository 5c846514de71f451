package main

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// The folder holds a balanced study and a feeder's, which the first release ran with its stock methods:
// their results, their two shards, and a checkpoint from within each step. Never write it again.
const stock1 = "testdata/stored/stock1"

// eachStockStudy runs a test in a copy of each study's folder, and tells it the bounding step.
func eachStockStudy(t *testing.T, test func(u *user, bounds string)) {
	t.Helper()
	for name, bounds := range map[string]string{"balanced": "affine", "feeder": "tpcim"} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			u.check(os.CopyFS(u.dir, os.DirFS(filepath.Join(stock1, name))))
			test(u, bounds)
		})
	}
}

// row is a line of a table, by column.
type row map[string]string

// number is NaN for a cell that holds none.
func (r row) number(column string) float64 {
	if value, err := strconv.ParseFloat(r[column], 64); err == nil {
		return value
	}
	return math.NaN()
}

func (r row) output() string { return r["quantity"] + " " + r["element"] + " " + r["phase"] }

func (u *user) rows(name string) []row {
	u.Helper()
	records, err := csv.NewReader(strings.NewReader(u.read(name))).ReadAll()
	u.check(err)
	rows := make([]row, len(records)-1)
	for k, record := range records[1:] {
		rows[k] = row{}
		for j, cell := range record {
			rows[k][records[0][j]] = cell
		}
	}
	return rows
}

func (u *user) rowsByOutput(name string) map[string]row {
	u.Helper()
	rows := map[string]row{}
	for _, r := range u.rows(name) {
		rows[r.output()] = r
	}
	return rows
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

func TestStockResultsOfVersion1StillOpen(t *testing.T) {
	eachStockStudy(t, func(u *user, bounds string) {
		u.run("report results")
		u.contains("results/report.html", bounds)
		u.start("replay results --quantity p_loss --side upper").ends(0, "the upper witness of step "+bounds)
	})
}

func TestStockShardsOfVersion1StillMerge(t *testing.T) {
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

func TestStockCheckpointsOfVersion1StillResume(t *testing.T) {
	eachStockStudy(t, func(u *user, bounds string) {
		for _, stage := range []string{"refining", "sampling"} {
			u.check(os.CopyFS(u.path(stage+"-out/.gridhull/checkpoints/run"), os.DirFS(u.path(stage))))
			if output := u.start("run study.yaml --resume --out "+stage+"-out").ends(0, "resuming from a checkpoint"); strings.Contains(output, "afresh") {
				u.Errorf("work was lost:\n%s", output)
			}
			u.sameAnswers(stage+"-out", bounds)
		}
	})
}
