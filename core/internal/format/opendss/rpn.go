package opendss

import (
	"math"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/sdk/portable"
)

const degree = math.Pi / 180

var unary = map[string]func(float64) float64{
	"sqr": func(x float64) float64 { return x * x }, "sqrt": math.Sqrt, "inv": func(x float64) float64 { return 1 / x },
	"ln": math.Log, "exp": portable.Exp, "log10": math.Log10,
	"sin":  func(x float64) float64 { return math.Sin(x * degree) },
	"cos":  func(x float64) float64 { return math.Cos(x * degree) },
	"tan":  func(x float64) float64 { return math.Tan(x * degree) },
	"asin": func(x float64) float64 { return math.Asin(x) / degree },
	"acos": func(x float64) float64 { return math.Acos(x) / degree },
	"atan": func(x float64) float64 { return math.Atan(x) / degree },
}

var binary = map[string]func(a, b float64) float64{
	"+": func(a, b float64) float64 { return a + b }, "-": func(a, b float64) float64 { return a - b },
	"*": func(a, b float64) float64 { return a * b }, "/": func(a, b float64) float64 { return a / b },
	"^": portable.Pow, "atan2": func(a, b float64) float64 { return math.Atan2(a, b) / degree },
}

// parseNumber reads a finite decimal number.
func parseNumber(text string) (float64, bool) {
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0) && !strings.ContainsAny(text, "xX_")
}

// evaluate works out an expression in reverse Polish notation, such as "8 1000 /".
func evaluate(expression string, variables map[string]string) (float64, bool) {
	var stack []float64
	s := scanner{rest: expression, variables: variables}
	for p, more := s.next(); more; p, more = s.next() {
		word, top := strings.ToLower(p.text), len(stack)-1
		x, isNumber := parseNumber(word)
		if !isNumber && p.quoted && variables != nil {
			x, isNumber = evaluate(word, nil) // a variable that holds an expression
		}
		switch {
		case isNumber:
			stack = append(stack, x)
		case word == "pi":
			stack = append(stack, math.Pi)
		case unary[word] != nil && top >= 0:
			stack[top] = unary[word](stack[top])
		case binary[word] != nil && top >= 1:
			stack = append(stack[:top-1], binary[word](stack[top-1], stack[top]))
		case word == "swap" && top >= 1:
			stack[top-1], stack[top] = stack[top], stack[top-1]
		case word == "rollup" && top >= 0:
			stack = append(stack, stack[top])
		case word == "rolldn" && top >= 1:
			stack = stack[:top]
		default:
			return 0, false
		}
	}
	if len(stack) == 0 {
		return 0, false
	}
	result := stack[len(stack)-1]
	return result, !math.IsNaN(result) && !math.IsInf(result, 0)
}
