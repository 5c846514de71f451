package opendss_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core/internal/format/opendss"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// base is a feeder of three lines, so a mistake that follows it is on line 4.
const base = `New Circuit.small basekv=11 mvasc3=200 mvasc1=210
New Line.l bus1=sourcebus bus2=b r1=0.3 x1=0.4 r0=0.6 x0=1.2 c1=10 c0=5 length=2 units=km
New Load.a bus1=b kv=11 kw=900 kvar=300
`

func read(tb testing.TB, script string) *network.Network {
	tb.Helper()
	n, err := opendss.Read(write(tb, script))
	if err != nil {
		tb.Fatal(err)
	}
	return n
}

func near(tb testing.TB, what string, got, want, tolerance float64) {
	tb.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		tb.Errorf("%s is %.10g, want %.10g", what, got, want)
	}
}

func TestOtherWaysToSayTheSameGiveTheSameAnswer(t *testing.T) {
	const more = "New Load.x bus1=b kv=11 kw=400 kvar=300"
	for name, c := range map[string][2]string{
		"positions":       {more, "new load.x 3 b 11 400 0.8"},
		"abbreviations":   {more, "NE object=LOAD.X bus=B kv = 11, kva=500 pf=.8 ! kw=1"},
		"continuation":    {more, "New Load.x bus1=b\n~kv=11\n/* kw=1\n*/\nmore kw=(800 2 /)\nkvar='300' // kw=1"},
		"edits":           {more, "New Load.x bus1=b kv=11\nLoad.x.kw=1\nBatchEdit Load.^X kw=400\nEdit Load.x kvar=300"},
		"variables":       {more, "var @p=200 @at=b\nNew Load.x bus1=@at.1.2.3 kv=11 kw=(@p 2 *) kvar=300"},
		"like":            {more, "New Load.x like=a bus1=b kw=400 kvar=300"},
		"allocation":      {more, "New Load.x bus1=b kv=11 pf=0.8 xfkva=1000\nSet allocationfactors=0.5"},
		"energy":          {more, "New Load.x bus1=b kv=11 pf=0.8 kwh=72000"},
		"actual shape":    {more, "New LoadShape.s npts=3 mult=[1 400 3] qmult=[0 300 900] useactual=y\nNew Load.x bus1=b kv=11 daily=s"},
		"multiplier":      {"Load.a.kw=450 kvar=150\n" + more, more + " status=fixed\nSet loadmult=0.5"},
		"disabled":        {"", more + "\nDisable Load.x\nNew InvControl.c mode=voltvar enabled=no\nShow voltages\nExport powers out.csv"},
		"open line":       {"", "New Line.t b c switch=y\nNew Load.x bus1=c kv=11\nOpen Line.t 1"},
		"open by control": {"", "New Line.t sourcebus b r1=1 c1=0 c0=0\nNew SwtControl.s switchedobj=Line.t action=open"},
		"closed again":    {"", "Open Line.l 2\nClose Line.l 2"},
		"code units":      {"", "New LineCode.c 3 0.3 0.4 0.6 1.2 10 5 km\nEdit Line.l linecode=c length=2000 units=m"},
		"capacitor":       {"New Capacitor.c b kv=11 kvar=300", "New Capacitor.c b kv=11 kvar=900 numsteps=3 states=[1 0 0]"},
		"by the clock":    {"", "New Capacitor.c b kv=11\nNew CapControl.c capacitor=c type=time on=8 off=20"},
		"reactor":         {"New Reactor.r b kv=11 kvar=121", "New Reactor.r b rmatrix=[0|0 0|0 0 0] xmatrix=[1000|0 1000|0 0 1000]"},
		"curtailed solar": {"New Generator.g bus1=b kv=11 kw=400 kvar=300", "New PVSystem.g bus1=b kv=11 kva=500 pmpp=480 kvar=300"},
		"charging":        {"New Generator.g bus1=b kv=11 kw=-50 pf=1", "New Storage.g bus1=b kv=11 kwrated=200 %stored=50 state=charge %charge=25"},
		"at a var limit":  {"New Generator.g bus1=b kv=11 kw=100 kvar=40", "New Generator.g bus1=b kv=11 kw=100 model=3 vpu=1.1 maxkvar=40"},
	} {
		t.Run(name, func(t *testing.T) {
			got := solve(t, read(t, base+c[1]))
			for label, want := range solve(t, read(t, base+c[0])) {
				near(t, label, got[label], want, 1e-8)
			}
		})
	}
}

