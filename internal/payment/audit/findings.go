package audit

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
)

const maxFindings = 10

// A stage orders findings so that causes come before their effects.
type stage int

const (
	forgery stage = iota // a signature or a proof does not hold
	breach               // validators signed what the rules forbid
	loss                 // what it cost
)

// findings is a set of sentences, each with its stage.
type findings map[string]stage

func (f findings) add(s stage, format string, args ...any) {
	f[fmt.Sprintf(format, args...)] = s
}

// summary returns the first findings, and a count of the rest.
func (f findings) summary() []string {
	all := slices.SortedFunc(maps.Keys(f), func(a, b string) int {
		return cmp.Or(cmp.Compare(f[a], f[b]), cmp.Compare(a, b))
	})
	if len(all) <= maxFindings {
		return all
	}
	return append(all[:maxFindings:maxFindings], fmt.Sprintf("and %d more", len(all)-maxFindings))
}

// short names a fund or a transaction by the start of its id.
func short(id hash) string { return hex.EncodeToString(id[:6]) }
