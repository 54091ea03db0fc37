package payment_test

import (
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
	"github.com/stealthdust/testbed/pkg/wire"
)

// The stories here are told on StealthDust, whose evidence a test can write in the open. The rules
// that they try are the same code in every protocol but the printed one.

func openStory(t *testing.T, overrides ...string) story {
	t.Parallel()
	return begin(t, paymenttest.New(t, overrides...))
}

func (s story) everyone() []node.ID { return node.Range(s.Params().Validators) }

// answers returns what the validators answer to a message from a client.
func (s story) answers(from node.ID, m node.Message) (answers []*message.Answer) {
	s.Sent = nil
	s.Inject(from, m, s.everyone()...)
	s.Run()
	for _, f := range paymenttest.Sent[*message.Answer](s.Net) {
		answers = append(answers, f.Message.(*message.Answer))
	}
	return answers
}

func (s story) forgeClaim(from node.ID, payments ...ledger.Payment) *message.Evidence {
	claim := message.Claim{Payments: payments}
	claim.Signature = s.EnvOf(from).Crypto.Sign(claim.Digest())
	var txs []ledger.Transaction
	for _, p := range payments {
		txs = append(txs, p.Transaction)
	}
	topic := message.Topic{Redeem: true, Fund: ledger.RedeemedID(from, ledger.NewBasis(txs).IDs())}
	return &message.Evidence{Topic: topic, Payload: wire.Encode(claim.Code)}
}

func (s story) forgeSettle(from node.ID, releases []ledger.Release, funds ...ledger.Certified) *message.Settle {
	slices.SortFunc(funds, func(a, b ledger.Certified) int { return digest.Compare(a.ID, b.ID) })
	m := &message.Settle{Funds: funds, Releases: releases}
	m.Signature = s.EnvOf(from).Crypto.Sign(m.Digest())
	return m
}

func confirms(a *message.Answer) bool { return len(a.Basis) > 0 }

func TestValidatorsSettleOnlyForAnOwnerAndOnlyOnce(t *testing.T) {
	s := openStory(t)
	mine, other, theirs := s.Fund(0), s.Fund(2), s.Fund(1)
	owner := mine.Owners[0]
	inflated, invented, unsigned := mine, mine, s.forgeSettle(owner, nil, mine)
	inflated.Balance++
	invented.Certificate = &ledger.Certificate{Signers: node.NewSet(9, s.everyone()...)}
	unsigned.Signature[0] ^= 1
	for name, m := range map[string]*message.Settle{
		"another's fund":     s.forgeSettle(owner, nil, theirs),
		"a mixed set":        s.forgeSettle(owner, nil, mine, theirs),
		"one fund twice":     s.forgeSettle(owner, nil, mine, mine),
		"no fund":            s.forgeSettle(owner, nil),
		"a larger balance":   s.forgeSettle(owner, nil, inflated),
		"a made-up proof":    s.forgeSettle(owner, nil, invented),
		"beyond the genesis": s.forgeSettle(owner, nil, s.Fund(int(s.Rules.Genesis.Funds))),
		"a bad signature":    unsigned,
	} {
		if answers := s.answers(owner, m); len(answers) > 0 || len(paymenttest.Sent[*message.Evidence](s.Net)) > 0 {
			t.Errorf("%s: validators took part", name)
		}
	}
	s.wantFund("the settlement", s.settle(mine).Certification, mine.Balance)
	if again := s.settle(mine, other); again.Outcome != payment.Rejected {
		t.Errorf("settling the fund again in another set ended with outcome %d", again.Outcome)
	}
	if sold := s.pay(mine, s.Seller(0)); sold.Outcome != payment.Rejected {
		t.Errorf("a payment from the closed fund ended with outcome %d", sold.Outcome)
	}
	s.wantFund("settling the fund that the refused set also named", s.settle(other).Certification, other.Balance)
}

func TestASharedFundIsSettledAlone(t *testing.T) {
	s := openStory(t, "load.owners=2")
	owner := s.Fund(0).Owners[0]
	if len(s.answers(owner, s.forgeSettle(owner, nil, s.Fund(0), s.Fund(1)))) > 0 {
		t.Error("validators settled two shared funds together")
	}
}

