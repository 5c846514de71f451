// Package phrase words what both the terminal and the report say: counts, rounded bounds and commands
// to type. It imports the SDK, study and verdict.
package phrase

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// Count gives a number and its noun, as in "2 buses".
func Count(n int, noun string) string {
	switch {
	case n == 1:
		return "1 " + noun
	case strings.HasSuffix(noun, "s"):
		return fmt.Sprintf("%d %ses", n, noun)
	default:
		return fmt.Sprintf("%d %ss", n, noun)
	}
}

// Rounded prints an end of a range, rounded outward so that what is printed still holds.
func Rounded(value float64, decimals int, side verdict.Side) string {
	text := strconv.FormatFloat(value, 'f', decimals, 64)
	switch printed, _ := strconv.ParseFloat(text, 64); {
	case side == verdict.Lower && printed > value:
		return strconv.FormatFloat(printed-math.Pow10(-decimals), 'f', decimals, 64)
	case side == verdict.Upper && printed < value:
		return strconv.FormatFloat(printed+math.Pow10(-decimals), 'f', decimals, 64)
	}
	return text
}

// Settings names a point of a sweep.
func Settings(settings []study.Setting) string {
	words := make([]string, len(settings))
	for k, setting := range settings {
		words[k] = setting.Name + " " + setting.Value
	}
	return strings.Join(words, ", ")
}

// Printable keeps a name in a file from sending commands to the terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' && r != '\n' && r != '\t' || r >= 0x7f && r < 0xa0 {
			return '?'
		}
		return r
	}, text)
}

// Quoted makes a text one word for a shell.
func Quoted(text string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_./:#-%,="
	if text != "" && strings.Trim(text, plain) == "" && text[0] != '#' && text[0] != '=' {
		return text
	}
	return "'" + strings.ReplaceAll(Printable(text), "'", `'\''`) + "'"
}

// Replay is the command that solves an output's witness again.
func Replay(path string, output sdk.Output, side verdict.Side) string {
	command := fmt.Sprintf("gridhull replay %s --quantity %s --element %s", Quoted(path), output.Quantity, Quoted(output.Element))
	if output.Phase != "" {
		command += " --phase " + Quoted(output.Phase)
	}
	return command + " --side " + string(side)
}

// Power prints MW in the unit that suits them, with every digit that a search gives.
func Power(megawatts float64) string {
	if megawatts != 0 && math.Abs(megawatts) < 0.1 {
		return strconv.FormatFloat(1000*megawatts, 'g', 8, 64) + " kW"
	}
	return strconv.FormatFloat(megawatts, 'g', 8, 64) + " MW"
}
