package setup

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// An Entry is an event as it is kept, and as it travels to the orchestrator.
type Entry struct {
	Node  node.ID       `json:"node"`
	At    time.Duration `json:"at"`
	Event []byte        `json:"event"`
}

// A Report is what the load has led to.
type Report struct {
	Samples []experiment.Sample `json:"samples"`
	// Skipped says for each operation why fewer ran than the experiment asked for. It may be short.
	Skipped []string `json:"skipped"`
	// Events holds the clients' that have not been taken before.
	Events []Entry `json:"events"`
}

// A Log keeps the events of one process's nodes. It encodes them in every runtime, so that the checker sees the same
// in all. It is safe for concurrent use.
type Log struct {
	System *System
	// Watch, if it is set, is told of each event.
	Watch func(plugin.Event)
	// Omit, if it is set, picks events that are not to be kept.
	Omit func(node.Event) bool

	mu      sync.Mutex
	entries []Entry
}

// Add keeps an event.
func (l *Log) Add(id node.ID, at time.Duration, event node.Event) error {
	if l.Omit != nil && l.Omit(event) {
		return nil
	}
	protocol := l.System.Protocol
	return protocol.Blame(guard.Do(func() error {
		encoded, err := l.System.Reports.Encode(node.Stamp{}, event)
		if err != nil {
			return fmt.Errorf("node %d: %w", id, err)
		}
		if l.Watch != nil {
			l.Watch(plugin.Event{Node: id, At: at, Value: event})
		}
		l.mu.Lock()
		defer l.mu.Unlock()
		l.entries = append(l.entries, Entry{Node: id, At: at, Event: encoded})
		return nil
	}))
}

// Take returns the events since its last call.
func (l *Log) Take() (entries []Entry) {
	l.mu.Lock()
	defer l.mu.Unlock()
	entries, l.entries = l.entries, nil
	return entries
}

// Events decodes entries. The events share no memory with them, so their reader may change them.
func (s *System) Events(entries []Entry) ([]plugin.Event, error) {
	events := make([]plugin.Event, len(entries))
	return events, s.Protocol.Blame(guard.Do(func() (err error) {
		for i, entry := range entries {
			events[i] = plugin.Event{Node: entry.Node, At: entry.At}
			if _, events[i].Value, err = s.Reports.Decode(bytes.Clone(entry.Event)); err != nil {
				return fmt.Errorf("an event of node %d does not decode: %w", entry.Node, err)
			}
		}
		return nil
	}))
}

// NewHistory puts the events in the one order that every runtime can give them.
func NewHistory(attempt int, corrupt node.Set, events []plugin.Event) plugin.History {
	slices.SortStableFunc(events, func(a, b plugin.Event) int { return cmp.Compare(a.Node, b.Node) })
	return plugin.History{Attempt: attempt, Corrupt: corrupt, Events: events}
}
