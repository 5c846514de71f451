// Command nancheck finds checks in tests that pass on NaN. Every ordered comparison with NaN is false, so
//
//	if math.Abs(got-want) > tolerance { t.Error(...) }
//
// accepts a result that is not a number, and !(math.Abs(got-want) <= tolerance) does not.
// With -fix it rewrites them.
package main

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/singlechecker"
)

var analyzer = &analysis.Analyzer{Name: "nancheck", Doc: "finds checks in tests that pass on NaN", Run: run}

func main() { singlechecker.Main(analyzer) }

func run(pass *analysis.Pass) (any, error) {
	for _, file := range pass.Files {
		if !strings.HasSuffix(pass.Fset.File(file.Pos()).Name(), "_test.go") {
			continue
		}
		for node := range ast.Preorder(file) {
			if check, ok := node.(*ast.IfStmt); ok && failsTheTest(pass, check.Body) {
				reportBlind(pass, check.Cond)
			}
		}
	}
	return nil, nil
}

var failure = regexp.MustCompile(`^(Error|Fatal)f?$|^Fail(Now)?$`)

// failsTheTest reports whether one of a block's own statements is a call such as t.Errorf.
func failsTheTest(pass *analysis.Pass, block *ast.BlockStmt) bool {
	return slices.ContainsFunc(block.List, func(statement ast.Stmt) bool {
		expression, _ := statement.(*ast.ExprStmt)
		if expression == nil {
			return false
		}
		call, _ := expression.X.(*ast.CallExpr)
		if call == nil {
			return false
		}
		method, _ := call.Fun.(*ast.SelectorExpr)
		return method != nil && pass.TypesInfo.Selections[method] != nil && failure.MatchString(method.Sel.Name)
	})
}

var opposites = map[token.Token]token.Token{token.GTR: token.LEQ, token.GEQ: token.LSS, token.LSS: token.GEQ, token.LEQ: token.GTR}

// reportBlind looks at the comparisons that fail a test when true. Of those joined by &&, it takes the
// earlier ones for guards, which only choose the cases.
func reportBlind(pass *analysis.Pass, condition ast.Expr) {
	e, ok := ast.Unparen(condition).(*ast.BinaryExpr)
	if !ok {
		return
	}
	opposite, ordered := opposites[e.Op]
	switch {
	case e.Op == token.LOR:
		reportBlind(pass, e.X)
		reportBlind(pass, e.Y)
	case e.Op == token.LAND:
		reportBlind(pass, e.Y)
	case ordered && isFloat(pass.TypesInfo.TypeOf(e.X)):
		pass.Report(analysis.Diagnostic{
			Pos: e.Pos(), Message: fmt.Sprintf("this check passes on NaN; write !(a %s b)", opposite),
			SuggestedFixes: []analysis.SuggestedFix{{Message: "negate it", TextEdits: []analysis.TextEdit{
				{Pos: e.Pos(), End: e.Pos(), NewText: []byte("!(")},
				{Pos: e.OpPos, End: e.OpPos + token.Pos(len(e.Op.String())), NewText: []byte(opposite.String())},
				{Pos: e.End(), End: e.End(), NewText: []byte(")")},
			}}},
		})
	}
}

func isFloat(t types.Type) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&types.IsFloat != 0
}
