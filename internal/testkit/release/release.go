// Package release lets a benchmark measure this tree beside the first release, on the same machine and in the same run.
package release

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// Commit is the release that the targets for speed are measured against.
const Commit = "58c395abf76c6710ccc48881326076894af4fdac"

// A Tree is the root folder of one version of this module.
type Tree string

// Current returns the tree that holds the running test.
func Current(tb testing.TB) Tree {
	tb.Helper()
	return Tree(filepath.Dir(strings.TrimSpace(string(Tree(".").output(tb, "go", "env", "GOMOD")))))
}

// First returns a copy of the tree at [Commit]. It needs a clone that has the commit, and skips without one.
func First(tb testing.TB) Tree {
	tb.Helper()
	archive := exec.CommandContext(tb.Context(), "git", "archive", Commit)
	archive.Dir = string(Current(tb))
	packed, err := archive.Output()
	if err != nil {
		tb.Skipf("git cannot read commit %.7s here (%v); run this in a full clone", Commit, err)
	}
	root := tb.TempDir()
	for files := tar.NewReader(bytes.NewReader(packed)); ; {
		header, err := files.Next()
		if errors.Is(err, io.EOF) {
			return Tree(root)
		}
		expect.NoError(tb, err)
		if header.Typeflag != tar.TypeReg {
			continue
		}
		content, err := io.ReadAll(files)
		expect.NoError(tb, err)
		path := filepath.Join(root, header.Name)
		expect.NoError(tb, os.MkdirAll(filepath.Dir(path), 0o750))
		expect.NoError(tb, os.WriteFile(path, content, 0o600))
	}
}

// Program builds a main package, such as ./cmd/orchestrator, and returns the executable's path.
func (t Tree) Program(tb testing.TB, pkg string) string {
	tb.Helper()
	return t.compile(tb, "build", pkg)
}

// Tests builds the tests and benchmarks of a package, and returns the executable's path.
func (t Tree) Tests(tb testing.TB, pkg string) string {
	tb.Helper()
	return t.compile(tb, "test", "-c", pkg)
}

// With -trimpath, Go's build cache serves every copy of a tree.
func (t Tree) compile(tb testing.TB, verb string, arguments ...string) string {
	tb.Helper()
	executable := filepath.Join(tb.TempDir(), "program")
	t.output(tb, "go", append([]string{verb, "-trimpath", "-o", executable}, arguments...)...)
	return executable
}

func (t Tree) output(tb testing.TB, name string, arguments ...string) []byte {
	tb.Helper()
	var problems bytes.Buffer
	command := exec.CommandContext(tb.Context(), name, arguments...)
	command.Dir, command.Stderr = string(t), &problems
	output, err := command.Output()
	if err != nil {
		tb.Fatalf("%v: %v\n%s", command, err, &problems)
	}
	return output
}
