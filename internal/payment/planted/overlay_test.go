//go:build planted

package planted

import (
	"cmp"
	"encoding/json"
	"fmt"
	"go/ast"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// variable is the one of the environment that holds the number of the bug to switch on.
const variable = "PLANTED_BUG"

// selector is a package that exists only in the overlay.
const selectorPath, selector = "internal/plantedbug/plantedbug.go", `package plantedbug

import ("os"; "strconv")

var number, _ = strconv.Atoi(os.Getenv("` + variable + `"))

func Is(bug int) bool { return bug == number }

func Pick[T any](bug int, wrong, right T) T {
	if Is(bug) {
		return wrong
	}
	return right
}
`

// An insertion is text to go in at an offset. Those at one offset go in by their order.
type insertion struct {
	offset, order int
	text          string
}

// guard returns the text to put before a node and after it, so that it becomes the bug if that is switched on.
func guard(number int, c check, n ast.Node, condition bool) (before, after string) {
	switch _, statement := n.(ast.Stmt); {
	case statement:
		return fmt.Sprintf("if plantedbug.Is(%d) { %s } else { ", number, c.becomes), " }"
	case condition:
		return fmt.Sprintf("(plantedbug.Is(%d) && (%s) || !plantedbug.Is(%[1]d) && (", number, c.becomes), "))"
	default:
		return fmt.Sprintf("plantedbug.Pick(%d, %s, ", number, c.becomes), ")"
	}
}

// plant returns the text of a file with its bugs in it. They have the numbers after the given one.
func plant(t *testing.T, f *file, bugs []check, last int) string {
	s := read(t, f.path)
	insertions := []insertion{{offset: s.offset(s.tree.Name.End()), text: `; import "github.com/stealthdust/testbed/internal/plantedbug"`}}
	for i, c := range bugs {
		n, condition := s.find(c)
		if n == nil {
			t.Fatalf("%v is not in the source", c)
		}
		before, after := guard(last+i+1, c, n, condition)
		from, to := s.offset(n.Pos()), s.offset(n.End())
		width := (to-from)*len(bugs) + i // A wider guard opens first, and closes last.
		insertions = append(insertions, insertion{from, -width, before}, insertion{to, width, after})
	}
	slices.SortFunc(insertions, func(a, b insertion) int { return cmp.Or(a.offset-b.offset, a.order-b.order) })
	var text strings.Builder
	copied := 0
	for _, each := range insertions {
		text.WriteString(s.text[copied:each.offset] + each.text)
		copied = each.offset
	}
	return text.String() + s.text[copied:] + f.helpers
}

// build returns the path of an orchestrator that holds all the bugs, and the bugs. Their numbers begin at 1.
func build(t *testing.T) (program string, bugs []check) {
	folder := t.TempDir()
	write := func(name, text string) string {
		path := filepath.Join(folder, strings.ReplaceAll(name, "/", "-"))
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	var overlay struct{ Replace map[string]string }
	overlay.Replace = map[string]string{selectorPath: write(selectorPath, selector)}
	for _, f := range files {
		if own := slices.DeleteFunc(f.checks(), func(c check) bool { return c.kind != planted }); len(own) > 0 {
			overlay.Replace[f.path] = write(f.path, plant(t, &f, own, len(bugs)))
			bugs = append(bugs, own...)
		}
	}
	encoded, err := json.Marshal(overlay)
	if err != nil {
		t.Fatal(err)
	}
	program = filepath.Join(folder, "orchestrator")
	command := exec.CommandContext(t.Context(), "go", "build", "-overlay", write("overlay.json", string(encoded)), "-o", program, "./cmd/orchestrator")
	command.Dir = root
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("the source with the bugs does not build: %v\n%s", err, output)
	}
	return program, bugs
}
