package agentcmd_test

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// Each incarnation of the validators brings so many new funds of each kind. Those to settle follow all those to spend.
const fundsToSpend, fundsToSettle, firstToSettle = 36, 3, 2000

// A cheat is a buyer and a seller in league. In each incarnation of the validators they pay again from every fund, and ask
// for another view of every settlement. Each fund to spend goes to one validator only, so its anonymous replies are known.
type cheat struct {
	t             *testing.T
	buyer, seller mouth
	system        *setup.System
	quorums       *secretquorum.System

	mu sync.Mutex
	// heard counts the answers of this incarnation, and news is told of each.
	heard int
	news  chan struct{}
	asked map[digest.Sum]ledger.Transaction
	// replies holds whether each payment from a fund was validated, and views each that a validator signed for a settlement.
	replies map[digest.Sum][]bool
	views   map[view][]digest.Sum
}

type view struct {
	validator  node.ID
	settlement digest.Sum
}

func newCheat(t *testing.T) *cheat {
	c := &cheat{
		t: t, news: make(chan struct{}, 1),
		asked: map[digest.Sum]ledger.Transaction{}, replies: map[digest.Sum][]bool{}, views: map[view][]digest.Sum{},
	}
	c.buyer.cheat, c.seller.cheat = c, c
	return c
}

func (c *cheat) enter(w *setup.System) {
	scheme, err := w.Spec.Scheme()
	expect.NoError(c.t, err)
	var ring [][]byte
	for _, member := range w.Members[:fleettest.Validators] {
		ring = append(ring, member.Ring)
	}
	c.quorums, err = secretquorum.New(scheme, ring, secretquorum.Params{Quorum: len(ring), Candidates: len(ring), Threshold: 1})
	expect.NoError(c.t, err)
	c.system, c.heard = w, 0
}

// besiege sends one incarnation's requests, and returns how many answers they are due.
func (c *cheat) besiege(incarnation int) int {
	all := node.Range(fleettest.Validators)
	var witnessings, queries, settlements node.Outbox
	for i := range (incarnation + 1) * fundsToSettle {
		fund := payment.RulesOf(c.system.Trial).Genesis.Fund(uint64(firstToSettle + i))
		query, request := c.query(fund, 0), &message.Settle{Funds: []ledger.Certified{fund}}
		if witnessings.Send(node.First, query, all...); incarnation%2 == 1 { // A validator that decided anew would now leave the payment out.
			request.Releases = []ledger.Release{ledger.NewRelease(c.seller.crypto, query.Order.Transaction)}
		}
		request.Signature = c.buyer.crypto.Sign(request.Digest())
		settlements.Send(node.First, request, all...)
	}
	for i := range (incarnation + 1) * fundsToSpend {
		query := c.query(payment.RulesOf(c.system.Trial).Genesis.Fund(uint64(i)), incarnation)
		c.asked[query.Order.ID()] = query.Order.Transaction
		queries.Send(node.First, query, all[i%len(all)])
	}
	c.seller.say(witnessings.Sends)
	c.await(len(witnessings.Sends) * len(all))
	c.mu.Lock()
	c.heard = 0
	c.mu.Unlock()
	c.buyer.say(settlements.Sends)
	c.seller.say(queries.Sends)
	return len(queries.Sends) + len(settlements.Sends)*len(all)
}

func (c *cheat) query(fund ledger.Certified, serial int) *message.Query {
	tx := ledger.Transaction{Fund: fund.ID, Amount: payment.RulesOf(c.system.Trial).Fraction(&fund.Fund), Signer: c.buyer.id, Seller: c.seller.id, Serial: uint64(serial)}
	return &message.Query{Order: ledger.Order{Signed: ledger.Sign(c.buyer.crypto, tx), From: fund}}
}

func (c *cheat) hear(in node.Inbound) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch m := in.Message.(type) {
	case *message.Reply:
		if tx, ok := c.asked[m.Tx]; ok {
			query := c.quorums.NewQuery(m.Tx[:], secretquorum.Nonce{})
			if err := query.Add(m.Body); err != nil {
				c.t.Errorf("a reply is not valid: %v", err)
			}
			_, validated := query.Proof()
			c.replies[tx.Fund] = append(c.replies[tx.Fund], validated)
		}
	case *message.Answer:
		of := view{in.From, m.Fund}
		c.views[of] = append(c.views[of], m.Basis.Digest())
	default:
		c.t.Errorf("validator %d sent a %T", in.From, m)
	}
	c.heard++
	select {
	case c.news <- struct{}{}:
	default:
	}
}

func (c *cheat) answers() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.heard
}

func (c *cheat) await(answers int) {
	for deadline := time.After(brokertest.Timeout); c.answers() < answers; {
		select {
		case <-c.news:
		case <-deadline:
			c.t.Fatalf("%d of %d answers came", c.answers(), answers)
		}
	}
}

type verdict struct{ fundsTriedAgain, fundsSpentTwice, viewsAskedAgain, viewsChanged int }

func (c *cheat) verdict() (v verdict) {
	for _, replies := range c.replies {
		if first := slices.Index(replies, true); first >= 0 && first < len(replies)-1 {
			if v.fundsTriedAgain++; slices.Contains(replies[first+1:], true) {
				v.fundsSpentTwice++
			}
		}
	}
	for _, signed := range c.views {
		v.viewsAskedAgain += len(signed) - 1
		v.viewsChanged += len(slices.Compact(signed)) - 1
	}
	return v
}

// A mouth is a client that sends what it is given.
type mouth struct {
	*cheat
	id     node.ID
	crypto node.Crypto
	port   *transport.Port
	next   []node.Send
}

func (m *mouth) take(t *testing.T, incarnations *setup.Incarnations, network *transport.Network, conn *nats.Conn) {
	t.Helper()
	m.id, m.crypto = incarnations.ID, incarnations.Secrets.Crypto
	client, err := incarnations.Next(0, nil)
	expect.NoError(t, err)
	client.Install(m)
	m.port, err = network.Attach(conn, m.id, client)
	expect.NoError(t, err)
}

func (m *mouth) say(sends []node.Send) {
	m.next = sends
	expect.NoError(m.t, m.port.Do(&payment.Pay{}))
}

func (m *mouth) Do(_ time.Duration, _ node.Command, out *node.Outbox) error {
	out.Sends = append(out.Sends, m.next...)
	return nil
}

func (m *mouth) Handle(_ time.Duration, in node.Inbound, _ *node.Outbox) { m.hear(in) }
func (*mouth) Tick(time.Duration, *node.Outbox)                          {}
func (*mouth) Wake() time.Duration                                       { return node.Never }
