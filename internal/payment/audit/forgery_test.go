package audit

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cloudflare/circl/ecc/bls12381"
)

// A forgedPayment spoils a valid payment of 100 from alice to sam.
type forgedPayment struct {
	name    string
	spoil   func(w *forger, p *Payment)
	finding string
}

// resigned changes a payment's transaction, and then signs and validates it properly.
func resigned(change func(t *Transaction)) func(*forger, *Payment) {
	return func(w *forger, p *Payment) {
		change(&p.Transaction)
		*p = w.payment(p.Transaction)
	}
}

var forgedPayments = []forgedPayment{
	{"by a stranger", resigned(func(t *Transaction) { t.Signer = bob }), "does not own"},
	{"too large", resigned(func(t *Transaction) { t.Amount = 101 }), "is not 1/4"},
	{"too small", resigned(func(t *Transaction) { t.Amount = 99 }), "is not 1/4"},
	{"from an unknown fund", resigned(func(t *Transaction) { t.Fund = hash{1} }), "neither in the genesis nor certified"},
	{"to no node", resigned(func(t *Transaction) { t.Seller = nodes }), "seller 21 is no node"},
	{"by no node", func(_ *forger, p *Payment) { p.Transaction.Signer = math.MaxUint32 }, "is no node"},
	{"of nothing", func(w *forger, p *Payment) { *p = w.payment(w.transaction(w.genesis(3, alice), sam)) }, "amount is 0"},
	{"signed by the seller", func(w *forger, p *Payment) { p.Signature = w.sign(sam, "pay", p.Transaction) }, "did not sign"},
	{"signed as a release", func(w *forger, p *Payment) { p.Signature = w.sign(alice, "release", p.Transaction) }, "did not sign"},
	{"one validation short", func(_ *forger, p *Payment) { p.Validations = p.Validations[1:] }, "has 3 validations and needs 4"},
	{"with an empty validation", func(_ *forger, p *Payment) { p.Validations[3] = nil }, "validation 3 is no"},
	{"with another's quorum", func(w *forger, p *Payment) {
		p.Transaction.Serial++
		p.Signature = w.sign(alice, "pay", p.Transaction)
	}, "validation 0 is"},
	{"with one member four times", func(w *forger, p *Payment) {
		in, _ := w.seats(*p)
		p.Validations, p.Signers = nil, nil
		for range 4 {
			w.validate(p, in[0])
		}
	}, "validation 1 repeats a member"},
	{"with a validator that was not selected", func(w *forger, p *Payment) {
		_, out := w.seats(*p)
		w.validate(p, out[0])
	}, "was not selected"},
}

var forgedNamedQuorums = []forgedPayment{
	{"with a signer missing", func(_ *forger, p *Payment) { p.Signers = p.Signers[1:] }, "3 signers for 4 validations"},
	{"with a signer that is no node", func(_ *forger, p *Payment) { p.Signers[0] = math.MaxUint32 }, "was not selected"},
}

var forgedSecretQuorums = []forgedPayment{
	{"with a proof in another ring", func(w *forger, p *Payment) {
		ring := w.Rules.candidates(transactionID(p.Transaction))
		for outsider := 0; ; outsider++ {
			if !slices.Contains(ring, outsider) {
				ring[0] = outsider
				p.Validations[0] = w.prove(*p, outsider, ring)
				return
			}
		}
	}, "validation 0 is no candidate's proof"},
}

func TestForgedPayments(t *testing.T) {
	forEachKind(t, func(t *testing.T, kind string) {
		quorums := forgedSecretQuorums
		if kind == named {
			quorums = forgedNamedQuorums
		}
		w := newForger(t, kind)
		f := w.genesis(400, alice)
		for _, c := range slices.Concat(forgedPayments, quorums) {
			t.Run(c.name, func(t *testing.T) {
				p := w.payment(w.transaction(f, sam))
				c.spoil(w, &p)
				w.Payments = []Payment{p}
				if got := expect(t, w.Evidence, figures{finding: c.finding}); got.Proofs != 0 {
					t.Errorf("counted %d valid proofs, want 0", got.Proofs)
				}
			})
		}
	})
}

func TestForgedCertificates(t *testing.T) {
	w := newForger(t, named)
	f := w.genesis(400, alice)
	paid, other := w.pay(f, sam), w.transaction(f, sam)
	result := Fund{ID: settledID(list(f)), Owners: f.Owners, Balance: 300}
	signers := []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14}

	const unsigned, malformed = "did not sign", "not a compressed BLS signature"
	for _, c := range []struct {
		name    string
		spoil   func(c *Certificate)
		finding string
	}{
		{"one signer short", func(c *Certificate) { *c = w.certifyBy(signers[1:], result, list(paid)) }, "14 signers and needs 15"},
		{"padded with a signer beyond n", func(c *Certificate) {
			*c = w.certifyBy(signers[1:], result, list(paid))
			c.Signers[2] |= 2
		}, "signer 17 is no validator"},
		{"naming one who did not sign", func(c *Certificate) { c.Signers[2] |= 1 }, unsigned},
		{"with a long bitmap", func(c *Certificate) { c.Signers = append(c.Signers, 0) }, "has 4 bytes, not 3"},
		{"with no bitmap", func(c *Certificate) { c.Signers = nil }, "has 0 bytes, not 3"},
		{"with a raised balance", func(c *Certificate) { c.Fund.Balance = math.MaxUint64 }, unsigned},
		{"with other owners", func(c *Certificate) { c.Fund.Owners = []uint32{bob} }, unsigned},
		{"on another basis", func(c *Certificate) { *c = w.certify(result, list(other)) }, unsigned},
		{"with no signature", func(c *Certificate) { c.Signature = nil }, malformed},
		{"with junk for a signature", func(c *Certificate) { c.Signature = bytes.Repeat([]byte{0x9f}, 48) }, malformed},
		{"signed by the identity", func(c *Certificate) { c.Signature = append([]byte{0xc0}, make([]byte, 47)...) }, malformed},
		{"with an uncompressed signature", func(c *Certificate) {
			var point bls12381.G1
			w.must(point.SetBytes(c.Signature))
			c.Signature = point.Bytes()
		}, malformed},
	} {
		t.Run(c.name, func(t *testing.T) {
			certificate := w.certifyBy(signers, result, list(paid))
			c.spoil(&certificate)
			w.Settlements = []Settlement{{Funds: list(f), Deducted: list(paid), Certificate: certificate}}
			if got := expect(t, w.Evidence, figures{finding: c.finding}); got.Certificates != 0 {
				t.Errorf("counted %d valid certificates, want 0", got.Certificates)
			}
		})
	}
}

func TestKeysThatCancelOutCertifyNothing(t *testing.T) {
	key := bls12381.G2Generator()
	first := key.BytesCompressed()
	key.Neg()
	c, err := newCommittee([][]byte{first, key.BytesCompressed()})
	if err != nil {
		t.Fatalf("newCommittee: %v", err)
	}
	err = c.verify([]byte{3}, hash{}, bls12381.G1Generator().BytesCompressed())
	if err == nil || !strings.Contains(err.Error(), "cancel out") {
		t.Errorf("got error %v, want one that says that the keys cancel out", err)
	}
}
