package main

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/internal/reference"
)

const regulatedFeeder = `new circuit.c basekv=12.47 pu=1 bus1=source
new transformer.reg phases=3 windings=2 buses=[source head] kvs=[12.47 12.47] kvas=[10000 10000] xhl=0.01 %loadloss=0.001
new regcontrol.reg transformer=reg winding=2 vreg=122 band=2 ptratio=60 ctprim=300 r=6 x=9
new line.l bus1=head bus2=end r1=0.3 x1=0.6 r0=0.6 x0=1.8 c1=0 c0=0 length=8 units=km
new load.far bus1=end kv=12.47 kw=3000 kvar=1000 vminpu=0.7 vmaxpu=1.3
set voltagebases=[12.47]
calcv
solve
`

func TestAWitnessWithMovedTapsSolvesToItsValueInEachFormat(t *testing.T) {
	u := newUser(t)
	u.write("feeder.dss", regulatedFeeder)
	u.run("run feeder.dss --load 60% --controls active --method montecarlo --samples 200 --outputs vm --out out")
	const replay = "replay out --quantity vm --element head.1 --side upper --case "
	number := func(pattern, text string) float64 {
		t.Helper()
		value, err := strconv.ParseFloat(regexp.MustCompile(pattern).FindStringSubmatch(text)[1], 64)
		u.check(err)
		return value
	}
	want := number(`recorded: ([0-9.]+)`, u.run(replay+"worst.grid"))
	if nominal := number(`vm,head,1,([0-9.]+)`, u.read("out/montecarlo.csv")); !(want > nominal+0.006) {
		t.Fatalf("no tap has moved: the witness has %g, and the nominal case %g", want, nominal)
	}
	u.run(replay + "worst.dss")
	for _, file := range []string{"worst.grid", "worst.dss"} {
		u.run("solve " + file + " --out solved")
		if got := number(`vm,head,1,([0-9.]+)`, u.read("solved/nominal.csv")); !(math.Abs(got-want) <= 1e-7) {
			t.Errorf("%s gives %g, want %g", file, got, want)
		}
	}
	printed := reference.Python(t, `
import sys
from opendssdirect import dss
dss(f'redirect "{sys.argv[1]}"')
print(dict(zip(dss.Circuit.AllNodeNames(), dss.Circuit.AllBusMagPu()))["head.1"], dss.Solution.ControlIterations())
`, []string{"opendssdirect"}, u.path("worst.dss"))
	if got := number(`^([0-9.]+)`, printed); !(math.Abs(got-want) <= 1e-6) || !strings.HasSuffix(printed, " 1\n") {
		t.Errorf("OpenDSS gives %q, want %g with no control moving", printed, want)
	}
}
