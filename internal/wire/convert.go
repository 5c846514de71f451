package wire

import (
	"fmt"
	"reflect"
	"strings"
	"sync"

	"github.com/gridhull/gridhull/internal/wire/pb"
)

// Convert copies an SDK value into its generated counterpart, or the other way. Fields are paired
// by name, whatever the letter case. Lists of floats and bytes are shared, not copied.
func Convert[To any](from any) To {
	var to To
	converter{}.assign(reflect.ValueOf(&to).Elem(), reflect.ValueOf(from))
	return to
}

// ConvertKnown is [Convert] for a value of which only a part is kept: it skips fields with no counterpart.
func ConvertKnown[To any](from any) To {
	var to To
	converter{partial: true}.assign(reflect.ValueOf(&to).Elem(), reflect.ValueOf(from))
	return to
}

type converter struct{ partial bool }

func (c converter) assign(to, from reflect.Value) {
	switch {
	case from.Kind() == reflect.Pointer:
		if !from.IsNil() {
			c.assign(to, from.Elem())
		}
	case to.Kind() == reflect.Pointer:
		to.Set(reflect.New(to.Type().Elem()))
		c.assign(to.Elem(), from)
	case to.Kind() == reflect.String:
		// Protobuf refuses a whole message for one byte that is not UTF-8.
		to.SetString(strings.ToValidUTF8(from.String(), "\uFFFD"))
	case to.CanInt():
		to.SetInt(from.Int())
	case to.Type() != from.Type() && c.assignReshaped(to, from):
	case to.Kind() == reflect.Struct:
		for _, pair := range c.pairFields(to.Type(), from.Type()) {
			c.assign(to.Field(pair.to), from.Field(pair.from))
		}
	case to.Kind() == reflect.Map && !from.IsNil():
		to.Set(reflect.MakeMap(to.Type()))
		for key, value := range from.Seq2() {
			to.SetMapIndex(reflect.ValueOf(Convert[string](key.String())), reflect.ValueOf(Convert[string](value.String())))
		}
	case to.Kind() == reflect.Slice && (to.Type() != from.Type() || to.Type().Elem().Kind() == reflect.String):
		to.Grow(from.Len())
		to.SetLen(from.Len())
		for k := range from.Len() {
			c.assign(to.Index(k), from.Index(k))
		}
	default:
		to.Set(from.Convert(to.Type()))
	}
}

var (
	complexList = reflect.TypeFor[[]complex128]()
	complexPair = reflect.TypeFor[pb.Complex]()
)

// assignReshaped handles what protobuf lacks, complex numbers and lists of lists, and reports
// whether the values were of that sort.
func (c converter) assignReshaped(to, from reflect.Value) bool {
	switch {
	case to.Type() == complexPair:
		pair := to.Addr().Interface().(*pb.Complex)
		pair.Re, pair.Im = real(from.Complex()), imag(from.Complex())
	case from.Type() == complexPair:
		pair := from.Addr().Interface().(*pb.Complex)
		to.SetComplex(complex(pair.Re, pair.Im))
	case to.Kind() == reflect.Struct && from.Kind() == reflect.Slice:
		c.assign(to.FieldByName("Values"), from)
	case to.Kind() == reflect.Slice && from.Kind() == reflect.Struct:
		c.assign(to, from.FieldByName("Values"))
	case from.Type() == complexList:
		parts := make([]float64, 0, 2*from.Len())
		for _, z := range from.Interface().([]complex128) {
			parts = append(parts, real(z), imag(z))
		}
		to.Set(reflect.ValueOf(parts))
	case to.Type() == complexList:
		parts := from.Interface().([]float64)
		to.Grow(len(parts) / 2)
		to.SetLen(len(parts) / 2)
		for k := range to.Len() {
			to.Index(k).SetComplex(complex(parts[2*k], parts[2*k+1]))
		}
	default:
		return false
	}
	return true
}

type fieldPair struct{ to, from int }

var fieldPairs sync.Map // pairing to []fieldPair

type pairing struct {
	converter
	to, from reflect.Type
}

// pairFields panics on a field with no counterpart, which would be lost on the way. The exception
// is Request.Problem, which travels apart so that a plugin can keep it.
func (c converter) pairFields(to, from reflect.Type) []fieldPair {
	key := pairing{c, to, from}
	if pairs, ok := fieldPairs.Load(key); ok {
		return pairs.([]fieldPair)
	}
	var pairs []fieldPair
	for field := range from.Fields() {
		if !field.IsExported() || from.Name() == "Request" && field.Name == "Problem" {
			continue
		}
		counterpart, ok := to.FieldByNameFunc(func(name string) bool {
			return strings.EqualFold(name, field.Name) && name[0] == field.Name[0]
		})
		if !ok && c.partial {
			continue
		} else if !ok {
			panic(fmt.Sprintf("wire: %v.%s has no counterpart in %v; add it under proto/ and run go generate", from, field.Name, to))
		}
		pairs = append(pairs, fieldPair{to: counterpart.Index[0], from: field.Index[0]})
	}
	fieldPairs.Store(key, pairs)
	return pairs
}
