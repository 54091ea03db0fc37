package planted

import (
	"go/ast"
	"go/parser"
	"path/filepath"
	"slices"
	"testing"
)

func TestEachEntryStillFitsTheSource(t *testing.T) {
	for _, f := range files {
		s := read(t, f.path)
		for _, fn := range f.functions {
			if !slices.ContainsFunc(s.functions(), func(d *ast.FuncDecl) bool { return d.Name.Name == fn.name }) {
				t.Errorf("%s has no function %s", f.path, fn.name)
			}
		}
		for _, c := range f.checks() {
			if n, condition := s.find(c); n == nil {
				t.Errorf("%v is not in the source; change its entry to fit", c)
			} else if c.kind == routine && !condition {
				t.Errorf("%v is no condition any more; remove its entry", c)
			}
		}
	}
}

func TestEachConditionOfAValidatorHasAnEntry(t *testing.T) {
	for _, f := range files {
		s, listed := read(t, f.path), map[ast.Node]bool{}
		for _, c := range f.checks() {
			n, _ := s.find(c)
			listed[n] = true
		}
		for _, fn := range s.functions() {
			if f.shared && !slices.ContainsFunc(f.functions, func(named function) bool { return named.name == fn.Name.Name }) {
				continue
			}
			for _, condition := range conditions(fn) {
				if !listed[condition] {
					t.Errorf("%v: %s has the condition %q with no entry; plant a bug in it, or say why it needs none",
						s.positions.Position(condition.Pos()), fn.Name.Name, s.fragment(condition))
				}
			}
		}
	}
}

func TestEachFileOfAValidatorIsInTheTable(t *testing.T) {
	for _, pattern := range []string{"internal/payment/spending/validator*.go", "internal/payment/propagate/*.go", "internal/payment/rival/*/validator*.go"} {
		paths, _ := filepath.Glob(filepath.Join(root, pattern))
		if len(paths) == 0 {
			t.Errorf("no file matches %s", pattern)
		}
		for _, path := range paths {
			test, _ := filepath.Match("*_test.go", filepath.Base(path))
			if !test && !slices.ContainsFunc(files, func(f file) bool { return filepath.Join(root, f.path) == path }) {
				t.Errorf("%s is not in the table", path)
			}
		}
	}
}

func TestTheSearchFindsEveryFormOfCondition(t *testing.T) {
	const text = `package p
func f() bool {
	if a && !(b || c < 1) {}
	switch { case d: }
	switch x { case y: }
	for e {}
	for i := 0; i < n; i++ {}
	g := h == 2
	_ = func() int { return z }
	return !slices.ContainsFunc(list, func(int) bool { return !k() }) || true
}`
	s := read(t, "internal/payment/planted/doc.go")
	tree, err := parser.ParseFile(s.positions, "", text, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	s.text, s.tree = text, tree
	var got []string
	for _, condition := range conditions(s.functions()[0]) {
		got = append(got, s.fragment(condition))
	}
	if want := []string{"a", "b", "c < 1", "d", "e", "h == 2", "!k()"}; !slices.Equal(got, want) {
		t.Errorf("the conditions are %q, want %q", got, want)
	}
}
