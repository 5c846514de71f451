package study

import (
	"encoding/json"
	"reflect"
)

type object = map[string]any

// Schema returns the JSON Schema of a study file. It shows keys and choices in their usual spelling,
// though the decoder takes any letter case.
func Schema() ([]byte, error) {
	schema := schemaOf(reflect.TypeFor[Study](), key{})
	schema["$schema"] = "http://json-schema.org/draft-07/schema#"
	schema["title"] = "gridhull study"
	properties := schema["properties"].(object)
	properties["version"].(object)["const"] = Version
	for name, short := range map[string]object{ // the forms that expand writes out
		"outages": schemaOf(reflect.TypeFor[[]string](), key{}),
		"times":   {"type": "string"},
		"slack":   properties["slack"].(object)["properties"].(object)["by"].(object),
	} {
		long := properties[name].(object)
		properties[name] = object{"description": long["description"], "anyOf": []object{long, short}}
	}
	text, err := json.MarshalIndent(schema, "", "  ")
	return append(text, '\n'), err
}

func schemaOf(t reflect.Type, as key) object {
	switch {
	case t.Kind() == reflect.Pointer:
		return schemaOf(t.Elem(), as)
	case isScalar(t):
		return scalarSchema(t, as)
	case t.Kind() == reflect.Map:
		scalars := []string{"string", "number", "boolean"}
		value := object{"type": append(scalars, "array"), "items": object{"type": scalars}, "minItems": 1}
		return object{"type": "object", "additionalProperties": value}
	case t.Kind() == reflect.Slice:
		item := schemaOf(t.Elem(), as)
		if isScalar(t.Elem()) {
			return object{"anyOf": []object{{"type": "array", "items": item, "minItems": 1}, item}}
		}
		return object{"type": "array", "items": item}
	}
	properties, required := object{}, []string{}
	for _, key := range keysOf(t) {
		property := schemaOf(t.Field(key.field).Type, key)
		property["description"] = key.help
		properties[key.name] = property
		if key.required {
			required = append(required, key.name)
		}
	}
	schema := object{"type": "object", "properties": properties, "additionalProperties": false}
	if len(required) > 0 {
		schema["required"] = required
	}
	return schema
}

func scalarSchema(t reflect.Type, as key) object {
	const number = `^\s*` + numberPattern + `([eE][+-]?[0-9]+)?\s*`
	either := []string{"string", "number"}
	switch {
	case as.choices != nil:
		return object{"enum": as.choices}
	case t == reflect.TypeFor[Amount]():
		pattern := number + `(%|pu|[kKmMgG]?[wW]|[kKmM]?[vV][aA][rR]?)?\s*$`
		if as.name == "range" {
			pattern += `|^[-+]?\.?[iI]nf$`
		}
		return object{"type": either, "pattern": pattern}
	case t == reflect.TypeFor[float64]():
		return object{"type": either, "pattern": number + `(%|pu)?\s*$`}
	case t.Kind() == reflect.Bool:
		return object{"type": "boolean"}
	case t.Kind() == reflect.Int:
		return object{"type": "integer", "minimum": 1}
	default:
		return object{"type": either}
	}
}
