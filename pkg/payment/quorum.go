package payment

import (
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// A Quorum is one node's part in a way of validating payments, for package fractional. Its messages are those that
// implement ToValidator, ToSeller or ToBuyer.
type Quorum interface {
	// Collect starts the seller's side of a valid order.
	Collect(order *ledger.Order, stamp node.Stamp, out *node.Outbox) Collection
	// Watch starts the buyer's side.
	Watch(tx ledger.Transaction) Watch
	// Serve is the validator's side. It reports whether the message was one of the quorum's.
	Serve(in node.Inbound, witness Witness, out *node.Outbox) bool
	// Verify reports whether proof shows that a quorum validated the transaction with the given id.
	Verify(tx node.Hash, proof *ledger.Proof) bool
}

// A Collection is a seller's attempt to have one payment validated.
type Collection interface {
	Handle(in node.Inbound, out *node.Outbox)
	// Repeat asks again for what is missing.
	Repeat(out *node.Outbox)
	Status() Status
	// Proof returns the proof of a collection that is Proven, and the stamp of the step that completed it.
	Proof() (ledger.Proof, node.Stamp)
}

// Status says how a Collection is going.
type Status uint8

const (
	// Collecting waits for more answers.
	Collecting Status = iota
	// Unlikely means that the threshold is out of reach, going by refusals that anyone could have forged.
	Unlikely
	// Impossible means that the threshold is out of reach.
	Impossible
	// Proven means that the threshold is met.
	Proven
)

// A Watch is a buyer's part in the validation of one payment.
type Watch interface {
	// Handle reports whether the buyer now holds a proof of its own that the payment completed.
	Handle(in node.Inbound, out *node.Outbox) (proven bool)
}

// A Witness is a validator's memory of payments, as a Quorum uses it. Only the testbed implements it, and later
// releases may add methods.
type Witness interface {
	// Admit checks an order that seller presents, and keeps its transaction whether or not this
	// validator goes on to validate it. An order that was admitted once is admitted again.
	Admit(seller node.ID, order *ledger.Order) bool
	// Validate gives the one validation that this validator has for a fund to an admitted transaction.
	// It reports false if another has it, or if the fund closed first.
	Validate(tx ledger.Transaction) bool
	// Memo returns what a Secret Quorum remembers of an admitted transaction. It is valid until the step ends.
	Memo(tx ledger.Transaction) *secretquorum.Memo
}

// ToBuyer is a message about a payment that the receiver made.
type ToBuyer interface {
	node.Message
	Purchase() node.Hash
}

// ToSeller is a message about a payment that the receiver is collecting validations for.
type ToSeller interface {
	node.Message
	Sale() node.Hash
}

// ToValidator is a message in which a seller asks for a validation.
type ToValidator interface {
	node.Message
	Presented() *ledger.Order
}
