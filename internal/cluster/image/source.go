package image

import (
	"io/fs"
	"strings"
	"sync"

	"github.com/stealthdust/testbed"
	"github.com/stealthdust/testbed/internal/crypto/digest"
)

// sourceVariable is control.Source, as the linker knows it.
const sourceVariable = "github.com/stealthdust/testbed/internal/live/control.Source"

// Source names the code that this orchestrator compiles for the pods.
var Source = sync.OnceValues(func() (string, error) { return sumOf(testbed.Source) })

func sumOf(tree fs.FS) (string, error) {
	var parts [][]byte
	err := fs.WalkDir(tree, ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case path == "helm" || entry.Name() == "testdata":
			return fs.SkipDir
		case entry.IsDir() || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		content, err := fs.ReadFile(tree, path)
		parts = append(parts, []byte(path), content)
		return err
	})
	return digest.Of("source", parts...).String(), err
}
