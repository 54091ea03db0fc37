package attack

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Puppet is a corrupt node. It goes on as it was, and relays faithfully, until the adversary changes something.
type Puppet struct {
	// Env holds its keys, and Machine its memory.
	Env     payment.Env
	Machine node.Machine

	// Mail holds what it has received, and Sightings what it saw of the hidden messages that reached it.
	Mail      []node.Inbound
	Sightings []gossip.Sighting

	// Withhold, if it is set, picks messages of the machine's that go to Withheld in place of their receiver.
	Withhold func(m node.Message, to node.ID) bool
	Withheld []node.Send

	nonces map[digest.Sum]digest.Sum
	// The next Tick handles replay, and sends outgoing.
	replay   []node.Inbound
	outgoing []node.Send
}

// Seize corrupts a node, and returns its keys, its memory and its mail from now on.
func (g *Game) Seize(id node.ID) *Puppet {
	if puppet := g.puppet(id); puppet != nil {
		return puppet
	}
	puppet := &Puppet{nonces: map[digest.Sum]digest.Sum{}}
	g.Game.Seize(id, func(env plugin.Env, running node.Machine) node.Machine {
		puppet.Env, puppet.Machine = payment.Env{Env: env, Rules: g.rules}, running
		return puppet
	})
	g.puppets = append(g.puppets, puppet)
	return puppet
}

// SeizeRandom seizes as many validators as the budget allows, chosen at random.
func (g *Game) SeizeRandom() (puppets []*Puppet) {
	for _, id := range g.Shuffled(slices.DeleteFunc(slices.Clone(g.Validators), func(id node.ID) bool { return !g.Honest(id) })) {
		if g.Budget() == 0 {
			break
		}
		puppets = append(puppets, g.Seize(id))
	}
	return puppets
}

func (g *Game) puppet(id node.ID) *Puppet {
	for _, puppet := range g.puppets {
		if puppet.Env.Self == id {
			return puppet
		}
	}
	return nil
}

// Wipe empties the memory of corrupt validators. They go on as honest ones that have promised nothing.
func (g *Game) Wipe(ids ...node.ID) {
	var distant []node.ID
	for _, id := range ids {
		if puppet := g.puppet(id); puppet != nil {
			puppet.Restart()
		} else {
			distant = append(distant, id)
		}
	}
	g.Game.Wipe(distant...)
}

// Restart empties the node's memory, and has it handle mail as if that had just come. A client then neither repeats a
// request nor gives up, however long the adversary takes.
func (p *Puppet) Restart(mail ...node.Inbound) {
	const forever = experiment.Duration(10_000 * time.Hour)
	patient, env := *p.Env.Trial, p.Env.Env
	patient.Retry, patient.Params.Network.Retry = forever.Std(), forever
	patient.Params.Load.Deadline, patient.Params.Load.SettleDeadline = forever, forever
	env.Trial, env.Crypto = &patient, rigged{Crypto: env.Crypto, secrets: p.nonces}
	p.Machine, p.replay = env.Protocol.Machine(env), slices.Clone(mail)
}

// ChooseNonce fixes the nonce of a seller that has been restarted, for the transaction with the given id.
func (p *Puppet) ChooseNonce(tx, nonce digest.Sum) { p.nonces[spending.NonceContext(tx)] = nonce }

type rigged struct {
	node.Crypto
	secrets map[digest.Sum]digest.Sum
}

func (r rigged) Secret(context digest.Sum) digest.Sum {
	if secret, ok := r.secrets[context]; ok {
		return secret
	}
	return r.Crypto.Secret(context)
}

// Send sends any messages in the node's name.
func (p *Puppet) Send(sends ...node.Send) { p.outgoing = append(p.outgoing, sends...) }

// Handle implements node.Machine.
func (p *Puppet) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	defer p.censor(out, len(out.Sends))
	p.Mail = append(p.Mail, in)
	p.Machine.Handle(now, in, out)
}

// Do implements node.Client.
func (p *Puppet) Do(now time.Duration, command node.Command, out *node.Outbox) error {
	client, ok := p.Machine.(node.Client)
	if !ok {
		return peer.ErrNotClient
	}
	defer p.censor(out, len(out.Sends))
	return client.Do(now, command, out)
}

// Tick implements node.Machine.
func (p *Puppet) Tick(now time.Duration, out *node.Outbox) {
	out.Sends = append(out.Sends, p.outgoing...)
	defer p.censor(out, len(out.Sends))
	for _, in := range p.replay {
		p.Machine.Handle(now, in, out)
	}
	p.replay, p.outgoing = nil, nil
	p.Machine.Tick(now, out)
}

// Wake implements node.Machine.
func (p *Puppet) Wake() time.Duration {
	if len(p.replay)+len(p.outgoing) > 0 {
		return 0
	}
	return p.Machine.Wake()
}

// Sighted implements peer.Tapper.
func (p *Puppet) Sighted(s gossip.Sighting) { p.Sightings = append(p.Sightings, s) }

// censor applies Withhold to the sends from the given index on.
func (p *Puppet) censor(out *node.Outbox, from int) {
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
