// Package testbed holds the source of the testbed's programs and the Helm chart, so that an installed
// orchestrator needs no checkout and its pods run exactly its own code. Other projects want the packages under pkg.
package testbed

import (
	"embed"
	"io/fs"
	"strings"
	"sync"

	"github.com/stealthdust/testbed/internal/crypto/digest"
)

// Source is part of this module's tree. Which part may change from one release to the next.
//
//go:embed go.mod go.sum source.go cmd experiments internal pkg all:helm
var Source embed.FS

// SourceHash names the code that decides a trial's figures: all of Source but its tests. It does not depend on
// how the program was built, or on a commit. internal/report is no part of it, since a report can be made again, and
// neither are the ready experiments, since a result folder has its own.
func SourceHash() string { return sourceHash() }

var sourceHash = sync.OnceValue(func() string {
	hash, err := hashOf(Source)
	if err != nil {
		panic("an embedded file cannot be read: " + err.Error())
	}
	return hash
})

func hashOf(tree fs.FS) (string, error) {
	var parts [][]byte
	err := fs.WalkDir(tree, ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (entry.Name() == "testdata" || path == "internal/report" || path == "experiments"):
			return fs.SkipDir
		case entry.IsDir() || strings.HasSuffix(path, "_test.go") || path == "source.go":
			return nil
		}
		content, err := fs.ReadFile(tree, path)
		sum := digest.Of("file", []byte(path), content)
		parts = append(parts, sum[:])
		return err
	})
	return digest.Of("source", parts...).String(), err
}
