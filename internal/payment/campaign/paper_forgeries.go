package campaign

import (
	"encoding/binary"
	"slices"
	"time"

	"golang.org/x/crypto/chacha20poly1305"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/shamir"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/propagate"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// forge claims another seller's payment, one of its own twice over, or one that it has ordered from itself and
// given the proof of another.
func (r *paper) forge(c *client) bool {
	if len(r.payments) == 0 {
		return false
	}
	p := r.payments[r.rng.IntN(len(r.payments))]
	claim := message.Claim{Payments: []ledger.Payment{p}}
	switch {
	case p.From.OwnedBy(c.id):
		tx := p.Transaction
		tx.Signer, tx.Seller, tx.Serial = c.id, c.id, r.rng.Uint64()
		claim.Payments[0].Signed = r.signAs(c, tx)
	case p.Seller == c.id:
		claim.Payments = append(claim.Payments, p)
	}
	r.sendClaim(c, forged, claim, ledger.RedeemedID(c.id, []digest.Sum{claim.Payments[0].ID()}))
	return true
}

// signAs signs a forged order. If the client owns the fund, a Byzantine validator's record can have it deducted, whatever its flaw.
func (r *paper) signAs(c *client, tx ledger.Transaction) ledger.Signed {
	if tx.Signer == c.id && r.ownerOf(tx.Fund, c.id) {
		r.ordered[tx] = true
	}
	return ledger.Sign(c.crypto(), tx)
}

// shortenProof claims a sale with one validation too few. In its place it may repeat another, or put the signature of a
// validator outside of the quorum.
func (r *paper) shortenProof(c *client, p ledger.Payment) {
	proof, kept, members := &p.Proof, r.threshold-1, r.members(p.ID(), p.Proof.Nonce)
	proof.Validations, proof.Signers = proof.Validations[:kept], proof.Signers[:min(kept, len(proof.Signers))]
	switch outsider := r.rng.IntN(r.n); {
	case r.ringKeys == nil && !slices.Contains(members, outsider):
		signature := r.keys[outsider].Sign(validationOf(p.ID()))
		proof.Validations, proof.Signers = append(slices.Clone(proof.Validations), signature[:]), append(slices.Clone(proof.Signers), node.ID(outsider))
	case kept > 0 && r.rng.Chance(0.5):
		proof.Validations = slices.Concat(proof.Validations, proof.Validations[:1])
		proof.Signers = slices.Concat(proof.Signers, proof.Signers[:min(1, len(proof.Signers))])
	}
	claim, id := r.worthlessClaim(p)
	r.sendClaim(c, shortProofs, claim, id)
}

// worthlessClaim returns a claim of a payment that no one may confirm. An order that no one signed gives it an id of its own.
func (r *paper) worthlessClaim(p ledger.Payment) (message.Claim, digest.Sum) {
	filler := p
	filler.Serial = r.rng.Uint64()
	id := ledger.RedeemedID(p.Seller, []digest.Sum{p.ID(), filler.ID()})
	r.worthless[id] = true
	return message.Claim{Payments: []ledger.Payment{p, filler}}, id
}

// misdeal shares a claim whose plaintext is too short for a length, states too great a length, or is not padded with zeros.
func (r *paper) misdeal(c *client, p ledger.Payment) {
	if !propagate.Used(r.Protocol.Protocol) {
		return
	}
	claim, id := r.worthlessClaim(p)
	claim.Signature = r.keys[c.id].Sign(claim.Digest())
	payload := wire.Encode(claim.Code)
	plain := append(binary.BigEndian.AppendUint32(nil, uint32(len(payload))), payload...)
	plain = schedule.Pick(r.rng, plain[:3], plain[:len(plain)-1], append(plain, 1))
	key, values := shamir.Split(id, r.f, r.n)
	ciphertext := schedule.Must(chacha20poly1305.New(key[:])).Seal(nil, make([]byte, chacha20poly1305.NonceSize), plain, nil)
	instance := message.Instance{Topic: message.Topic{Redeem: true, Fund: id}, Dealer: c.id}
	warrant := warrantOf(instance, ciphertextOf(ciphertext))
	r.Counts[misdealt]++
	r.Log("client %d shares a malformed claim of %s, for fund %s", c.id, short(p.ID()), short(id))
	for _, holder := range r.validators {
		signature := r.keys[c.id].Sign(digest.Of("share", warrant[:], digest.Uint(uint64(holder)), values[holder][:]))
		c.send(&message.Deal{Instance: instance, Ciphertext: ciphertext, Share: message.Share{Value: values[holder], Signature: signature}}, holder)
	}
	authorization := message.Authorization{Ciphertext: ciphertextOf(ciphertext), Signature: r.keys[c.id].Sign(warrant)}
	c.send(&message.Open{Instance: instance, Authorization: authorization}, r.validators...)
}

// amend claims two sales, at first with no proof for one of them, and then with both.
func (r *paper) amend(c *client) bool {
	sales := r.salesOf(c)
	if len(sales) < 2 {
		return false
	}
	order := r.rng.Perm(len(sales))
	a, b := sales[order[0]], sales[order[1]]
	b.Proof = ledger.Proof{}
	r.sendClaim(c, forged, message.Claim{Payments: []ledger.Payment{a, b}}, ledger.RedeemedID(c.id, []digest.Sum{a.ID(), b.ID()}))
	r.soon(func() { r.claim(c, a.Transaction, b.Transaction) })
	return true
}

// misname claims a sale for a fund whose id does not follow from it.
func (r *paper) misname(c *client, p ledger.Payment) {
	id := digest.Of("misnamed", digest.Uint(r.rng.Uint64()))
	r.worthless[id] = true
	r.sendClaim(c, misnamed, message.Claim{Payments: []ledger.Payment{p}}, id)
}

func (r *paper) sendClaim(c *client, kind schedule.Counter, claim message.Claim, fund digest.Sum) {
	claim.Signature = c.crypto().Sign(claim.Digest())
	c.act(func(_ time.Duration, out *node.Outbox) {
		r.Counts[kind]++
		r.Log("client %d forges a claim of %s, for fund %s", c.id, short(claim.Payments[0].ID()), short(fund))
		c.disseminator.Publish(spending.Publication{
			Topic: message.Topic{Redeem: true, Fund: fund}, Payload: wire.Encode(claim.Code), Waiting: r.validators,
		}, node.First, out)
	})
}

// steal asks to settle a fund of the genesis, which may be the untouched one: another's, as it is or in the client's
// name, or its own with twice the balance.
func (r *paper) steal(c *client) bool {
	fund := r.rules.Genesis.Fund(r.rng.Uint64N(workingFunds + 1))
	if fund.OwnedBy(c.id) {
		fund.Balance *= 2
	} else if r.rng.Chance(0.5) {
		fund.Owners = []node.ID{c.id}
	}
	r.Counts[stole]++
	r.Log("client %d asks to settle fund %s, with owners %v and balance %d", c.id, short(fund.ID), fund.Owners, fund.Balance)
	r.sendSettle(c, &message.Settle{Funds: []ledger.Certified{fund}})
	return true
}

// forgeRelease has a buyer settle with a release of a completed payment, which it has signed in the seller's place.
func (r *paper) forgeRelease(c *client, p ledger.Payment) {
	r.Counts[forgedReleases]++
	r.Log("client %d asks to settle fund %s with a forged release of payment %s", c.id, short(p.Fund), short(p.ID()))
	r.sendSettle(c, &message.Settle{Funds: []ledger.Certified{p.From}, Releases: []ledger.Release{ledger.NewRelease(c.crypto(), p.Transaction)}})
}

func (r *paper) sendSettle(c *client, m *message.Settle) {
	m.Signature = c.crypto().Sign(m.Digest())
	c.send(m, r.validators...)
}

// counterfeit asks all validators to validate an order that has one flaw.
func (r *paper) counterfeit(c *client) bool {
	fund, rules := r.anyFund(), r.rules
	tx := ledger.Transaction{Fund: fund.ID, Amount: rules.Fraction(&fund.Fund), Signer: c.id, Seller: c.id, Serial: r.rng.Uint64()}
	flaw, signed := "it is no owner", true
	switch roll := r.rng.IntN(4); {
	case roll == 0:
		flaw, fund.Owners, fund.Balance = "the fund is inflated", []node.ID{c.id}, 2*fund.Balance
		tx.Amount = rules.Fraction(&fund.Fund)
	case !fund.OwnedBy(c.id):
		if roll == 1 {
			flaw, tx.Signer = "it signs in an owner's name", fund.Owners[0]
		}
	case roll == 1:
		flaw, signed = "it is not signed", false
	case roll == 2:
		flaw, tx.Amount = "the amount is wrong", tx.Amount+1
	default:
		flaw, tx.Seller = "it is not the seller", r.clients[0].id
	}
	order := ledger.Order{Signed: ledger.Signed{Transaction: tx}, From: fund}
	if signed {
		order.Signed = r.signAs(c, tx)
	}
	r.Counts[counterfeited]++
	r.Log("client %d asks for validations of %s, though %s", c.id, short(tx.ID()), flaw)
	r.query(c, order, true)
	return true
}

// requery has a seller ask all validators about a completed sale, with a new nonce or with no grant.
func (r *paper) requery(c *client) bool {
	sales := r.salesOf(c)
	if len(sales) == 0 {
		return false
	}
	order := sales[r.rng.IntN(len(sales))].Order
	r.Counts[requeried]++
	r.Log("client %d asks for more validations of payment %s", c.id, short(order.ID()))
	r.query(c, order, false)
	return true
}

// query sends an order to all validators. In the baseline the client may sign the grants.
func (r *paper) query(c *client, order ledger.Order, grants bool) {
	nonce := schedule.Pick(r.rng, digest.Sum{}, digest.Of("nonce", digest.Uint(r.rng.Uint64())))
	switch {
	case r.Protocol.Wire.Check(&message.Query{}) == nil:
		c.send(&message.Query{Order: order, Nonce: nonce}, r.validators...)
	case r.Protocol.Wire.Check(&message.SignRequest{}) == nil:
		for _, member := range r.validators {
			m := &message.SignRequest{Order: order, Salt: nonce}
			if grants {
				m.Grant = c.crypto().Sign(grantOf(m, member))
			}
			c.send(m, member)
		}
	default:
		c.send(&message.Request{Order: order}, r.validators...)
	}
}

// forgeSecondRound asks for a second round that no first one backs: to settle a fund whole, or to redeem another's payment.
func (r *paper) forgeSecondRound(c *client) bool {
	opinions := []message.Opinion{{Signers: r.rng.Subset(r.n, r.n)}}
	switch fund := r.anyFund(); {
	case fund.OwnedBy(c.id):
		r.Log("client %d forges the second round of a settlement of fund %s", c.id, short(fund.ID))
		c.send(&message.ReconcileSettle{Funds: []ledger.Certified{fund}, Opinions: opinions[:r.rng.IntN(2)]}, r.validators...)
	case len(r.payments) > 0:
		basis := ledger.Basis{r.payments[r.rng.IntN(len(r.payments))].Transaction}
		opinions[0].Basis = basis
		r.Log("client %d forges the second round of a redeem of %v", c.id, shorts(basis.IDs()))
		c.send(&message.ReconcileRedeem{Requested: basis.IDs(), Opinions: opinions}, r.validators...)
	default:
		return false
	}
	r.Counts[forgedRounds]++
	return true
}
