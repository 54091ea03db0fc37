package payment

import (
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// Pay is the command that pays from a fund. Serial must differ among the client's payments from that fund, and counts
// them from 0 in an account.
type Pay struct {
	From   ledger.Certified
	Seller node.ID
	Serial uint64
	// Amount is 0 for one fraction of the fund.
	Amount uint64
}

// Settle is the command that closes funds and obtains a new fund of their rest. Its event carries Tag.
type Settle struct {
	Tag   uint64
	Funds []ledger.Certified
}

// Redeem is the command that turns payments that the client received into a new fund. Its event carries Tag.
type Redeem struct {
	Tag          uint64
	Transactions []ledger.Transaction
}

// Outcome is how far an operation has come.
type Outcome uint8

// The outcomes.
const (
	Pending Outcome = iota
	Completed
	Rejected
	TimedOut
)

// Ordered is the event which says that a buyer has sent a payment.
type Ordered struct{ Transaction ledger.Transaction }

// Witnessed is the event which says that a client has collected a witness certificate for some payments.
type Witnessed struct {
	Payments  []ledger.Signed
	Witnesses ledger.Witnesses
}

// Sold is the end of a payment at the seller. If it is Completed, it has a verified proof, or a client has reported it
// as Witnessed.
type Sold struct {
	Outcome Outcome
	Payment ledger.Payment
	Delays  int
	// Shed is true if the seller was overloaded, and Rejected it without asking a validator.
	Shed bool
}

// Bought is the end of a payment at the buyer. It is Rejected if the seller gave it up, and TimedOut
// if the buyer never heard.
type Bought struct {
	Outcome     Outcome
	Transaction ledger.Transaction
}

// Certification is the end of a settlement or a redeem. Fund, Basis and Delays are set if it is Completed.
type Certification struct {
	Tag     uint64
	Outcome Outcome
	Fund    ledger.Certified
	Basis   ledger.Basis
	Delays  int
}

// Settled is the end of a settlement of Funds. Basis is what was deducted.
type Settled struct {
	Certification
	Funds []ledger.Certified
}

// Redeemed is the end of a redeem. Basis is what was paid, and Refused what more than f validators refused.
type Redeemed struct {
	Certification
	Seller             node.ID
	Requested, Refused ledger.Basis
}
