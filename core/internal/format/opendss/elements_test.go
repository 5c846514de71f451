package opendss_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

const overhead = `New WireData.phase gmr=0.0244 diam=0.721 rac=0.306 runits=mi radunits=in gmrunits=ft
New WireData.neutral gmr=0.00814 diam=0.563 rac=0.592 runits=mi radunits=in gmrunits=ft
New LineGeometry.g nconds=4 nphases=3 reduce=y
~ cond=1 wire=phase x=0 h=29 units=ft
~ cond=2 wire=phase x=2.5 h=29
~ cond=3 wire=phase x=7 h=29
~ cond=4 wire=neutral x=4 h=25
New Line.x b c geometry=g length=1 units=mi
`

// The figures are those of Kersting, "Distribution System Modeling and Analysis", examples 4.1 to 4.3.
func TestLineConstantsMatchTheTextbook(t *testing.T) {
	const units = " runits=mi radunits=in gmrunits=ft\n"
	const concentric = "New CNData.c k=13 diastrand=0.0641 gmrstrand=0.00208 rstrand=14.8722 diacable=1.29 diains=1.06 inslayer=0.22" +
		" rac=0.41 gmrac=0.0171 diam=0.567" + units +
		"New LineSpacing.s nconds=3 nphases=3 x=[0 0.5 1] h=[-4 -4 -4]\nNew Line.x b c spacing=s cncables=[c c c] length=1 units=mi"
	const taped = "New TSData.t diashield=0.88 tapelayer=0.005 tapelap=50 diacable=1.06 diains=0.82 inslayer=0.22 rac=0.97 gmrac=0.0111 diam=0.368" +
		units + "New WireData.n rac=0.607 gmrac=0.01113 diam=0.368" + units +
		"New LineSpacing.s nconds=2 nphases=1 x=[0 0.25] h=[-4 -4]\nNew Line.x b c spacing=s tscables=[t] wires=[n] length=1 units=mi"
	for _, c := range []struct {
		earth, script string
		want          []complex128 // the first row, in ohms per mile
		tolerance     float64
	}{
		{"carson", overhead, []complex128{0.4576 + 1.078i, 0.156 + 0.5017i, 0.1535 + 0.3849i}, 3e-4},
		{"fullcarson", overhead, []complex128{0.4576 + 1.078i, 0.156 + 0.5017i, 0.1535 + 0.3849i}, 3e-3},
		{"deri", overhead, []complex128{0.4576 + 1.078i, 0.156 + 0.5017i, 0.1535 + 0.3849i}, 8e-3},
		{"carson", concentric, []complex128{0.7981 + 0.4467i, 0.3188 + 0.0334i, 0.2848 - 0.0138i}, 2e-3},
		{"carson", taped, []complex128{1.3219 + 0.6743i}, 6e-3},
	} {
		f := read(t, base+"Set earthmodel="+c.earth+"\n"+c.script).Feeder
		for k, want := range c.want {
			got := f.Elements[1].Impedance[k] * 11 * 11 / 3
			near(t, fmt.Sprintf("with %s, the distance of %v from %v", c.earth, got, want), cmplx.Abs(got-want), 0, c.tolerance)
		}
	}
}

func TestLawsJumpOnlyWhereOpenDSSsDo(t *testing.T) {
	at := func(p sdk.Piece, v float64) (sum float64) {
		for k, c := range p.Coefficients {
			sum += c * math.Pow(v, p.Exponents[k])
		}
		return sum
	}
	for script, jumps := range map[string]bool{
		"": false, "Load.a.model=2": false, "Load.a.model=5 vminpu=0.8": false, "New Generator.g bus1=b kv=11": false,
		"Load.a.model=8 zipv=[0.3 0.25 0.45 0.6 0.1 0.3 0]": false, "Load.a.model=3": true, "Load.a.model=4": true, "Load.a.model=6": true,
	} {
		largest := 0.0
		for _, law := range read(t, base+script).Feeder.Laws {
			for k, p := range law.Pieces[:len(law.Pieces)-1] {
				largest = max(largest, math.Abs(at(p, p.Upper)-at(law.Pieces[k+1], p.Upper)))
			}
		}
		if (largest > 1e-15) != jumps {
			t.Errorf("%q: the largest jump is %g", script, largest)
		}
	}
}

