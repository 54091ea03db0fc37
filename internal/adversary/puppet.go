package adversary

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/payment/message"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A Puppet is a corrupt node. It goes on as it was, and relays faithfully, until the adversary changes something.
type Puppet struct {
	// Env holds its keys, and Machine its memory.
	Env     payment.Env
	Machine payment.Machine
	// Seated reports whether a nonce puts a validator in the quorum of a transaction. It is nil for a client.
	Seated func(tx, nonce digest.Sum) bool

	// Mail holds what it has received, and Sightings what it saw of the hidden messages that reached it.
	Mail      []payment.Inbound
	Sightings []gossip.Sighting

	// Withhold, if it is set, picks messages of the machine's that go to Withheld in place of their receiver.
	Withhold func(m message.Message, to node.ID) bool
	Withheld []payment.Send

	build  func(ledger.Crypto) payment.Machine
	nonces map[digest.Sum]digest.Sum
	// The next Tick handles replay, and sends outgoing.
	replay   []payment.Inbound
	outgoing []payment.Send
}

// NewPuppet corrupts a machine. build makes another for the same node, with no history.
func NewPuppet(env payment.Env, machine payment.Machine, build func(ledger.Crypto) payment.Machine) *Puppet {
	return &Puppet{Env: env, Machine: machine, build: build, nonces: map[digest.Sum]digest.Sum{}}
}

// Restart empties the node's memory, and has it handle mail as if that had just come.
func (p *Puppet) Restart(mail ...payment.Inbound) {
	p.Machine, p.replay = p.build(rigged{Crypto: p.Env.Crypto, secrets: p.nonces}), slices.Clone(mail)
}

// ChooseNonce fixes the nonce of a seller that has been restarted, for the transaction with the given id.
func (p *Puppet) ChooseNonce(tx, nonce digest.Sum) { p.nonces[payment.NonceContext(tx)] = nonce }

type rigged struct {
	ledger.Crypto
	secrets map[digest.Sum]digest.Sum
}

func (r rigged) Secret(context digest.Sum) digest.Sum {
	if secret, ok := r.secrets[context]; ok {
		return secret
	}
	return r.Crypto.Secret(context)
}

// Send sends any messages in the node's name.
func (p *Puppet) Send(sends ...payment.Send) { p.outgoing = append(p.outgoing, sends...) }

// Handle implements payment.Machine.
func (p *Puppet) Handle(now time.Duration, in payment.Inbound, out *payment.Outbox) {
	defer p.censor(out, len(out.Sends))
	p.Mail = append(p.Mail, in)
	p.Machine.Handle(now, in, out)
}

// Do implements payment.Commandable.
func (p *Puppet) Do(now time.Duration, command payment.Command, out *payment.Outbox) error {
	client, ok := p.Machine.(payment.Commandable)
	if !ok {
		return peer.ErrNotClient
	}
	defer p.censor(out, len(out.Sends))
	return client.Do(now, command, out)
}

// Tick implements payment.Machine.
func (p *Puppet) Tick(now time.Duration, out *payment.Outbox) {
	out.Sends = append(out.Sends, p.outgoing...)
	defer p.censor(out, len(out.Sends))
	for _, in := range p.replay {
		p.Machine.Handle(now, in, out)
	}
	p.replay, p.outgoing = nil, nil
	p.Machine.Tick(now, out)
}

// Wake implements payment.Machine.
func (p *Puppet) Wake() time.Duration {
	if len(p.replay)+len(p.outgoing) > 0 {
		return 0
	}
	return p.Machine.Wake()
}

// Sighted implements peer.Tapper.
func (p *Puppet) Sighted(s gossip.Sighting) { p.Sightings = append(p.Sightings, s) }

// censor applies Withhold to the sends from the given index on.
func (p *Puppet) censor(out *payment.Outbox, from int) {
	if p.Withhold == nil {
		return
	}
	sends := slices.Clone(out.Sends[from:])
	out.Sends = out.Sends[:from]
	for _, send := range sends {
		for _, to := range send.To {
			single := send
			if single.To = []node.ID{to}; p.Withhold(send.Message, to) {
				p.Withheld = append(p.Withheld, single)
			} else {
				out.Sends = append(out.Sends, single)
			}
		}
	}
}
