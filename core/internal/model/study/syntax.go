package study

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// lines turns an offset in a file into a place. It counts from the last offset, which is always near.
type lines struct {
	file, text   string
	offset, ends int
}

func (l *lines) at(offset int) Place {
	if offset >= l.offset {
		l.ends += strings.Count(l.text[l.offset:offset], "\n")
	} else {
		l.ends -= strings.Count(l.text[offset:l.offset], "\n")
	}
	l.offset = offset
	return Place{l.file, 1 + l.ends}
}

type jsonReader struct {
	*budget
	lines
	decoder *json.Decoder
}

func parseJSON(file, text string, spent *budget) (*node, error) {
	reader := jsonReader{budget: spent, lines: lines{file: file, text: text}, decoder: json.NewDecoder(strings.NewReader(text))}
	reader.decoder.UseNumber()
	root, err := reader.value(0)
	if err != nil {
		return nil, err
	}
	if _, err := reader.decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, reader.here().Fault("this is not valid JSON: text follows the study's closing brace")
	}
	return root, nil
}

func (r *jsonReader) here() Place { return r.at(int(r.decoder.InputOffset())) }

func (r *jsonReader) token() (json.Token, error) {
	token, err := r.decoder.Token()
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return nil, r.here().Fault("this is not valid JSON: the file ends too early")
	case err != nil:
		return nil, invalid(r.here(), "JSON", r.text, err.Error())
	}
	return token, nil
}

func (r *jsonReader) value(depth int) (*node, error) {
	token, err := r.token()
	if err != nil {
		return nil, err
	}
	result := &node{Place: r.here()}
	if err := r.spend(result.Place, depth); err != nil {
		return nil, err
	}
	switch token {
	case nil:
		return result, nil
	case json.Delim('['):
		result.kind = listNode
	case json.Delim('{'):
		result.kind = mapNode
	default:
		return scalar(result.Place, fmt.Sprint(token)), nil
	}
	for r.decoder.More() {
		child, err := r.value(depth + 1)
		switch {
		case err != nil:
			return nil, err
		case result.kind == mapNode && len(result.keys) == len(result.items):
			result.keys = append(result.keys, child)
		default:
			result.items = append(result.items, child)
		}
	}
	_, err = r.token()
	return result, cmp.Or(err, checkKeys(result))
}

type tomlReader struct {
	*budget
	lines
	children map[*node]map[string]*node
	err      error
}

// parseTOML takes places and the text of numbers from go-toml's unstable parser, since its decoder loses both.
// TestTheTOMLParserStillGivesTextAndPlaces pins what is relied on.
func parseTOML(file, text string, spent *budget) (*node, error) {
	reader := tomlReader{budget: spent, lines: lines{file: file, text: text}, children: map[*node]map[string]*node{}}
	root := &node{Place: Place{file, 1}, kind: mapNode}
	var parser unstable.Parser
	parser.Reset([]byte(text))
	for table := root; reader.err == nil && parser.NextExpression(); {
		switch expression := parser.Expression(); expression.Kind {
		case unstable.KeyValue:
			if err := reader.assign(table, expression, 0); err != nil {
				return nil, err
			}
		case unstable.Table:
			table = reader.descend(root, expression)
		case unstable.ArrayTable:
			list := reader.descend(root, expression)
			keys := expression.Key()
			keys.Next()
			table = &node{Place: reader.at(int(keys.Node().Raw.Offset)), kind: mapNode}
			list.kind, list.items = listNode, append(list.items, table)
		}
	}
	if reader.err != nil {
		return nil, reader.err
	}
	// The parser gave places and the text of numbers. The decoder knows the rules, but takes time
	// quadratic in the keys of a table, so it comes second.
	if err := toml.Unmarshal([]byte(text), new(map[string]any)); err != nil {
		place := Place{File: file}
		if located, ok := errors.AsType[*toml.DecodeError](err); ok {
			place.Line, _ = located.Position()
		}
		return nil, invalid(place, "TOML", text, strings.TrimPrefix(err.Error(), "toml: "))
	}
	return root, nil
}

// descend follows an expression's dotted key from a table, making the maps that are not there yet.
func (r *tomlReader) descend(table *node, expression *unstable.Node) *node {
	for keys, depth := expression.Key(), 1; r.err == nil && keys.Next(); depth++ {
		if table.kind == listNode && len(table.items) > 0 {
			table = table.items[len(table.items)-1]
		}
		key := scalar(r.at(int(keys.Node().Raw.Offset)), string(keys.Node().Data))
		if r.children[table] == nil {
			r.children[table] = map[string]*node{}
		}
		child := r.children[table][key.text]
		if child == nil {
			child = &node{Place: key.Place, kind: mapNode}
			table.add(key, child)
			r.children[table][key.text] = child
			r.err = cmp.Or(r.spend(key.Place, depth), checkKeys(table))
		}
		table = child
	}
	return table
}

func (r *tomlReader) assign(table *node, pair *unstable.Node, depth int) error {
	target := r.descend(table, pair)
	if r.err != nil {
		return r.err
	}
	return r.fill(target, pair.Value(), depth+1)
}

func (r *tomlReader) fill(target *node, source *unstable.Node, depth int) error {
	if source.Raw.Length > 0 {
		target.Place = r.at(int(source.Raw.Offset))
	}
	err := r.spend(target.Place, depth)
	switch source.Kind {
	case unstable.InlineTable:
		target.kind = mapNode
		for pairs := source.Children(); err == nil && pairs.Next(); {
			err = r.assign(target, pairs.Node(), depth)
		}
	case unstable.Array:
		target.kind = listNode
		for items := source.Children(); err == nil && items.Next(); {
			item := &node{Place: target.Place}
			target.items = append(target.items, item)
			err = r.fill(item, items.Node(), depth+1)
		}
	case unstable.Integer, unstable.Float:
		target.kind, target.text = scalarNode, strings.ReplaceAll(string(source.Data), "_", "")
	default:
		target.kind, target.text = scalarNode, string(source.Data)
	}
	return err
}
