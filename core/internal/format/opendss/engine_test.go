package opendss_test

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

//go:embed testdata/engine.py
var engineProgram string

// engine gives the real OpenDSS some scripts, one after another, and returns its state after each.
func engine(t *testing.T, scripts ...string) (answers []answer) {
	t.Helper()
	var jobs [][]string
	for _, script := range scripts {
		jobs = append(jobs, strings.Split(script, "\n"))
	}
	path := filepath.Join(t.TempDir(), "jobs.json")
	text, _ := json.Marshal(jobs)
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(reference.Python(t, engineProgram, []string{"opendssdirect"}, path)), &answers); err != nil {
		t.Fatal(err)
	}
	return answers
}

func (want answer) expect(t *testing.T, what string, n *network.Network) {
	t.Helper()
	if worst, where := want.distance(t, n); want.Error != "" || !(worst <= 2e-7) {
		t.Errorf("%s\ndiffers from OpenDSS by %.2g at %s %s", what, worst, where, want.Error)
	}
}

const (
	rural = `Clear
New Circuit.rural basekv=11 pu=1.02 mvasc3=150 mvasc1=160
New LineCode.wire r1=0.35 x1=0.4 r0=0.7 x0=1.3 c1=10 c0=4 units=km
New Line.a sourcebus mid wire 5
New Line.b mid end wire 4
New Load.town bus1=mid kv=11 kw=700 kvar=250
New Load.farm bus1=end.3 phases=1 kv=6.35 kw=120 kvar=40
`
	solved = "\nSet voltagebases=[11 6.6 3.3 0.4] tolerance=1e-11 maxiterations=500 maxcontroliter=3000\nCalcv\nSolve"
	curves = `New XYcurve.vv npts=6 xarray=[0.5 0.96 1 1.01 1.09 1.5] yarray=[0.9 0.9 0 0 -0.8 -0.8]
New XYcurve.vw npts=4 xarray=[0.5 1 1.12 1.5] yarray=[1 1 0.1 0.1]
New XYcurve.eff npts=4 xarray=[0.1 0.2 0.4 1] yarray=[0.86 0.9 0.93 0.97]
`
	atRest = " deltaq_factor=0.15 deltap_factor=0.15 voltagechangetolerance=1e-11 varchangetolerance=1e-9 activepchangetolerance=1e-9"
)

