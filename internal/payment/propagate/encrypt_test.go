package propagate

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

func TestCiphertextsHaveOneSize(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		payload := rapid.SliceOfN(rapid.Byte(), 0, 100).Draw(t, "payload")
		ciphertext := encrypt(digest.Sum{1}, payload, 100)
		if got, ok := decrypt(digest.Sum{1}, ciphertext); !ok || !bytes.Equal(got, payload) || len(ciphertext) != 100+overhead {
			t.Fatalf("%d bytes of ciphertext give %x", len(ciphertext), got)
		}
		if _, ok := decrypt(digest.Sum{2}, ciphertext); ok {
			t.Fatal("another key opens it")
		}
	})
}

// trusting takes every signature for good, as if the dealer had signed whatever it liked.
type trusting struct{ node.Crypto }

func (trusting) Verify(node.ID, digest.Sum, node.Signature) bool { return true }

func TestSharesThatDoNotFitAreAnEmptyPayload(t *testing.T) {
	c := New(payment.Env{Rules: &ledger.Rules{Validators: 5, Faulty: 1}, Env: plugin.Env{Trial: new(plugin.Trial), Crypto: trusting{}}})
	instance, ciphertext := message.Instance{Dealer: 4}, encrypt(digest.Sum{1}, []byte("payload"), 0)
	var out node.Outbox
	c.Handle(node.Inbound{From: 4, Message: &message.Deal{Instance: instance, Ciphertext: ciphertext}}, &out)
	for from := range node.ID(2) {
		reveal := &message.Reveal{Instance: instance, Authorization: message.Authorization{Ciphertext: hashCiphertext(ciphertext)}}
		delivery, delivered := c.Handle(node.Inbound{From: from, Message: reveal}, &out)
		if delivered != (from == 1) || len(delivery.Payload) > 0 {
			t.Fatalf("after %d shares: delivered %t, with %q", from+1, delivered, delivery.Payload)
		}
	}
}
