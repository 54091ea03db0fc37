package campaign

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/sweep/shard"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// format is the version of a stored Record.
const format = 1

const traceBytes = len(digest.Sum{})

// Terms say which schedules a whole campaign has.
type Terms struct {
	Seed      uint64 `json:"seed"`
	Schedules uint64 `json:"schedules"`
	// Protocols is sorted, and has each once.
	Protocols []experiment.Protocol `json:"protocols"`
}

// Equal reports whether two campaigns have the same schedules.
func (t Terms) Equal(other Terms) bool {
	return t.Seed == other.Seed && t.Schedules == other.Schedules && slices.Equal(t.Protocols, other.Protocols)
}

// String returns the flags that give the terms.
func (t Terms) String() string {
	text := fmt.Sprintf("--seed %d --schedules %d", t.Seed, t.Schedules)
	for _, name := range t.Protocols {
		text += fmt.Sprint(" --protocol ", name)
	}
	return text
}

// A Record is what a campaign, or a part of one, has played so far. It can be stored, resumed and merged. A part is
// a stretch of seeds that follow each other.
type Record struct {
	Terms Terms       `json:"terms"`
	Shard shard.Shard `json:"shard,omitzero"`
	// Source is the hash of the code that played it.
	Source string  `json:"source"`
	Played Summary `json:"played"`
	// Traces holds the digest of each schedule in turn, since the Trace of a merged campaign is a chain through them all.
	Traces []byte `json:"traces"`
}

// NewRecord returns one with no schedule played.
func NewRecord(terms Terms, part shard.Shard, source string) *Record {
	return &Record{Terms: terms, Shard: part, Source: source, Played: newSummary()}
}

// Seeds returns the first seed of the record's part, and how many it has.
func (r *Record) Seeds() (first, count uint64) {
	offset, count := r.Shard.Stretch(r.Terms.Schedules)
	return r.Terms.Seed + offset, count
}

// Left returns how many schedules are yet to be played. None follows a failure.
func (r *Record) Left() uint64 {
	if _, count := r.Seeds(); r.Played.Failure == nil {
		return count - r.Played.Schedules
	}
	return 0
}

// Resume has c play the schedules that are left, and add each to the record.
func (r *Record) Resume(c *Campaign) {
	first, _ := r.Seeds()
	left := r.Left()
	c.Seed, c.More = first+r.Played.Schedules, func(begun uint64) bool { return begun < left }
	c.each = func(run *schedule.Run) {
		r.Played.add(run)
		r.Traces = run.Trace.Sum(r.Traces)
	}
}

// extend adds the schedules of the record that follows r.
func (r *Record) extend(next *Record) {
	s := &r.Played
	s.Schedules, s.Failure = s.Schedules+next.Played.Schedules, next.Played.Failure
	for name, count := range next.Played.Protocols {
		s.Protocols[name] += count
		s.Completed[name] += next.Played.Completed[name]
	}
	s.Counts.Add(next.Played.Counts)
	for trace := range slices.Chunk(next.Traces, traceBytes) {
		s.chain(trace)
	}
	r.Traces = append(r.Traces, next.Traces...)
}

// An envelope is a Record as it is stored, with a hash that shows any damage.
type envelope struct {
	Format   int             `json:"format"`
	Hash     string          `json:"hash"`
	Campaign json.RawMessage `json:"campaign"`
}

// hash does not depend on the spaces of the text.
func (e envelope) hash() string {
	var compact bytes.Buffer
	_ = json.Compact(&compact, e.Campaign) // What is not JSON gets the hash of nothing.
	return digest.Of("campaign", compact.Bytes()).String()
}

// Encode returns the record as JSON.
func (r *Record) Encode() (data []byte, err error) {
	e := envelope{Format: format}
	if e.Campaign, err = json.Marshal(r); err != nil {
		return nil, err
	}
	e.Hash = e.hash()
	data, err = json.MarshalIndent(e, "", "  ")
	return append(data, '\n'), err
}

var errDamaged = errors.New("it is damaged; copy it again, or delete it and play its schedules again")

// Decode reads what Encode has returned.
func Decode(data []byte) (*Record, error) {
	var e envelope
	var stored Record
	if err := json.Unmarshal(data, &e); e.Format > format {
		return nil, fmt.Errorf("format %d is newer than this version's %d; use a newer testbed", e.Format, format)
	} else if err != nil || e.Hash != e.hash() {
		return nil, errDamaged
	}
	if err := json.Unmarshal(e.Campaign, &stored); err != nil {
		return nil, fmt.Errorf("%w; use the program that wrote it", err)
	}
	if _, count := stored.Seeds(); stored.Played.Schedules > count || uint64(len(stored.Traces)) != stored.Played.Schedules*uint64(traceBytes) {
		return nil, errDamaged
	}
	r := NewRecord(stored.Terms, stored.Shard, stored.Source)
	r.extend(&stored)
	return r, nil
}
