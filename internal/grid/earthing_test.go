package grid_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/sdk"
)

// judged returns the nominal value of each voltage that a feeder's study holds to limits, by its label.
func judged(t *testing.T, script string) map[string]float64 {
	t.Helper()
	dir := t.TempDir()
	files := map[string]string{
		"f.dss":  "New Circuit.c basekv=11 pu=1 bus1=hv MVAsc3=500 MVAsc1=500\n" + script + "\nSet VoltageBases=[11, 0.4157, 0.208]\nCalcV\nSolve\n",
		"s.yaml": "network: f.dss\nuncertainty: [{vary: load, spread: 1%}]\nlimits: {vm: [0.9, 1.1]}\n",
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	p, err := core.LoadProblem(filepath.Join(dir, "s.yaml"), "--outputs", "vm")
	if err != nil {
		t.Fatal(err)
	}
	values := map[string]float64{}
	for _, limit := range p.Limits {
		if o := p.Outputs[limit.Output]; o.Element != "hv" && (o.Quantity == sdk.VM || o.Quantity == sdk.VAcross) {
			values[o.Label()] = o.Nominal
		}
	}
	return values
}

func TestLimitsApplyToTheVoltageThatEquipmentSees(t *testing.T) {
	const (
		line   = " r1=0.02 x1=0.01 r0=0.06 x0=0.03 c1=0 c0=0\n"
		star   = "New Transformer.t buses=[hv, a.1.2.3.0] conns=[delta, wye] kvs=[11, 0.4157] kvas=[200, 200] xhl=4\n"
		delta  = "New Transformer.t buses=[hv, a] conns=[delta, delta] kvs=[11, 0.4157] kvas=[200, 200] xhl=4\n"
		motor  = "New Load.m bus1=a conn=delta kv=0.4157 kw=5\n"
		onLine = "v_across a.1-2 v_across a.2-3 v_across a.3-1 "
		toStar = "vm a.1 vm a.2 vm a.3 "
	)
	for name, c := range map[string]struct{ script, want string }{
		"an earthed star": {star + motor, toStar},
		"a neutral wire": {
			star + "New Line.l phases=2 bus1=a.2.0 bus2=b.2.4" + line + "New Load.h bus1=b.2.4 phases=1 kv=0.24 kw=2",
			toStar + "v_across b.2-4 "},
		"a neutral with a phase's number": {
			star + "New Line.l phases=2 bus1=a.1.0 bus2=b.1.2" + line + "New Load.h bus1=b.1.2 phases=1 kv=0.24 kw=2",
			toStar + "v_across b.1-2 "},
		"a load to earth beside a neutral": {
			star + "New Line.l phases=2 bus1=a.1.0 bus2=b.1.4" + line + "New Load.h bus1=b.1 phases=1 kv=0.24 kw=2",
			toStar + "vm b.1 v_across b.1-4 "},
		"a phase with a neutral's number": {
			star + "New Line.l phases=1 bus1=a.1 bus2=b.4" + line + "New Load.h bus1=b.4 phases=1 kv=0.24 kw=2",
			toStar + "vm b.4 "},
		"an unearthed delta": {
			delta + motor + "New Line.l phases=2 bus1=a.3.1 bus2=b.3.1" + line,
			onLine + "v_across b.1-3 "},
		"a delta with an earthing transformer": {
			delta + motor + "New Transformer.e buses=[a, b] conns=[wye, delta] kvs=[0.4157, 0.4157] kvas=[50, 50] xhl=4",
			toStar + "v_across b.1-2 v_across b.2-3 v_across b.3-1 "},
		"a floating star": {
			"New Transformer.t buses=[hv, a.1.2.3.4] conns=[delta, wye] kvs=[11, 0.4157] kvas=[200, 200] xhl=4\n" + motor +
				"New Line.l bus1=a.1.2.3 bus2=b" + line,
			"v_across a.1-4 v_across a.2-4 v_across a.3-4 v_across b.1-2 v_across b.2-3 v_across b.3-1 "},
		"a centre tap on earth": {
			"New Transformer.t phases=1 windings=3 buses=[hv.1, a.1.0, a.0.2] kvs=[6.351, 0.12, 0.12] kvas=[25, 25, 25] xhl=2 xht=2 xlt=1.4\n" +
				"New Load.h bus1=a.1.2 phases=1 kv=0.24 kw=2",
			"vm a.1 vm a.2 "},
		"a centre tap on a neutral": {
			"New Transformer.t phases=1 windings=3 buses=[hv.1, a.1.4, a.4.2] kvs=[6.351, 0.12, 0.12] kvas=[25, 25, 25] xhl=2 xht=2 xlt=1.4\n" +
				"New Reactor.rod phases=1 bus1=a.4 bus2=a.0 r=5 x=0\nNew Load.h bus1=a.1.2 phases=1 kv=0.24 kw=2",
			"v_across a.1-4 v_across a.2-4 "},
	} {
		t.Run(name, func(t *testing.T) {
			got, words := judged(t, c.script), strings.Fields(c.want)
			for label := range slices.Chunk(words, 2) {
				if v := got[label[0]+" "+label[1]]; !(math.Abs(v-1) < 0.02) {
					t.Errorf("%s is %v, want a judged voltage near 1", label, v)
				}
			}
			if len(got) != len(words)/2 {
				t.Errorf("got %v, want only %s", got, c.want)
			}
		})
	}
}

func TestASunkPhaseIsStillJudged(t *testing.T) {
	got := judged(t, "New Line.l bus1=hv bus2=a r1=0.3 x1=0.6 r0=0.9 x0=1.8\nNew Load.y bus1=a kv=11 kw=800\n"+
		"New Load.d bus1=a conn=delta kv=11 kw=100\nOpen Line.l 1 2")
	if v, isJudged := got["vm a.2"]; !isJudged || !(v < 0.3) {
		t.Errorf("got %v, want phase 2 judged and far down", got)
	}
}
