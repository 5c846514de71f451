package process

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

var (
	statuses      = []sdk.Status{sdk.Proved, sdk.Estimate, sdk.Sampled, sdk.Unproved}
	outputColumns = []string{"quantity", "element", "phase"}
	hostColumns   = slices.Concat(outputColumns, []string{"nominal", "lower", "upper", "status"})
)

// checkResult refuses a result that would mislead a reader or break the code that writes it.
// files names what the run has already created.
func checkResult(result *sdk.Result, request *sdk.Request, files []string) error {
	if result == nil {
		return errors.New("there is neither a result nor an error")
	}
	problem := request.Problem
	switch {
	case request.Shards > 0 && len(request.Parts) == 0 && len(result.Part) == 0:
		return errors.New("it was asked for one shard, and gave no part")
	case !(result.ProvedShare >= 0 && result.ProvedShare <= 1):
		return fmt.Errorf("the proved share is %v, not from 0 to 1", result.ProvedShare)
	case len(result.Nominal) > 0 && len(result.Nominal) != len(problem.Outputs):
		return fmt.Errorf("there are %d nominal values for %d outputs", len(result.Nominal), len(problem.Outputs))
	case (result.Model == "") != (len(result.Nominal) == 0) && len(problem.Outputs) > 0:
		return errors.New("a model and its nominal values must come together")
	}
	if err := checkColumnNames(result.Columns, hostColumns); err != nil {
		return err
	}
	if err := checkWitnesses(&result.Witnesses, problem); err != nil {
		return err
	}
	for k, row := range result.Rows {
		if row.Output < 0 || row.Output >= len(problem.Outputs) {
			return fmt.Errorf("row %d is for the unknown output %d; the problem has %d", k, row.Output, len(problem.Outputs))
		}
		if err := checkRow(row, result); err != nil {
			return fmt.Errorf("the row for %s %w", problem.Outputs[row.Output].Label(), err)
		}
	}
	for _, table := range result.Tables {
		if err := checkFileName(table.Name+".csv", files); err != nil {
			return fmt.Errorf("a table's name: %w", err)
		}
		files = append(files, table.Name+".csv")
		if err := checkTable(table, len(problem.Outputs)); err != nil {
			return fmt.Errorf("table %s: %w", table.Name, err)
		}
	}
	return nil
}

func checkRow(row sdk.Row, result *sdk.Result) error {
	witnesses := len(result.Witnesses.Scenarios)
	switch {
	case !slices.Contains(statuses, row.Status):
		return fmt.Errorf("has the unknown status %q; the statuses are %v", printable(string(row.Status), lineWidth), statuses)
	case len(row.Values) != len(result.Columns):
		return fmt.Errorf("has %d values for %d columns", len(row.Values), len(result.Columns))
	case min(row.LowerWitness, row.UpperWitness) < 0 || max(row.LowerWitness, row.UpperWitness) > witnesses:
		return fmt.Errorf("names witnesses %d and %d, of %d", row.LowerWitness, row.UpperWitness, witnesses)
	case row.Status == sdk.Unproved:
		return nil
	case math.IsNaN(row.Lower) || math.IsNaN(row.Upper):
		return errors.New("has a bound that is NaN")
	case row.Lower > row.Upper:
		return fmt.Errorf("has crossed bounds: %v is above %v", row.Lower, row.Upper)
	case math.IsInf(row.Lower, 1) || math.IsInf(row.Upper, -1):
		return fmt.Errorf("has the bounds [%v, %v], which hold no number", row.Lower, row.Upper)
	}
	return nil
}

func checkColumnNames(names, reserved []string) error {
	taken := map[string]bool{}
	for _, name := range reserved {
		taken[name] = true
	}
	for _, name := range names {
		if name == "" || taken[strings.ToLower(name)] {
			return fmt.Errorf("the column name %q is empty or taken", printable(name, lineWidth))
		}
		taken[strings.ToLower(name)] = true
	}
	return nil
}

