package main

import (
	"os"
	"testing"
)

// The folder holds a study with its shards, its checkpoint and its tables, in version 1 of each format.
// Never write it again.
const divided1 = "testdata/stored/divided1"

func TestShardsOfVersion1StillMerge(t *testing.T) {
	u := newUser(t)
	u.check(os.CopyFS(u.dir, os.DirFS(divided1)))
	u.remove("pair.grid")
	u.run("merge shards --out out")
	u.sameTables("out", "tables")
}

func TestACheckpointOfVersion1StillResumes(t *testing.T) {
	u := newUser(t)
	u.check(os.CopyFS(u.dir, os.DirFS(divided1)))
	u.check(os.CopyFS(u.path("out/.gridhull/checkpoints/run"), os.DirFS(u.path("checkpoint"))))
	u.run("run study.yaml --resume --out out")
	u.equal("the work that was left", u.tallied(), "a5 a6 a7")
	got, want := u.tables("out"), u.tables("tables")
	for _, name := range []string{"probe.size.txt", "tally.digits.csv", "tally.digits.txt"} {
		u.equal(name, got[name], want[name])
	}
	// The bounds are stored, but the nominal value is solved again, perhaps to another last digit.
	u.contains("out/probe.csv", ",0.9691483955581269,0.9818793268225088,sampled")
}
