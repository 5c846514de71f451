package study

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/gridhull/gridhull/core/internal/format/pandapower"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/suggest"
)

// ProblemFlags adds the flags that shape the problem.
func ProblemFlags(flags *pflag.FlagSet) {
	flags.String("load", "", "vary P and Q of every load, by a `spread` such as 5% or 40kW")
	flags.String("gen", "", "vary P of every generator that is not at a slack bus, by a `spread`")
	flags.String("line", "", "vary r, x and b of every branch, by a `share` such as 2%")
	flags.Var(new(commaList), "outages", "also take out each of these `elements` in turn: all, branches, generators, or names")
	flags.String("times", "", "run at each time of a `table` of profiles, or of the feeder's daily or yearly load shapes")
	NetworkFlags(flags)
}

// NetworkFlags adds the flags that bear on a single solve.
func NetworkFlags(flags *pflag.FlagSet) {
	flags.Var(new(commaList), "outputs", "compute only these `quantities`, as in vm,va")
	flags.Bool("q-limits", false, "hold generators to their reactive limits")
	flags.String("controls", "", "the `mode` of regulators, capacitor controls and reactive limits: fixed or active")
	flags.String("slack", "", "share the imbalance among generators, by a `rule`: capacity, output or equal")
}

// StepFlags adds the flags that choose and tune the methods.
func StepFlags(flags *pflag.FlagSet) {
	flags.Var(new(commaList), "method", "the `methods` to run, as in affine,montecarlo (default affine, or tpcim for three phases)")
	flags.String("samples", "", "the `number` of samples, for every step that takes it")
	flags.String("seed", "", "the random `seed`, for every step that takes it")
	flags.StringArray("set", nil, "set an option, as in affine.refine=1% (`STEP.OPTION=VALUE`; repeatable)")
	flags.String("workers", "", "the `number` of cores to use (default all)")
}

// RunFlags adds every flag that Load reads.
func RunFlags(flags *pflag.FlagSet) {
	ProblemFlags(flags)
	StepFlags(flags)
	OutFlag(flags, "<name>")
	flags.String("fail-on", "", "exit with code 4 on this `verdict` or a worse one: violated or undecided")
}

// OutFlag adds the flag for the results folder.
func OutFlag(flags *pflag.FlagSet, byDefault string) {
	flags.String("out", "", "the `folder` for results (default gridhull-out/"+byDefault+")")
}

// commaList is a flag whose items are parted by commas. Giving it again adds to it.
type commaList []string

func (l *commaList) String() string { return strings.Join(*l, ",") }

func (l *commaList) Type() string { return "string" }

func (l *commaList) Set(items string) error {
	*l = append(*l, items)
	return nil
}

// Overrides are the flags that apply once the network, and so the default step, is known.
type Overrides struct {
	Methods []string
	Set     []string
}

// Load returns the study that a case or study file describes, under GRIDHULL_* variables and then
// flags. A variable counts only where the flag set has its flag.
func Load(path string, flags *pflag.FlagSet) (*Study, Overrides, error) {
	if path == Piped {
		path = pipedName
	}
	reader := &fileReader{path: path}
	layers := layers{viper.NewWithOptions(viper.WithDecoderRegistry(reader)), flags}
	layers.SetEnvPrefix("gridhull")
	var err error
	flags.VisitAll(func(flag *pflag.Flag) {
		name := plainKey(flag.Name)
		err = errors.Join(err, layers.BindPFlag(name, flag), layers.BindEnv(name))
	})
	if err != nil {
		return nil, Overrides{}, err
	}
	name := strings.TrimPrefix(filepath.Base(path), "builtin:")
	s := &Study{Name: strings.TrimSuffix(name, filepath.Ext(name)), Network: Path(path)}
	if IsFile(path) && !pandapower.IsNetwork(path) {
		s.Place, s.Network = Place{File: path}, ""
		if err := layers.readFile(reader); err != nil {
			return nil, Overrides{}, err
		}
	}
	if s.Files = reader.files; path == pipedName {
		s.Name = "study"
	}
	if err := layers.fill(s); err != nil {
		return nil, Overrides{}, err
	}
	if err := s.readTables(); err != nil {
		return nil, Overrides{}, err
	}
	return s, layers.overrides(), s.check()
}

