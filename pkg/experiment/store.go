package experiment

import (
	"cmp"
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
func (s Store) String() string { return nameOf(s, storeNames) }

// MarshalText returns the text of String.
func (s Store) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads memory or disk.
func (s *Store) UnmarshalText(text []byte) error { return setByName(s, storeNames, string(text)) }

func store() field {
	return field{
		set:     func(p *Params, text string) error { return p.Store.UnmarshalText([]byte(text)) },
		text:    func(p *Params) string { return p.Store.String() },
		choices: func() []string { return storeNames },
	}
}

const defaultCommit = millisecond

// CommitTime returns what a simulated disk takes for one commit.
func (s Simulator) CommitTime() time.Duration { return cmp.Or(s.Commit, defaultCommit).Std() }

func commit() field {
	return duration(Duration(time.Microsecond), func(p *Params) *Duration { return &p.Sim.Commit }).
		zeroFor(defaultCommit.String(), func(p *Params) { p.Sim.Commit = 0 })
}
