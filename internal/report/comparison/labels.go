package comparison

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// MaxRuns is as many as there are letters.
const MaxRuns = 26

// tails returns as few of the last elements of each path as tell all apart. The rest may name a person.
func tails(paths []string) []string {
	for n := 1; ; n++ {
		whole := true
		short := seq.Map(paths, func(path string) string {
			elements := strings.Split(filepath.ToSlash(path), "/")
			whole = whole && n >= len(elements)
			return format.Text(strings.Join(elements[max(0, len(elements)-n):], "/"))
		})
		if whole || len(slices.Compact(slices.Sorted(slices.Values(short)))) == len(short) {
			return short
		}
	}
}

// plain matches a name that fits a legend, and that every font has.
var plain = regexp.MustCompile(`^[a-zA-Z0-9][a-zA-Z0-9_./-]{0,15}$`)

// labels returns the names of the folders if all are plain, and otherwise letters.
func labels(folders []string) []string {
	if !slices.ContainsFunc(folders, func(name string) bool { return !plain.MatchString(name) }) {
		return folders
	}
	letters := make([]string, len(folders))
	for i := range letters {
		letters[i] = string(rune('A' + i))
	}
	return letters
}
