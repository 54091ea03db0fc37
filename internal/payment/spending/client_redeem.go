package spending

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A Redemption is a seller's signed claim, ready to be sent.
type Redemption struct {
	Requested ledger.Basis
	Topic     message.Topic
	Payload   []byte
}

// NewRedemption claims the payments that a command names. completed returns nil unless the seller has completed that one.
func NewRedemption(env *payment.Env, command *payment.Redeem, completed func(id node.Hash) *ledger.Payment) (Redemption, error) {
	requested := ledger.NewBasis(slices.Clone(command.Transactions))
	if len(requested) == 0 {
		return Redemption{}, errors.New("redeeming: no payment is named")
	}
	var claim message.Claim
	ids := requested.IDs()
	for _, id := range ids {
		p := completed(id)
		if p == nil {
			return Redemption{}, fmt.Errorf("redeeming: %v is no completed payment to this client", id)
		}
		claim.Payments = append(claim.Payments, *p)
	}
	claim.Signature = env.Crypto.Sign(claim.Digest())
	return Redemption{requested, message.Topic{Redeem: true, Fund: ledger.RedeemedID(env.Self, ids)}, wire.Encode(claim.Code)}, nil
}

func (c *Client) redeem(now time.Duration, command *payment.Redeem, out *node.Outbox) error {
	r, err := NewRedemption(&c.env, command, func(id node.Hash) *ledger.Payment {
		if s := c.sales[id]; s != nil && s.outcome == payment.Completed {
			return &s.payment
		}
		return nil
	})
	if err != nil {
		return err
	}
	goal := &redeeming{c: c, requested: r.Requested, publication: Publication{Topic: r.Topic, Payload: r.Payload}}
	return c.request(now, command.Tag, r.Topic, ledger.Redeeming(c.env.Self, r.Topic.Fund), c.Redeem, goal, out)
}

// redeeming is the goal of a redeem.
type redeeming struct {
	c           *Client
	requested   ledger.Basis
	publication Publication
}

func (r *redeeming) ask(stamp node.Stamp, waiting []node.ID, out *node.Outbox) {
	r.publication.Waiting = waiting
	r.c.disseminator.Publish(r.publication, stamp, out)
}

// second waits until each transaction has n-f confirmations or f+1 refusals, since what is left out
// of the new fund is lost to the seller.
func (r *redeeming) second(opinions []message.Opinion, lastChance bool) (node.Message, bool) {
	confirmed := supported(opinions, r.c.env.Rules.Quorum())
	decided := lastChance || len(confirmed)+len(r.refused(opinions)) >= len(r.requested)
	if !decided || len(confirmed) == 0 {
		return nil, decided
	}
	return &message.ReconcileRedeem{Requested: r.requested.IDs(), Opinions: opinions}, true
}

func (r *redeeming) refused(opinions []message.Opinion) ledger.Basis {
	answers, counts := 0, support(opinions)
	for _, opinion := range opinions {
		answers += opinion.Signers.Len()
	}
	return slices.DeleteFunc(slices.Clone(r.requested), func(tx ledger.Transaction) bool {
		return answers-counts[tx] <= r.c.env.Rules.Faulty
	})
}

func (r *redeeming) largestBasis() int { return len(r.requested) }

func (r *redeeming) report(result payment.Certification, opinions []message.Opinion) node.Event {
	if result.Outcome == payment.Completed && len(result.Basis) == 0 { // a certificate for no money
		result = payment.Certification{Tag: result.Tag, Outcome: payment.Rejected}
	}
	return &payment.Redeemed{Certification: result, Seller: r.c.env.Self, Requested: r.requested, Refused: r.refused(opinions)}
}