func TestACertificateNeedsAllButFSigners(t *testing.T) {
	s := openStory(t)
	owner := s.Fund(0).Owners[0]
	for signers, want := range map[int]bool{7: false, 8: true} {
		fund := ledger.Certified{Fund: ledger.Fund{ID: digest.Sum{byte(signers)}, Owners: []node.ID{owner}, Balance: 900}}
		var votes []node.Vote
		for _, id := range node.Range(signers) {
			votes = append(votes, s.EnvOf(id).Crypto.Vote(fund.Statement(digest.Sum{})))
		}
		sum, _ := s.EnvOf(0).Crypto.AddVotes(votes)
		fund.Certificate = &ledger.Certificate{Signers: node.NewSet(9, node.Range(signers)...), Sum: sum}
		if got := len(s.answers(owner, s.forgeSettle(owner, nil, fund))) > 0; got != want {
			t.Errorf("with %d signers of 9, the fund is honoured: %t", signers, got)
		}
		fund.Balance++ // What a validator remembers of one certificate must not vouch for another balance.
		if len(s.answers(owner, s.forgeSettle(owner, nil, fund))) > 0 {
			t.Errorf("with %d signers, a balance that they did not sign is honoured", signers)
		}
	}
}

func TestABuyerCannotReleaseItsOwnPayment(t *testing.T) {
	s := openStory(t)
	p := s.paid(s.Fund(0), s.Seller(0))
	release := ledger.NewRelease(s.EnvOf(p.Signer).Crypto, p.Transaction)
	answers := s.answers(p.Signer, s.forgeSettle(p.Signer, []ledger.Release{release}, s.Fund(0)))
	if len(answers) != 9 || slices.ContainsFunc(answers, func(a *message.Answer) bool { return !a.Basis.Has(p.Transaction) }) {
		t.Errorf("of %d views, not all deduct the payment", len(answers))
	}
}

func TestASellerGetsAReleasedPaymentOnlyIfItIsDeducted(t *testing.T) {
	s := openStory(t)
	early, late := s.paid(s.Fund(0), s.Seller(0)), s.paid(s.Fund(2), s.Seller(0))
	crypto := s.EnvOf(s.Seller(0)).Crypto
	releases := []ledger.Release{ledger.NewRelease(crypto, early.Transaction), ledger.NewRelease(crypto, late.Transaction)}
	s.wantFund("the redeem before the settlement", s.redeem(early).Certification, early.Amount)
	answers := s.answers(early.Signer, s.forgeSettle(early.Signer, releases, s.Fund(0), s.Fund(2)))
	if len(answers) != 9 || !slices.Equal(answers[0].Basis, ledger.Basis{early.Transaction}) {
		t.Fatalf("the views are %v", answers)
	}
	if redeemed := s.redeem(late); redeemed.Outcome != payment.Rejected || !redeemed.Refused.Has(late.Transaction) {
		t.Errorf("the redeem after the refund ended with %+v", redeemed)
	}
}

func TestValidatorsConfirmOnlyASellersOwnProvenPaymentsOnce(t *testing.T) {
	s := openStory(t)
	seller := s.Seller(0)
	p, q := s.paid(s.Fund(0), seller), s.paid(s.Fund(1), seller)
	borrowed, short, unsigned := p, p, p
	borrowed.Proof = q.Proof
	short.Proof.Validations = p.Proof.Validations[1:]
	unsigned.Signature[0] ^= 1
	mislabelled := s.forgeClaim(seller, p)
	mislabelled.Fund[0] ^= 1
	unclaimed := s.forgeClaim(seller, p)
	unclaimed.Payload[len(unclaimed.Payload)-64] ^= 1
	for name, m := range map[string]*message.Evidence{
		"another payment's proof": s.forgeClaim(seller, borrowed),
		"a proof that is short":   s.forgeClaim(seller, short),
		"no owner's signature":    s.forgeClaim(seller, unsigned),
		"one payment twice":       s.forgeClaim(seller, p, p),
		"an id of its own choice": mislabelled,
		"no seller's signature":   unclaimed,
	} {
		if slices.ContainsFunc(s.answers(seller, m), confirms) {
			t.Errorf("%s: it is confirmed", name)
		}
	}
	// The buyer knows the transaction. Whatever it obtains for it must not bear the id of the seller's fund.
	stolen := s.answers(p.Signer, s.forgeClaim(p.Signer, p))
	earned := s.wantFund("the redeem", s.redeem(p).Certification, p.Amount)
	if slices.ContainsFunc(stolen, func(a *message.Answer) bool { return confirms(a) || a.Fund == earned.ID }) {
		t.Error("the buyer got a vote for the seller's money, or for the id of its fund")
	}
	both := s.redeem(p, q)
	if s.wantFund("a redeem that names the payment again", both.Certification, q.Amount); !slices.Equal(both.Refused, ledger.Basis{p.Transaction}) {
		t.Errorf("refused: %v", both.Refused)
	}
	s.wantSafe()
}