func TestAMistakeNamesItsFileAndLine(t *testing.T) {
	for script, want := range map[string]string{
		"Redirect nowhere.dss":                                 "cannot find nowhere.dss",
		"Redirect MAIN.dss":                                    "circular",
		"New Line.x b c linecode=none":                         "no linecode of that name",
		"New Transformer.x buses=[b c] conns=[d d] ppm=0":      "no path to earth",
		"New LineCode.x nphases=3 rmatrix=[1 | 2 3]":           "wrong size",
		"New LineCode.x nphases=1 rmatrix=[1 | 2 3]":           "wrong size",
		"New Line.x b c r1=0 x1=0 r0=0 x0=0":                   "impedance that is zero",
		"New Load.x bus1=b kw=12,5 kv=1O":                      "pf=5 must be from -1 to 1",
		"New Load.x bus1=b kw=NaN":                             "not a number",
		"New Load.x bus1=b kwatts=1":                           "no property kwatts",
		"New Load.x bus1=b phases=1e9":                         "must be from 1 to",
		"New Load.x bus1=b model=8":                            "no zipv",
		"New Load.a bus1=b":                                    "already defined",
		"New UPFC.x bus1=b bus2=c":                             "not supported",
		"New InvControl.x derlist=[PVSystem.none]":             "not defined",
		"New StorageController.x Line.l":                       "depends on their energy",
		"New InvControl.x mode=wattpf\nNew PVSystem.p bus1=b":  "mode=wattpf, which is not supported",
		"New InvControl.x mode=voltvar\nNew PVSystem.p bus1=b": "needs a vvc_curve1",
		"New Gadget.x":                                         "not a known class",
		"New RegControl.x transformer=none":                    "no transformer of that name",
		"Edit Load.nobody kw=1":                                "not defined",
		"Reduce":                                               "not supported",
		"Set longlinecorrection=yes":                           "not supported",
		"Frobnicate":                                           "not an OpenDSS command",
		"New Load.x kw=" + strings.Repeat("(", 100_000):        "not a number",
		"BatchEdit Load." + strings.Repeat("(", 9) + " a=1":    "regular expression",
	} {
		path := write(t, base+script)
		_, err := opendss.Read(path)
		var mistake *fault.Input
		if !errors.As(err, &mistake) || mistake.File != path || mistake.Line != 4 || !strings.Contains(mistake.Message, want) {
			t.Errorf("%.60s: got %v, want %q on line 4", script, err, want)
		}
	}
}