func TestScriptsSolveAsInTheEngine(t *testing.T) {
	const auto = "New Load.low bus1=low kv=6.6 kw=400 kvar=150\nNew AutoTrans.t "
	const battery = "New Storage.s bus1=end kv=11 kwrated=500 kva=600 kwhrated=2000 %stored=50 "
	const tap = "New Transformer.r buses=[end out] kvs=[11 11] kvas=[4000 4000] xhl=0.1\nNew RegControl.r r 2 124 2 52.9\nNew Line.c out tip wire 2\n"
	scripts := []string{
		auto + "buses=[end low] kvs=[11 6.6] kvas=[2000 2000] xhx=5 taps=[1.05 0.98] %imag=1 %noloadloss=0.3",
		auto + "windings=3 buses=[end low ter] conns=[s w d] kvs=[11 6.6 3.3] kvas=[2000 2000 500] xhx=5 xht=20 xxt=13\n" +
			"New Load.ter bus1=ter.1.2 phases=1 conn=delta kv=3.3 kw=90",
		"New AutoTrans.t phases=1 buses=[end.2 low.2] kvs=[6.35 3.81] kvas=[500 500]\nNew Load.low bus1=low.2 phases=1 kv=3.81 kw=200",
		"New Isource.i end 20 -30 sequence=neg\nNew Isource.j bus1=mid.1 bus2=end.2 phases=1 amps=9 angle=50\nNew Isource.k end 99 0 300",
		"New Line.c end.1 spur.1 phases=1 length=1\nNew Line.d spur tip wire 0.5\nNew Load.x bus1=tip.1 phases=1 kv=6.35 kw=90\n" +
			"New Load.lost bus1=tip.2 phases=1 kv=6.35 kw=50\nNew Line.far nowhere else wire 1\nNew Load.far bus1=else kv=11",
		"New Line.c end tip cmatrix=[9 | -2 9] length=9\nNew Line.d end.1 top.1 phases=1 cmatrix=[9 | -2 9] length=9",
		"Set cktmodel=positive\nNew Transformer.r phases=1 buses=[end.1 out.1] kvs=[6.35 6.35] kvas=[900 900] xhl=1\n" +
			"New RegControl.r r 2 122 1 52.9 100 3 6\nNew Load.x bus1=out.1 phases=1 kv=6.35 kw=400\nNew Capacitor.c mid kv=11 kvar=300",
		"Set cktmodel=positive\nNew Line.c end tip wire 3\nNew Load.x bus1=tip.1 phases=1 kv=6.35 kw=400",
		"Set earthmodel=carson\n" + overhead + "New LineGeometry.h like=g\nEdit Line.x end c geometry=h\nNew Load.x bus1=c kv=11 kw=900",
		tap + "New Load.x bus1=tip.2 phases=1 kv=6.35 xfkva=300\nNew Load.y bus1=mid kv=11 kwh=90000\nNew Load.z bus1=end.1 phases=1 kv=6.35 xfkva=200\n" +
			"New EnergyMeter.head Line.a 1 peakcurrent=[90 100 95]\nNew EnergyMeter.tail Line.c 1 peakcurrent=[5 30 5]\n" +
			"Set loadmult=0.5 numallociterations=3" + solved + "\nAllocateLoads",
		"New Load.x bus1=end kw=900\nNew Generator.g bus1=end.1 kv=6.35 phases=1 kw=90\nNew Generator.h bus1=mid.2 phases=1 kw=300",
		"New Storage.s bus1=end.2 kv=6.35 phases=1 kw=20\nNew PVSystem.p bus1=end.1 kv=6.35 phases=1\nNew Generator.g bus1=mid",
		"New XfmrCode.k kvs=[11 6.6] xhl=5\nNew Transformer.t buses=[end low] xfmrcode=k tap=1.04\nNew Load.low bus1=low kv=6.6 kw=400",
		battery + "kw=200 dispmode=follow",
		battery + "kw=-200 kvar=100 %kwrated=30",
		battery + "dispmode=loadlevel dischargetrigger=0.9 %discharge=60",
		battery + "dispmode=price chargetrigger=30 %charge=40 pf=0.9",
		"New Storage.s bus1=end kv=11 kwrated=500 kw=100 kvar=200",
		tap + "New Generator.g bus1=tip kv=11 kw=500 model=3 vpu=0.96 maxkvar=300 minkvar=-300",
		curves + "New PVSystem.a bus1=end kv=11 kva=2000 pmpp=1900\nNew InvControl.c mode=voltvar vvc_curve1=vv" + atRest +
			"\nNew PVSystem.late bus1=mid kv=11" + solved + "\nSet controlmode=off\nLoad.town.kw=100",
		"Set loadmodel=admittance\nLoad.town.model=5", // last, as the engine keeps that option past Clear
	}
	for k := range scripts {
		if scripts[k] = rural + scripts[k]; !strings.HasSuffix(scripts[k], "AllocateLoads") {
			scripts[k] += solved
		}
	}
	for k, want := range engine(t, scripts...) {
		want.expect(t, scripts[k][len(rural):], read(t, scripts[k]))
	}
}

// randomInverter returns a PV system or a battery with a draw from the settings of both it and its control.
func randomInverter(random *rand.Rand) string {
	one := func(choices ...string) string { return " " + choices[random.IntN(len(choices))] }
	unit := fmt.Sprintf("New PVSystem.u kva=2000 pmpp=%d irradiance=%.3f", 1500+300*random.IntN(4), 1.2*random.Float64()) +
		one("", "%pmpp=70") + one("", "", "%cutin=10 %cutout=10", "%cutin=0 %cutout=0")
	axes := one("pmpppu", "pctpmpppu", "kvaratingpu", "pavailablepu")
	if random.IntN(4) == 0 {
		unit = fmt.Sprintf("New Storage.u kwrated=1800 kva=2000 kwhrated=5000 %%stored=50 kw=%d", 300*(random.IntN(11)-4))
		axes = one("pmpppu voltwattch_curve=vw", "kvaratingpu")
	}
	unit += one("bus1=end kv=11", "bus1=end kv=11", "bus1=end.2.3 phases=2 kv=11") + one("", "effcurve=eff") +
		one("", "pf=0.85", "pf=-0.8", "kvar=700", "kvar=-1100") + one("", "wattpriority=y", "pfpriority=y") + one("", "kvarmax=880") +
		one("", "", "%pminnovars=25 %pminkvarmax=60") + one("", "varfollowinverter=y")
	control := "\nNew InvControl.c" + one("mode=voltvar", "mode=voltwatt", "combimode=vv_vw", "mode=voltwatt enabled=no") +
		" vvc_curve1=vv voltwatt_curve=vw voltwattyaxis=" + axes + one("", "refreactivepower=varmax") + one("", "monvoltagecalc=max", "monvoltagecalc=min") +
		one("", "", "monbus=[mid.1.2 end.3] monbusesvbase=[11000 6350]")
	return fmt.Sprintf("%sVsource.source.pu=%.3f\n%s%s%s%s%s", rural, 0.94+0.1*random.Float64(), curves, unit, control, atRest, solved)
}

