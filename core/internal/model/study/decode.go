package study

import (
	"encoding"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
)

// key is one key of the format, read from a struct field's tags.
type key struct {
	name, help string
	choices    []string
	required   bool
	field      int
}

func keysOf(structure reflect.Type) []key {
	var keys []key
	for k := range structure.NumField() {
		tag := structure.Field(k).Tag
		name, _, _ := strings.Cut(tag.Get("json"), ",")
		if name == "-" {
			continue
		}
		found := key{name: name, help: tag.Get("help"), required: tag.Get("required") != "", field: k}
		switch choices := tag.Get("choices"); choices {
		case "":
		case "quantity":
			found.choices = Quantities
		default:
			found.choices = strings.Split(choices, ",")
		}
		keys = append(keys, found)
	}
	return keys
}

var textType = reflect.TypeFor[encoding.TextUnmarshaler]()

// isScalar reports whether a type is written as one number or text.
func isScalar(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Struct:
		return reflect.PointerTo(t).Implements(textType)
	case reflect.Slice, reflect.Map, reflect.Pointer:
		return false
	default:
		return true
	}
}

// decode stores a node in target, and refuses whatever does not fit.
func decode(source *node, target reflect.Value, as key) error {
	switch kind := target.Kind(); {
	case kind == reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		return decode(source, target.Elem(), as)
	case source.kind == nullNode:
		return source.Fault("%s has no value; give one or remove the key", as.name)
	case isScalar(target.Type()):
		if source.kind != scalarNode {
			return source.Fault("%s takes a single value here, not a list or keys", as.name)
		}
		if err := decodeScalar(source, target, as); err != nil {
			return source.Fault("%s: %v", as.name, err)
		}
		return nil
	case kind == reflect.Slice:
		return decodeList(source, target, as)
	case source.kind != mapNode:
		return source.Fault("%s takes keys with values, as in %s", as.name, example(target.Type(), source))
	case kind == reflect.Map:
		return decodeOptions(source, target)
	default:
		return decodeStruct(source, target, as)
	}
}

// example shows the keys that were probably meant by a lone value, as in {method: affine}.
func example(t reflect.Type, source *node) string {
	if t.Kind() == reflect.Struct && source.kind == scalarNode {
		for _, key := range keysOf(t) {
			if key.required {
				return fmt.Sprintf("{%s: %s}", key.name, source.text)
			}
		}
	}
	return "{key: value}"
}

func decodeScalar(source *node, target reflect.Value, as key) error {
	text := strings.TrimSpace(source.text)
	if end, isAmount := target.Addr().Interface().(*Amount); isAmount && as.name == "range" {
		var open Bound
		if open.UnmarshalText([]byte(text)) == nil && math.IsInf(float64(open), 0) {
			*end = Amount{Number: float64(open)}
			return nil
		}
	}
	switch value := target.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		return value.UnmarshalText([]byte(text))
	case *Path:
		*value = Path(resolve(source.File, source.text))
	case *string:
		if as.choices != nil {
			if text = plainKey(text); !slices.Contains(as.choices, text) {
				return fmt.Errorf("%q is not known; %s", source.text, suggest.Hint(text, as.choices))
			}
		}
		*value = text
	case *bool:
		text = strings.ToLower(text)
		*value = slices.Contains([]string{"true", "yes", "on", "1"}, text)
		if !*value && !slices.Contains([]string{"false", "no", "off", "0"}, text) {
			return fmt.Errorf("%q is neither true nor false", source.text)
		}
	case *int:
		number, err := strconv.ParseFloat(text, 64)
		if err != nil || number != math.Trunc(number) || number < 1 || number > math.MaxInt32 {
			return fmt.Errorf("%q is not a whole number from 1 up", text)
		}
		*value = int(number)
	case *float64:
		amount, err := ParseAmount(text)
		if err != nil {
			return err
		}
		switch *value = amount.Number; amount.Unit {
		case Plain, PerUnit:
		case Percent:
			*value /= 100
		case Power:
			return fmt.Errorf("%q takes no unit", text)
		}
	}
	return nil
}

// resolve makes a path in a file relative to that file. Backslashes part folders on every system, and
// a leading ~ is the home folder.
func resolve(file, path string) string {
	if rest, found := strings.CutPrefix(path, "~"); found && (rest == "" || rest[0] == '/' || rest[0] == '\\') {
		if home, err := os.UserHomeDir(); err == nil {
			path = home + rest
		}
	}
	if file == "" || strings.HasPrefix(strings.ToLower(path), "builtin:") {
		return path
	}
	if path = filepath.FromSlash(strings.ReplaceAll(path, `\`, "/")); filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(file), path)
}

// decodeList also takes a lone number or text for a list of one.
func decodeList(source *node, target reflect.Value, as key) error {
	items := source.items
	switch {
	case source.kind == scalarNode && isScalar(target.Type().Elem()):
		items = []*node{source}
	case source.kind != listNode:
		return source.Fault("%s takes a list, as in [a, b] or lines that start with a dash", as.name)
	case len(items) == 0 && isScalar(target.Type().Elem()):
		return source.Fault("%s is an empty list; give a value or remove the key", as.name)
	}
	target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	for k, item := range items {
		if err := decode(item, target.Index(k), as); err != nil {
			return err
		}
	}
	return nil
}

func decodeOptions(source *node, target reflect.Value) error {
	options := Options{}
	for k, name := range source.keys {
		var items []string
		if err := decode(source.items[k], reflect.ValueOf(&items).Elem(), key{name: name.text}); err != nil {
			return err
		}
		option := plainKey(name.text)
		if _, twice := options[option]; twice {
			return name.Fault("option %s is given twice; keep one", name.text)
		}
		options[option] = Option{Place: name.Place, Text: strings.Join(items, ",")}
	}
	target.Set(reflect.ValueOf(options))
	return nil
}

func decodeStruct(source *node, target reflect.Value, as key) error {
	target.FieldByName("Place").Set(reflect.ValueOf(source.Place))
	keys := keysOf(target.Type())
	given, err := match(source, keys, as.name)
	if err != nil {
		return err
	}
	for _, key := range keys {
		value, found := given[key.name]
		switch {
		case found:
			if err := decode(value, target.Field(key.field), key); err != nil {
				return err
			}
		case key.required:
			return source.Fault("this item of %s lacks the key %s. %s", as.name, key.name, key.help)
		}
	}
	return nil
}

// match returns a map's values by key, and refuses a key that is unknown or repeated.
func match(source *node, keys []key, within string) (map[string]*node, error) {
	names := make([]string, len(keys))
	for k, key := range keys {
		names[k] = key.name
	}
	given := map[string]*node{}
	for k, written := range source.keys {
		name := plainKey(written.text)
		switch {
		case !slices.Contains(names, name) && written.text != "" && written.text[0] >= '0' && written.text[0] <= '9':
			return nil, written.Fault("unknown key %q in %s; if it is the end of a number, write decimals with a point", written.text, within)
		case !slices.Contains(names, name):
			return nil, written.Fault("unknown key %q in %s; %s", written.text, within, suggest.Hint(name, names))
		case given[name] != nil:
			return nil, written.Fault("the key %s is given twice; keep one", name)
		}
		given[name] = source.items[k]
	}
	return given, nil
}
