package peer_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/pkg/node"
)

// A doing is what one Tick did.
type doing struct {
	at               time.Duration
	frames, prepared int
}

// runOut ticks a node until it has nothing left to do. A refill takes the millisecond that the trial has timed.
func runOut(n peer.Node) (doings []doing) {
	for now := time.Duration(0); n.Wake() != node.Never; {
		var out peer.Output
		before := n.Stats().Prepared
		now = max(now, n.Wake())
		n.Tick(now, &out)
		if did := (doing{now, len(out.Frames), int(n.Stats().Prepared - before)}); did.frames+did.prepared > 0 {
			doings = append(doings, did)
			now += time.Duration(did.prepared) * time.Millisecond
		}
	}
	return doings
}

// With two candidates in three selected, each prepares one proof for each query.
func afterQueries(t *testing.T, queries int, overrides ...string) (doings [][]doing) {
	t.Helper()
	nodes, frames := queriedFor(t, queries, append(overrides, "prepared=true", "quorum=6", "eta=0")...)
	for _, query := range frames {
		nodes[query.To].Receive(0, 0, query.Bytes, new(peer.Output))
	}
	for _, candidate := range nodes[:9] {
		doings = append(doings, runOut(candidate))
		if stats := candidate.Stats(); stats.Overruns+stats.Unprepared > 0 {
			t.Errorf("a candidate counts %+v", stats)
		}
	}
	return doings
}

func TestEveryCandidateRefillsAtTheSameTimesAndDelaysNoReply(t *testing.T) {
	const ms = time.Millisecond
	for hold, want := range map[string][]doing{
		"10ms":   {{ms, 0, 1}, {2 * ms, 0, 1}, {3 * ms, 0, 1}, {10 * ms, 1, 0}},
		"3500us": {{ms, 0, 1}, {3500 * time.Microsecond, 1, 0}, {3500 * time.Microsecond, 0, 1}, {4500 * time.Microsecond, 0, 1}},
		"2ms":    {{2 * ms, 1, 0}, {2 * ms, 0, 1}, {3 * ms, 0, 1}, {4 * ms, 0, 1}},
	} {
		for id, got := range afterQueries(t, 3, "network.hold="+hold) {
			if !slices.Equal(got, want) {
				t.Errorf("with a hold of %s, candidate %d did %v, want %v", hold, id, got, want)
			}
		}
	}
}

func TestARefillKeepsClearOfTheEndOfARound(t *testing.T) {
	const length = 5 * time.Millisecond
	for id, doings := range afterQueries(t, 12, "network.rounds=5ms", "network.roundProofs=16") {
		sent := slices.IndexFunc(doings, func(d doing) bool { return d.frames > 0 })
		prepared := 0
		for _, d := range doings {
			into := ((d.at-doings[sent].at)%length + length) % length
			if prepared += d.prepared; d.prepared > 0 && (d.frames > 0 || into > length-2*time.Millisecond) {
				t.Errorf("candidate %d did %v, which is %v into a round", id, d, into)
			}
		}
		if prepared != 12 {
			t.Errorf("candidate %d prepared %d proofs for 12 queries", id, prepared)
		}
	}
	for id, doings := range afterQueries(t, 2, "network.rounds=1ms", "network.roundProofs=16") {
		if len(doings) != 1 {
			t.Errorf("in rounds that have no room for a refill, candidate %d did %v", id, doings)
		}
	}
}
