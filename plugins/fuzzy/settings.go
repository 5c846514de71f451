package fuzzy

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/plugins/fuzzy/internal/dc"
	"github.com/gridhull/gridhull/plugins/fuzzy/internal/number"
	"github.com/gridhull/gridhull/sdk"
)

// settings is a request that has been checked.
type settings struct {
	alphas []float64
	inputs []number.Number
	call   sdk.Call     // for the AC model, without its box
	dc     *dc.Settings // nil for the AC model
}

func readSettings(request *sdk.Request) (s settings, err error) {
	s.alphas = number.Levels(int(request.Options.Int("levels")))
	for _, input := range request.Problem.Inputs {
		shape, err := number.Of(input)
		if err != nil {
			return s, fmt.Errorf("input %q: %w", input.Name, err)
		}
		s.inputs = append(s.inputs, shape)
	}
	if request.Options.Text("model") == "dc" {
		s.dc, err = readDC(request, s.alphas)
	} else {
		s.call, err = readCall(request)
	}
	return s, err
}

func readCall(request *sdk.Request) (sdk.Call, error) {
	options := request.Options
	call := sdk.Call{Method: options.Text("using"), Options: sdk.Options{}}
	switch {
	case options.Text("form") == "dependent":
		return call, errors.New("form: dependent is for the DC model; add model: dc")
	case options.Text("slack") == "limited":
		return call, errors.New("slack: limited is for the DC model; add model: dc")
	case options.Has("dependent"):
		return call, errors.New("option dependent is for the DC model; add model: dc, or state the dependency with follows or group")
	case call.Method == name:
		return call, errors.New("using: fuzzy leads back to this method; name one that gives bounds, such as affine")
	case call.Method == "" && request.Problem.Feeder != nil:
		call.Method = "tpcim"
	case call.Method == "":
		call.Method = "affine"
	}
	if options.Has("refine") {
		call.Options["refine"] = options.Text("refine")
	}
	for item := range strings.SplitSeq(options.Text("with"), ";") {
		key, value, paired := strings.Cut(item, "=")
		key, value = strings.TrimSpace(key), strings.TrimSpace(value)
		switch {
		case key == "" && !paired:
		case key == "" || value == "":
			return call, fmt.Errorf(`option with: %q is not name=value; write it as in "budget=50; arithmetic=affine"`, strings.TrimSpace(item))
		case call.Options.Has(key):
			return call, fmt.Errorf("option with: %s is given twice; remove one", key)
		default:
			call.Options[key] = value
		}
	}
	return call, nil
}

func readDC(request *sdk.Request, alphas []float64) (*dc.Settings, error) {
	options := request.Options
	for _, option := range []string{"using", "refine", "with"} {
		if options.Has(option) {
			return nil, fmt.Errorf("option %s is for the AC model; remove it, or use model: ac", option)
		}
	}
	sets, err := dependentSets(request.Problem.Inputs, options.List("dependent"))
	if err != nil {
		return nil, fmt.Errorf("option dependent: %w", err)
	}
	s := &dc.Settings{
		Alphas:          alphas,
		DependentAngles: options.Text("form") == "dependent",
		DependentInputs: sets,
		LimitedSlack:    options.Text("slack") == "limited",
		Workers:         request.Workers,
	}
	return s, dc.Check(request.Problem, *s)
}

// dependentSets reads items such as "gen 2 p + load 2 p".
func dependentSets(inputs []sdk.Input, items []string) (sets [][]int, err error) {
	used := map[int]bool{}
	for _, item := range items {
		var set []int
		for member := range strings.SplitSeq(item, "+") {
			member = strings.TrimSpace(member)
			k := slices.IndexFunc(inputs, func(input sdk.Input) bool { return strings.EqualFold(input.Name, member) })
			switch {
			case k < 0 && len(inputs) > 0:
				return nil, fmt.Errorf("in %q, no input is named %q; names are like %q, and the value must be uncertain", item, member, inputs[0].Name)
			case k < 0:
				return nil, fmt.Errorf("in %q, no input is named %q; nothing is uncertain", item, member)
			case used[k]:
				return nil, fmt.Errorf("in %q, %q is named a second time; join its sets into one", item, member)
			}
			used[k] = true
			set = append(set, k)
		}
		if len(set) < 2 {
			return nil, fmt.Errorf("%q names one input; join those that depend on each other with +", item)
		}
		sets = append(sets, set)
	}
	return sets, nil
}
