package gridhull_test

import (
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	codeBlock   = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)|(?:src|href)="([^"]+)"`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

func TestEveryLinkInTheManualResolves(t *testing.T) {
	checked := 0
	for _, pattern := range []string{"*.md", "docs/*.md", "configs/*.md", "examples/*.md"} {
		pages, _ := filepath.Glob(pattern) // the patterns are well formed
		for _, page := range pages {
			for _, match := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(prose(t, page), ""), -1) {
				checkLink(t, page, match[1]+match[2])
				checked++
			}
		}
	}
	if checked == 0 {
		t.Error("found no links")
	}
}

func checkLink(t *testing.T, page, written string) {
	t.Helper()
	address, err := url.Parse(written)
	if err != nil {
		t.Errorf("%s: %v", page, err)
		return
	}
	if address.IsAbs() {
		return
	}
	target := page
	if address.Path != "" {
		target = filepath.Join(filepath.Dir(page), address.Path)
	}
	if _, err := os.Stat(target); err != nil {
		t.Errorf("%s links to %s, which is not there", page, written)
	} else if address.Fragment != "" && !slices.Contains(anchors(prose(t, target)), address.Fragment) {
		t.Errorf("%s links to %s, and that page has no such heading", page, written)
	}
}

// prose returns a page without its blocks of code.
func prose(t *testing.T, page string) string {
	t.Helper()
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	return codeBlock.ReplaceAllString(string(text), "")
}

// anchors names a page's headings as GitHub does.
func anchors(text string) (names []string) {
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		name := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		if seen[name]++; seen[name] > 1 {
			name += "-" + strconv.Itoa(seen[name]-1)
		}
		names = append(names, name)
	}
	return names
}
