package peer_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/network/peer"
)

const round = 20 * time.Millisecond

// endRound ticks a node at the end of its round and gives it its turn, which takes so long. It returns what left, and when.
func endRound(t *testing.T, n peer.Node, turn time.Duration) (frames []peer.Frame, at time.Duration) {
	t.Helper()
	var left, later peer.Output
	at = n.Wake()
	n.Tick(at, &left)
	for _, now := range []time.Duration{at, at + turn} {
		if n.Wake() == 0 {
			n.Tick(now, &later)
		}
	}
	if later.Frames != nil && turn < round {
		t.Fatalf("%d frames left within a round", len(later.Frames))
	}
	return append(left.Frames, later.Frames...), at
}

// inRounds returns a validator that has been sent five queries, each of which selects it, and the seller that asked.
func inRounds(t *testing.T, overrides ...string) (candidate, seller peer.Node) {
	t.Helper()
	nodes, queries := queriedFor(t, 5, append(overrides, "quorum=9", "threshold=1", "fractions=2", "eta=0", "network.rounds=20ms")...)
	var out peer.Output
	for _, query := range slices.DeleteFunc(queries, func(f peer.Frame) bool { return f.To != 0 }) {
		nodes[0].Receive(0, 0, query.Bytes, &out)
	}
	if wake := nodes[0].Wake(); out.Frames != nil || wake == 0 || wake > round || nodes[0].Stats().Received != 0 {
		t.Fatalf("the queries did not wait for the round, which ends at %v: %+v", wake, nodes[0].Stats())
	}
	return nodes[0], nodes[11]
}

func TestARoundAnswersItsQueriesAtItsEndAndMakesNoMoreProofsThanItMay(t *testing.T) {
	candidate, seller := inRounds(t, "network.roundQueries=3", "network.roundProofs=2")
	frames, begun := endRound(t, candidate, time.Millisecond)
	if frames != nil {
		t.Fatal("a reply left before its round")
	}
	for i, want := range []struct{ replies, proofs int }{{3, 2}, {2, 2}} {
		frames, at := endRound(t, candidate, time.Millisecond)
		if len(frames) != 1 || at != begun+time.Duration(i+1)*round {
			t.Fatalf("round %d ended at %v with %d frames", i, at, len(frames))
		}
		var sold peer.Output
		before := seller.Stats().Received
		seller.Receive(at, 0, frames[0].Bytes, &sold)
		if replies := int(seller.Stats().Received - before); replies != want.replies || len(sold.Events) != want.proofs {
			t.Errorf("round %d had %d replies and %d proofs, want %+v", i, replies, len(sold.Events), want)
		}
	}
	if stats := candidate.Stats(); stats.Held != 5 || stats.Overruns != 0 || candidate.(*peer.Peer).Pending() {
		t.Errorf("the candidate counts %+v", stats)
	}
}

func TestATurnThatOutlastsItsRoundIsCounted(t *testing.T) {
	candidate, _ := inRounds(t)
	if frames, _ := endRound(t, candidate, round+1); len(frames) != 1 || candidate.Stats().Overruns != 5 {
		t.Errorf("%d frames, and the counts %+v", len(frames), candidate.Stats())
	}
}
