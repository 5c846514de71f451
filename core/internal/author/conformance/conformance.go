// Package conformance tries a plugin as the host would use it, and as a sceptic would: it hunts for
// scenarios outside the bounds that the plugin calls proved.
// It imports the SDK, problem, process, verdict and fault.
package conformance

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
)

// Settings steer a check.
type Settings struct {
	Catalog  *process.Catalog // the methods that the plugin may call
	Options  sdk.Options      // as a user wrote them
	Problems int              // random ones, of each kind of network that the plugin takes
	Seed     uint64
	Timeout  time.Duration // for each task
}

// Outcome is how a check ended.
type Outcome string

// The outcomes.
const (
	Passed  Outcome = "ok"
	Failed  Outcome = "FAIL"
	Skipped Outcome = "skip" // there was nothing to try it on
)

// Finding is the end of one check.
type Finding struct {
	Check   string
	Outcome Outcome
	Detail  string
}

// skip is the error of a check that could not be tried.
type skip string

func (s skip) Error() string { return string(s) }

type check struct {
	name string
	run  func(context.Context) (detail string, err error)
}

// kit is the state that checks share.
type kit struct {
	Settings
	program process.Program
	plugin  *process.Plugin
	rng     *rand.Rand
	answers []answer // the method's valid results so far
}

// Check reports each finding as it is made, and returns how many are failures. Its error is for
// what kept it from checking: wrong options, or the end of ctx.
func Check(ctx context.Context, program process.Program, settings Settings, report func(Finding)) (failures int, err error) {
	k := &kit{Settings: settings, program: program, rng: rand.New(rand.NewPCG(settings.Seed, 0))}
	if k.plugin, err = process.Start(ctx, program); err != nil {
		report(Finding{"handshake", Failed, err.Error()})
		return 1, context.Cause(ctx)
	}
	defer func() { k.plugin.Close() }()
	report(Finding{"handshake", Passed, k.plugin.Description.Name + " " + k.plugin.Description.Version})
	if _, err := k.plugin.Description.Resolve(k.Options); err != nil {
		return 0, fault.New("--set: %v", err)
	}
	for _, c := range k.checks() {
		detail, err := k.attempt(ctx, c)
		if ctx.Err() != nil {
			return failures, context.Cause(ctx)
		}
		switch _, skipped := errors.AsType[skip](err); {
		case skipped:
			report(Finding{c.name, Skipped, err.Error()})
		case err != nil:
			failures++
			report(Finding{c.name, Failed, err.Error()})
		default:
			report(Finding{c.name, Passed, detail})
		}
	}
	return failures, nil
}

func (k *kit) checks() []check {
	if k.plugin.IsSolver {
		return []check{
			{"description", k.checkDescription}, {"solutions", k.checkSolutions},
			{"large problem", k.checkLargeBatch}, {"cancellation", k.checkSolverCancellation},
		}
	}
	return []check{
		{"description", k.checkDescription}, {"results", k.checkResults}, {"options", k.checkOptions},
		{"workers", k.checkWorkers}, {"shards", k.checkShards}, {"large problem", k.checkLargeProblem},
		{"cancellation", k.checkCancellation}, {"witnesses", k.checkWitnesses}, {"proved bounds", k.checkProofs},
	}
}

// attempt gives each check a live plugin, whatever the one before did to it.
func (k *kit) attempt(ctx context.Context, c check) (string, error) {
	if !k.plugin.Alive() {
		k.plugin.Close()
		restarted, err := process.Start(ctx, k.program)
		if err != nil {
			return "", err
		}
		k.plugin = restarted
	}
	return c.run(ctx)
}

func (k *kit) checkDescription(context.Context) (string, error) {
	d := k.plugin.Description
	var faults []error
	if d.Name != k.program.Name {
		faults = append(faults, fmt.Errorf("it calls itself %s, so its file must be named %s%[1]s", d.Name, process.Prefix))
	}
	if d.Version == "" {
		faults = append(faults, errors.New("it has no version, which results record"))
	}
	if d.Summary == "" || strings.Contains(d.Summary, "\n") {
		faults = append(faults, errors.New("its summary must be one line"))
	}
	for _, option := range d.Options {
		if option.Help == "" {
			faults = append(faults, fmt.Errorf("option %s has no help", option.Name))
		}
	}
	return d.Summary, errors.Join(faults...)
}

func (k *kit) withTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, k.Timeout, fmt.Errorf("it took longer than --timeout %v", k.Timeout))
}

// declined reports whether a plugin turned a task down in good order.
func declined(err error) bool {
	_, refused := errors.AsType[*fault.Input](err)
	return refused || errors.Is(err, process.ErrFailed)
}

// tally counts the problems that a plugin answered and declined.
type tally struct {
	answered, declined int
	firstReason        error
}

// add returns the error, unless it only declines the problem.
func (t *tally) add(problem *sdk.Problem, err error) error {
	switch {
	case err == nil:
		t.answered++
	case !declined(err):
		return fmt.Errorf("on %s: %w", problem.Name, err)
	default:
		if t.declined++; t.declined == 1 {
			t.firstReason = err
		}
	}
	return nil
}

func (t *tally) summary(what string) (string, error) {
	if t.answered == 0 {
		return "", fmt.Errorf("it answered no problem; if it needs options, give them with --set\n%w", t.firstReason)
	}
	detail := fmt.Sprintf("%s on %d of %d random problems", what, t.answered, t.answered+t.declined)
	if t.declined > 0 {
		detail += "\nthe first that it declined: " + t.firstReason.Error()
	}
	return detail, nil
}