// Decoder makes the reader viper's decoder for every format.
func (r *fileReader) Decoder(string) (viper.Decoder, error) { return r, nil }

// layers holds flags over variables over the file.
type layers struct {
	*viper.Viper
	flags *pflag.FlagSet
}

func (l layers) readFile(reader *fileReader) error {
	var err error
	if reader.text, err = reader.read(reader.path); err != nil {
		return err
	}
	l.SetConfigType(strings.ToLower(filepath.Ext(reader.path))[1:])
	err = l.ReadConfig(strings.NewReader(""))
	if mistake, ok := errors.AsType[*fault.Input](err); ok {
		return mistake
	}
	return err
}

// get returns a key's value from the highest layer that has one, and what to call it in a message.
func (l layers) get(name string) (*node, string) {
	if !l.IsSet(name) {
		return nil, ""
	}
	value := l.Get(name)
	if written, ok := value.(*node); ok {
		return written, name
	}
	origin := "GRIDHULL_" + strings.ToUpper(name)
	if flag := strings.ReplaceAll(name, "_", "-"); l.flags.Changed(flag) {
		origin = "--" + flag
	}
	return scalar(Place{}, fmt.Sprint(value)), origin
}

func (l layers) fill(s *Study) error {
	target := reflect.ValueOf(s).Elem()
	for _, key := range keysOf(target.Type()) {
		value, origin := l.get(key.name)
		if value == nil {
			continue
		}
		value = expand(key.name, value)
		switch key.name {
		case "network":
			s.NetworkPlace = value.Place
		case "solver":
			s.SolverPlace = value.Place
		}
		key.name = origin
		if err := decode(value, target.Field(key.field), key); err != nil {
			return err
		}
	}
	if k := slices.IndexFunc(s.Sweep, Axis.isOverNetworks); k >= 0 && s.Network == "" {
		s.Network, s.NetworkPlace = Path(resolve(s.Sweep[k].File, s.Sweep[k].Values[0])), s.Sweep[k].Place
	}
	s.Version, s.Schema = Version, ""
	_, s.OutInFile = l.Get("out").(*node)
	for _, kind := range []string{"load", "gen", "line"} {
		if value, origin := l.get(kind); value != nil {
			spread, err := parseSpread(value.text)
			if err != nil {
				return fault.New("%s: %v", origin, err)
			}
			if kind == "line" && spread[0].Unit != Percent && spread[0].Number != 0 {
				return fault.New("%s takes a share, as in 2%%, not %s", origin, value.text)
			}
			s.Uncertainty = append(s.Uncertainty, Entry{Vary: kind, Spread: spread})
		}
	}
	s.Common = Options{}
	for _, option := range []string{"samples", "seed"} {
		if value, _ := l.get(option); value != nil {
			s.Common[option] = Option{Text: value.text}
		}
	}
	return nil
}

func parseSpread(text string) ([]Amount, error) {
	amount, err := ParseAmount(text)
	if err != nil {
		return nil, err
	}
	return []Amount{amount}, checkSpread([]Amount{amount})
}

func splitList(value *node) *node {
	list := &node{Place: value.Place, kind: listNode}
	for item := range strings.SplitSeq(value.text, ",") {
		list.items = append(list.items, scalar(value.Place, item))
	}
	return list
}

func (l layers) overrides() Overrides {
	var overrides Overrides
	if value, _ := l.get("method"); value != nil {
		for _, item := range splitList(value).items {
			overrides.Methods = append(overrides.Methods, strings.TrimSpace(item.text))
		}
	}
	if l.flags.Lookup("set") != nil {
		// Both count, the flags last.
		given, _ := l.flags.GetStringArray("set")
		overrides.Set = append(strings.Fields(os.Getenv("GRIDHULL_SET")), given...)
	}
	return overrides
}

