package results

import (
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/internal/wire/stored"
)

func sampleSweep() *Run {
	run := sampleRun("a")
	run.Points = nil
	for k := range 3 {
		other := sampleRun("a")
		point := other.Points[0]
		point.Network, point.Settings = other.Network, []study.Setting{{Name: "load", Value: strconv.Itoa(k)}}
		point.Network.Buses[0].Label, point.Problem.Outputs[0].Nominal = "bus of "+strconv.Itoa(k), 1+float64(k)/100
		run.Points = append(run.Points, point)
	}
	run.Conclude()
	return run
}

func TestPointsThatAreSetAsideComeBackWhole(t *testing.T) {
	defer func(most int) { mostAtHand = most }(mostAtHand)
	mostAtHand = 0
	kept, aside, dirs := sampleSweep(), sampleSweep(), []string{t.TempDir(), t.TempDir()}
	for k := range aside.Points {
		must(t, aside.SetAside(k, false))
	}
	write(t, dirs[0], kept)
	write(t, dirs[1], aside)
	for _, name := range []string{"a.csv", "a.verdicts.csv", "sweep.csv", DataFile} {
		want, err := os.ReadFile(filepath.Join(dirs[0], name))
		must(t, err)
		if got, _ := os.ReadFile(filepath.Join(dirs[1], name)); string(got) != string(want) {
			t.Errorf("%s differs", name)
		}
	}
	back, err := Read(dirs[1])
	must(t, err)
	for _, run := range []*Run{aside, back} {
		if last := run.Points[2]; last.Problem != nil || last.Steps[0].Result != nil || !last.Steps[0].Answered() {
			t.Errorf("the last point is still at hand: %+v", last)
		}
		for k, got := range run.All() {
			want := kept.Points[k]
			if !reflect.DeepEqual([]any{got.Network, got.Problem, got.Steps[0].Result, got.Counts}, []any{want.Network, want.Problem, want.Steps[0].Result, want.Counts}) {
				t.Errorf("point %d came back as %+v", k, got)
			}
		}
		must(t, run.Err())
	}
}

func TestTheSchemaHasEveryFieldOfANetwork(t *testing.T) {
	notKept := map[string]bool{"Shapes": true, "EmergencyRatings": true} // they only serve to state problems
	for _, pair := range [][2]any{
		{&network.Network{}, &stored.Network{}}, {&network.Bus{}, &stored.Bus{}}, {&network.Branch{}, &stored.Branch{}}, {&network.Value{}, &stored.Value{}},
	} {
		for field := range reflect.TypeOf(pair[0]).Elem().Fields() {
			_, found := reflect.TypeOf(pair[1]).Elem().FieldByNameFunc(func(name string) bool { return strings.EqualFold(name, field.Name) })
			if !found && !notKept[field.Name] {
				t.Errorf("%T.%s is not in proto/gridhull/results/v2", pair[0], field.Name)
			}
		}
	}
}
