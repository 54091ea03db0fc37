package baseline_test

import (
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/payment/baseline"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

func paid(t *testing.T) *paymenttest.Net {
	t.Helper()
	n := paymenttest.New(t, "protocol=baseline", "validators=40").NewNet(t)
	n.Do(n.Fund(0).Owners[0], &payment.Pay{From: n.Fund(0), Seller: n.Seller(0)})
	n.Run()
	return n
}

func TestBothDirectionsBetweenSellerAndQuorumAreHidden(t *testing.T) {
	n := paid(t)
	hidden := 0
	for _, f := range n.Sent {
		if touches := n.Rules.IsValidator(f.From) || n.Rules.IsValidator(f.To); touches != (f.Route == node.Covert) {
			t.Errorf("a %T from %d to %d takes route %d", f.Message, f.From, f.To, f.Route)
		} else if touches {
			hidden++
		}
	}
	if hidden != 12 {
		t.Errorf("%d messages are hidden, want 2m", hidden)
	}
}

func TestTheBuyerGrantsOneQuorum(t *testing.T) {
	n := paid(t)
	first := paymenttest.Sent[*message.Blinded](n)[0]
	other := *first.Message.(*message.Blinded)
	other.Members = slices.Clone(other.Members)
	other.Members[0][0] ^= 1
	n.Sent = nil
	n.Inject(first.From, &other, first.To)
	n.Run()
	if len(paymenttest.Sent[*message.Grants](n)) != 0 {
		t.Error("it signs a second quorum")
	}
}

func TestAGrantSeatsOneValidator(t *testing.T) {
	n := paid(t)
	request := paymenttest.Sent[*message.SignRequest](n)[0]
	n.Sent = nil
	n.Inject(request.From, request.Message, node.Range(40)...)
	n.Run()
	answers := paymenttest.Sent[*message.Validation](n)
	for _, f := range answers {
		if f.Message.(*message.Validation).Valid != (f.From == request.To) {
			t.Errorf("validator %d, shown the grant for %d, answers wrongly", f.From, request.To)
		}
	}
	if len(answers) != 40 {
		t.Errorf("%d validators answered", len(answers))
	}
}

func TestAProofNeedsTDistinctMembers(t *testing.T) {
	n := paid(t)
	p := paymenttest.Last[*payment.Sold](n).Payment
	quorum := baseline.New(n.EnvOf(0), 6, 4)
	if !quorum.Verify(p.ID(), &p.Proof) {
		t.Fatal("the honest proof is refused")
	}
	for name, spoil := range map[string]func(*ledger.Proof){
		"another nonce":     func(p *ledger.Proof) { p.Nonce[0] ^= 1 },
		"too few":           func(p *ledger.Proof) { p.Signers, p.Validations = p.Signers[1:], p.Validations[1:] },
		"one member twice":  func(p *ledger.Proof) { p.Signers[1], p.Validations[1] = p.Signers[0], p.Validations[0] },
		"another's name":    func(p *ledger.Proof) { p.Signers[0], p.Signers[1] = p.Signers[1], p.Signers[0] },
		"a short signature": func(p *ledger.Proof) { p.Validations[0] = p.Validations[0][1:] },
		"a missing one":     func(p *ledger.Proof) { p.Validations = p.Validations[1:] },
	} {
		proof := ledger.Proof{Nonce: p.Proof.Nonce, Signers: slices.Clone(p.Proof.Signers), Validations: slices.Clone(p.Proof.Validations)}
		if spoil(&proof); quorum.Verify(p.ID(), &proof) {
			t.Errorf("%s: it passes", name)
		}
	}
}
