package planted

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// root is the module's folder.
const root = "../../.."

// A source is a parsed file.
type source struct {
	text      string
	tree      *ast.File
	positions *token.FileSet
}

func read(t *testing.T, path string) *source {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, path))
	if err != nil {
		t.Fatal(err)
	}
	s := &source{text: string(text), positions: token.NewFileSet()}
	if s.tree, err = parser.ParseFile(s.positions, path, text, parser.SkipObjectResolution); err != nil {
		t.Fatal(err)
	}
	return s
}

func (s *source) offset(at token.Pos) int { return s.positions.Position(at).Offset }

func (s *source) fragment(n ast.Node) string {
	return strings.Join(strings.Fields(s.text[s.offset(n.Pos()):s.offset(n.End())]), " ")
}

func (s *source) functions() (functions []*ast.FuncDecl) {
	for _, declaration := range s.tree.Decls {
		if fn, ok := declaration.(*ast.FuncDecl); ok {
			functions = append(functions, fn)
		}
	}
	return functions
}

// find returns the node of a check, or nil, and whether that is one of its function's conditions. A condition comes before
// any other expression with the same text.
func (s *source) find(c check) (found ast.Node, condition bool) {
	start, cut := strings.CutSuffix(c.source, "...")
	differs := func(n ast.Node) bool {
		text := s.fragment(n)
		return text != start && (!cut || !strings.HasPrefix(text, start))
	}
	var tested, others []ast.Node
	for _, fn := range s.functions() {
		if fn.Name.Name == c.function {
			tested, others = append(tested, conditions(fn)...), slices.AppendSeq(others, ast.Preorder(fn.Body))
		}
	}
	matches := slices.DeleteFunc(tested, differs)
	if condition = len(matches) > 0; !condition {
		matches = slices.DeleteFunc(others, differs)
	}
	if c.place >= len(matches) {
		return nil, false
	}
	return matches[c.place], condition
}

// conditions returns, in the order of the source, each simple condition that a function tests, joins or returns.
func conditions(fn *ast.FuncDecl) (found []ast.Node) {
	var split func(ast.Expr)
	split = func(e ast.Expr) {
		switch bare := withoutNot(e).(type) {
		case *ast.BinaryExpr:
			if bare.Op == token.LAND || bare.Op == token.LOR {
				split(bare.X)
				split(bare.Y)
				return
			}
		case *ast.Ident:
			if bare.Name == "true" || bare.Name == "false" {
				return
			}
		case *ast.CallExpr:
			if callee, ok := bare.Fun.(*ast.SelectorExpr); ok && callee.Sel.Name == "ContainsFunc" { // Its predicate is the condition.
				return
			}
		}
		if !slices.ContainsFunc(found, func(n ast.Node) bool { return withoutNot(n.(ast.Expr)) == withoutNot(e) }) {
			found = append(found, e)
		}
	}
	ast.PreorderStack(fn, nil, func(n ast.Node, stack []ast.Node) bool {
		switch n := n.(type) {
		case *ast.IfStmt:
			split(n.Cond)
		case *ast.ForStmt:
			if n.Cond != nil && n.Init == nil { // One with an index only walks a list.
				split(n.Cond)
			}
		case *ast.CaseClause:
			if choice, ok := stack[len(stack)-2].(*ast.SwitchStmt); ok && choice.Tag == nil {
				for _, e := range n.List {
					split(e)
				}
			}
		case *ast.ReturnStmt:
			if len(n.Results) == 1 && returnsBool(stack) {
				split(n.Results[0])
			}
		case *ast.BinaryExpr:
			if n.Op.Precedence() <= token.EQL.Precedence() && !heads(n, stack) {
				split(n)
			}
		}
		return true
	})
	slices.SortFunc(found, func(a, b ast.Node) int { return int(a.Pos() - b.Pos()) })
	return found
}

func withoutNot(e ast.Expr) ast.Expr {
	if not, ok := ast.Unparen(e).(*ast.UnaryExpr); ok && not.Op == token.NOT {
		return withoutNot(not.X)
	}
	return ast.Unparen(e)
}

// heads reports whether e is the whole condition of a loop.
func heads(e ast.Expr, stack []ast.Node) bool {
	loop, ok := stack[len(stack)-1].(*ast.ForStmt)
	return ok && loop.Cond == e && e.(*ast.BinaryExpr).Op != token.LAND
}

// returnsBool reports whether the innermost function has one result, which is a bool.
func returnsBool(stack []ast.Node) bool {
	var results *ast.FieldList
	for _, n := range stack {
		switch n := n.(type) {
		case *ast.FuncDecl:
			results = n.Type.Results
		case *ast.FuncLit:
			results = n.Type.Results
		}
	}
	if results.NumFields() != 1 {
		return false
	}
	name, ok := results.List[0].Type.(*ast.Ident)
	return ok && name.Name == "bool"
}
