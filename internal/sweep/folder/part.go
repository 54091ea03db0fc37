package folder

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/sweep/shard"
)

// A Part says which share of its experiment a folder is for. The zero value is all of it.
type Part struct {
	Shard shard.Shard `yaml:"shard"`
	// Trials counts those of the share.
	Trials int `yaml:"trials"`
}

// IsZero reports whether the folder is for the whole experiment.
func (p Part) IsZero() bool { return p.Shard.IsZero() }

// CheckResume returns why a folder that the code with the hash source made for the shard held cannot serve this program for
// the shard wanted. Other code may divide the work differently, and its results could not be merged.
func CheckResume(dir string, held, wanted shard.Shard, source string) error {
	switch here := Here().Build.Source; {
	case held != wanted && held.IsZero():
		return fmt.Errorf("%s is for the whole run, and not for a part; leave out --shard, or name another folder with --out", dir)
	case held != wanted:
		return fmt.Errorf("%s holds part %v; resume it with --shard %[2]v, or name another folder with --out", dir, held)
	case !held.IsZero() && source != here:
		return fmt.Errorf("%s was begun by %s, and this program is %s; all parts must come from one build, so resume it with that one, or run all parts again in new folders",
			dir, sourceName(source), sourceName(here))
	}
	return nil
}

// CheckBuilds returns an error unless two folders that are to be merged come from the same code.
func CheckBuilds(dirA, sourceA, dirB, sourceB string) error {
	if sourceA != sourceB {
		return fmt.Errorf("%s comes from %s, and %s from %s; figures of different builds must not be mixed, so run one of them again with the other's build",
			dirA, sourceName(sourceA), dirB, sourceName(sourceB))
	}
	return nil
}

// MissingParts names the parts of the same divisions that are not among those given, as in "2/4, 3/4".
func MissingParts(given []shard.Shard) string {
	seen, counts := map[shard.Shard]bool{}, map[int]bool{}
	for _, s := range given {
		seen[s] = true
	}
	var missing []string
	for _, s := range given {
		for index := 1; index <= s.Count && !counts[s.Count]; index++ {
			if other := (shard.Shard{Index: index, Count: s.Count}); !seen[other] {
				missing = append(missing, other.String())
			}
		}
		counts[s.Count] = true
	}
	return some(missing, ", ")
}
