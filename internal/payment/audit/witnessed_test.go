package audit

import (
	"crypto/ed25519"
	"slices"
	"testing"

	"github.com/cloudflare/circl/ecc/bls12381"
)

const witnesses = 2*faulty + 1

// witness has the first q validators sign a list, one by one or in an aggregate.
func (w *forger) witness(aggregate bool, transactions ...Transaction) *Witnessed {
	c := Witnessed{Signers: []byte{1<<witnesses - 1, 0, 0}}
	for _, t := range transactions {
		c.Payments = append(c.Payments, Payment{Transaction: t, Signature: w.sign(t.Signer, "pay", t)})
	}
	list := basisOf(transactions)
	signed := hashOf("witnessed", list[:])
	var secret bls12381.Scalar
	for v := range witnesses {
		if secret.Add(&secret, &w.certifiers[v]); !aggregate {
			c.Signatures = append(c.Signatures, ed25519.Sign(w.signers[v], signed[:]))
		}
	}
	var point bls12381.G1
	point.Hash(signed[:], []byte(blsSuite))
	point.ScalarMult(&secret, &point)
	c.Sum = point.BytesCompressed()
	w.Witnessed = append(w.Witnessed, c)
	return &w.Witnessed[len(w.Witnessed)-1]
}

// final returns a payment to sam with a witness certificate.
func (w *forger) final(f Fund, serial, amount uint64) Transaction {
	t := Transaction{Fund: f.ID, Amount: amount, Serial: serial, Signer: f.Owners[0], Seller: sam}
	w.witness(serial%2 == 0, t)
	return t
}

func TestForgedWitnessCertificates(t *testing.T) {
	for _, kind := range []Kind{Budgets, Accounts} {
		forged := func(name string, aggregate bool, spoil func(*Witnessed), finding string) story {
			return story{name, func(w *forger, f Fund) {
				spoil(w.witness(aggregate, Transaction{Fund: f.ID, Amount: 1, Signer: alice, Seller: sam}))
			}, figures{finding: finding}}
		}
		tellUnder(t, kind, named, []story{
			forged("too few signers", false, func(c *Witnessed) { c.Signers[0], c.Signatures = c.Signers[0]>>1, c.Signatures[:witnesses-1] }, "has 4 signers and needs 5"),
			forged("a signature is missing", false, func(c *Witnessed) { c.Signatures = c.Signatures[1:] }, "5 signers for 4 signatures"),
			forged("a signature is repeated", false, func(c *Witnessed) { c.Signatures[1] = c.Signatures[0] }, "not that of validator 1"),
			forged("other signers", true, func(c *Witnessed) { c.Signers[0] <<= 1 }, "did not sign"),
			forged("another amount", true, func(c *Witnessed) { c.Payments[0].Transaction.Amount++ }, "did not sign"),
			{"a seller accepts signatures on something else", func(w *forger, f Fund) { w.pay(f, sam) }, figures{finding: "no witness certificate"}},
		})
	}
	tellAll(t, []story{{"a protocol of fractions has none", func(w *forger, f Fund) { w.witness(true, w.transaction(f, sam)) }, figures{finding: "the protocol has none"}}})
}

func TestHistoriesUnderBudgets(t *testing.T) {
	tellUnder(t, Budgets, plain, []story{
		{"any amounts are spent, settled and redeemed", func(w *forger, f Fund) {
			a, b, polled := w.final(f, 0, 7), w.final(f, 1, 293), w.pay(f, sam)
			w.witness(true, polled, a)
			w.settle(0, list(f), a, b, polled)
			w.final(w.redeem(400, sam, a, b, polled), 0, 400)
		}, figures{}},
		{"the owner did not sign a final payment", func(w *forger, f Fund) {
			w.witness(true, w.transaction(f, sam)).Payments[0].Signature = nil
		}, figures{finding: "witnessed the invalid payment"}},
		{"final payments exceed the fund", func(w *forger, f Fund) {
			w.redeem(401, sam, w.final(f, 0, 200), w.final(f, 1, 201))
		}, figures{created: 1, overspent: 1, finding: "final payments add up to 401"}},
		{"a settlement misses a final payment", func(w *forger, f Fund) {
			w.redeem(7, sam, w.final(f, 0, 7))
			w.settle(400, list(f))
		}, figures{created: 7, finding: "both refunded and redeemed"}},
		{"a sample is taken for a witness certificate", func(w *forger, f Fund) {
			w.redeem(100, sam, w.pay(f, sam))
		}, figures{created: 100, finding: "which has no witness certificate"}},
		{"an honest seller's sample was wrong", func(w *forger, f Fund) {
			w.refuse(sam, w.pay(f, sam))
		}, figures{unpaid: 1, finding: "refused to redeem"}},
		{"a corrupt seller has ground its samples", func(w *forger, f Fund) {
			w.CorruptSales = w.payTimes(5, f, sam)
			w.refuse(sam, slices.Clone(w.CorruptSales)...)
		}, figures{}},
	})
}

func TestHistoriesOfAccounts(t *testing.T) {
	confirm := func(w *forger, seller uint32, t Transaction) {
		w.Redeems = append(w.Redeems, Redeem{Seller: seller, Requested: list(t), Confirmed: list(t)})
	}
	tellUnder(t, Accounts, named, []story{
		{"an account is emptied, and one that it opened is too", func(w *forger, f Fund) {
			w.final(f, 0, 1)
			paid := w.final(f, 1, 399)
			confirm(w, sam, paid)
			w.final(accountOf(paid), 0, 399)
		}, figures{}},
		{"a number is used twice", func(w *forger, f Fund) { w.final(f, 0, 1); w.final(f, 0, 2) }, figures{finding: "2 final payments with the sequence number 0"}},
		{"a number is left out", func(w *forger, f Fund) { w.final(f, 1, 1) }, figures{finding: "none with 0"}},
		{"an opened account is overdrawn", func(w *forger, f Fund) {
			w.final(accountOf(w.final(f, 0, 10)), 0, 13)
		}, figures{created: 3, overspent: 1, finding: "add up to 13"}},
		{"an account comes from nowhere", func(w *forger, f Fund) {
			w.final(accountOf(w.transaction(f, sam)), 0, 1)
		}, figures{created: 1, finding: "neither in the genesis nor certified"}},
		{"another's payment is redeemed", func(w *forger, f Fund) { confirm(w, sue, w.final(f, 0, 1)) }, figures{finding: "no final payment to it"}},
	})
}
