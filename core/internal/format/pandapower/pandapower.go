// Package pandapower reads the JSON that pandapower 2 and 3 write, as the case that its runpp solves.
// Buses keep their indexes, and other elements are named as in line.3. It imports no other reader.
package pandapower

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/format/jsonfile"
	"github.com/gridhull/gridhull/core/internal/format/textfile"
	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// reader turns a file's tables into a case. Its JSON reader keeps the first mistake, so reading a cell
// never fails on the spot.
type reader struct {
	*balanced.Case
	json     *jsonfile.Reader
	tables   map[string]*table
	settings *table // the network's single values, as one row
	options  *table // user_pf_options, as one row
	rows     int

	buses map[string]*bus // by index
	open  map[end]bool
}

// IsNetwork reports whether a path leads to a .json file that pandapower wrote, and so to no study.
// It does not look into a pipe, which can be read only once.
func IsNetwork(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || !strings.EqualFold(filepath.Ext(path), ".json") {
		return false
	}
	text, _, _ := textfile.Read(path) // whoever reads the file next reports a failure
	return strings.Contains(text, `"_class"`) && (strings.Contains(text, `"pandapowerNet"`) || strings.Contains(text, `"DataFrame"`))
}

// Parse reads the decoded text of a file that pandapower.to_json wrote.
func Parse(file network.File, text string) (*balanced.Case, error) {
	r := &reader{
		Case: &balanced.Case{File: file, DropUnsupplied: true, Unsolved: true}, json: jsonfile.New(file.Path, text),
		tables: map[string]*table{}, buses: map[string]*bus{}, open: map[end]bool{},
	}
	r.settings, r.options = r.newRow("the network"), r.newRow("user_pf_options")
	r.readNetwork(r.json, 0)
	r.json.End()
	for _, step := range []func(){
		r.readSettings, r.refuseUnmodelled, r.readBuses, r.readLoads, r.readShunts, r.readGenerators,
		r.readLines, r.readTransformers, r.readThreeWindings, r.readImpedances, r.readWards, r.readSwitches, r.warnOfControllers,
	} {
		if r.json.Err() == nil {
			step()
		}
	}
	if err := r.json.Err(); err != nil {
		return nil, err
	}
	return r.Case, nil
}

func (r *reader) setting() row { return r.settings.rows[0] }
func (r *reader) option() row  { return r.options.rows[0] }

// major returns the first number of the version that wrote the file.
func (r *reader) major() int {
	first, _, _ := strings.Cut(r.setting().text("version"), ".")
	major, _ := strconv.Atoi(first) // 0 where there is none
	return major
}

func (r *reader) readSettings() {
	switch version := r.setting().text("version"); {
	case r.tables["bus"] == nil && version == "":
		r.json.Fail(1, "this is not a pandapower network, which has a table of buses; write one with pandapower.to_json")
	case r.major() < 2:
		r.json.Fail(r.settings.line, "gridhull reads files of pandapower 2 and 3, not of version %q; open it in pandapower and save it again", version)
	case r.major() > 3:
		r.Warn(r.settings.line, "the file is from pandapower %s, and is read as one of version 3", version)
	}
	r.Name, r.BaseMVA, r.BaseLine = r.setting().text("name"), r.setting().or("sn_mva", 1), r.settings.line
	r.ReactiveLimits = r.option().flag("enforce_q_lims", false)
	if r.option().flag("tdpf", false) {
		r.option().fail("asks for tdpf, in which a line's resistance follows its current; gridhull can't, so turn it off")
	}
}

// unmodelled lists the tables of equipment that would change the answer.
var unmodelled = []string{"svc", "ssc", "tcsc", "vsc", "b2b_vsc", "vsc_stacked", "vsc_bipolar"}

func (r *reader) refuseUnmodelled() {
	for _, name := range unmodelled {
		for _, device := range r.inService(name) {
			device.fail("is a kind of equipment that gridhull does not model; take it out of service, or put a gen, sgen or impedance in its place")
		}
	}
}

func (r *reader) warnOfControllers() {
	controllers := balanced.List{One: "controller", Many: "controllers"}
	for _, c := range r.inService("controller") {
		class, _ := r.object(c, cmp.Or(c.text("object"), c.text("controller")))
		controllers.Add(strings.TrimSuffix(c.index+" ("+class+")", " ()"), c.line)
	}
	r.WarnOf(&controllers, "taps and powers stay as saved, as in runpp without run_control, so these do not act: %v")
}

// leg returns the second leg of a right triangle, or 0 if the first is too long.
func leg(hypotenuse, other float64) float64 {
	return math.Sqrt(max(hypotenuse*hypotenuse-other*other, 0))
}
