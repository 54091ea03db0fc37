package audit

import (
	"math"
	"reflect"
	"slices"
	"testing"
)

// A story starts from alice's fund f of 400, of which a payment is 100.
type story struct {
	name string
	tell func(w *forger, f Fund)
	want figures
}

func tellAll(t *testing.T, stories []story) { tellUnder(t, Fractions, named, stories) }

func tellUnder(t *testing.T, kind Kind, quorum string, stories []story) {
	keys := newForger(t, quorum)
	keys.Rules.Kind, keys.Rules.Witnesses = kind, witnesses
	for _, s := range stories {
		t.Run(s.name, func(t *testing.T) {
			w := *keys
			w.tb = t
			s.tell(&w, w.genesis(400, alice))
			expect(t, w.Evidence, s.want)
		})
	}
}

func TestLegalHistories(t *testing.T) {
	tellAll(t, []story{
		{"a fund is spent to the end", func(w *forger, f Fund) {
			paid := w.payTimes(4, f, sam)
			w.settle(0, list(f), paid...)
			w.redeem(400, sam, paid...)
		}, figures{}},
		{"two certificates of one id differ in balance, and both are spent from", func(w *forger, f Fund) {
			a, failed := w.pay(f, sam), w.transaction(f, sue)
			rich, poor := w.settle(300, list(f), a), w.settle(200, list(f), a, failed)
			b, c := w.pay(rich, sam), w.pay(poor, sam)
			w.settle(175, list(rich), b, c)
			w.settle(75, list(poor), b, c)
			w.redeem(225, sam, a, b, c)
		}, figures{}},
		{"two certificates of one redeem confirm different parts", func(w *forger, f Fund) {
			paid := w.payTimes(4, f, sam)
			w.redeemPart(300, sam, paid, paid[:3]...)
			w.redeemPart(300, sam, paid, paid[1:]...)
		}, figures{}},
		{"a redeem times out", func(w *forger, f Fund) {
			a := w.pay(f, sam)
			w.settle(300, list(f), a)
			w.Redeems = []Redeem{{Seller: sam, Requested: list(a)}}
		}, figures{}},
		{"a refused payment is redeemed by another request", func(w *forger, f Fund) {
			a, b := w.pay(f, sam), w.pay(f, sam)
			w.refuse(sam, a)
			w.redeem(200, sam, a, b)
		}, figures{}},
		{"validators refuse a thief, and a transaction that never completed", func(w *forger, f Fund) {
			w.refuse(sue, w.pay(f, sam), w.transaction(f, sue))
		}, figures{}},
		{"a settlement saturates", func(w *forger, f Fund) {
			w.settle(math.MaxUint64, list(f, w.genesis(math.MaxUint64, alice)))
		}, figures{}},
		{"a failed payment is deducted", func(w *forger, f Fund) {
			w.settle(200, list(f), w.pay(f, sam), w.transaction(f, sam))
		}, figures{stranded: 100}},
		{"only what every certificate deducts is stranded", func(w *forger, f Fund) {
			a, b := w.transaction(f, sam), w.transaction(f, sam)
			w.settle(200, list(f), a, b)
			w.settle(300, list(f), a)
		}, figures{stranded: 100}},
		{"an owner signs away more than there is", func(w *forger, f Fund) {
			a, b := w.transaction(f, sam), w.transaction(f, sam)
			a.Amount, b.Amount = math.MaxUint64, 2
			w.settle(0, list(f), a, b, w.pay(f, sam))
		}, figures{stranded: 300}},
	})
}

