package spending

import (
	"slices"

	"github.com/stealthdust/testbed/internal/host/intern"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// commons is what the validators of a simulation hold or work out once between them. Its memos are nil in other runtimes.
type commons struct {
	promises *intern.Memo[promise, *promise]
	orders   *intern.Memo[ledger.Signed, *checkedOrder]
}

// A checkedOrder is the verdict on a signed transaction from a fund without a certificate.
type checkedOrder struct {
	from  ledger.Certified
	valid bool
	// signed is the hash that its signature is on.
	signed node.Hash
}

// Share implements intern.Sharer.
func (v *Validator) Share(pool *intern.Pool) {
	v.shared = commons{intern.In[intern.Memo[promise, *promise]](pool), intern.In[intern.Memo[ledger.Signed, *checkedOrder]](pool)}
	if quorum, ok := v.quorum.(intern.Sharer); ok {
		quorum.Share(pool)
	}
}

// checkCommonOrder is checkOrder for one that other validators get too. Without a certificate, its verdict is the same for
// all of them, and the simulator charges for nothing in it but the check of the signature, which each still makes.
func (v *Validator) checkCommonOrder(order *ledger.Order) bool {
	from := &order.From
	if v.shared.orders == nil || from.Certificate != nil {
		return v.checkOrder(order, v.env.Crypto)
	}
	first := false
	checked := v.shared.orders.Of(order.Signed, func() *checkedOrder {
		crypto := &notingCrypto{Crypto: v.env.Crypto}
		c := &checkedOrder{from: *from, valid: v.checkOrder(order, crypto)}
		first, c.signed, c.from.Owners = true, crypto.verified, slices.Clone(from.Owners)
		return c
	})
	switch {
	case first:
		return checked.valid
	case checked.valid && checked.from.Index == from.Index && checked.from.Equal(&from.Fund):
		return v.env.Crypto.Verify(order.Signer, checked.signed, order.Signature)
	}
	return v.checkOrder(order, v.env.Crypto)
}

// A notingCrypto keeps the message of the latest signature that it has verified.
type notingCrypto struct {
	node.Crypto
	verified node.Hash
}

func (c *notingCrypto) Verify(signer node.ID, message node.Hash, signature node.Signature) bool {
	c.verified = message
	return c.Crypto.Verify(signer, message, signature)
}