func TestALoadsValuesAreItsTotals(t *testing.T) {
	n := read(t, base+"New Generator.g bus1=b.2 phases=1 kv=6.35 kw=200 kvar=-50")
	got := map[string]network.Value{}
	for _, v := range n.Values {
		got[string(v.Kind)+" "+v.Element+" "+v.Part] = v
	}
	near(t, "the load's p", got["load load.a p"].Nominal, 0.9, 1e-15)
	near(t, "the gain on one phase", got["load load.a q"].Effects[2].Gain, 1.0/3, 1e-15)
	near(t, "the generator's q", got["gen generator.g q"].Nominal, -0.05, 1e-15)
	near(t, "its gain", got["gen generator.g p"].Effects[0].Gain, -1, 0)
	if len(got) != 8 {
		t.Errorf("got %v", got)
	}
}

func TestAGeneratorOfModel3KeepsItsMeanVoltage(t *testing.T) {
	const generator = "New Generator.g bus1=b kv=11 kw=100 model=3 vpu=1.002 maxkvar=5000 minkvar=-5000\n"
	for script, holds := range map[string]bool{"": true, "New Load.x bus1=b.1 phases=1 kv=6.35 kw=300\n": false} {
		n := read(t, base+script+generator)
		got := solve(t, n)
		near(t, "the mean voltage", (got["vm b.1"]+got["vm b.2"]+got["vm b.3"])/3, 1.002, 1e-9)
		if last := n.Feeder.Devices[len(n.Feeder.Devices)-1]; (last.Hold > 0) != holds {
			t.Errorf("%q: got %+v", script, last)
		}
	}
}

const regulated = base + `New Transformer.t buses=[b c] kvs=[11 11] kvas=[5000 5000] xhl=0.1
New RegControl.r transformer=t winding=2 vreg=124 band=2 ptratio=52.924
New Load.c bus1=c kv=11 kw=500
`

func TestRegulatorsStartFromWhereAnEarlierSolveLeftThem(t *testing.T) {
	active := solve(t, read(t, regulated))["vm c.1"]
	near(t, "the regulated voltage", 120*active, 124, 1)
	near(t, "the voltage after a solve", solve(t, read(t, regulated+"Solve\nSet controlmode=off"))["vm c.1"], active, 1e-12)
	off := solve(t, read(t, regulated+"Set controlmode=off\nSolve"))
	near(t, "the voltage with no control", off["vm c.1"], off["vm b.1"], 1e-3)
}

func TestRegulatorOptionsReachTheirTargets(t *testing.T) {
	const export = "New Generator.g bus1=c kv=11 kw=3000 pf=1\n"
	for script, want := range map[string]float64{
		"RegControl.r.vlimit=121.5":                                     121.2,
		"New Line.far c d length=20\nLoad.c.bus1=d\nRegControl.r.bus=c": 124,
		export + "RegControl.r.cogen=y revvreg=116 revband=2":           116,
		export + "RegControl.r.reversible=y revneutral=y":               120.6,
	} {
		near(t, script, 120*solve(t, read(t, regulated+script))["vm c.1"], want, 1)
	}
}

func TestCapacitorControlsSwitchOnWhatTheyRead(t *testing.T) {
	const bank = "New Capacitor.c b kv=11 kvar=300 numsteps=3\nNew CapControl.c element=Line.l capacitor=c "
	for settings, want := range map[string]int{
		"type=kvar on=200 off=50":                                 2,
		"type=kvar on=200 off=-50":                                3,
		"type=voltage ptratio=52.924 on=100 off=110":              0,
		"type=current ctratio=1 on=90 off=60":                     0,
		"type=current ctratio=1 on=90 off=30 ctphase=avg":         3,
		"type=pf on=0.9 off=0.985":                                1,
		"on=0 off=0 voltoverride=y ptratio=52.9 vmin=90 vmax=130": 3,
	} {
		c := read(t, base+bank+settings).Feeder.Controls
		if c.Capacitors[0].Closed != want || len(c.Watches) == 0 {
			t.Errorf("%s: %d steps are closed, want %d; watches: %v", settings, c.Capacitors[0].Closed, want, c.Watches)
		}
	}
}

