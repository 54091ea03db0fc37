package peer

import (
	"time"

	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/pkg/node"
)

// ByClass holds one count for each class of traffic.
type ByClass [gossip.Classes]uint64

// Total returns the sum over all classes.
func (b ByClass) Total() (sum uint64) {
	for _, count := range b {
		sum += count
	}
	return sum
}

// Stats counts what a node, or a group of nodes, has done since the start of a trial.
type Stats struct {
	// BytesIn is the length of the frames that were handled, and Bytes that of those that were sent.
	BytesIn  uint64 `json:"bytesIn"`
	Received uint64 `json:"received"`
	Held     uint64 `json:"held"`

	// Messages counts protocol messages, once for each receiver. As in the paper, that includes the sender itself.
	Messages ByClass `json:"messages"`
	// Repeats counts repeated requests and their answers, which Messages leaves out.
	Repeats ByClass `json:"repeats"`
	// Copies counts the paths of hidden messages beyond the first.
	Copies ByClass `json:"copies"`
	Bytes  ByClass `json:"bytes"`

	Frames   uint64 `json:"frames"`
	Relayed  uint64 `json:"relayed"`
	Overruns uint64 `json:"overruns"`
	Refused  uint64 `json:"refused"`
	// Shed counts the messages that were dropped because they had waited too long.
	Shed uint64 `json:"shed"`
	// Prepared counts the proofs that were prepared, and Unprepared those that were made whole because the stock was empty.
	Prepared   uint64 `json:"prepared,omitempty"`
	Unprepared uint64 `json:"unprepared,omitempty"`
	// MissedRefills counts those that should have been prepared by now, and were not. It can fall.
	MissedRefills uint64 `json:"missedRefills,omitempty"`
	// Oversize counts the messages that were too long to send.
	Oversize uint64 `json:"oversize"`
	// Timers is no count of the past, but of the machines that have a timer running now. It is 0 under IgnoreTimers.
	Timers uint64 `json:"timers"`

	Store StoreStats `json:"store"`
}

// StoreStats counts the commits that have ended with their time, and the entries of those that have begun.
type StoreStats struct {
	Commits uint64        `json:"commits"`
	Time    time.Duration `json:"time"`
	Records uint64        `json:"records"`
	Bytes   uint64        `json:"bytes"`
}

// A Load is what one node has received, sent and computed since the start of a trial.
type Load struct {
	BytesIn  uint64        `json:"in,omitempty"`
	BytesOut uint64        `json:"out,omitempty"`
	CPU      time.Duration `json:"cpu,omitempty"`
}

// Load returns that of one node with these counts, whose steps have taken so much CPU time.
func (s *Stats) Load(cpu time.Duration) Load {
	return Load{BytesIn: s.BytesIn, BytesOut: s.Bytes.Total(), CPU: cpu}
}

// Inherit takes over the counts of the node that crashed in this one's place.
func (p *Peer) Inherit(earlier Stats) { p.stats.Add(earlier) }

// Stats implements Node.
func (p *Peer) Stats() Stats {
	stats, below := p.stats, p.gossip.Stats()
	stats.Add(Stats{
		Copies: below.Copies, Bytes: below.Bytes,
		Frames: below.Frames, Relayed: below.Relayed, Refused: below.Refused, Oversize: below.Oversize, Shed: below.Shed,
	})
	if p.Idle != nil {
		stats.Add(Stats{Prepared: p.Idle.Stock.Prepared, Unprepared: p.Idle.Stock.Unprepared, MissedRefills: p.Idle.Stock.Missed()})
	}
	if stats.Timers = 0; !p.Protocol.IgnoreTimers && p.machineWake() != node.Never {
		stats.Timers = 1
	}
	return stats
}

// Add adds other's counts to s.
func (s *Stats) Add(other Stats) {
	for class := range gossip.Classes {
		s.Messages[class] += other.Messages[class]
		s.Repeats[class] += other.Repeats[class]
		s.Copies[class] += other.Copies[class]
		s.Bytes[class] += other.Bytes[class]
	}
	s.BytesIn += other.BytesIn
	s.Shed += other.Shed
	s.Frames += other.Frames
	s.Received += other.Received
	s.Relayed += other.Relayed
	s.Held += other.Held
	s.Overruns += other.Overruns
	s.Prepared += other.Prepared
	s.Unprepared += other.Unprepared
	s.MissedRefills += other.MissedRefills
	s.Refused += other.Refused
	s.Oversize += other.Oversize
	s.Timers += other.Timers
	s.Store.Commits += other.Store.Commits
	s.Store.Time += other.Store.Time
	s.Store.Records += other.Store.Records
	s.Store.Bytes += other.Store.Bytes
}

// Activity grows with every protocol message that is sent, relayed, received or shed and with every commit, and not with cover.
func (s *Stats) Activity() uint64 {
	return s.Messages.Total() + s.Repeats.Total() + s.Received + s.Shed + s.Relayed + s.Store.Commits
}
