// Package forms joins a method's rigorous form and its published one behind the option form.
// It imports only the SDK.
package forms

import (
	"context"
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose"
)

// Method is a method with two forms.
type Method struct {
	Description sdk.Description // with the options that both forms take
	Arithmetic  func(sdk.Options) enclose.Arithmetic
	Published   Published
}

// Published is a method as its paper gives it.
type Published struct {
	Options []sdk.Option
	Check   func(*sdk.Request) error
	Run     func(context.Context, *sdk.Request) (*sdk.Result, error)
}

var formOption = sdk.Option{
	Name: "form", Type: sdk.TextOption, Default: "rigorous", Choices: []string{"rigorous", "published"},
	Help: "rigorous proves its bounds; published follows the paper and gives estimates",
}

func (m *Method) rigorous(options sdk.Options) *enclose.Method {
	description := m.Description
	description.Options = slices.Concat([]sdk.Option{formOption}, description.Options, m.Published.Options)
	return enclose.NewMethod(description, m.Arithmetic(options))
}

func isPublished(request *sdk.Request) bool { return request.Options.Text("form") == "published" }

// Describe implements [sdk.Method].
func (m *Method) Describe() sdk.Description { return m.rigorous(nil).Describe() }

// Check refuses an option that the chosen form would ignore.
func (m *Method) Check(request *sdk.Request) error {
	if !isPublished(request) {
		if err := refuse(request.Options, m.Published.Options, "published"); err != nil {
			return err
		}
		return m.rigorous(request.Options).Check(request)
	}
	engine := enclose.NewMethod(sdk.Description{}, enclose.Affine()).Describe().Options
	if err := refuse(request.Options, slices.DeleteFunc(engine, func(o sdk.Option) bool { return o.Default != "" }), "rigorous"); err != nil {
		return err
	}
	plain, _, err := asPublished(request)
	if err != nil {
		return err
	}
	return m.Published.Check(plain)
}

// asPublished returns a request with only what the papers know, and the place of each output that it keeps.
// An inverter whose power is the same in every scenario is a plain generator to them.
func asPublished(request *sdk.Request) (plain *sdk.Request, outputs []int, err error) {
	copied, p := *request, *request.Problem
	copied.Problem, p.Outputs, p.Limits = &p, nil, nil
	for k, output := range request.Problem.Outputs {
		if output.Quantity.Feature() == "" {
			p.Outputs, outputs = append(p.Outputs, output), append(outputs, k)
		}
	}
	if p.Feeder != nil && !slices.ContainsFunc(p.Feeder.Inverters, func(i sdk.Inverter) bool { return len(i.Probes) > 0 }) {
		feeder := *p.Feeder
		p.Feeder, feeder.Inverters = &feeder, nil
	}
	if used := (sdk.Description{Features: []sdk.Feature{sdk.TappedLines}}).Lacks(&p); len(used) > 0 {
		return nil, nil, fmt.Errorf("the published form does not have %s; use form: rigorous", used[0].Describe())
	}
	return &copied, outputs, nil
}

func (m *Method) runPublished(ctx context.Context, request *sdk.Request) (*sdk.Result, error) {
	plain, outputs, err := asPublished(request)
	if err != nil {
		return nil, err
	}
	result, err := m.Published.Run(ctx, plain)
	if err != nil {
		return nil, err
	}
	for k := range result.Rows {
		result.Rows[k].Output = outputs[result.Rows[k].Output]
	}
	for _, table := range result.Tables {
		for k, output := range table.Outputs {
			if output >= 0 {
				table.Outputs[k] = outputs[output]
			}
		}
	}
	return result, nil
}

func refuse(given sdk.Options, options []sdk.Option, form string) error {
	defaults, err := sdk.Description{Options: options}.Resolve(nil)
	for _, option := range options {
		if given[option.Name] != defaults[option.Name] {
			return fmt.Errorf("option %s applies to form: %s only; remove it or change the form", option.Name, form)
		}
	}
	return err
}

// Run implements [sdk.Method].
func (m *Method) Run(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	switch err := m.Check(request); {
	case err != nil:
		return nil, err
	case !isPublished(request):
		return m.rigorous(request.Options).Run(ctx, request, host)
	case request.Shards > 0: // nothing is divided; merging does the work
		return &sdk.Result{Part: []byte("published")}, nil
	}
	return m.runPublished(ctx, request)
}