func TestBrokenSettlements(t *testing.T) {
	tellAll(t, []story{
		{"a balance is too high", func(w *forger, f Fund) {
			w.settle(307, list(f), w.pay(f, sam))
		}, figures{created: 7, finding: "has balance 307, but its funds had 300 left"}},
		{"a balance is too low", func(w *forger, f Fund) {
			w.settle(399, list(f))
		}, figures{finding: "has balance 399, but its funds had 400 left"}},
		{"one fund's debt is taken from another", func(w *forger, f Fund) {
			big := w.transaction(f, sam)
			big.Amount = 500
			w.settle(300, list(f, w.genesis(400, alice)), big)
		}, figures{stranded: 400, finding: "had 400 left"}},
		{"an id is worth its largest certificate", func(w *forger, f Fund) {
			w.settle(400, list(f))
			w.settle(410, list(f))
			w.settle(430, list(f))
		}, figures{created: 30, finding: "has balance 430"}},
		{"an input is overstated", func(w *forger, f Fund) {
			a := w.pay(f, sam)
			f.Balance = 1000
			w.settle(900, list(f), a)
		}, figures{created: 600, finding: "neither in the genesis nor certified"}},
		{"an input is listed twice", func(w *forger, f Fund) {
			w.settle(800, list(f, f))
		}, figures{created: 400, finding: "twice"}},
		{"a fund is settled into two ids", func(w *forger, f Fund) {
			a := w.pay(f, sam)
			w.settle(300, list(f), a)
			w.settle(380, list(f, w.genesis(80, alice)), a)
			w.redeem(100, sam, a)
		}, figures{created: 300, finding: "settled into 2 different funds"}},
		{"a fund goes to a stranger", func(w *forger, f Fund) {
			w.settleInto(Fund{ID: settledID(list(f)), Owners: []uint32{bob}, Balance: 400}, list(f))
		}, figures{finding: "of owners [17] to [18]"}},
		{"a stranger's fund is among the inputs", func(w *forger, f Fund) {
			w.settle(480, list(f, w.genesis(80, bob)))
		}, figures{finding: "of owners [18] to [17]"}},
		{"a stranger claims to own an input", func(w *forger, f Fund) {
			f.Owners = []uint32{bob}
			w.settle(400, list(f))
		}, figures{finding: "neither in the genesis nor certified"}},
		{"a payment is deducted twice", func(w *forger, f Fund) {
			a := w.pay(f, sam)
			w.settle(200, list(f), a, a)
		}, figures{finding: "has deducted it already"}},
		{"another fund's payment is deducted", func(w *forger, f Fund) {
			w.settle(400, list(f), w.pay(w.genesis(80, alice), sam))
		}, figures{finding: "does not settle its fund"}},
		{"a stranger's transaction is deducted", func(w *forger, f Fund) {
			a := w.transaction(f, sam)
			a.Signer = bob
			w.settle(300, list(f), a)
		}, figures{stranded: 100, finding: "its signer is no owner"}},
		{"a transaction to no node is deducted", func(w *forger, f Fund) {
			w.settle(300, list(f), w.transaction(f, nodes))
		}, figures{stranded: 100, finding: "is no node"}},
	})
}

func TestBrokenRedeems(t *testing.T) {
	tellAll(t, []story{
		{"a balance is too high", func(w *forger, f Fund) {
			w.redeem(130, sam, w.pay(f, sam))
		}, figures{created: 30, finding: "has balance 130, but its transactions add up to 100"}},
		{"a balance is too low", func(w *forger, f Fund) {
			w.redeem(99, sam, w.pay(f, sam))
		}, figures{finding: "has balance 99"}},
		{"a payment is confirmed twice in one", func(w *forger, f Fund) {
			a := w.pay(f, sam)
			w.redeem(200, sam, a, a)
		}, figures{created: 100, finding: "confirmed already"}},
		{"a payment is confirmed under three ids", func(w *forger, f Fund) {
			paid := w.payTimes(4, f, sam)
			w.redeem(100, sam, paid[0])
			w.redeem(200, sam, paid[0], paid[1])
			w.redeem(300, sam, paid[0], paid[2], paid[3])
		}, figures{created: 200, finding: "redeemed into 3 different funds"}},
		{"a transaction has no payment", func(w *forger, f Fund) {
			w.redeem(200, sam, w.pay(f, sam), w.transaction(f, sam))
		}, figures{created: 100, finding: "has no valid payment"}},
		{"a payment's quorum is forged", func(w *forger, f Fund) {
			w.redeem(100, sam, w.pay(f, sam))
			w.Payments[0].Validations[0][0] ^= 1
		}, figures{created: 100, finding: "has no valid payment"}},
		{"a payment names another seller", func(w *forger, f Fund) {
			a := w.pay(f, sam)
			w.redeem(100, sue, a)
			w.redeem(100, sam, a)
		}, figures{created: 100, finding: "names another seller"}},
		{"the fund goes to a stranger", func(w *forger, f Fund) {
			a := w.pay(f, sam)
			w.redeemInto(Fund{ID: redeemedID(sam, list(a)), Owners: []uint32{sue}, Balance: 100}, sam, list(a), a)
		}, figures{finding: "of seller 19 to [20]"}},
		{"the seller is no node", func(w *forger, f Fund) {
			w.refuse(math.MaxUint32, w.pay(f, sam))
		}, figures{finding: "is no node"}},
		{"confirmations have no certificate", func(w *forger, f Fund) {
			w.redeem(100, sam, w.pay(f, sam))
			w.Redeems[0].Certificate = nil
		}, figures{finding: "no certificate"}},
		{"a refusal has no request", func(w *forger, f Fund) {
			w.Redeems = []Redeem{{Seller: sam, Refused: list(w.pay(f, sam))}}
		}, figures{finding: "did not request"}},
	})
}

