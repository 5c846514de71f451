package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/internal/reference"
)

func TestTheWorstOfAllOutagesHoldsTheAttainedValuesClosely(t *testing.T) {
	u := newUser(t)
	attained := reference.ReadCSV(t, reference.Path(t, "reference/planning/outages_case_ieee30_load10.csv"))
	u.run("run builtin:case_ieee30 --load 10% --outages all --outputs vm,p_from --out out")
	worst, widths, attainedWidths := u.rowsByOutput("out/affine.worst.csv"), map[string]float64{}, map[string]float64{}
	for _, cells := range attained {
		const noise = 1e-6
		want := row(cells)
		got := worst[want.output()]
		holds := got.number("lower") <= want.number("lower")+noise && want.number("upper")-noise <= got.number("upper")
		if got["status"] != "proved" || !holds || !(math.Abs(got.number("nominal")-want.number("nominal")) <= noise) {
			t.Errorf("got %v, where %v is attained", got, want)
		}
		widths[want["quantity"]] += got.number("upper") - got.number("lower")
		attainedWidths[want["quantity"]] += want.number("upper") - want.number("lower")
	}
	for _, quantity := range []string{"vm", "p_from"} {
		if ratio := widths[quantity] / attainedWidths[quantity]; !(ratio <= 1.05) {
			t.Errorf("the hull of %s is %v times as wide as what is attained", quantity, ratio)
		}
	}
}

func TestADayOfLoadShapesMatchesOpenDSS(t *testing.T) {
	const program = `
import sys, opendssdirect as dss
dss.Text.Command(f'Redirect "{sys.argv[1]}"')
dss.Text.Command("Set mode=yearly stepsize=3h number=1 tolerance=1e-10 maxiterations=100")
for step in range(1, 9):
    dss.Solution.Solve()
    for node, vm in zip(dss.Circuit.AllNodeNames(), dss.Circuit.AllBusMagPu()):
        print(f"{3*step:02}:00", node, vm)
`
	u, master := newUser(t), reference.Path(t, "data/opendss/european_lv/Master.dss")
	lines := strings.Split(strings.TrimSpace(reference.Python(t, program, []string{"opendssdirect"}, master)), "\n")
	u.write("day.yaml", fmt.Sprintf("version: 1\nnetwork: %q\ntimes: {shapes: yearly, step: 3h}\noutputs: vm\n", master))
	u.run("run day.yaml --out out")
	ours := map[string]float64{}
	for _, r := range u.rows("out/tpcim.csv") {
		ours[r["time"]+" "+r["element"]+"."+r["phase"]] = r.number("nominal")
	}
	if len(ours) != len(lines) {
		t.Fatalf("there are %d voltages, and OpenDSS has %d", len(ours), len(lines))
	}
	for _, line := range lines {
		var time, node string
		var want float64
		_, err := fmt.Sscan(line, &time, &node, &want)
		if got := ours[time+" "+node]; err != nil || !(math.Abs(got-want) <= 1e-6) {
			t.Fatalf("got %v for %s", got, line)
		}
	}
}

func TestASweepOverNetworksGivesEachItsOwnRows(t *testing.T) {
	u := newUser(t)
	u.write("study.yaml", "version: 1\nuncertainty: [{vary: load, spread: 5%}]\noutputs: vm\nsweep: [{over: network, values: [builtin:case14, builtin:case33bw]}]")
	u.run("run study.yaml --out both")
	u.run("run builtin:case33bw --load 5% --outputs vm --out one")
	both, one := u.rows("both/affine.csv"), u.rows("one/affine.csv")
	if len(both) != 14+33 {
		t.Fatalf("there are %d rows", len(both))
	}
	for k, want := range one {
		u.equal(want.output(), both[14+k]["lower"]+both[14+k]["network"], want["lower"]+"builtin:case33bw")
	}
}

func TestAbsurdlyManyWorkersAreCapped(t *testing.T) {
	newUser(t).start("run builtin:case14 --load 5% --method affine,montecarlo --samples 100 --workers 2000000000").ends(0, "more than this machine can use")
}

// BenchmarkSituations runs all outages of case118, and a day of quarter-hours on ieee123 with its controls acting.
func BenchmarkSituations(b *testing.B) {
	day := "time,load\n"
	for k := range 96 {
		day += fmt.Sprintf("%02d:%02d,%.3f\n", k/4, k%4*15, 0.7-0.3*math.Cos(2*math.Pi*float64(k-12)/96))
	}
	for name, flags := range map[string]string{"outages": "builtin:case118 --outages all", "times": "builtin:ieee123 --times day.csv --controls active"} {
		b.Run(name, func(b *testing.B) {
			u := newUser(b)
			u.write("day.csv", day)
			for b.Loop() {
				u.run("run --load 5% --out out " + flags)
			}
		})
	}
}
