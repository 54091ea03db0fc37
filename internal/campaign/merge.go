package campaign

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/sweep/shard"
)

// A Part is a Record, and the folder that it was read from.
type Part struct {
	*Record
	Dir string
}

// A Merged is the parts of a campaign, joined.
type Merged struct {
	// Whole is the record of the undivided campaign, up to its first failure or to the first schedule that no part has played.
	Whole *Record
	// Gaps says in whole sentences why Whole is unfinished, and how to finish it. It is empty if nothing is left.
	Gaps []string
	// Later is the first failure beyond a gap, or nil.
	Later *Failure
}

// Merge joins one part or more. Those after the first failure are not needed, since an undivided campaign ends there.
func Merge(parts []Part) (*Merged, error) {
	first, byIndex := parts[0], map[int]Part{}
	var given []shard.Shard
	for _, p := range parts {
		if err := p.matches(first); err != nil {
			return nil, err
		}
		if old, again := byIndex[p.Shard.Index]; again && !bytes.HasPrefix(old.Traces, p.Traces) && !bytes.HasPrefix(p.Traces, old.Traces) {
			return nil, fmt.Errorf("%s and %s played the same seeds with different traces, so a protocol does not replay; "+
				"check that its machines share no variable and use no clock or randomness of their own", old.Dir, p.Dir)
		} else if !again || len(p.Traces) > len(old.Traces) {
			byIndex[p.Shard.Index] = p
		}
		given = append(given, p.Shard)
	}
	m := &Merged{Whole: NewRecord(first.Terms, shard.Shard{}, first.Source)}
	for _, index := range slices.Sorted(maps.Keys(byIndex)) {
		m.add(byIndex[index])
	}
	if m.Whole.Left() == 0 {
		return &Merged{Whole: m.Whole}, nil
	}
	if missing := folder.MissingParts(given); missing != "" {
		m.Gaps = append(m.Gaps, fmt.Sprintf("These parts were not given: %s. Name their folders too, or play them with --shard.", missing))
	}
	return m, nil
}

func (m *Merged) add(p Part) {
	seed, count := p.Seeds()
	switch failure := p.Played.Failure; {
	case m.Whole.Left() == 0:
		return
	case seed == m.Whole.Terms.Seed+m.Whole.Played.Schedules:
		m.Whole.extend(p.Record)
	case failure != nil && m.Later == nil:
		m.Later = failure
		m.Gaps = append(m.Gaps, fmt.Sprintf("Seed %d fails in %s, but not all seeds before it have been played.", failure.Seed, p.Dir))
	}
	if p.Left() > 0 {
		m.Gaps = append(m.Gaps, fmt.Sprintf("%s has played %d of its %d schedules. Wait for it, or resume it.", p.Dir, p.Played.Schedules, count))
	}
}

func (p Part) matches(first Part) error {
	switch {
	case !p.Terms.Equal(first.Terms):
		return fmt.Errorf("%s holds another campaign than %s: it has %v, and the other %v; name only the parts of one", p.Dir, first.Dir, p.Terms, first.Terms)
	case p.Shard.Count != first.Shard.Count:
		return fmt.Errorf("%s and %s divide the campaign differently; name only folders that had the same N in --shard I/N", p.Dir, first.Dir)
	}
	return folder.CheckBuilds(p.Dir, p.Source, first.Dir, first.Source)
}