func TestFundsWithoutAncestry(t *testing.T) {
	invented := Fund{ID: hash{1}, Owners: []uint32{alice}, Balance: 800}
	tellAll(t, []story{
		{"an invented fund is settled, and its money passes on", func(w *forger, f Fund) {
			next := w.settle(1200, list(f, invented))
			a := w.pay(next, sam)
			w.settle(900, list(next), a)
			w.settle(300, list(w.redeem(300, sam, a)))
		}, figures{created: 800, finding: "800 comes from no fund or payment"}},
		{"nothing is settled", func(w *forger, _ Fund) {
			w.settleInto(Fund{ID: settledID(nil), Owners: []uint32{alice}, Balance: 5}, nil)
		}, figures{created: 5, finding: "settles no fund"}},
		{"a forged certificate is honoured", func(w *forger, f Fund) {
			forged := w.settle(400, list(f))
			w.Settlements[0].Certificate.Fund.Balance, forged.Balance = 4000, 4000
			a := w.pay(forged, sam)
			w.settle(3000, list(forged), a)
			w.redeem(1000, sam, a)
		}, figures{created: 4000, finding: "is invalid"}},
		{"a settlement has the wrong id", func(w *forger, f Fund) {
			w.settleInto(Fund{ID: hash{2}, Owners: f.Owners, Balance: 400}, list(f))
		}, figures{created: 400, finding: "does not have the id"}},
		{"a redeem has the wrong id", func(w *forger, f Fund) {
			a := w.pay(f, sam)
			w.redeemInto(Fund{ID: hash{2}, Owners: []uint32{sam}, Balance: 100}, sam, list(a), a)
		}, figures{created: 100, finding: "does not have the id"}},
		{"a certificate raises a genesis fund", func(w *forger, f Fund) {
			w.settleInto(Fund{ID: f.ID, Owners: f.Owners, Balance: 450}, list(f))
		}, figures{created: 50, finding: "does not have the id"}},
		{"two settlements descend from each other", func(w *forger, _ Fund) {
			w.settleInto(invented, list(w.settle(800, list(invented))))
		}, figures{created: 800, finding: "does not have the id"}},
		{"a redeem confirms payments from its own fund", func(w *forger, f Fund) {
			requested := list(w.transaction(f, sam))
			own := Fund{ID: redeemedID(sam, requested), Owners: []uint32{sam}, Balance: 400}
			w.redeemInto(own, sam, requested, w.payTimes(4, own, sam)...)
		}, figures{created: 400, finding: "was not requested"}},
	})
}

