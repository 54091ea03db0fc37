package main

import (
	"bytes"
	"slices"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// nonce is the same for every offer. A sender that could choose it would draw quorums until one suited it.
var nonce secretquorum.Nonce

type sender struct {
	plugin.Env
	node.NoTimers
	votes map[node.Hash]*vote
}

// A vote collects the replies to one offer.
type vote struct {
	offer   *Offer
	query   *secretquorum.Query
	replied node.Set
}

func (s *sender) Do(_ time.Duration, command node.Command, out *node.Outbox) error {
	out.Send(node.First, s.open(command.(*Propose).Instance, 'a').offer, s.Validators...)
	return nil
}

// open signs a value that consists of one letter.
func (s *sender) open(instance uint64, letter byte) *vote {
	offer := &Offer{Slot: Slot{s.Self, instance}, Value: bytes.Repeat([]byte{letter}, valueBytes.In(&s.Params))}
	id := offer.ID()
	offer.Signature = s.Crypto.Sign(id)
	s.votes[id] = &vote{offer: offer, query: s.Quorums.NewQuery(id[:], nonce), replied: node.NewSet(len(s.Validators))}
	return s.votes[id]
}

func (s *sender) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	reply, ok := in.Message.(*Reply)
	if !ok || s.votes[reply.Offer] == nil || !s.IsValidator(in.From) {
		return
	}
	v := s.votes[reply.Offer]
	if v.replied.Add(in.From) && v.query.Add(reply.Body) != nil {
		out.Refused++
	}
	if certificate := v.certificate(); certificate != nil {
		out.Send(in.Stamp.Next(), certificate, append(slices.Clone(s.Validators), listener(s.Trial))...)
		delete(s.votes, reply.Offer)
	}
}

// certificate returns nil until T members have replied.
func (v *vote) certificate() *Certificate {
	if proof, ok := v.query.Proof(); ok {
		return &Certificate{Offer: *v.offer, Validations: proof.Validations}
	}
	return nil
}

// A receiver is a validator, or the listener.
type receiver struct {
	plugin.Env
	node.NoTimers
	// lazy makes it the broken variant.
	lazy      bool
	locks     map[Slot]node.Hash
	delivered map[Slot]bool
}

func (r *receiver) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	switch m := in.Message.(type) {
	case *Offer:
		if r.Candidate != nil && r.Crypto.Verify(m.Sender, m.ID(), m.Signature) {
			r.answer(m, in, out)
			return
		}
	case *Certificate:
		if r.delivered[m.Slot] || r.deliver(m, in.Stamp, out) {
			return
		}
	}
	out.Refused++
}

func (r *receiver) answer(offer *Offer, in node.Inbound, out *node.Outbox) {
	id, memo := offer.ID(), new(secretquorum.Memo)
	lock := func() bool {
		if _, locked := r.locks[offer.Slot]; !locked {
			r.locks[offer.Slot] = id
		}
		return r.locks[offer.Slot] == id
	}
	// Answer calls lock only if the validator is a member. The lazy one thus gives a second value a second draw.
	body := r.Candidate.Refuse(id[:], nonce)
	if r.lazy || lock() {
		body = r.Candidate.Answer(id[:], nonce, memo, lock)
	}
	// The hold hides the time that a proof takes, which would give a member away.
	out.Sends = append(out.Sends, node.Send{To: []node.ID{in.From}, Stamp: in.Stamp.Next(), Message: &Reply{id, body}, Hold: true})
	out.Report(&Answered{Offer: *offer, Evaluated: memo.Asked, Validated: memo.Signed, ReplyBytes: len(body)})
}

// deliver reports whether the certificate is valid.
func (r *receiver) deliver(m *Certificate, stamp node.Stamp, out *node.Outbox) bool {
	id := m.ID()
	if !r.Crypto.Verify(m.Sender, id, m.Signature) || r.Quorums.Verify(id[:], secretquorum.Proof{Nonce: nonce, Validations: m.Validations}) != nil {
		return false
	}
	r.delivered[m.Slot] = true
	if out.Report(&Delivered{m.Offer}); r.Self == listener(r.Trial) {
		out.Report(&plugin.Ended{Number: m.Instance, Stamp: stamp})
	}
	return true
}

var _ node.Client = (*sender)(nil)
