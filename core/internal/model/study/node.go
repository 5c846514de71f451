package study

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"
)

// Limits on a study, far above real use.
const (
	maxBytes     = 2 << 20 // of YAML or TOML, whose parsers hold a whole file's tree
	maxJSONBytes = 64 << 20
	maxDepth     = 32
	maxNodes     = 1_000_000
	maxKeys      = 200 // in one map
	maxFiles     = 100
)

type nodeKind int

const (
	nullNode nodeKind = iota
	scalarNode
	listNode
	mapNode
)

// node is a value of any of the three syntaxes, with its place. A scalar keeps the text that was
// written, so that bus 632.10 does not become the number 632.1.
type node struct {
	Place
	kind  nodeKind
	text  string
	keys  []*node // of a map
	items []*node // of a list, or a map's values
}

func scalar(place Place, text string) *node { return &node{Place: place, kind: scalarNode, text: text} }

func (n *node) add(key, value *node) {
	n.keys, n.items = append(n.keys, key), append(n.items, value)
}

// plainKey is the form in which keys and choices are compared.
func plainKey(key string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(key)), "-", "_")
}

// budget stops a study that expands without end, counting all that it includes.
type budget struct{ nodes int }

func (b *budget) spend(place Place, depth int) error {
	b.nodes++
	switch {
	case depth > maxDepth:
		return place.Fault("values are nested more than %d deep; a study needs 6 levels at most", maxDepth)
	case b.nodes > maxNodes:
		return place.Fault("the study expands to more than %d values; use fewer aliases, or a CSV file of ranges", maxNodes)
	}
	return nil
}

func checkKeys(n *node) error {
	if len(n.keys) > maxKeys {
		return n.Fault("there are more than %d keys side by side; a study puts names in values and entries in lists", maxKeys)
	}
	return nil
}

var yamlError = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)$`) })

var yamlVersion = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m)^%YAML[ \t]+1\.2\b`) })

func parseYAML(file, text string, spent *budget) (*node, error) {
	// The parser refuses any version but 1.1. The two differ in how they type scalars, which are kept as text here.
	decoder := yaml.NewDecoder(strings.NewReader(yamlVersion().ReplaceAllString(text, "%YAML 1.1")))
	var document, second yaml.Node
	if err := decoder.Decode(&document); err != nil {
		match := yamlError().FindStringSubmatch(err.Error())
		if match == nil {
			return nil, Place{File: file}.Fault("the study is empty; gridhull init CASE writes one to start from")
		}
		line, _ := strconv.Atoi(match[1])
		return nil, invalid(Place{file, max(line, 1)}, "YAML", text, match[2])
	}
	err := decoder.Decode(&second)
	if err == nil && second.Content[0].Tag != "!!null" || err != nil && yamlError().MatchString(err.Error()) {
		return nil, Place{file, second.Line}.Fault("a second YAML document follows the first; keep one study to a file")
	}
	reader := yamlReader{budget: spent, file: file, done: map[*yaml.Node]sized{}}
	return reader.convert(document.Content[0], 0)
}

type yamlReader struct {
	*budget
	file string
	done map[*yaml.Node]sized // anchors, which their aliases share
}

type sized struct {
	node *node
	size int
}

func (r *yamlReader) convert(source *yaml.Node, depth int) (*node, error) {
	place := Place{r.file, source.Line}
	if source.Kind == yaml.AliasNode {
		anchor, found := r.done[source.Alias]
		if !found {
			return nil, place.Fault("the alias *%s lies inside its own anchor", source.Value)
		}
		r.nodes += anchor.size
		return anchor.node, r.spend(place, depth)
	}
	before := r.nodes
	if err := r.spend(place, depth); err != nil {
		return nil, err
	}
	children := make([]*node, len(source.Content))
	for k, child := range source.Content {
		var err error
		if children[k], err = r.convert(child, depth+1); err != nil {
			return nil, err
		}
	}
	result := scalar(place, source.Value)
	switch {
	case source.Kind == yaml.SequenceNode:
		result = &node{Place: place, kind: listNode, items: children}
	case source.Kind == yaml.MappingNode:
		result = yamlMap(place, children)
	case source.Tag == "!!null":
		result.kind = nullNode
	}
	if source.Anchor != "" {
		r.done[source] = sized{result, r.nodes - before}
	}
	return result, checkKeys(result)
}

// yamlMap pairs keys with values. A merge key (<<) adds the keys that the map lacks, from one
// map or a list of them, in which the earlier wins.
func yamlMap(place Place, children []*node) *node {
	result := &node{Place: place, kind: mapNode}
	var merged []*node
	present := map[string]bool{}
	for k := 0; k < len(children); k += 2 {
		switch key, value := children[k], children[k+1]; {
		case key.text == "<<" && value.kind == mapNode:
			merged = append(merged, value)
		case key.text == "<<" && value.kind == listNode && !slices.ContainsFunc(value.items, func(n *node) bool { return n.kind != mapNode }):
			merged = append(merged, value.items...)
		default:
			result.add(key, value)
			present[plainKey(key.text)] = true
		}
	}
	for _, other := range merged {
		for k, key := range other.keys {
			if !present[plainKey(key.text)] {
				result.add(key, other.items[k])
				present[plainKey(key.text)] = true
			}
		}
	}
	return result
}
