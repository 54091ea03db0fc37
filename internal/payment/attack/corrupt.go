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

// A CorruptNode is a node that the adversary has taken. It goes on as it was, and relays faithfully, until the adversary changes something.
type CorruptNode struct {
	// Env holds its keys, and Machine its memory.
	Env     payment.Env
	Machine node.Machine

	// Received holds what it has received, and ReceivedAt when each reached it. Observations holds what it saw of the hidden
	// messages that did.
	Received     []node.Inbound
	ReceivedAt   []time.Duration
	Observations []gossip.Observation

	// Withhold, if it is set, picks messages of the machine's that go to Withheld in place of their receiver.
	Withhold func(m node.Message, to node.ID) bool
	Withheld []node.Send

	nonces map[digest.Sum]digest.Sum
	// The next Tick handles replay, and sends outgoing.
	replay   []node.Inbound
	outgoing []node.Send
}

// Seize corrupts a node, and returns its keys, its memory and its messages from now on.
func (g *Game) Seize(id node.ID) *CorruptNode {
	if corruptNode := g.corruptNode(id); corruptNode != nil {
		return corruptNode
	}
	corruptNode := &CorruptNode{nonces: map[digest.Sum]digest.Sum{}}
	g.Game.Seize(id, func(env plugin.Env, running node.Machine) node.Machine {
		corruptNode.Env, corruptNode.Machine = payment.Env{Env: env, Rules: g.rules}, running
		return corruptNode
	})
	g.corruptNodes = append(g.corruptNodes, corruptNode)
	return corruptNode
}

// SeizeRandom seizes as many validators as the budget allows, chosen at random.
func (g *Game) SeizeRandom() (corruptNodes []*CorruptNode) {
	for _, id := range g.Shuffled(slices.DeleteFunc(slices.Clone(g.Validators), func(id node.ID) bool { return !g.Honest(id) })) {
		if g.Budget() == 0 {
			break
		}
		corruptNodes = append(corruptNodes, g.Seize(id))
	}
	return corruptNodes
}

func (g *Game) corruptNode(id node.ID) *CorruptNode {
	for _, corruptNode := range g.corruptNodes {
		if corruptNode.Env.Self == id {
			return corruptNode
		}
	}
	return nil
}

// Wipe empties the memory of corrupt validators. They go on as honest ones that have promised nothing.
func (g *Game) Wipe(ids ...node.ID) {
	var distant []node.ID
	for _, id := range ids {
		if corruptNode := g.corruptNode(id); corruptNode != nil {
			corruptNode.Restart()
		} else {
			distant = append(distant, id)
		}
	}
	g.Game.Wipe(distant...)
}

// Restart empties the node's memory, and has it handle messages as if they had just come. A client then neither repeats a
// request nor gives up, however long the adversary takes.
func (p *CorruptNode) Restart(received ...node.Inbound) {
	const forever = experiment.Duration(10_000 * time.Hour)
	patient, env := *p.Env.Trial, p.Env.Env
	patient.Retry, patient.Params.Network.Retry = forever.Std(), forever
	patient.Params.Load.Deadline, patient.Params.Load.SettleDeadline = forever, forever
	env.Trial, env.Crypto = &patient, rigged{Crypto: env.Crypto, secrets: p.nonces}
	p.Machine, p.replay = env.Protocol.Machine(env), slices.Clone(received)
}

// ChooseNonce fixes the nonce of a seller that has been restarted, for the transaction with the given id.
func (p *CorruptNode) ChooseNonce(tx, nonce digest.Sum) { p.nonces[spending.NonceContext(tx)] = nonce }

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
func (p *CorruptNode) Send(sends ...node.Send) { p.outgoing = append(p.outgoing, sends...) }

// Handle implements node.Machine.
func (p *CorruptNode) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	defer p.censor(out, len(out.Sends))
	p.Received, p.ReceivedAt = append(p.Received, in), append(p.ReceivedAt, now-in.Waited)
	p.Machine.Handle(now, in, out)
}

// Do implements node.Client.
func (p *CorruptNode) Do(now time.Duration, command node.Command, out *node.Outbox) error {
	client, ok := p.Machine.(node.Client)
	if !ok {
		return peer.ErrNotClient
	}
	defer p.censor(out, len(out.Sends))
	return client.Do(now, command, out)
}

// Tick implements node.Machine.
func (p *CorruptNode) Tick(now time.Duration, out *node.Outbox) {
	out.Sends = append(out.Sends, p.outgoing...)
	defer p.censor(out, len(out.Sends))
	for _, in := range p.replay {
		p.Machine.Handle(now, in, out)
	}
	p.replay, p.outgoing = nil, nil
	p.Machine.Tick(now, out)
}

// Wake implements node.Machine.
func (p *CorruptNode) Wake() time.Duration {
	if len(p.replay)+len(p.outgoing) > 0 {
		return 0
	}
	return p.Machine.Wake()
}

// Observed implements peer.Eavesdropper.
func (p *CorruptNode) Observed(s gossip.Observation) { p.Observations = append(p.Observations, s) }

// censor applies Withhold to the sends from the given index on.
func (p *CorruptNode) censor(out *node.Outbox, from int) {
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
