package gossip

import (
	"maps"
	"math/rand/v2"
	"testing"

	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/internal/testkit/memtest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// flood has a node start many messages, and finish none.
func flood(n *network, from, to node.ID, messages, pieceBytes int) {
	length := uint32(n.layers[to].cfg.pieceBytes() + pieceBytes)
	for serial := range uint32(messages) {
		label := label{kind: kindDirect, serial: serial, length: length, index: 1}
		n.receive(n.forgeItem(from, to, item{kind: kindPiece, label: label, data: make([]byte, pieceBytes)}))
	}
}

func TestFloodOfPiecesEvictsOnlyTheFlooders(t *testing.T) {
	for _, flooders := range [][]node.ID{{2}, {2, 3, 4, 5, 6, 7}} {
		n := newNetwork(testConfig(0, 1), 1)
		joiner := &n.layers[1].joiner
		*joiner = newJoiner(50_000, 200_000)
		var want []packet
		for i := range 3 {
			want = append(want, packet{from: 0, to: 1, data: randomBytes(i, 5000)})
			n.send(0, 1, node.Direct, want[i].data)
		}
		frames := shuffled(rand.New(rand.NewPCG(1, 1)), n.take())
		n.receive(frames[:len(frames)/2]...)
		for _, from := range flooders {
			flood(n, from, 1, 200, 900)
			if own := joiner.accounts[from].cost; own > joiner.senderQuota || joiner.cost > joiner.totalQuota {
				t.Fatalf("node %d holds %d bytes, and all hold %d", from, own, joiner.cost)
			}
		}
		n.receive(frames[len(frames)/2:]...)
		if !maps.Equal(tally(n.delivered), tally(want)) {
			t.Errorf("with %d flooders, %d of 3 honest messages arrived", len(flooders), len(n.delivered))
		}
		if dropped := 200*len(flooders) - len(joiner.partials); dropped == 0 || n.stats().Refused != uint64(dropped) {
			t.Errorf("%d messages were dropped, and %d refused", dropped, n.stats().Refused)
		}
	}
}

func TestThreeLongestMessagesMayBeInFlightInTheSmallestFrames(t *testing.T) {
	cfg := testConfig(0, 1)
	j, piece := newJoiner(senderQuotaBytes, totalQuotaBytes), make([]byte, cfg.pieceBytes())
	joined := 0
	for start := 0; start < MaxMessageBytes; start += len(piece) {
		for serial := range uint32(3) {
			label := label{serial: serial, length: MaxMessageBytes, index: uint32(start / len(piece))}
			data, _ := j.add(0, label, padded.Of(piece[:min(len(piece), MaxMessageBytes-start)]))
			if joined += len(data); j.trim(0) != 0 {
				t.Fatalf("a message was dropped at byte %d", start)
			}
		}
	}
	if joined != 3*MaxMessageBytes || j.cost != 0 || len(j.partials) != 0 || len(j.accounts) != 0 {
		t.Fatalf("joined %d bytes, and %d are still held", joined, j.cost)
	}
}

func TestQuotaBoundsRealMemory(t *testing.T) {
	const quota = 4 << 20
	for _, pieceBytes := range []int{1, 900} {
		n := newNetwork(testConfig(0, 1), 1)
		n.layers[1].joiner = newJoiner(quota, 4*quota)
		if held := memtest.Kept(func() { flood(n, 0, 1, 20_000, pieceBytes) }); held > quota || n.stats().Refused == 0 {
			t.Errorf("pieces of %d bytes hold %d of a quota of %d; %+v", pieceBytes, held, quota, n.stats())
		}
	}
}

func TestTinyPiecesHoldMemoryInProportionToTheirBytes(t *testing.T) {
	const pieces = 20_000
	n := newNetwork(testConfig(0, 1), 1)
	if held := memtest.Kept(func() { flood(n, 0, 1, pieces, 1) }); held > wire.Allowance(pieces) || n.stats().Refused == 0 {
		t.Errorf("%d pieces of one byte hold %d bytes; %+v", pieces, held, n.stats())
	}
}