func checkTable(table sdk.Table, outputs int) error {
	if len(table.Columns) == 0 {
		return errors.New("it has no columns")
	}
	rows, reserved := len(table.Outputs), outputColumns
	if rows == 0 {
		rows, reserved = len(table.Columns[0].Numbers)+len(table.Columns[0].Texts), nil
	} else if last := slices.Max(table.Outputs); last >= outputs {
		return fmt.Errorf("it names the unknown output %d; the problem has %d", last, outputs)
	}
	var names []string
	for _, column := range table.Columns {
		if len(column.Numbers) > 0 && len(column.Texts) > 0 {
			return fmt.Errorf("column %q has both numbers and texts", column.Name)
		}
		if cells := len(column.Numbers) + len(column.Texts); cells != rows {
			return fmt.Errorf("column %q has %d cells for %d rows", column.Name, cells, rows)
		}
		names = append(names, column.Name)
	}
	return checkColumnNames(names, reserved)
}

func checkWitnesses(witnesses *sdk.Witnesses, problem *sdk.Problem) error {
	for k, box := range witnesses.Boxes {
		if err := checkBox(problem, box.Ranges); err != nil {
			return fmt.Errorf("witness box %d: %w", k, err)
		}
		for j, r := range box.Ranges {
			if input := &problem.Inputs[j]; outside(r.Lower, input.Lower, input.Upper) || outside(r.Upper, input.Lower, input.Upper) {
				return fmt.Errorf("witness box %d goes beyond the range of %s", k, input.Name)
			}
		}
	}
	inputs, checkPosition := len(problem.Inputs), positionChecker(problem)
	for k, packed := range witnesses.Scenarios {
		switch {
		case packed.Box < 0 || packed.Box >= len(witnesses.Boxes):
			return fmt.Errorf("witness %d is in box %d, of %d", k+1, packed.Box, len(witnesses.Boxes))
		case len(packed.Upper) != (inputs+7)/8 || len(packed.Inputs) != len(packed.Values):
			return fmt.Errorf("witness %d does not give a value to each of the %d inputs", k+1, inputs)
		}
		if err := checkPosition(packed.Position); err != nil {
			return fmt.Errorf("witness %d: %w", k+1, err)
		}
		box := witnesses.Boxes[packed.Box].Ranges
		for j, input := range packed.Inputs {
			if input < 0 || input >= inputs {
				return fmt.Errorf("witness %d names the unknown input %d", k+1, input)
			}
			if value := packed.Values[j]; notFinite(value) || outside(value, box[input].Lower, box[input].Upper) {
				return fmt.Errorf("witness %d gives %s the value %v, outside its box", k+1, problem.Inputs[input].Name, value)
			}
		}
	}
	return nil
}

// positionChecker returns a check that a problem's controls can have a position.
func positionChecker(problem *sdk.Problem) func(*sdk.Position) error {
	controls := sync.OnceValue(func() *grid.Controls { return grid.NewControls(problem.Feeder) })
	return func(position *sdk.Position) error {
		switch {
		case position == nil:
			return nil
		case problem.Feeder == nil:
			return errors.New("it has a position, which only a feeder's controls have")
		}
		if err := controls().Fits(position); err != nil || problem.ActiveControls {
			return err
		}
		// An inverter's cut-out applies in both modes.
		if held := controls().Complete(&sdk.Position{Taps: position.Taps, Reversed: position.Reversed, Closed: position.Closed}); controls().Moved(&held) {
			return errors.New("it moves a tap or a capacitor, though the controls are fixed")
		}
		return nil
	}
}

// outside allows for a mid-point, or a step along a gradient, that rounds to just past an end.
func outside(value, lower, upper float64) bool {
	slack := 0.0
	for _, end := range []float64{lower, upper} {
		if !notFinite(end) {
			slack = max(slack, 1e-12*math.Abs(end))
		}
	}
	return value < lower-slack || value > upper+slack
}
