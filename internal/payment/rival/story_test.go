package rival_test

import (
	"cmp"
	"encoding/hex"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/internal/payment/rival/fastpay"
	"github.com/stealthdust/testbed/internal/payment/rival/poll"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A story has 9 validators, of which f = 1, with real cryptography. In poll all are selected, and T = 3.
type story struct {
	*paymenttest.Net
	t             *testing.T
	fund          ledger.Certified
	buyer, seller node.ID
}

func begin(t *testing.T, overrides ...string) story {
	w := paymenttest.New(t, slices.Concat([]string{"quorum=9", "eta=0", "threshold=3", "parallel=2"}, overrides)...)
	return story{Net: w.NewNet(t), t: t, fund: w.Fund(0), buyer: w.Fund(0).Owners[0], seller: w.Seller(0)}
}

func (s story) order(from ledger.Certified, serial uint64) ledger.Transaction {
	s.t.Helper()
	s.Do(from.Owners[0], &payment.Pay{From: from, Seller: s.seller, Serial: serial})
	return paymenttest.Last[*payment.Ordered](s.Net).Transaction
}

func (s story) settle(funds ...ledger.Certified) *payment.Settled {
	s.Do(funds[0].Owners[0], &payment.Settle{Funds: funds})
	s.Finish()
	return paymenttest.Last[*payment.Settled](s.Net)
}

func (s story) redeem(txs ...ledger.Transaction) *payment.Redeemed {
	s.Do(s.seller, &payment.Redeem{Transactions: txs})
	s.Finish()
	return paymenttest.Last[*payment.Redeemed](s.Net)
}

// lose delivers all messages but those that it picks.
func (s story) lose(lost func(paymenttest.Flight) bool) {
	s.RunExcept(lost)
	s.Flights = nil
}

func (s story) wantSold(count int) {
	s.t.Helper()
	sold := slices.DeleteFunc(paymenttest.Events[*payment.Sold](s.Net), func(e *payment.Sold) bool { return e.Outcome != payment.Completed })
	if audit := s.Audit(); len(sold) != count || !audit.OK {
		s.t.Errorf("%d payments completed, want %d; the audit is %+v", len(sold), count, audit)
	}
}

func TestNewFundsAreSpentThoughEachKindOfMessageIsLostOnce(t *testing.T) {
	t.Parallel()
	for _, protocol := range protocols {
		for _, parallel := range []string{"parallel=1", "parallel=2"} {
			for _, kind := range begin(t, protocol).Protocol.Messages {
				s := begin(t, protocol, parallel)
				finish := func() {
					s.lose(func(f paymenttest.Flight) bool { return reflect.TypeOf(f.Message) == reflect.TypeOf(kind) })
					s.Finish()
				}
				tx := s.order(s.fund, 0)
				finish()
				s.Do(s.seller, &payment.Redeem{Transactions: []ledger.Transaction{tx}})
				finish()
				funds := []ledger.Certified{paymenttest.Last[*payment.Redeemed](s.Net).Fund}
				if protocol != protocols[0] {
					s.Do(s.buyer, &payment.Settle{Funds: []ledger.Certified{s.fund}})
					finish()
					funds = append(funds, paymenttest.Last[*payment.Settled](s.Net).Fund)
				}
				if funds[0].Balance != tx.Amount || len(funds) > 1 && funds[1].Balance != s.fund.Balance-tx.Amount {
					t.Fatalf("%s without %T: a payment of %d leaves the funds %+v", protocol, kind, tx.Amount, funds)
				}
				s.seller = s.Seller(1)
				for _, fund := range funds {
					s.order(fund, 0)
					finish()
				}
				s.wantSold(1 + len(funds))
			}
		}
	}
}

func TestAnHonestClientKeepsToItsMeans(t *testing.T) {
	t.Parallel()
	for protocol, want := range map[string]string{"protocol=fastpay": "0 is left", "protocol=budget": "may sign only 0 more"} {
		s := begin(t, protocol)
		s.order(s.fund, 0)
		s.order(s.fund, 1)
		if err := s.Try(s.buyer, &payment.Pay{From: s.fund, Seller: s.seller, Serial: 2, Amount: 1}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", protocol, err, want)
		}
		s.Finish()
		s.wantSold(2)
	}
	s := begin(t, "protocol=budget")
	a, b := s.order(s.fund, 0), s.order(s.fund, 1)
	s.Finish()
	s.redeem(a)
	s.settle(s.fund)
	for command, want := range map[node.Command]string{
		&payment.Redeem{Transactions: []ledger.Transaction{a, b}}: "sent in another list",
		&payment.Pay{From: s.fund, Seller: s.seller, Serial: 7}:   "begun to settle",
	} {
		client := map[bool]node.ID{true: s.buyer, false: s.seller}[want == "begun to settle"]
		if err := s.Try(client, command); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%T: %v, want %q", command, err, want)
		}
	}
}

