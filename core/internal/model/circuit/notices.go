package circuit

import (
	"fmt"
	"strings"
)

const (
	maxNotices = 100
	maxNamed   = 8
)

// Notices gathers warnings about parts. Those with the same text become one, which names the parts.
type Notices struct {
	texts []string
	parts map[string][]Part
}

// Add records a warning whose text goes on from the part's name.
func (n *Notices) Add(p Part, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if n.parts == nil {
		n.parts = map[string][]Part{}
	}
	if n.parts[text] == nil {
		n.texts = append(n.texts, text)
	}
	if known := n.parts[text]; len(known) == 0 || known[len(known)-1] != p {
		n.parts[text] = append(known, p)
	}
}

// Warnings returns the warnings, each at the definition of its first part.
func (n *Notices) Warnings() (warnings []string) {
	for _, text := range n.texts[:min(len(n.texts), maxNotices)] {
		parts := n.parts[text]
		var others []string
		for _, p := range parts[1:] {
			others = append(others, p.Name)
		}
		if len(others) > 0 {
			text += ". The same goes for " + listed(others)
		}
		warnings = append(warnings, parts[0].Fault("%s", text).Error())
	}
	if more := len(n.texts) - maxNotices; more > 0 {
		warnings = append(warnings, fmt.Sprintf("there are %d more warnings about the feeder's parts", more))
	}
	return warnings
}

// listed returns the first few names, and how many more there are.
func listed(names []string) string {
	if len(names) > maxNamed {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:maxNamed], ", "), len(names)-maxNamed)
	}
	return strings.Join(names, ", ")
}