func TestLoadingIsThatOfTheWorstWinding(t *testing.T) {
	const station = `New Circuit.s basekv=66 mvasc3=1e6 mvasc1=1e6
New Transformer.t windings=3 buses=[sourcebus mv lv] kvs=[66 22 11] kvas=[30000 30000 5000] xhl=0.001 xht=0.001 xlt=0.001 %rs=[0 0 0]
`
	for script, want := range map[string]float64{
		"New Load.x bus1=lv kv=11 kw=7000 pf=1":                                            140,
		"New Load.x bus1=mv kv=22 kw=16500 pf=1":                                           50,
		"New Load.x bus1=lv kv=11 kw=2000 pf=1\nTransformer.t.normhkva=15000":              80,
		"New Load.x bus1=mv.1 phases=1 kv=12.7 kw=11000 pf=1\nTransformer.t.conns=[d y y]": 100,
	} {
		near(t, script, solve(t, read(t, station+script))["loading transformer.t"], want, 0.02)
	}
}

func TestDefaultRatingsAreToldFromTheUsers(t *testing.T) {
	n := read(t, base+overhead+`New LineCode.plain
New LineCode.rated normamps=400
New Line.own b d normamps=400
New Line.plain b e plain 2 units=mi
New Line.coded b f rated
New Transformer.plain buses=[b g] kvs=[11 11]
New Transformer.sized buses=[b h] kvas=[1000 1000] kvs=[11 11]`)
	var got []string
	for _, k := range n.DefaultRatings {
		got = append(got, n.Feeder.Elements[k].Name)
	}
	if !slices.Equal(got, []string{"line.l", "line.plain", "transformer.plain"}) || !slices.Equal(n.Lengths, []float64{2, 1.609344, 0, 3.218688, 0, 0, 0}) {
		t.Errorf("got %v, and lengths of %v", got, n.Lengths)
	}
}

func TestAPhaseThatASwitchHasCutOffKeepsItsRowAndOneThatNothingFeedsHasNone(t *testing.T) {
	const tail = "New Line.t c d\nNew Load.x bus1=d kv=11 kw=50\n"
	for script, kept := range map[string]bool{
		"New Line.s b c\nOpen Line.s 1 2":                                           true,
		"New Line.s b.1.3 c.1.3 phases=2\nNew Line.off b.2 c.2 phases=1 enabled=no": true,
		"New Line.s b.1.3 c.1.3 phases=2":                                           false,
	} {
		if _, found := solve(t, read(t, base+tail+script))["vm d.2"]; found != kept {
			t.Errorf("%s: the phase has a row: %v", script, found)
		}
	}
}

func TestABusTakesItsBaseFromALivePhase(t *testing.T) {
	const earthing, spur = "New Reactor.r phases=1 bus1=c.10 r=5 x=0\n", "New Line.t b c.11.12.13\nNew Load.x bus1=c.11.10 phases=1 kv=6.35\n"
	for script, warnings := range map[string]int{spur + earthing: 0, earthing + spur: 1} {
		n := read(t, base+script+"Set voltagebases=[11 0.4]")
		if near(t, script, solve(t, n)["vm c.12"], 1, 0.02); len(n.Warnings) != warnings {
			t.Errorf("%s: got %q", script, n.Warnings)
		}
	}
}

func TestVaryingAPVSystemVariesItsPanels(t *testing.T) {
	n := read(t, base+"New PVSystem.pv bus1=b kv=11 kva=1000 pmpp=1500 irradiance=0.4 pf=-0.8 pfpriority=y")
	k := slices.IndexFunc(n.Values, func(v network.Value) bool { return v.Kind == network.Gen })
	near(t, "the panels' power", n.Values[k].Nominal, 0.6, 1e-15)
	for panel, given := range map[float64]string{0.1: "kw=0 kvar=0", 0.4: "kw=400 kvar=-300", 1.4: "kw=800 kvar=-600"} {
		moved := powerflow.Apply(withValues(t, n, []int{k}), []float64{panel})
		got := solve(t, &network.Network{BaseMVA: 1, Feeder: moved.Feeder})
		near(t, given, got["vm b.1"], solve(t, read(t, base+"New Generator.g bus1=b kv=11 "+given))["vm b.1"], 1e-12)
	}
}