func TestASellerCollectsAPaymentThatASettlementOvertook(t *testing.T) {
	t.Parallel()
	s := begin(t, "protocol=budget")
	tx := s.order(s.fund, 0)
	s.lose(paymenttest.Is[*budget.Ask])
	if rest := s.settle(s.fund).Fund.Balance; rest != s.fund.Balance-tx.Amount || s.redeem(tx).Fund.Balance != tx.Amount {
		t.Errorf("%d is left, and the redeem is %+v", rest, paymenttest.Last[*payment.Redeemed](s.Net))
	}
	s.wantSold(1)
}

func TestAnOwnerListsWhatAValidatorShowsOnceAndOnlyIfItWasSigned(t *testing.T) {
	t.Parallel()
	s := begin(t, "protocol=budget")
	signed := func(by node.ID, serial uint64) *budget.Unlisted {
		tx := ledger.Transaction{Fund: s.fund.ID, Amount: 10, Signer: s.buyer, Seller: s.seller, Serial: serial}
		return &budget.Unlisted{Settled: ledger.SettledID([]ledger.Certified{s.fund}), Payments: []ledger.Signed{ledger.Sign(s.EnvOf(by).Crypto, tx)}}
	}
	s.Inject(0, signed(s.buyer, 1), s.buyer)
	s.Inject(0, signed(s.buyer, 2), s.buyer)
	s.Inject(1, signed(1, 3), s.buyer)
	s.Inject(s.seller, signed(s.buyer, 4), s.buyer)
	if settled := s.settle(s.fund); settled.Fund.Balance != s.fund.Balance-10 || settled.Basis[0].Serial != 1 {
		t.Errorf("the settlement is %+v, want only the first payment deducted", settled)
	}
}

// A corrupt buyer shows each payment to other validators, which leaves the list with too few witnesses.
func TestASellerThatPolledClaimsItsPaymentsAloneIfTheListFails(t *testing.T) {
	t.Parallel()
	s := begin(t, "protocol=poll", "parallel=1", "threshold=2")
	var txs []ledger.Transaction
	for serial, witnesses := range [][]node.ID{{0, 1, 2}, {3, 4, 5, 6}, {7, 8}} {
		s.Machines[s.buyer] = s.NewMachine(s.buyer)
		txs = append(txs, s.order(s.fund, uint64(serial)))
		s.lose(func(f paymenttest.Flight) bool {
			return paymenttest.Is[*poll.Query](f) && !slices.Contains(witnesses, f.To)
		})
	}
	redeemed := s.redeem(txs...)
	if !slices.Equal(redeemed.Basis, txs[:2]) || !slices.Equal(redeemed.Refused, txs[2:]) || redeemed.Delays != 6 {
		t.Errorf("the redeem is %+v, want the first two payments, and the third refused", redeemed)
	}
	if audit := s.Audit(); audit.Created > 0 || audit.SellersUnpaid != 1 {
		t.Errorf("the audit is %+v, want one seller unpaid and no money created", audit)
	}
}

func TestAnAccountGoesOnThoughASellerKeepsItsCertificateAndValidatorsLag(t *testing.T) {
	t.Parallel()
	s := begin(t, "protocol=fastpay", "parallel=1")
	pay := func(serial uint64) {
		s.Do(s.buyer, &payment.Pay{From: s.fund, Seller: s.seller, Serial: serial, Amount: 5})
	}
	lagging := func(f paymenttest.Flight) bool { return f.To < 3 }
	pay(0)
	s.lose(lagging)
	s.Do(s.seller, &payment.Redeem{Transactions: []ledger.Transaction{paymenttest.Last[*payment.Sold](s.Net).Payment.Transaction}})
	pay(1)
	pay(2)
	s.lose(lagging)
	s.wantSold(3)
	s.Machines[6], s.Machines[7], s.Machines[8] = nil, nil, nil // Now only those that have missed everything make up q = 6.
	pay(3)
	s.Finish()
	if s.wantSold(4); len(paymenttest.Sent[*fastpay.Confirm](s.Net)) == 9 {
		t.Error("the buyer has supplied no certificate")
	}
}

