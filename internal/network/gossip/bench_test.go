package gossip

import (
	"fmt"
	"testing"

	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
)

const benchPayloadBytes = 250

// pump carries the frames of one node to the end of their paths.
func pump(n *network, from node.ID) {
	n.layers[from].Flush(0, func(to node.ID, frame Frame) {
		n.layers[to].Receive(0, frame, func(node.ID, padded.Bytes) {})
		pump(n, to)
	})
}

func benchNetwork(hops, paths int) *network {
	cfg := testConfig(hops, paths)
	cfg.FrameBytes, cfg.Padding = 64<<10, true
	return newNetwork(cfg, 1)
}

// BenchmarkDirect times one message from Send to its delivery.
func BenchmarkDirect(b *testing.B) {
	for _, perFrame := range []int{1, 16, 200} {
		b.Run(fmt.Sprintf("perFrame=%d", perFrame), func(b *testing.B) {
			n, payload := benchNetwork(0, 1), make([]byte, benchPayloadBytes)
			b.ReportAllocs()
			for i := 1; b.Loop(); i++ {
				n.send(0, node.ID(1+i%9), node.Direct, payload)
				if i%(9*perFrame) == 0 {
					pump(n, 0)
				}
			}
		})
	}
}

// BenchmarkCovert times the work of the origin, all relays and the destination for one message.
func BenchmarkCovert(b *testing.B) {
	for _, hops := range []int{1, 2} {
		b.Run(fmt.Sprintf("hops=%d/paths=2", hops), func(b *testing.B) {
			n, payload := benchNetwork(hops, 2), make([]byte, benchPayloadBytes)
			b.ReportAllocs()
			for b.Loop() {
				n.send(0, 9, node.Covert, payload)
				pump(n, 0)
			}
		})
	}
}

func BenchmarkMebibyteInPieces(b *testing.B) {
	n, payload := benchNetwork(0, 1), make([]byte, 1<<20)
	b.SetBytes(int64(len(payload)))
	b.ReportAllocs()
	for b.Loop() {
		n.send(0, 1, node.Direct, payload)
		pump(n, 0)
	}
}