func TestInvertersGiveWhatTheyDoInTheEngine(t *testing.T) {
	random, scripts, compared := rand.New(rand.NewPCG(1547, 2018)), make([]string, 400), 0
	for k := range scripts {
		scripts[k] = randomInverter(random)
	}
	for k, want := range engine(t, scripts...) {
		if want.Error == "" { // the engine's own control loop does not always come to rest
			compared++
			want.expect(t, scripts[k][len(rural):], read(t, scripts[k]))
		}
	}
	if t.Log(compared, "were compared"); 10*compared < 9*len(scripts) {
		t.Errorf("the engine solved only %d of %d scripts", compared, len(scripts))
	}
}

// withValues returns a problem whose inputs are some of a network's values.
func withValues(t *testing.T, n *network.Network, places []int) *sdk.Problem {
	t.Helper()
	p := &sdk.Problem{BaseMVA: n.BaseMVA, Feeder: n.Feeder}
	for _, k := range places {
		v := n.Values[k]
		p.Inputs = append(p.Inputs, sdk.Input{Name: v.Element + " " + v.Part, Nominal: v.Nominal, Lower: v.Nominal, Upper: v.Nominal, Effects: v.Effects})
	}
	p.Outputs = powerflow.Outputs(p)
	if err := powerflow.Assemble(p); err != nil {
		t.Fatal(err)
	}
	return p
}

func expectTimeSeries(t *testing.T, script string, yearly bool, steps int, hours float64) {
	t.Helper()
	n := read(t, script)
	shapes, err := n.Shapes(yearly)
	if err != nil {
		t.Fatal(err)
	}
	start := fmt.Sprintf("%s\nSet mode=%s number=1 stepsize=%vh tolerance=1e-11 maxiterations=500\nSolve", script, map[bool]string{true: "yearly", false: "daily"}[yearly], hours)
	p := withValues(t, n, shapes.Values)
	for k, want := range engine(t, append([]string{start}, strings.Fields(strings.Repeat("Solve ", steps-1))...)...) {
		hour := float64(k+1) * hours
		want.expect(t, fmt.Sprint("hour ", hour), &network.Network{BaseMVA: 1, Feeder: powerflow.Apply(p, shapes.At(hour)).Feeder})
	}
}

func TestShapesFollowTheEnginesTimeSeries(t *testing.T) {
	const script = rural + `New LoadShape.even npts=4 interval=6 mult=[2 5 8 4] qmult=[1 1 3 2] action=normalize
New LoadShape.uneven npts=4 hour=[0 7 13 24] mult=[0 0.2 1 0]
New LoadShape.actual npts=3 minterval=300 mult=[100 300 50] useactual=y
New LoadShape.swing npts=3 interval=8 mult=[-0.5 0 0.8]
New LoadShape.level npts=2 interval=12 mult=[1.01 1.03]
New TShape.heat npts=2 interval=12 temp=[20 60]
New XYcurve.derating npts=2 xarray=[25 75] yarray=[1 0.8]
Load.town.daily=even
Load.farm.daily=default yearly=uneven status=exempt
New Load.metered bus1=end kv=11 pf=0.9 daily=actual
New Load.steady bus1=end kv=11 kw=50 daily=even status=fixed
New Load.motor bus1=end kv=11 kw=80 model=6 daily=even
New Generator.g bus1=mid kv=11 kw=300 pf=0.9 daily=uneven
New PVSystem.pv bus1=end kv=11 kva=900 pmpp=1000 pf=-0.95 daily=uneven tdaily=heat p-tcurve=derating
New Storage.s bus1=end kv=11 kwrated=200 kva=250 kwhrated=1e6 %stored=50 dispmode=follow daily=swing
New Storage.t bus1=mid kv=11 kwrated=200 kva=250 kwhrated=1e6 %stored=50 daily=even dischargetrigger=0.9 chargetrigger=0.3 timechargetrig=-1
Vsource.source.daily=level
Set loadmult=0.8 genmult=0.7` + solved
	expectTimeSeries(t, script, false, 20, 2.5)
	expectTimeSeries(t, script, true, 12, 2.5)
}

func TestADayOfTheEuropeanFeederIsTheEngines(t *testing.T) {
	master := reference.Path(t, "data/opendss/european_lv/Master.dss")
	expectTimeSeries(t, fmt.Sprintf("Clear\nRedirect %q", master), true, 8, 3)
}