func TestAFundYieldsAtMostItsFractions(t *testing.T) {
	s := openStory(t, "fractions=2")
	var payments []ledger.Payment
	for range 3 { // Validators that forget stand in for a quorum that was forged.
		payments = append(payments, s.paid(s.Fund(0), s.Seller(0)))
		for _, id := range s.everyone() {
			s.Machines[id] = s.NewMachine(id)
		}
	}
	s.wantFund("the redeem", s.redeem(payments...).Certification, s.Fund(0).Balance)
	if verdict := s.Audit(); verdict.OK || verdict.OverspentFunds != 1 || verdict.Created != 0 {
		t.Errorf("the audit says %+v", verdict)
	}
}

func TestOneUndecidedPaymentDoesNotCostTheOthers(t *testing.T) {
	s := openStory(t)
	good, torn := s.paid(s.Fund(0), s.Seller(0)), s.paid(s.Fund(1), s.Seller(0))
	// One validator has promised the second payment to another id, and one is silent: it gets 7 of the 8 that it needs.
	s.Inject(s.Seller(0), s.forgeClaim(s.Seller(0), torn), 0)
	s.Run()
	s.Machines[8] = nil
	start := s.Now
	s.claim(good, torn)
	s.Run()
	if len(paymenttest.Events[*payment.Redeemed](s.Net)) > 0 {
		t.Fatal("the seller gave up on a payment that the silent validator might yet confirm")
	}
	s.Finish()
	redeemed := paymenttest.Last[*payment.Redeemed](s.Net)
	s.wantFund("the redeem", redeemed.Certification, good.Amount)
	if len(redeemed.Refused) != 0 || redeemed.Delays != 4 || s.Now-start < pace.New(s.Trial).Redeem.Deadline {
		t.Errorf("the redeem ended with %+v", redeemed)
	}
}

func TestASecondRoundCountsEachValidatorOnce(t *testing.T) {
	s := openStory(t)
	fund := s.Fund(0)
	owner, derive := fund.Owners[0], ledger.Settling([]ledger.Certified{fund})
	tx := ledger.Transaction{Fund: fund.ID, Amount: 1}
	opinion := func(basis ledger.Basis, signers ...node.ID) message.Opinion {
		var votes []node.Vote
		for _, id := range signers {
			votes = append(votes, s.EnvOf(id).Crypto.Vote(derive.Statement(basis)))
		}
		sum, _ := s.EnvOf(0).Crypto.AddVotes(votes)
		return message.Opinion{Basis: basis, Signers: node.NewSet(9, signers...), Sum: sum}
	}
	altered := opinion(ledger.Basis{tx}, 0, 1, 2, 3, 4, 5, 6, 7)
	altered.Basis = nil
	const refused = -1
	for name, c := range map[string]struct {
		opinions []message.Opinion
		deducted int
	}{
		"f views hold it":   {[]message.Opinion{opinion(ledger.Basis{tx}, 0), opinion(nil, 1, 2, 3, 4, 5, 6, 7)}, 0},
		"f+1 views hold it": {[]message.Opinion{opinion(ledger.Basis{tx}, 0, 1), opinion(nil, 2, 3, 4, 5, 6, 7)}, 1},
		"too few views":     {[]message.Opinion{opinion(nil, 0, 1, 2, 3, 4, 5, 6)}, refused},
		"one signs twice":   {[]message.Opinion{opinion(ledger.Basis{tx}, 0), opinion(ledger.Basis{tx}, 0), opinion(nil, 1, 2, 3, 4, 5, 6, 7)}, refused},
		"an altered view":   {[]message.Opinion{altered}, refused},
	} {
		got := refused
		if answers := s.answers(owner, &message.ReconcileSettle{Funds: []ledger.Certified{fund}, Opinions: c.opinions}); len(answers) > 0 {
			got = len(answers[0].Basis)
		}
		if got != c.deducted {
			t.Errorf("%s: got %d, want %d", name, got, c.deducted)
		}
	}
}

