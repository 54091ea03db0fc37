package setup

import (
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Garbage corrupts a validator's machine, as the strategy of that name does.
func (s *System) Garbage(id node.ID, secrets Secrets, honest node.Machine) (node.Machine, error) {
	machine, err := s.build(id, secrets, func(env plugin.Env) node.Machine {
		if s.Protocol.Garbage != nil {
			return s.Protocol.Garbage(env, honest)
		}
		return &bitFlipper{Machine: honest, wire: s.Protocol.Wire, rng: rand.New(env.Crypto.Secret(env.Seed("garbage")).Stream())}
	})
	return machine, s.Protocol.Blame(err)
}

// A bitFlipper changes one bit of each message that its machine sends, another for each receiver. It drops a message
// that then does not decode, as the receiver would.
type bitFlipper struct {
	node.Machine
	wire *codec.Table
	rng  *rand.Rand
}

func (b *bitFlipper) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	var honest node.Outbox
	b.Machine.Handle(now, in, &honest)
	b.spoil(honest.Sends, out)
}

func (b *bitFlipper) Tick(now time.Duration, out *node.Outbox) {
	var honest node.Outbox
	b.Machine.Tick(now, &honest)
	b.spoil(honest.Sends, out)
}

func (b *bitFlipper) spoil(sends []node.Send, out *node.Outbox) {
	for _, send := range sends {
		for _, to := range send.To {
			encoded, err := b.wire.Encode(send.Stamp, send.Message)
			spoilt := send
			if spoilt.To = []node.ID{to}; err == nil && len(encoded) > codec.HeaderBytes { // The peer reports the error.
				encoded[codec.HeaderBytes+b.rng.IntN(len(encoded)-codec.HeaderBytes)] ^= 1 << b.rng.IntN(8)
				_, spoilt.Message, _ = b.wire.Decode(encoded)
			}
			if spoilt.Message != nil && codec.ClassOf(spoilt.Message) == codec.ClassOf(send.Message) {
				out.Sends = append(out.Sends, spoilt)
			}
		}
	}
}
