package experiment

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// Store says where validators keep what they have promised.
type Store uint8

const (
	// Memory is lost in a crash.
	Memory Store = iota
	// Disk is written and synced before a reply leaves.
	Disk
)

var storeNames = []string{Memory: "memory", Disk: "disk"}

// String spells s as a file does.
func (s Store) String() string {
	if int(s) < len(storeNames) {
		return storeNames[s]
	}
	return fmt.Sprintf("Store(%d)", s)
}

// MarshalText returns the text of String.
func (s Store) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads memory or disk.
func (s *Store) UnmarshalText(text []byte) error {
	var name string
	if err := choice(storeNames, func(*Params) *string { return &name }).set(nil, string(text)); err != nil {
		return err
	}
	*s = Store(slices.Index(storeNames, name))
	return nil
}

func store() field {
	return field{
		set:  func(p *Params, text string) error { return p.Store.UnmarshalText([]byte(text)) },
		text: func(p *Params) string { return p.Store.String() },
	}
}

const defaultCommit = millisecond

// CommitTime returns what a simulated disk takes for one commit.
func (s Simulator) CommitTime() time.Duration { return cmp.Or(s.Commit, defaultCommit).Std() }

// commit keeps its default as zero, which is also what a result without the key reads as.
func commit() field {
	of := func(d *Duration) field {
		return duration(Duration(time.Microsecond), func(*Params) *Duration { return d })
	}
	return field{
		set: func(p *Params, text string) error {
			err := of(&p.Sim.Commit).set(nil, text)
			if p.Sim.Commit == defaultCommit {
				p.Sim.Commit = 0
			}
			return err
		},
		text:   func(p *Params) string { return Duration(p.Sim.CommitTime()).String() },
		number: func(p *Params) (float64, bool) { return Duration(p.Sim.CommitTime()).milliseconds(), true },
	}
}

func storeRules(p *Params) *conflict {
	if p.Store == Disk && p.Protocol == StealthDustLiteral {
		return because(fmt.Sprintf("%s is the paper's pseudo-code, which has no store", p.Protocol), "store", "protocol")
	}
	return nil
}