func TestFalseSignaturesAreLeftOutOfACertificate(t *testing.T) {
	t.Parallel()
	for _, form := range []string{"signatures", "bls"} {
		s := begin(t, "protocol=budget", "budget.certificates="+form)
		tx := s.order(s.fund, 0)
		s.RunExcept(paymenttest.Is[*rival.Answer])
		slices.SortFunc(s.Flights, func(a, b paymenttest.Flight) int { return cmp.Compare(a.From, b.From) })
		stolen := *s.Flights[8].Message.(*rival.Answer)
		s.Flights[0].Message = &stolen
		s.Flights[1].Message = &rival.Answer{About: tx.ID(), Signature: []byte{1}}
		s.Flights[2].From = s.Seller(1)
		s.Flights[4] = s.Flights[3]
		s.Finish()
		if signers := paymenttest.Last[*payment.Witnessed](s.Net).Witnesses.Signers.Members(9); !slices.Equal(signers, []node.ID{3, 5, 6}) || s.Refused != 3 {
			t.Errorf("%s: the signers are %v, and %d answers were refused", form, signers, s.Refused)
		}
		s.wantSold(1)
	}
}

// The records are those of the first release that had these protocols, and every later one must read them.
func TestStoredRecordsKeepTheirMeaning(t *testing.T) {
	t.Parallel()
	for protocol, record := range map[string]string{
		"protocol=fastpay": "80a094a58d1d090000" + strings.Repeat("77", 32) + "010305",
		"protocol=budget":  strings.Repeat("00", 32) + "80a094a58d1d010901" + strings.Repeat("77", 32) + "8088aca9a307090b00" + strings.Repeat("00", 64),
	} {
		s := begin(t, protocol)
		value, _ := hex.DecodeString(record)
		for _, validator := range s.Machines[:9] {
			if err := validator.(node.Durable).Recover([]node.Record{{Key: s.fund.ID, Value: value}}); err != nil {
				t.Fatalf("%s: %v", protocol, err)
			}
		}
		s.order(s.fund, 0) // The record holds another pending order, or a payment that has used up the budget.
		s.Run()
		answers := paymenttest.Sent[*rival.Answer](s.Net)
		if len(answers) != 9 || slices.ContainsFunc(answers, func(f paymenttest.Flight) bool { return f.Message.(*rival.Answer).Signature != nil }) {
			t.Errorf("%s: the answers are %+v, want 9 refusals", protocol, answers)
		}
		if err := s.NewMachine(0).(node.Durable).Recover([]node.Record{{Value: value[:len(value)-1]}}); err == nil {
			t.Errorf("%s: a damaged record is read", protocol)
		}
	}
}

func TestAnAccountSignsOnlyItsNextNumber(t *testing.T) {
	t.Parallel()
	s := begin(t, "protocol=fastpay")
	s.order(s.fund, 0)
	s.Finish()
	s.redeem(paymenttest.Last[*payment.Sold](s.Net).Payment.Transaction)
	for _, number := range []uint64{0, 2, 1} {
		tx := ledger.Transaction{Fund: s.fund.ID, Amount: 1, Signer: s.buyer, Seller: s.seller, Serial: number}
		s.Sent = nil
		s.Inject(s.seller, &fastpay.Request{Order: ledger.Order{Signed: ledger.Sign(s.EnvOf(s.buyer).Crypto, tx), From: s.fund}}, 0)
		s.Run()
		signed := slices.ContainsFunc(paymenttest.Sent[*rival.Answer](s.Net), func(f paymenttest.Flight) bool { return f.Message.(*rival.Answer).Signature != nil })
		if signed != (number == 1) {
			t.Errorf("after payment 0, the number %d is signed: %t", number, signed)
		}
	}
}
