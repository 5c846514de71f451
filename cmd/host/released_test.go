//go:build unix

package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/internal/reference"
)

// firstRelease is the commit whose plugins must keep working.
const firstRelease = "67e0aa5"

const zipLoads = `version: 1
base_mva: 1
kv: 11

[buses]
bus   type   p_kw  q_kvar  z_p_percent
grid  slack  -     -       -
mill  pq     420   180     40

[generators]
bus   vm
grid  1.02

[branches]
from  to    r_ohm  x_ohm
grid  mill  0.41   0.27
`

const neutralWire = `New Circuit.c basekv=0.4 bus1=a mvasc3=50 mvasc1=50
New Reactor.earth phases=1 bus1=a.4 bus2=a.0 r=0.01 x=0
New Line.l phases=2 bus1=a.1.4 bus2=b.1.4 rmatrix=[0.1|0 0.1] xmatrix=[0.02|0.01 0.02] cmatrix=[0|0 0]
New Load.home phases=1 bus1=b.1.4 kv=0.23 kw=5 kvar=1
New PVSystem.roof phases=1 bus1=b.1.4 kv=0.23 pmpp=2 kva=3
Set VoltageBases=[0.4]
CalcV
`

// withReleasedSource returns a user who has the first release's source in the folder released.
func withReleasedSource(t *testing.T) *user {
	t.Helper()
	u := newUser(t)
	if output, err := exec.Command("git", "-C", "../..", "archive", "-o", u.path("released.tar"), "--prefix=released/", firstRelease).CombinedOutput(); err != nil {
		if os.Getenv("CI") != "true" {
			t.Skipf("this test needs the repository's history: %s", output)
		}
		t.Fatalf("%v: %s", err, output)
	}
	u.tool("tar", "-xf", "released.tar")
	u.write("zip.grid", zipLoads)
	return u
}

func (u *user) tool(name string, args ...string) {
	u.Helper()
	r := u.command(name, args...)
	u.check(r.Start())
	r.ends(0, "")
}

func TestTheReleasedGoPluginsRunWhatTheyUnderstand(t *testing.T) {
	u := withReleasedSource(t)
	for old, name := range map[string]string{"affine": "old", "tpcim": "oldfeeder"} {
		u.tool("go", "build", "-C", "released", "-trimpath", "-o", u.path("plugins/gridhull-plugin-"+name), "./plugins/"+old+"/cmd/gridhull-plugin-"+old)
	}
	const run = "run --plugin-dir plugins --load 5% --out out --samples 1000 --method montecarlo,"
	u.start(run+"old builtin:case14").ends(0, `proved \(old\)`)
	u.start(run+"old zip.grid").ends(2, `affine 1.0.0 would misread zip, as it does not declare voltage-dependent \(ZIP\) loads`)
	u.start(run+"old builtin:case14 --controls active").ends(2, "does not declare controls that act")
	u.start(run+"fuzzy zip.grid --set fuzzy.using=old").ends(2, "would misread zip")

	u.write("neutral.dss", neutralWire)
	u.start(run+"oldfeeder neutral.dss").ends(0, "does not know v_across, so those outputs are left out, with .* undecided")
	if rows := u.read("out/oldfeeder.csv"); strings.Contains(rows, "v_across") || !strings.Contains(rows, "vm,b,1,") {
		t.Errorf("the rows are:\n%s", rows)
	}
}

func TestTheReleasedPythonScaffoldRunsWhatItUnderstands(t *testing.T) {
	reference.Python(t, "", []string{"grpc", "google.protobuf"})
	u := withReleasedSource(t)
	const templates = "released/core/internal/scaffold/templates/python/"
	for name, source := range map[string]string{
		"gridhull-plugin-mine": templates + "launcher.tmpl", "method.py": templates + "method.py.tmpl",
		"gridhull.py": "released/sdk/python/gridhull.py", "gridhull.binpb": "released/sdk/python/gridhull.binpb",
	} {
		u.write("mine/"+name, strings.ReplaceAll(u.read(source), "{{.Name}}", "mine"))
	}
	u.check(os.Chmod(u.path("mine/gridhull-plugin-mine"), 0o755))
	const run = "run --plugin-dir mine --method mine --load 5% --out out "
	u.start(run+"builtin:case14").ends(0, `voltage at 4 \(pu\) +1.01767 +1.01\d+ to 1.0[12]\d+`)
	u.start(run+"zip.grid").ends(2, `mine 0.1.0 would misread zip, as it does not declare voltage-dependent \(ZIP\) loads`)
}
