package campaign

import (
	"cmp"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
)

// sharings is a sentry's part for the baseline's secret sharing.
type sharings struct {
	sentry *sentry
	known  map[message.Instance]*sharing
	// held lists those that have a deal, in the order of their deals.
	held []message.Instance
	// flooders holds the dealers that have gone over their quota, whose deals the validator may lose.
	flooders map[node.ID]bool
}

// A sharing is what a validator has been told of one instance.
type sharing struct {
	// vouched holds the ciphertexts that the dealer has named, and is true for those that it has asked to open.
	vouched map[digest.Sum]bool
	// revealed holds the validators whose shares have come, and acknowledged those that hold the validator's own deal.
	revealed, acknowledged node.Set
	// share is nil, or that of the deal which the validator has acknowledged and has had no cause to lose.
	share      *message.Share
	ciphertext digest.Sum
}

func newSharings(s *sentry) *sharings {
	return &sharings{sentry: s, known: map[message.Instance]*sharing{}, flooders: map[node.ID]bool{}}
}

func (s *sharings) of(instance message.Instance) *sharing {
	if n := s.sentry.run.n; s.known[instance] == nil {
		s.known[instance] = &sharing{vouched: map[digest.Sum]bool{}, revealed: node.NewSet(n), acknowledged: node.NewSet(n)}
	}
	return s.known[instance]
}

// forget follows a restart, which loses all shares.
func (s *sharings) forget() {
	clear(s.known)
	s.held = nil
}

// release lets the validator lose the deals of a dealer that has gone over its quota.
func (s *sharings) release(dealer node.ID) {
	s.flooders[dealer] = true
	s.held = slices.DeleteFunc(s.held, func(instance message.Instance) bool { return instance.Dealer == dealer })
	for instance, known := range s.known {
		if instance.Dealer == dealer {
			known.share = nil
		}
	}
}

func (s *sharings) flaw(in node.Inbound) string {
	r := s.sentry.run
	switch m := in.Message.(type) {
	case *message.Deal:
		return cmp.Or(unless(in.From == m.Dealer, "its sender is not the dealer"), s.second(m.Instance, ciphertextOf(m.Ciphertext)))
	case *message.Open:
		return cmp.Or(unless(in.From == m.Dealer, "its sender is not the dealer"), s.second(m.Instance, m.Authorization.Ciphertext))
	case *message.Reveal:
		known, a := s.known[m.Instance], &m.Authorization
		authorized := known != nil && known.vouched[a.Ciphertext] || r.signed(m.Dealer, warrantOf(m.Instance, a.Ciphertext), a.Signature)
		return cmp.Or(unless(r.isValidator(in.From), "its sender is no validator"), unless(authorized, "the dealer has not authorized it"),
			s.second(m.Instance, a.Ciphertext))
	case *message.Progress:
		return cmp.Or(unless(r.isValidator(in.From), "its sender is no validator"), unless(s.known[m.Instance] != nil, "its sharing is unknown"),
			unless(m.Stage == message.Lacking || m.Dealer == s.sentry.id, "it is meant for another dealer"))
	case *message.Sealed:
		if known := s.known[m.Instance]; known != nil {
			_, vouched := known.vouched[ciphertextOf(m.Ciphertext)]
			return unless(vouched, "the dealer has not vouched for its ciphertext")
		}
		return "its sharing is unknown"
	}
	return ""
}

func (s *sharings) second(instance message.Instance, ciphertext digest.Sum) string {
	known := s.known[instance]
	return unless(known == nil || known.share == nil || known.ciphertext == ciphertext, "the dealer has vouched for another ciphertext")
}

// hear takes a message with no flaw.
func (s *sharings) hear(in node.Inbound) {
	switch m := in.Message.(type) {
	case *message.Deal:
		vouched, ciphertext := s.of(m.Instance).vouched, ciphertextOf(m.Ciphertext)
		if _, ok := vouched[ciphertext]; !ok {
			vouched[ciphertext] = false
		}
	case *message.Open:
		s.of(m.Instance).vouched[m.Authorization.Ciphertext] = true
	case *message.Reveal:
		known := s.of(m.Instance)
		known.vouched[m.Authorization.Ciphertext] = true
		known.revealed.Add(in.From)
	case *message.Progress:
		if m.Stage != message.Lacking && m.Stage != message.Reconstructed && m.Stage != message.Forgotten {
			s.of(m.Instance).acknowledged.Add(in.From)
		}
	}
}

// check judges what the validator sends for a message.
func (s *sharings) check(in node.Inbound, send node.Send) {
	r := s.sentry.run
	switch m := send.Message.(type) {
	case *message.Deal:
		s.of(m.Instance)
	case *message.Open:
		if s.of(m.Instance).acknowledged.Len() < r.n-r.f {
			s.sentry.object("opens its record for settlement %s before n-f validators hold their shares", short(m.Fund))
		}
	case *message.Reveal:
		if known := s.of(m.Instance); !known.vouched[m.Authorization.Ciphertext] {
			s.sentry.object("reveals its share for fund %s before dealer %d asks", short(m.Fund), m.Dealer)
		} else if known.share != nil && *known.share != m.Share {
			s.sentry.object("changes its share of dealer %d for fund %s", m.Dealer, short(m.Fund))
		}
	case *message.Progress:
		known := s.of(m.Instance)
		if deal, ok := in.Message.(*message.Deal); ok && m.Stage == message.Dealt && known.share == nil && !s.flooders[m.Dealer] {
			known.share, known.ciphertext = new(deal.Share), ciphertextOf(deal.Ciphertext)
			if len(deal.Ciphertext) > 0 { // There is otherwise nothing to show that it still has the deal.
				s.held = append(s.held, m.Instance)
			}
		}
		if m.Stage != message.Reconstructed {
			return
		}
		if known.revealed.Len() <= r.f {
			s.sentry.object("reads the sharing of dealer %d for fund %s with fewer than f+1 shares", m.Dealer, short(m.Fund))
		}
		if m.Redeem { // The judge cannot read the claim, which may prove any fund.
			s.sentry.judge.learnFunds(r.funds...)
			s.sentry.judge.learnFunds(r.untouched())
		}
	}
}
