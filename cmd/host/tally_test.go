package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gridhull/gridhull/sdk"
)

// tally is a method that lists the digits 0 to 7, in shards if asked. A test steers it by files in the
// folder TALLY_DIR, where it logs each digit: <label><digit>.fail fails it there, and <label><digit>.hold
// has it wait, which it signals by <label><digit>.held.
type tally struct{}

func (tally) Describe() sdk.Description {
	return sdk.Description{Name: "tally", Version: cmp.Or(os.Getenv("TALLY_VERSION"), "1"), Balanced: true, Shards: true, Options: []sdk.Option{
		{Name: "label", Type: sdk.TextOption, Default: "a"},
		{Name: "save", Type: sdk.TextOption, Default: "always", Choices: []string{"always", "cancelled"}},
	}}
}

func (tally) Run(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	const digits = 8
	listed, first, end := slices.Concat(append(request.Parts, request.Resume)...), 0, digits
	if request.Shards > 0 {
		first, end = digits*request.Shard/request.Shards, digits*(request.Shard+1)/request.Shards
	}
	for digit := first + len(listed); digit < end; digit++ {
		if err := passDigit(ctx, fmt.Sprint(request.Options.Text("label"), digit)); err != nil {
			return nil, errors.Join(err, host.Checkpoint(listed))
		}
		listed = fmt.Append(listed, digit)
		if request.Options.Text("save") == "always" {
			if err := host.Checkpoint(listed); err != nil {
				return nil, err
			}
		}
	}
	if request.Shards > 0 {
		return &sdk.Result{Part: listed}, nil
	}
	file, err := host.Create("digits.txt")
	if err != nil {
		return nil, err
	}
	_, err = file.Write(listed)
	table := sdk.Table{Name: "digits", Columns: []sdk.Column{{Name: "digits", Texts: []string{string(listed)}}}}
	return &sdk.Result{Tables: []sdk.Table{table}}, errors.Join(err, file.Close())
}

func passDigit(ctx context.Context, name string) error {
	dir := os.Getenv("TALLY_DIR")
	path := filepath.Join(dir, name)
	if exists(path + ".fail") {
		return errors.New("as it was told")
	}
	for ; exists(path + ".hold"); time.Sleep(10 * time.Millisecond) {
		if err := cmp.Or(ctx.Err(), os.WriteFile(path+".held", nil, 0o666)); err != nil {
			return err
		}
	}
	log, err := os.OpenFile(filepath.Join(dir, "tally.log"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o666)
	if err != nil {
		return err
	}
	_, err = io.WriteString(log, name+" ")
	return errors.Join(err, log.Close())
}

// tallied returns the digits that were worked on since the last call, sorted.
func (u *user) tallied() string {
	log, _ := os.ReadFile(u.path("tally.log"))
	u.remove("tally.log")
	return strings.Join(slices.Sorted(strings.FieldsSeq(string(log))), " ")
}