func TestRecordsCountOnlyWhatAnOwnerSigned(t *testing.T) {
	s := openStory(t, "fractions=2")
	signed := func(fund ledger.Certified, by node.ID, serial uint64) ledger.Signed {
		return ledger.Sign(s.EnvOf(by).Crypto, ledger.Transaction{Fund: fund.ID, Amount: 1, Signer: by, Serial: serial})
	}
	for i, c := range []struct {
		name            string
		good            int
		stranger, forge bool
		deducted        uint64
	}{
		{name: "one witness is enough", good: 1, deducted: 1},
		{name: "a record at the limit", good: 4, deducted: 4},
		{name: "a record over the limit", good: 5},
		{name: "a stranger's transaction", good: 1, stranger: true, deducted: 1},
		{name: "a forged signature", good: 2, forge: true, deducted: 1},
	} {
		fund := s.Fund(i)
		var list []ledger.Signed
		for serial := range uint64(c.good) {
			list = append(list, signed(fund, fund.Owners[0], serial))
		}
		if c.stranger {
			list = append(list, signed(fund, s.Seller(0), 0))
		}
		if c.forge {
			list[0].Signature[0] ^= 1
		}
		// The record comes before the request, and waits for it.
		record := message.Record{list}
		topic := message.Topic{Fund: ledger.SettledID([]ledger.Certified{fund})}
		s.Inject(0, &message.Evidence{Topic: topic, Payload: wire.Encode(record.Code)}, s.everyone()...)
		s.Run()
		s.wantFund(c.name, s.settle(fund).Certification, fund.Balance-c.deducted)
	}
}

func TestClientsRefuseImpossibleCommands(t *testing.T) {
	s := openStory(t)
	buyer, dust := s.Fund(0).Owners[0], s.Fund(0)
	dust.Balance = 1
	s.Do(buyer, &payment.Pay{From: s.Fund(0), Seller: s.Seller(0)})
	s.Do(buyer, &payment.Settle{Funds: []ledger.Certified{s.Fund(2)}})
	sent := len(s.Sent)
	for name, command := range map[string]node.Command{
		"paying from another's fund":  &payment.Pay{From: s.Fund(1), Seller: s.Seller(0)},
		"paying nothing":              &payment.Pay{From: dust, Seller: s.Seller(0)},
		"using a serial twice":        &payment.Pay{From: s.Fund(0), Seller: s.Seller(0)},
		"settling nothing":            &payment.Settle{},
		"settling another's fund":     &payment.Settle{Funds: []ledger.Certified{s.Fund(1)}},
		"settling twice at once":      &payment.Settle{Funds: []ledger.Certified{s.Fund(2)}},
		"redeeming nothing":           &payment.Redeem{},
		"redeeming an unknown amount": &payment.Redeem{Transactions: []ledger.Transaction{{Amount: 1}}},
	} {
		if s.Try(buyer, command) == nil || len(s.Sent) != sent {
			t.Errorf("%s is carried out", name)
		}
	}
}

func TestAnEmptyFundIsNotWorthASettlement(t *testing.T) {
	s := openStory(t, "fractions=1")
	owner := s.paid(s.Fund(0), s.Seller(0)).Signer
	empty := s.wantFund("the settlement", s.settle(s.Fund(0)).Certification, 0)
	if len(s.answers(owner, s.forgeSettle(owner, nil, empty))) > 0 {
		t.Error("validators settle it")
	}
}
