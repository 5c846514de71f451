package sdk_test

import (
	"maps"
	"testing"

	"github.com/gridhull/gridhull/sdk"
)

// The host resolves options, and so do a plugin and a stored study: the second time must change nothing.
func FuzzOptions(f *testing.F) {
	for _, seed := range []string{"1e6", "5 %", "-0", "0x1p-2", "9223372036854775807", "Yes", "A, b", " "} {
		f.Add(seed)
	}
	options := []sdk.Option{
		{Type: sdk.IntOption}, {Type: sdk.NumberOption}, {Type: sdk.BoolOption}, {Type: sdk.TextOption}, {Type: sdk.ListOption},
		{Type: sdk.TextOption, Default: "a"}, {Type: sdk.ListOption, Choices: []string{"a", "b"}},
		{Type: sdk.ShareOption, Range: &sdk.Range{Lower: 0, Upper: 1}},
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, option := range options {
			option.Name = "x"
			d := sdk.Description{Name: "method", Options: []sdk.Option{option}}
			plain, err := d.Resolve(sdk.Options{"x": text})
			if err != nil {
				continue
			}
			if again, err := d.Resolve(plain); err != nil || !maps.Equal(again, plain) {
				t.Errorf("the %s option %q is %q, and then %q, %v", option.Type, text, plain, again, err)
			}
			if share := plain.Number("x"); option.Range != nil && (!(share >= 0) || !(share <= 1)) {
				t.Errorf("%q passed the range as %v", text, share)
			}
		}
	})
}