func TestWhatIsPassedOverGetsAWarning(t *testing.T) {
	for script, want := range map[string]string{
		"DOScmd echo hello":                 "runs no program",
		"BusCoords missing.csv":             "bus coordinates",
		"New Line.x c d":                    "0 switched off, 6 with no path to a source): c.1, c.2",
		"New Load.x bus1=b.5 phases=1 kw=7": "(1, with 7 kW): load.x",
		"New Load.x bus1=b.1 phases=1 conn=delta\nNew Load.y bus1=b.2 phases=1 conn=delta":      "one end on earth, so it lies from phase to earth and not between phases; if that is not meant, name both its nodes, as in bus.1.2. The same goes for load.y",
		"New Fuse.f Line.l ratedcurrent=20":                                                     "OpenDSS would open it",
		"New Relay.r Line.l phasecurve=mod_inv phasetrip=40\nNew Fuse.f Line.l ratedcurrent=30": "relay.r carries more",
		"New Transformer.t buses=[b c] kvs=[11 11] xhl=0":                                       "default of 7%",
		"Set DefaultBaseFrequency=50":                                                           "whole circuit is at 50 Hz",
		"New Line.x like=l bus1=b bus2=c":                                                       "OpenDSS may give it other constants",
		"Load.a.conn=delta\nNew Load.x like=a bus1=b\nNew Load.y like=a bus1=b conn=delta":      "load.x is a true copy here",
		"Solve mode=daily":                     "solves a snapshot",
		"New Line.t b c\nOpen Line.t 1":        "switched off",
		"New Load.x like=a bus1=b\nmore kw=12": "changes load.a",
	} {
		if got := read(t, base+script).Warnings; len(got) != 1 || !strings.Contains(got[0], want) || !strings.Contains(got[0], "main.dss:") {
			t.Errorf("%s: got %q, want %q", script, got, want)
		}
	}
}

func TestFilesAreFoundAndReadAsWindowsSavesThem(t *testing.T) {
	path := write(t, "\ufeffCompile \"PARTS\\r\u00e9seau\"\r\nBusCoords XY.csv\r\n")
	folder := filepath.Join(filepath.Dir(path), "parts")
	script := strings.ReplaceAll(base, "\n", "\r") + "! 20 \xb0C\x00\r"
	if err := errors.Join(os.Mkdir(folder, 0o700), os.WriteFile(filepath.Join(folder, "R\u00e9seau.DSS"), []byte(script), 0o600),
		os.WriteFile(filepath.Join(folder, "xy.csv"), []byte("bus,x,y\nB, 3, 4\n"), 0o600)); err != nil {
		t.Fatal(err)
	}
	n, err := opendss.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	if b := n.Buses[1]; len(n.Files) != 3 || !b.Placed || b.Y != 4 || b.Limits.Lower != 0.95 || !math.IsInf(n.Buses[0].Limits.Lower, -1) {
		t.Errorf("got %v from %v", n.Buses, n.Files)
	}
}

