package main

import (
	"encoding/csv"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/gridhull/gridhull/sdk"
)

func TestPointsMatchAnInputsFirstFourMoments(t *testing.T) {
	with := func(lower, upper float64, kind sdk.DistributionKind, parameters ...float64) sdk.Input {
		return sdk.Input{Lower: lower, Upper: upper, Distribution: sdk.Distribution{Kind: kind, Parameters: parameters, Values: []float64{0, 0, 0, 2}}}
	}
	for _, c := range []struct {
		input sdk.Input
		want  [4]float64 // E[x], E[x²], E[x³], E[x⁴]
	}{
		{with(0, 1, sdk.Uniform), [4]float64{1. / 2, 1. / 3, 1. / 4, 1. / 5}},
		{with(0, 1, sdk.Beta, 2, 5), [4]float64{2. / 7, 3. / 28, 1. / 21, 1. / 42}},
		{with(0, 1, sdk.Triangular, 1), [4]float64{2. / 3, 2. / 4, 2. / 5, 2. / 6}},
		{with(math.Inf(-1), math.Inf(1), sdk.Normal, 1, 1), [4]float64{1, 2, 4, 10}},
		{with(0, 2, sdk.Discrete), [4]float64{0.5, 1, 2, 4}},
	} {
		m, _ := momentsOf(c.input)
		for k, want := range c.want {
			centre := math.Pow(m.mean, float64(k+1))
			got := centre
			for _, p := range points([]moments{m}) {
				got += p.weight * (math.Pow(p.value, float64(k+1)) - centre)
			}
			if !(math.Abs(got-want) < 1e-6) {
				t.Errorf("%q: moment %d is %v, want %v", c.input.Distribution.Kind, k+1, got, want)
			}
		}
	}
}

func TestInTheHostItAgreesWithMonteCarlo(t *testing.T) {
	host, folder := os.Getenv("GRIDHULL"), t.TempDir()
	if host == "" {
		t.Skip("set GRIDHULL to the full path of a built gridhull")
	}
	out := filepath.Join(folder, "out")
	for _, command := range [][]string{
		{"go", "build", "-o", folder},
		{host, "plugins", "check", folder},
		{host, "run", "study.yaml", "--plugin-dir", folder, "--out", out},
	} {
		if said, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", command, err, said)
		}
	}
	ours, theirs := filepath.Join(out, "hong.csv"), filepath.Join(out, "montecarlo.csv")
	mean, std := column(t, ours, "mean"), column(t, ours, "std")
	sampledMean, sampledStd := column(t, theirs, "mean"), column(t, theirs, "std")
	if len(mean) != 34 {
		t.Fatalf("got %d rows for 33 voltages and the losses", len(mean))
	}
	// With 200,000 samples, the standard error of either figure is about 0.2% of the deviation.
	for j := range mean {
		if allowed := 0.01*sampledStd[j] + 1e-12; math.Abs(mean[j]-sampledMean[j]) > allowed || math.Abs(std[j]-sampledStd[j]) > allowed {
			t.Errorf("row %d: %v ± %v, sampled %v ± %v", j+1, mean[j], std[j], sampledMean[j], sampledStd[j])
		}
	}
}

func column(t *testing.T, table, name string) (values []float64) {
	t.Helper()
	file, err := os.Open(table)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range records[1:] {
		value, err := strconv.ParseFloat(record[slices.Index(records[0], name)], 64)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, value)
	}
	return values
}
