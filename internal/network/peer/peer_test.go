package peer_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
)

const hold = 10 * time.Millisecond

// queried returns every node of a trial, and the frames with which a seller has queried the candidates at time 0.
func queried(t *testing.T, overrides ...string) (nodes []peer.Node, queries []peer.Frame) {
	t.Helper()
	return queriedFor(t, 1, overrides...)
}

// queriedFor is queried with so many payments, each from a fund of its own.
func queriedFor(t *testing.T, payments int, overrides ...string) (nodes []peer.Node, queries []peer.Frame) {
	t.Helper()
	base := []string{"quorum=3", "candidates=9", "crypto=ristretto", "network.hold=10ms", "network.batch=0", "network.hops=0", "network.padding=false"}
	w := paymenttest.New(t, append(base, overrides...)...)
	for _, id := range node.Range(len(w.Private)) {
		incarnations, err := w.Incarnations(id, w.Private[id], w.Links[id])
		if err != nil {
			t.Fatal(err)
		}
		n, err := incarnations.Next(0, nil)
		if err != nil {
			t.Fatal(err)
		}
		nodes = append(nodes, n)
	}
	var out peer.Output
	for i := range payments {
		var order peer.Output
		if err := nodes[w.Fund(i).Owners[0]].Do(0, &payment.Pay{From: w.Fund(i), Seller: w.Seller(0)}, &order); err != nil {
			t.Fatal(err)
		}
		nodes[w.Seller(0)].Receive(0, 0, order.Frames[0].Bytes, &out)
	}
	return nodes, out.Frames
}

func TestRepliesLeaveAtTheEndOfTheHoldWithOneSize(t *testing.T) {
	nodes, queries := queried(t)
	var replies peer.Output
	for i, query := range queries {
		candidate, before := nodes[query.To], len(replies.Frames)
		candidate.Receive(0, 0, query.Bytes, &replies)
		candidate.Tick(time.Duration(i)*time.Millisecond, &replies) // The step took that long.
		if candidate.Tick(hold-1, &replies); len(replies.Frames) != before || candidate.Wake() != hold {
			t.Fatalf("candidate %d replied early, or wakes at %v", query.To, candidate.Wake())
		}
		candidate.Tick(hold, &replies)
		if stats := candidate.Stats(); stats.Held != 1 || stats.Overruns != 0 || stats.Messages[0] != 1 || stats.Bytes[0] != uint64(len(replies.Frames[0].Bytes)) {
			t.Errorf("candidate %d counts %+v", query.To, stats)
		}
	}
	var end peer.Output
	for _, reply := range replies.Frames {
		nodes[reply.To].Receive(hold, 0, reply.Bytes, &end)
	}
	sold := slices.ContainsFunc(end.Events, func(e node.Event) bool { s, ok := e.(*payment.Sold); return ok && s.Delays == 3 })
	if len(replies.Frames) != 9 || !sold {
		t.Errorf("%d replies led to %v", len(replies.Frames), end.Events)
	}
}

func TestAStepThatOutlastsTheHoldIsCounted(t *testing.T) {
	nodes, queries := queried(t)
	var out peer.Output
	candidate := nodes[queries[0].To]
	if candidate.Receive(time.Second, 0, queries[0].Bytes, &out); candidate.Wake() > time.Second {
		t.Fatal("the node does not ask to be told when its step ended")
	}
	if candidate.Tick(time.Second+hold+1, &out); candidate.Stats().Overruns != 1 || len(out.Frames) != 1 {
		t.Errorf("%d frames, and the counts %+v", len(out.Frames), candidate.Stats())
	}
}

func TestRepeatsAndCopiesAreCountedApart(t *testing.T) {
	nodes, _ := queried(t, "network.hops=1", "network.paths=3")
	var out peer.Output
	seller := nodes[11]
	seller.Tick(seller.Wake(), &out)
	candidate := nodes[out.Frames[0].To]
	candidate.Receive(0, 0, out.Frames[0].Bytes, &out)
	candidate.Tick(hold, &out)
	if stats := seller.Stats(); stats.Messages[0] != 9 || stats.Repeats[0] != 9 {
		t.Errorf("the seller counts %+v", stats)
	}
	if stats := candidate.Stats(); stats.Messages[0] != 0 || stats.Repeats[0] != 1 || stats.Copies[0] != 2 {
		t.Errorf("the candidate counts %+v", stats)
	}
	if err := candidate.Do(0, &payment.Settle{}, &out); !errors.Is(err, peer.ErrNotClient) {
		t.Errorf("a command to a validator gives %v", err)
	}
}

func TestAReplyThatWaitsBehindAnotherStepIsCounted(t *testing.T) {
	nodes, queries := queried(t)
	var out peer.Output
	candidate := nodes[queries[0].To]
	candidate.Receive(0, 0, queries[0].Bytes, &out)
	candidate.Tick(1, &out)
	candidate.Receive(hold-1, 0, []byte("any frame"), &out)
	if candidate.Tick(hold+time.Millisecond, &out); candidate.Stats().Overruns != 1 {
		t.Errorf("the counts are %+v", candidate.Stats())
	}
}
