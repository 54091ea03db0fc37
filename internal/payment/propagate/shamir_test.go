package propagate

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

func TestAnyFPlusOneSharesGiveTheKeyAndFDoNot(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		faulty := rapid.IntRange(0, 30).Draw(t, "f") // From about 12 on, the divisors outgrow a machine word.
		n := 4*faulty + 1
		seed := digest.Of("test", digest.Uint(rapid.Uint64().Draw(t, "seed")))
		key, values := Split(seed, faulty, n)
		if _, again := Split(seed, faulty, n); !slices.Equal(values, again) {
			t.Fatal("one seed gives two sharings")
		}
		var points []Point
		for _, holder := range rapid.Permutation(node.Range(n)).Draw(t, "holders")[:faulty+1] {
			points = append(points, Point{Holder: holder, Value: values[holder]})
		}
		if got, ok := Combine(points); !ok || got != key {
			t.Fatal("f+1 shares do not give the key")
		}
		if faulty > 0 {
			if got, _ := Combine(points[1:]); got == key {
				t.Fatal("f shares give the key")
			}
		}
	})
}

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
type trusting struct{ ledger.Crypto }

func (trusting) Verify(node.ID, digest.Sum, ledger.Signature) bool { return true }

func TestSharesThatDoNotFitAreAnEmptyPayload(t *testing.T) {
	c := New(payment.Env{Rules: &ledger.Rules{Validators: 5, Faulty: 1}, Crypto: trusting{}})
	instance, ciphertext := message.Instance{Dealer: 4}, encrypt(digest.Sum{1}, []byte("payload"), 0)
	var out payment.Outbox
	c.Handle(payment.Inbound{From: 4, Message: &message.Deal{Instance: instance, Ciphertext: ciphertext}}, &out)
	for from := range node.ID(2) {
		reveal := &message.Reveal{Instance: instance, Warrant: message.Warrant{Ciphertext: hashCiphertext(ciphertext)}}
		delivery, delivered := c.Handle(payment.Inbound{From: from, Message: reveal}, &out)
		if delivered != (from == 1) || len(delivery.Payload) > 0 {
			t.Fatalf("after %d shares: delivered %t, with %q", from+1, delivered, delivery.Payload)
		}
	}
}
