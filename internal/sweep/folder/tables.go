package folder

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"path/filepath"

	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/internal/input/textfile"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
)

// same reports whether two files hold one table, even if a spreadsheet has saved it anew.
func (t table) same(a, b []byte) bool {
	switch kind := filepath.Base(filepath.Dir(t.path)); {
	case bytes.Equal(a, b):
		return true
	case kind == regionsDir:
		return parseAlike(a, b, regions.ParseUsed, (*regions.Table).Same)
	case kind == costsDir:
		return parseAlike(a, b, cost.Parse, func(x, y *cost.Table) bool { return x.Hash() == y.Hash() })
	}
	return false
}

func parseAlike[T cost.Table | regions.Table](a, b []byte, parse func(string, []byte) (*T, error), same func(x, y *T) bool) bool {
	x, errX := parse("", a)
	y, errY := parse("", b)
	return errX == nil && errY == nil && same(x, y)
}

// TableHash returns a short hash of a folder's copy of a region table, or nothing if that cannot be read.
func TableHash(dir, name string) string {
	data, err := readFile(TablePath(dir, name), textfile.MaxBytes)
	if err != nil {
		return ""
	}
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:8])
}
