package spending

import (
	"slices"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A Tally counts one round's answers, one for each validator.
//
// Nothing is verified until n-f answers are in. Equal answers are then verified as one sum, which is
// halved only if it fails, so a round without faults costs one pairing check.
type Tally struct {
	env    *payment.Env
	derive ledger.Derivation
	heard  node.Set
	groups []*group
	// standing counts the answers that are not known to be invalid.
	standing int
}

// A group is the answers with one basis. Its Opinion holds the verified ones.
type group struct {
	message.Opinion
	stamp      node.Stamp
	unverified []ballot
}

type ballot struct {
	from  node.ID
	vote  node.Vote
	stamp node.Stamp
}

// NewTally returns an empty tally of the votes for the funds that derive gives.
func NewTally(env *payment.Env, derive ledger.Derivation) *Tally {
	return &Tally{env: env, derive: derive, heard: node.NewSet(env.Rules.Validators)}
}

// Add counts a validator's answer. It reports whether that was news, and the tally is now quorate.
func (t *Tally) Add(in node.Inbound, m *message.Answer, out *node.Outbox) bool {
	if !t.heard.Add(in.From) {
		return false
	}
	i := slices.IndexFunc(t.groups, func(g *group) bool { return slices.Equal(g.Basis, m.Basis) })
	if i < 0 {
		i = len(t.groups)
		t.groups = append(t.groups, &group{Opinion: message.Opinion{Basis: m.Basis, Signers: node.NewSet(t.env.Rules.Validators)}})
	}
	t.groups[i].unverified = append(t.groups[i].unverified, ballot{from: in.From, vote: m.Vote, stamp: in.Stamp})
	if t.standing++; !t.quorate() {
		return false
	}
	for _, g := range t.groups {
		t.verify(g, g.unverified, out)
		g.unverified = nil
	}
	return t.quorate()
}

// quorate reports whether n-f valid answers are in.
func (t *Tally) quorate() bool { return t.standing >= t.env.Rules.Quorum() }

// verify moves the valid ballots into the group's opinion. Two wrong votes that cancel out do no harm,
// since ballots that passed together stay together.
func (t *Tally) verify(g *group, ballots []ballot, out *node.Outbox) {
	if len(ballots) == 0 {
		return
	}
	signers, votes := slices.Clone(g.Signers), make([]node.Vote, 0, len(ballots)+1)
	if signers.Len() > 0 {
		votes = append(votes, g.Sum)
	}
	stamp := g.stamp
	for _, b := range ballots {
		signers.Add(b.from)
		votes, stamp = append(votes, b.vote), stamp.Join(b.stamp)
	}
	sum, ok := t.env.Crypto.AddVotes(votes)
	switch {
	case ok && t.env.Crypto.VerifyVotes(signers, t.derive.Statement(g.Basis), sum):
		g.Signers, g.Sum, g.stamp = signers, sum, stamp
	case len(ballots) == 1:
		t.standing--
		out.Refused++
	default:
		t.verify(g, ballots[:len(ballots)/2], out)
		t.verify(g, ballots[len(ballots)/2:], out)
	}
}

// Certification returns the new fund, if n-f valid answers are equal.
func (t *Tally) Certification() (payment.Certification, bool) {
	for _, g := range t.groups {
		if g.Signers.Len() >= t.env.Rules.Quorum() {
			certificate := &ledger.Certificate{Basis: g.Basis.Digest(), Signers: g.Signers, Sum: g.Sum}
			fund := ledger.Certified{Fund: t.derive(g.Basis), Certificate: certificate}
			return payment.Certification{Outcome: payment.Completed, Fund: fund, Basis: g.Basis, Delays: int(g.stamp.Depth)}, true
		}
	}
	return payment.Certification{}, false
}

// opinions returns the verified answers.
func (t *Tally) opinions() []message.Opinion {
	var opinions []message.Opinion
	for _, g := range t.groups {
		if g.Signers.Len() > 0 {
			opinions = append(opinions, g.Opinion)
		}
	}
	return opinions
}

// stamp joins those of the verified answers.
func (t *Tally) stamp() (stamp node.Stamp) {
	for _, g := range t.groups {
		stamp = stamp.Join(g.stamp)
	}
	return stamp
}

// Waiting returns the validators that have not answered.
func (t *Tally) Waiting() []node.ID { return t.heard.Missing(t.env.Rules.Validators) }
