// Package suggest compares names as users mean them, and finds the one that a user probably meant.
// It imports nothing of the host.
package suggest

import (
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Fold returns the form in which names are compared: lower case, with one spelling of each accent.
// macOS writes é as two code points, and other systems as one.
func Fold(name string) string { return norm.NFC.String(strings.ToLower(name)) }

// Same reports whether two names are one, whatever their letter case and the spelling of their accents.
func Same(a, b string) bool { return a == b || Fold(a) == Fold(b) }

// longest bounds the quadratic cost of comparing two names.
const longest = 100

// Hint ends a message about an unknown name: with the nearest of the known names, or else a few of them.
func Hint(name string, known []string) string {
	const shown = 20
	switch nearest := Nearest(name, known); {
	case nearest != "":
		return fmt.Sprintf("did you mean %q?", nearest)
	case len(known) == 0:
		return "there are none"
	case len(known) > shown:
		return fmt.Sprintf("choose from %s and %d more", strings.Join(known[:shown/2], ", "), len(known)-shown/2)
	default:
		return "choose from " + strings.Join(known, ", ")
	}
}

// Nearest returns the known name within a few typing slips of name, or else one that is name
// with a class in front, as in line.650632, or "".
func Nearest(name string, known []string) string {
	typed := []rune(Fold(name))
	if len(typed) > longest {
		return ""
	}
	best, fewest := "", min(len(typed), 2+len(typed)/5)
	for _, candidate := range known {
		if len(candidate) > longest {
			continue
		}
		if slips := distance(typed, []rune(Fold(candidate))); slips < fewest {
			best, fewest = candidate, slips
		}
	}
	for _, candidate := range known {
		if _, bare, _ := strings.Cut(candidate, "."); best == "" && bare != "" && Same(bare, name) {
			best = candidate
		}
	}
	return best
}

// distance counts the insertions, deletions, replacements and swaps of neighbours between a and b.
func distance(a, b []rune) int {
	twoBack, previous, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range previous {
		previous[j] = j
	}
	for i := range a {
		row[0] = i + 1
		for j := range b {
			replace := previous[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, row[j]+1, previous[j+1]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], twoBack[j-1]+1)
			}
		}
		twoBack, previous, row = previous, row, twoBack
	}
	return previous[len(b)]
}