// SettleSteps gives the study its final steps: those that --method picks, or its own, or the default
// method, each with its name and with --set applied.
func (s *Study) SettleSteps(overrides Overrides, defaultMethod string) error {
	written := s.Steps
	if len(s.Steps) == 0 && len(overrides.Methods) == 0 {
		s.Steps = []Step{{Method: defaultMethod}}
	}
	if len(overrides.Methods) > 0 {
		s.Steps = s.pickSteps(overrides.Methods)
	}
	for k := range s.Steps {
		step := &s.Steps[k]
		if step.Name == "" {
			step.Name = strings.ToLower(step.Method)
		}
	}
	if err := s.checkSteps(); err != nil {
		return err
	}
	s.respellReferences()
	if err := s.settlePairs(written); err != nil {
		return err
	}
	for _, setting := range overrides.Set {
		name, value, found := strings.Cut(setting, "=")
		if !found {
			return fault.New("--set %s lacks a value; write STEP.OPTION=VALUE, as in affine.refine=1%%", setting)
		}
		if err := s.setOption(name, value, Place{}); err != nil {
			return fault.New("--set %s: %v", setting, err)
		}
	}
	return nil
}

// respellReferences gives each reference to a step the accents of that step's own name.
func (s *Study) respellReferences() {
	respell := func(name *string) {
		if k := s.StepIndex(*name); k >= 0 && !strings.EqualFold(*name, s.Steps[k].Name) {
			*name = s.Steps[k].Name
		}
	}
	for k := range s.Steps {
		if respell(&s.Steps[k].UndecidedIn); s.Steps[k].TopInputs != nil {
			respell(&s.Steps[k].TopInputs.From)
		}
	}
	for k := range s.Compare {
		respell(&s.Compare[k].Step)
		respell(&s.Compare[k].Reference)
	}
}

// pickSteps keeps the study's steps that use the methods, and those that they need, and adds the missing.
func (s *Study) pickSteps(methods []string) []Step {
	uses := func(step Step) func(string) bool {
		return func(method string) bool { return strings.EqualFold(method, step.Method) }
	}
	var steps []Step
	needed := map[string]bool{}
	for _, step := range slices.Backward(s.Steps) {
		if slices.ContainsFunc(methods, uses(step)) || needed[suggest.Fold(cmp.Or(step.Name, step.Method))] {
			steps = slices.Insert(steps, 0, step)
			for _, name := range step.Needs() {
				needed[suggest.Fold(name)] = true
			}
		}
	}
	for _, method := range methods {
		if !slices.ContainsFunc(steps, func(step Step) bool { return uses(step)(method) }) {
			steps = append(steps, Step{Method: method})
		}
	}
	return steps
}

// setOption sets STEP.OPTION, in a new map so that copies of the study keep theirs.
func (s *Study) setOption(name, value string, place Place) error {
	stepName, option, found := strings.Cut(strings.TrimSpace(name), ".")
	if !found {
		return fmt.Errorf("%q is not STEP.OPTION, as in affine.refine", name)
	}
	k := s.StepIndex(stepName)
	if k < 0 {
		return fmt.Errorf("there is no step %q; %s", stepName, suggest.Hint(stepName, s.stepNames()))
	}
	step := &s.Steps[k]
	options := Options{}
	maps.Copy(options, step.Options)
	options[plainKey(option)] = Option{Place: place, Text: value, Fixed: true}
	step.Options = options
	return nil
}

// StepIndex finds a step by its name in any letter case, or returns -1.
func (s *Study) StepIndex(name string) int {
	return slices.IndexFunc(s.Steps, func(step Step) bool { return suggest.Same(step.Name, name) })
}

func (s *Study) stepNames() []string {
	names := make([]string, len(s.Steps))
	for k, step := range s.Steps {
		names[k] = step.Name
	}
	return names
}
