package peer_test

import (
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/network/peer"
)

func TestNoReplyLeavesBeforeItsCommit(t *testing.T) {
	for name, c := range map[string]struct {
		committed, leaves time.Duration
		overruns          uint64
	}{
		"within the hold": {committed: hold / 2, leaves: hold},
		"after the hold":  {committed: 3 * hold, leaves: 3 * hold, overruns: 1},
	} {
		nodes, queries := queried(t, "store=disk")
		candidate := nodes[queries[0].To].(*peer.Peer)
		var out peer.Output
		candidate.Receive(0, 0, queries[0].Bytes, &out)
		candidate.Tick(1, &out)
		if candidate.Tick(c.committed, &out); len(out.Commit) != 1 || len(out.Frames) > 0 || !candidate.Pending() {
			t.Fatalf("%s: before the commit has ended there is %+v", name, out)
		}
		out = peer.Output{}
		if candidate.Committed(c.committed, c.committed, &out); c.leaves > c.committed {
			if len(out.Frames) > 0 || candidate.Wake() != c.leaves {
				t.Fatalf("%s: the commit's end sends %d frames, and the node wakes at %v", name, len(out.Frames), candidate.Wake())
			}
			candidate.Tick(c.leaves, &out)
		}
		if stats := candidate.Stats(); len(out.Frames) != 1 || out.Commit != nil || stats.Overruns != c.overruns || stats.Held != 1 || stats.Store.Commits != 1 {
			t.Errorf("%s: in the end there is %+v, and %+v", name, out, stats)
		}
	}
}

func TestStepsDuringACommitShareTheNext(t *testing.T) {
	nodes, queries := queriedFor(t, 3, "store=disk", "network.hold=0")
	candidate := nodes[0].(*peer.Peer)
	var out peer.Output
	step := func(call func(), commit, frames int) {
		t.Helper()
		out = peer.Output{}
		call()
		if candidate.Tick(0, &out); len(out.Commit) != commit || (len(out.Frames) > 0) != (frames > 0) {
			t.Fatalf("got a commit of %d funds and %d frames, want %d and %d", len(out.Commit), len(out.Frames), commit, frames)
		}
	}
	receive := func(payment int) func() {
		return func() { candidate.Receive(0, 0, append([]byte(nil), queries[9*payment].Bytes...), &out) }
	}
	committed := func() { candidate.Committed(0, 0, &out) }
	wantSent := func(replies uint64) {
		t.Helper()
		if sent := candidate.Stats().Messages.Total(); sent != replies {
			t.Fatalf("%d replies have left, want %d", sent, replies)
		}
	}
	step(receive(0), 1, 0)
	step(receive(0), 0, 0) // A repeat promises nothing new, and still tells of what is not yet stored.
	step(receive(1), 0, 0)
	step(receive(2), 0, 0)
	step(committed, 2, 1)
	wantSent(2)
	step(committed, 0, 1)
	wantSent(4)
	step(receive(1), 0, 1)
}
