package montecarlo

import (
	"bytes"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

func TestCheckRefusesByName(t *testing.T) {
	feeder := func(r *sdk.Request) { r.Problem.Balanced, r.Problem.Feeder = nil, &sdk.Feeder{} }
	for _, c := range []struct {
		options, want string
		change        func(*sdk.Request)
	}{
		{"samples=2.7", "option samples", nil},
		{"controls=active", "controls: active needs a three-phase", nil},
		{"controls=active", "cannot use a solver plugin", func(r *sdk.Request) { feeder(r); r.Problem.Solver = "sweep" }},
		{"model=dc", "model: dc needs a balanced", feeder},
		{"model=dc", "reactance", func(r *sdk.Request) { r.Problem.Balanced.Branches[0].X, r.Problem.DC = 0, nil }},
		{"model=dc", "has none of the outputs", func(r *sdk.Request) { r.Problem.Outputs = r.Problem.Outputs[:1] }},
		{"precision=1%", "split into shards", func(r *sdk.Request) { r.Shards = 2 }},
		{"precision=1%; sampler=sobol; replicates=1", "2 or more replicates", nil},
		{"sampler=lhs; samples=1e11", "2^31", nil},
		{"importance=true", "importance needs a limit", nil},
		{"importance_samples=5", "without importance", nil},
		{"sensitivity_samples=5", "without sensitivity", nil},
		{"focus=vm 2", "focus has no effect", nil},
		{"sensitivity=true; focus=vm 2, vm 3", `focus names "vm 3"`, nil},
		{"", `input "load": its deviation -1 is negative`, func(r *sdk.Request) { r.Problem.Inputs[0].Distribution = normalLoad(100, -1) }},
	} {
		request := &sdk.Request{Problem: twoBus(t, 50, 150, sdk.Distribution{}), Options: options(c.options)}
		if c.change != nil {
			c.change(request)
		}
		if err := New().(sdk.Checker).Check(request); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.options, err, c.want)
		}
	}
}

type rawSample struct {
	Number  int64    `parquet:"sample"`
	Solved  bool     `parquet:"solved"`
	Load    *float64 `parquet:"input =1+1"`
	Voltage *float64 `parquet:"vm 2"`
}

func readCSV(t *testing.T, file []byte) (samples []rawSample) {
	t.Helper()
	records, err := csv.NewReader(bytes.NewReader(file)).ReadAll()
	if err != nil || !slices.Equal(records[0], []string{"sample", "replicate", "solved", "input =1+1", "vm 2", "p_from 1"}) {
		t.Fatalf("%v in %.100s", err, file)
	}
	number := func(text string) *float64 {
		if value, err := strconv.ParseFloat(text, 64); err == nil {
			return &value
		}
		return nil
	}
	for _, record := range records[1:] {
		samples = append(samples, rawSample{int64(*number(record[0])), record[2] == "true", number(record[3]), number(record[4])})
	}
	return samples
}

func readParquet(t *testing.T, file []byte) []rawSample {
	t.Helper()
	samples, err := parquet.Read[rawSample](bytes.NewReader(file), int64(len(file)))
	if err != nil {
		t.Fatal(err)
	}
	return samples
}

func TestRawSamplesAreThoseThatWereCounted(t *testing.T) {
	p := twoBus(t, 100, 270, sdk.Distribution{})
	p.Inputs[0].Name = "=1+1"
	for format, read := range map[string]func(*testing.T, []byte) []rawSample{"csv": readCSV, "parquet": readParquet} {
		for _, mode := range []string{"samples=301; sampler=sobol; replicates=3", "samples=1e6; precision=1%"} {
			host := sdktest.NewHost(p)
			r := runRequest(t, sdk.Request{Problem: p, Options: options(mode + "; raw=" + format)}, host)
			samples := read(t, host.File("samples."+format))
			sum, least := 0.0, inf
			for k, s := range samples {
				if s.Number != int64(k+1) || s.Solved != (*s.Load < 250) || s.Solved != (s.Voltage != nil) || s.Solved && !(math.Abs(*s.Voltage-voltageAt(*s.Load)) <= 1e-6) {
					t.Fatalf("%s: sample %d, at %g MW, is %+v", format, k+1, *s.Load, s)
				}
				if s.Solved {
					sum, least = sum+*s.Voltage, min(least, *s.Voltage)
				}
			}
			if float64(len(samples)) != cell(r, "summary", 0, "samples") || least != r.Rows[0].Lower || !(math.Abs(sum/cell(r, "summary", 0, "solved")-figure(r, 0, "mean")) <= 1e-12) {
				t.Errorf("%s, %s: %d samples do not give %v", format, mode, len(samples), r.Rows[0])
			}
		}
	}
}