func TestDoubleSpending(t *testing.T) {
	const doubled = "both refunded and redeemed"
	tellAll(t, []story{
		{"a payment is refunded and redeemed", func(w *forger, f Fund) {
			w.redeem(100, sam, w.pay(f, sam))
			w.settle(400, list(f))
		}, figures{created: 100, finding: doubled}},
		{"one certificate of two refunds it", func(w *forger, f Fund) {
			a := w.pay(f, sam)
			w.redeem(100, sam, a)
			w.settle(300, list(f), a)
			w.settle(400, list(f))
		}, figures{created: 100, finding: doubled}},
		{"stranded money does not hide it", func(w *forger, f Fund) {
			w.redeem(100, sam, w.pay(f, sam))
			w.settle(300, list(f), w.transaction(f, sue))
		}, figures{created: 100, stranded: 100, finding: doubled}},
		{"it is refunded once and redeemed twice", func(w *forger, f Fund) {
			a, b := w.pay(f, sam), w.pay(f, sam)
			w.redeem(100, sam, a)
			w.redeem(200, sam, a, b)
			w.settle(300, list(f), b)
		}, figures{created: 200, finding: doubled}},
		{"it is refunded twice and redeemed once", func(w *forger, f Fund) {
			w.redeem(100, sam, w.pay(f, sam))
			w.settle(400, list(f))
			w.settle(480, list(f, w.genesis(80, alice)))
		}, figures{created: 500, finding: doubled}},
		{"a fund pays too often, and no one redeems", func(w *forger, f Fund) {
			w.payTimes(3, f, sam)
			w.payTimes(2, f, sue)
		}, figures{overspent: 1, finding: "made 5 payments, and may make 4"}},
		{"a fund pays too often, and all redeem", func(w *forger, f Fund) {
			w.redeem(600, sam, w.payTimes(6, f, sam)...)
		}, figures{created: 200, overspent: 1, finding: "gave 200 more"}},
		{"an overspent fund is settled without one payment", func(w *forger, f Fund) {
			paid := w.payTimes(6, f, sam)
			w.redeem(600, sam, paid...)
			w.settle(0, list(f), paid[1:]...)
		}, figures{created: 200, overspent: 1, finding: doubled}},
		{"each certificate of an id is spent in full", func(w *forger, f Fund) {
			rich, poor := w.settle(400, list(f)), w.settle(300, list(f), w.transaction(f, sue))
			w.redeem(700, sam, slices.Concat(w.payTimes(4, rich, sam), w.payTimes(4, poor, sam))...)
		}, figures{created: 300, overspent: 1, finding: "made 8 payments"}},
		{"the flows pass 64 bits, and the excess does not", func(w *forger, _ Fund) {
			huge := w.genesis(math.MaxUint64, alice)
			w.redeem(math.MaxUint64/4, sam, w.pay(huge, sam))
			w.settle(math.MaxUint64, list(huge))
		}, figures{created: math.MaxUint64 / 4, finding: doubled}},
		{"the excess passes 64 bits", func(w *forger, f Fund) {
			w.settle(math.MaxUint64, list(f))
			w.settle(math.MaxUint64, list(w.genesis(400, bob)))
		}, figures{created: math.MaxUint64, finding: "comes from no fund"}},
	})
}

func TestUnpaidSellers(t *testing.T) {
	tellAll(t, []story{
		{"a settlement misses two payments", func(w *forger, f Fund) {
			paid := w.payTimes(3, f, sam)
			w.settle(300, list(f), paid[0])
		}, figures{unpaid: 2, finding: "did not deduct it"}},
		{"one certificate of two misses a payment", func(w *forger, f Fund) {
			w.settle(300, list(f), w.pay(f, sam))
			w.settle(400, list(f))
		}, figures{unpaid: 1, finding: "did not deduct it"}},
		{"a payment is missed, and refused twice", func(w *forger, f Fund) {
			a := w.pay(f, sam)
			w.settle(400, list(f))
			w.refuse(sam, a)
			w.refuse(sam, a)
		}, figures{unpaid: 1, finding: "is not paid"}},
		{"validators refuse the payment beyond the limit", func(w *forger, f Fund) {
			paid := w.payTimes(5, f, sam)
			w.redeemPart(400, sam, paid, paid[:4]...)
			w.Redeems[0].Refused = paid[4:]
		}, figures{unpaid: 1, overspent: 1, finding: "validators refused"}},
	})
}

func TestEachFundHasItsFate(t *testing.T) {
	w := newForger(t, named)
	kept, robbed, idle := w.genesis(400, alice), w.genesis(400, alice), w.genesis(400, alice)
	fair := w.pay(kept, sam)
	w.settle(300, list(kept), fair)
	w.redeem(100, sam, fair)
	doubled := w.pay(robbed, sam)
	w.pay(robbed, sue)
	w.settle(400, list(robbed))
	w.redeem(100, sam, doubled)

	_, fates, err := Examine(w.Evidence)
	want := map[hash]Fate{
		kept.ID:   {Sellers: []uint32{sam}, Redeemed: 1},
		robbed.ID: {Sellers: []uint32{min(sam, sue), max(sam, sue)}, Redeemed: 1, Doubled: 1, Unpaid: 1},
	}
	if err != nil || !reflect.DeepEqual(fates, want) {
		t.Errorf("the fates are %+v with the error %v, want %+v and none for %x", fates, err, want, idle.ID)
	}
}
