package campaign

import (
	"testing"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

type hoarder struct {
	node.Machine
	env   payment.Env
	hoard map[uint64][]byte
	self  *hoarder
}

func TestAFootprintCountsEachByteOnceAndLeavesOutTheEnvironment(t *testing.T) {
	t.Parallel()
	h := &hoarder{hoard: map[uint64][]byte{}}
	empty, shared := footprint(h), make([]byte, 1000)
	h.self, h.env.Rules, h.hoard[1], h.hoard[2] = h, &ledger.Rules{}, shared, shared
	const entry = 8 + 24 // a key and a slice
	if got, want := footprint(h)-empty, 2*entry+len(shared); got != want {
		t.Errorf("it has grown by %d bytes, want %d", got, want)
	}
}
