package bench

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/sdk"
)

const (
	seedOption = "seed"
	mostTrials = 100_000
)

// Trial is one run of a method on a case, and how it did.
type Trial struct {
	Number int    `json:"number"` // its place in the whole bench
	Case   string `json:"case"`
	// Method is the step's name, with the options that set it apart from its other lines in a figure.
	Method string `json:"method"`
	// Settings are the options that are varied. Along names the numeric one that runs along the line.
	Settings []study.Setting `json:"settings"`
	Along    string          `json:"along"`
	Seed     string          `json:"seed"`
	Version  string          `json:"plugin_version"`
	Options  string          `json:"options"` // all of them, with defaults

	Status  Status  `json:"status"`
	Message string  `json:"message"`
	Cost    Numbers `json:"cost"`
	Scores  []Score `json:"scores"`

	on   *benchCase
	step *pipeline.Metered
}

// Status is how a trial ended. It is empty until then.
type Status string

// The statuses.
const (
	Done     Status = "done"
	Declined Status = "declined" // the method does not take the case
	Failed   Status = "failed"
)

// label names the trial's row in a table.
func (t *Trial) label() string {
	if value := t.setting(t.Along); value != "" {
		return t.Method + ", " + t.Along + " " + value
	}
	return t.Method
}

func (t *Trial) setting(name string) string {
	for _, setting := range t.Settings {
		if setting.Name == name {
			return setting.Value
		}
	}
	return ""
}

// axis is an option, and the values that it takes in turn.
type axis struct {
	study.Place
	step, option string // no step: every one that has the option
	values       []string
}

func plainOption(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_")
}

func parseAxes(texts []string) ([]axis, error) {
	var axes []axis
	for _, text := range texts {
		name, list, _ := strings.Cut(text, "=")
		values := strings.Split(strings.ReplaceAll(list, " ", ""), ",")
		if name == "" || slices.Contains(values, "") {
			return nil, fault.New("--over %s is not OPTION=VALUES; write it as in samples=100,1000 or interval.form=published,rigorous", text)
		}
		step, option, named := strings.Cut(name, ".")
		if !named {
			step, option = "", name
		}
		axes = append(axes, axis{step: step, option: plainOption(option), values: values})
	}
	return axes, nil
}

func (a axis) name() string { return strings.TrimPrefix(a.step+"."+a.option, ".") }

func (a axis) applies(step *pipeline.Metered) bool {
	if a.step != "" {
		return strings.EqualFold(a.step, step.Step.Name)
	}
	return slices.ContainsFunc(step.Description.Options, func(o sdk.Option) bool { return plainOption(o.Name) == a.option })
}

// number reads a setting such as 1000 or 1%.
func number(text string) (float64, bool) {
	digits, isShare := strings.CutSuffix(text, "%")
	value, err := strconv.ParseFloat(digits, 64)
	if isShare {
		value /= 100
	}
	return value, err == nil
}

// addTrials adds a trial for each of a case's steps, setting and seed. It returns the axes that it used.
func (b *Bench) addTrials(ctx context.Context, c *benchCase) (used []string, err error) {
	for _, step := range c.study.Steps {
		if step.Needs() != nil {
			return nil, step.Fault("step %s uses another step, and a bench runs each alone; remove undecided_in and top_inputs", step.Name)
		}
		plain, err := b.meter.Resolve(ctx, step, c.study)
		if err != nil {
			return nil, err
		}
		variants, along := [][]study.Setting{nil}, ""
		for _, a := range c.axes {
			if !a.applies(plain) {
				continue
			}
			if variants, err = cross(variants, a); err != nil {
				return nil, err
			}
			if _, numeric := number(a.values[0]); numeric && along == "" && a.option != seedOption {
				along = a.option
			}
			used = append(used, a.name())
		}
		for _, settings := range variants {
			if err := b.addRepeats(ctx, Trial{Case: c.name, Settings: settings, Along: along, on: c}, step); err != nil {
				return nil, err
			}
		}
	}
	return used, nil
}

func cross(variants [][]study.Setting, a axis) (crossed [][]study.Setting, err error) {
	switch {
	case slices.ContainsFunc(variants[0], func(s study.Setting) bool { return s.Name == a.option }):
		return nil, a.Fault("%s is varied twice; keep one list of its values", a.name())
	case len(variants)*len(a.values) > mostTrials:
		return nil, errTooMany
	}
	for _, settings := range variants {
		for _, value := range union(nil, a.values...) {
			crossed = append(crossed, append(slices.Clone(settings), study.Setting{Name: a.option, Value: value}))
		}
	}
	return crossed, nil
}

var errTooMany = fault.New("a bench may have %d runs at most; give fewer cases, values or repeats", mostTrials)

// addRepeats adds a step's trials at one setting: one for each seed, if its method takes a seed.
func (b *Bench) addRepeats(ctx context.Context, t Trial, step study.Step) error {
	options := study.Options{}
	maps.Copy(options, step.Options)
	for _, setting := range t.Settings {
		options[setting.Name] = study.Option{Text: setting.Value, Fixed: true}
	}
	step.Options = options
	first, err := b.meter.Resolve(ctx, step, t.on.study)
	if err != nil {
		return err
	}
	t.Method, t.Version = step.Name, first.Description.Version
	apart := slices.DeleteFunc(slices.Clone(t.Settings), func(s study.Setting) bool { return s.Name == t.Along || s.Name == seedOption })
	if len(apart) > 0 {
		t.Method += " (" + phrase.Settings(apart) + ")"
	}
	if err := b.meter.Check(ctx, first, t.on.problem); err != nil {
		if _, refused := errors.AsType[*fault.Input](err); !refused {
			return err
		}
		t.Status, t.Message = Declined, err.Error()
	}
	repeats := 1
	seed, err := strconv.ParseInt(first.Options[seedOption], 10, 64)
	if err == nil && t.Status != Declined && t.setting(seedOption) == "" {
		repeats = b.Repeats
	}
	if len(b.Trials)+repeats > mostTrials {
		return errTooMany
	}
	for k := range int64(repeats) {
		repeat, metered := t, *first
		if k > 0 {
			metered.Options = maps.Clone(first.Options)
			metered.Options[seedOption] = strconv.FormatInt(seed+k, 10)
		}
		repeat.Number, repeat.Seed, repeat.step = len(b.Trials), metered.Options[seedOption], &metered
		repeat.Options = optionsText(metered.Options)
		b.Trials = append(b.Trials, &repeat)
	}
	return nil
}
