package classic_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/classic"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// ordered has 9 validators, of which 8 complete a payment.
func ordered(t *testing.T, overrides ...string) *paymenttest.Net {
	t.Helper()
	n := paymenttest.New(t, append([]string{"protocol=classic"}, overrides...)...).NewNet(t)
	n.Do(n.Fund(0).Owners[0], &payment.Pay{From: n.Fund(0), Seller: n.Seller(0)})
	return n
}

func TestTheSellerIsDoneAtAllButFSignatures(t *testing.T) {
	n := ordered(t)
	n.RunExcept(paymenttest.Is[*message.Validation])
	for i, f := range n.Flights {
		if sold := len(paymenttest.Events[*payment.Sold](n)) > 0; sold != (i >= 8) {
			t.Fatalf("with %d signatures the payment is over: %t", i, sold)
		}
		n.Deliver(f)
	}
	p := paymenttest.Last[*payment.Sold](n).Payment
	if !slices.Equal(p.Proof.Signers, node.Range(8)) || p.Amount != n.Fund(0).Balance {
		t.Errorf("it pays %d with the signers %v, want the whole fund with the first 8", p.Amount, p.Proof.Signers)
	}
	for _, f := range n.Sent {
		if f.Route != node.Direct || f.Hold {
			t.Errorf("a %T takes route %d, and is held: %t", f.Message, f.Route, f.Hold)
		}
	}
}

func TestARepeatGoesOnlyToThoseThatHaveNotAnswered(t *testing.T) {
	n := ordered(t)
	n.Machines[2], n.Machines[5] = nil, nil
	n.Run()
	n.Sent = nil
	n.Wait()
	var asked []node.ID
	for _, f := range paymenttest.Sent[*message.Request](n) {
		asked = append(asked, f.To)
	}
	if !slices.Equal(asked, []node.ID{2, 5}) {
		t.Errorf("it goes to %v", asked)
	}
}

// batches notes the size of each batch that a node verifies, and 1 for each single signature.
type batches struct {
	node.Crypto
	sizes []int
}

func (b *batches) Verify(signer node.ID, m digest.Sum, signature node.Signature) bool {
	b.sizes = append(b.sizes, 1)
	return b.Crypto.Verify(signer, m, signature)
}

func (b *batches) VerifyAll(signers []node.ID, m digest.Sum, signatures []node.Signature) bool {
	b.sizes = append(b.sizes, len(signers))
	return b.Crypto.VerifyAll(signers, m, signatures)
}

func TestTheSellerVerifiesInBatchesAndNoMoreThanItNeeds(t *testing.T) {
	n := ordered(t, "validators=160")
	env := n.EnvOf(n.Seller(0))
	spy := &batches{Crypto: env.Crypto}
	env.Crypto = spy
	n.Machines[env.Self] = spending.NewClient(env, classic.New(env), spending.Broadcast{})
	n.Run()
	if want := []int{1, 128, 13}; !slices.Equal(spy.sizes, want) || paymenttest.Last[*payment.Sold](n).Outcome != payment.Completed {
		t.Errorf("it verifies %v, want the order and then n-f = 141 signatures as %v", spy.sizes, want)
	}
}

func TestValidatorsAndTheAuditorWantAllButFDistinctSigners(t *testing.T) {
	n := ordered(t)
	n.Run()
	sold, quorum := paymenttest.Last[*payment.Sold](n), classic.New(n.EnvOf(0))
	id, honest := sold.Payment.ID(), sold.Payment.Proof
	if verdict := n.Audit(); !quorum.Verify(id, &honest) || !verdict.OK || verdict.Proofs != 1 {
		t.Fatalf("the honest proof is refused, or the audit says %+v", verdict)
	}
	client := n.EnvOf(n.Seller(0)).Crypto.Sign(digest.Of("validation", id[:]))
	for finding, spoil := range map[string]func(*ledger.Proof){
		"has 7 validations and needs 8":     func(p *ledger.Proof) { p.Signers, p.Validations = p.Signers[1:], p.Validations[1:] },
		"validation 7 repeats a member":     func(p *ledger.Proof) { p.Signers[7], p.Validations[7] = p.Signers[0], p.Validations[0] },
		"is not the signature of validator": func(p *ledger.Proof) { p.Signers[7] = 8 },
		"which was not selected":            func(p *ledger.Proof) { p.Signers[7], p.Validations[7] = n.Seller(0), client[:] },
	} {
		proof := ledger.Proof{Signers: slices.Clone(honest.Signers), Validations: slices.Clone(honest.Validations)}
		if spoil(&proof); quorum.Verify(id, &proof) {
			t.Errorf("%s: a validator takes it", finding)
		}
		sold.Payment.Proof = proof
		n.Events = []node.Event{sold}
		if verdict := n.Audit(); verdict.OK || !strings.Contains(strings.Join(verdict.Findings, "\n"), finding) {
			t.Errorf("the audit says %+v, want the finding %q", verdict, finding)
		}
	}
}