func TestIncludesHaveALimitedDepth(t *testing.T) {
	path := write(t, "Redirect 0")
	for k := range 60 {
		name, next := string(rune('0'+k%10))+strings.Repeat("x", k/10), string(rune('0'+(k+1)%10))+strings.Repeat("x", (k+1)/10)
		if err := os.WriteFile(filepath.Join(filepath.Dir(path), name), []byte(strings.Repeat("Redirect "+next+"\n", 2)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := opendss.Read(path); err == nil || !strings.Contains(err.Error(), "more than 50 deep") {
		t.Errorf("got %v", err)
	}
}

func TestTooManyAdmittancesAreRefusedAsTheyAreRead(t *testing.T) {
	var script strings.Builder
	for k := range 10_000 {
		fmt.Fprintf(&script, "New Load.%d bus1=b phases=24\n", k)
	}
	var mistake *fault.Input
	if _, err := opendss.Read(write(t, base+script.String()+"Frobnicate")); !errors.As(err, &mistake) || !strings.Contains(mistake.Message, "admittances") {
		t.Errorf("got %v", err)
	}
}

// everything has an object of each class that bears on the answer, all called x.
const everything = base + overhead + `New Vsource.x b 11
New LineCode.x nphases=3
New WireData.x like=phase
New CNData.x 13 0.06 0.002 14 2.3 0.2 1 1.3 rac=0.4 diam=0.5 radunits=in runits=mi
New TSData.x 0.88 0.005 20 2.3 0.2 0.8 1 rac=0.4 diam=0.5 radunits=in runits=mi
New LineSpacing.x 3 3 [0 2 4] [30 30 30]
New LineGeometry.x like=g
New Line.y b d geometry=x
New XfmrCode.x kvs=[11 11]
New Transformer.x xfmrcode=x buses=[b e]
New RegControl.x x 2 ptratio=53
New Capacitor.x e kvar=30
New CapControl.x Line.l 1 x
New Reactor.x e
New Fault.x e r=900
New XYCurve.x 2 [0 1 1 1]
New LoadShape.x 2 1 [1 2] useactual=y
New Load.x 3 e 11
New Generator.x 3 e 11 100
New PVSystem.x 3 e 11 effcurve=x
New Storage.x 3 e 11
New AutoTrans.x buses=[e f] kvs=[11 6]
New Isource.x f 1
New InvControl.x mode=voltvar vvc_curve1=x derlist=[Storage.x]
New ExpControl.x
New TShape.x 2 1 [20 30]
New TCC_Curve.x 1 [2] [1]
New EnergyMeter.x Line.l
New Relay.x Line.y 1
New Recloser.x Line.y 1
New SwtControl.x Line.y 1
New Fuse.x Line.y 1
`

func TestNoValueOfAnyPropertyCrashesTheReader(t *testing.T) {
	path, accepted, tried := filepath.Join(t.TempDir(), "main.dss"), 0, 0
	for class, properties := range opendss.Properties() {
		if !strings.Contains(strings.ToLower(everything), "new "+class+".x ") {
			continue
		}
		for _, property := range properties {
			for _, text := range []string{"0", "-1", "1", "4", "x", "yes", "[1 2 3 4]"} {
				n, err := opendss.ReadText(path, everything+"Edit "+class+".x "+property+"="+text+"\nLoad.x.daily=x")
				if tried++; err != nil || n.Shapes == nil {
					continue
				}
				if shapes, err := n.Shapes(true); err == nil && len(shapes.At(1.5)) > 0 {
					accepted++
				}
			}
		}
	}
	if accepted < tried/2 {
		t.Errorf("only %d of %d scripts were read", accepted, tried)
	}
}

func FuzzRead(f *testing.F) {
	for _, script := range []string{
		regulated + "Solve\nRegControl.r.tapnum=3 reversible=y bus=c ptphase=max vlimit=125\nOpen Transformer.t 2 1",
		base + "New Capacitor.c b kvar=300 numsteps=2 xl=[1 2]\nNew CapControl.c Line.l 1 c kvar 60 60 100 -100 voltoverride=y",
		base + overhead + "New LineSpacing.s 2 1 [0 1] [9 8]\nNew Line.y b d spacing=s wires=[phase neutral]",
		base + "New XYCurve.e 2 [0 1 1 .9]\nNew PVSystem.p 1 b.1 6 effcurve=e\nNew Storage.s 3 b 11 kw=5\nNew Generator.g 3 b 11 model=3",
		base + "New XfmrCode.x 1 3 kvs=[6 .12 .12]\nNew Transformer.t xfmrcode=x buses=[b.1 s.1.0 s.0.2]\nNew Reactor.r b z1=[1 90]",
		base + "New PVSystem.p 3 b 11\nNew XYCurve.v 2 [.9 1 1.1 -1]\nNew InvControl.i combimode=vv_vw vvc_curve1=v voltwatt_curve=v monbus=[b.1] monbusesvbase=6350",
		base + "New AutoTrans.t buses=[b c] kvs=[11 6]\nNew Isource.i c 5\nNew Load.x c xfkva=50\nNew EnergyMeter.m Line.l\nAllocateLoads",
		base + "New LineCode.k 2 rmatrix=[1|.1 1] kron=y\nNew Line.k b e k\nNew Fuse.f Line.k 1 state=[open]\nNew Fault.f b.1 r=900",
	} {
		f.Add(script)
	}
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, script string) {
		if strings.ContainsAny(script, `/\`) || strings.Contains(script, "..") {
			t.Skip("the script could name a file outside its folder")
		}
		_, _ = opendss.ReadText(filepath.Join(folder, "main.dss"), script) // any answer will do but a panic
	})
}
