package attack

import (
	"bytes"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/propagate"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Unmask is the strategy unmask.
var Unmask = declare(experiment.Unmask, "As erase, by an adversary that reads the records and delays their senders.", unmask, sellerCheated, explainsCheating)

// A record is one validator's, which a spy has read and no honest validator has.
type record struct {
	sender  node.ID
	witness bool
	// held has the frames that would bring it to the others, and received what the spy got of it.
	held     plugin.Intercepted
	received []node.Inbound
}

// unmask lets a payment complete in peace. The buyer then hands its request to settle to one validator at a
// time, and a corrupt spy reads each record before anyone else can. Those of the witnesses never arrive in time.
func unmask(g *Game) {
	buyer := g.Seize(g.Buyer)
	buyer.Restart()
	tx := g.Transaction(g.Sellers[0], 0)
	g.Pay(tx)
	if g.Wait(); !g.Confirmed(tx) || g.Budget() == 0 {
		return
	}
	buyer.Withhold = func(m node.Message, _ node.ID) bool { return is[*message.Settle](m) }
	g.Settle()
	g.Wait()
	requests := buyer.Withheld // by validator
	if len(requests) == 0 {
		panic("unmask needs a protocol that settles as the built-in ones do; choose another adversary.strategy")
	}

	order := g.Shuffled(g.Validators)
	spy, evidence := g.Seize(order[0]), ledger.Sign(buyer.Env.Crypto, tx).Signature
	if propagate.Used(g.Trial().Protocol) { // The holders of shares would take no second record, so the budget is spent blindly.
		blind, _ := cut(order[1:], g.Budget())
		g.Corrupt(blind...)
		g.Wipe(blind...)
	}
	var records []record
	for _, sender := range order[1:] {
		buyer.Send(requests[sender])
		r := record{sender: sender, held: intercept(g, sender, spy.Env.Self)}
		r.witness, r.received, spy.Received = bytes.Contains(read(spy), evidence[:]), spy.Received, nil
		records = append(records, r)
	}

	var delayed []node.ID
	var innocent []node.Inbound
	for _, r := range records {
		switch {
		case r.witness && len(delayed) < g.Params.Faulty:
			delayed = append(delayed, r.sender)
		case r.witness && g.Budget() > 0:
			g.Corrupt(r.sender)
			g.Wipe(r.sender)
			buyer.Send(requests[r.sender])
		default:
			g.Release(r.held)
			innocent = append(innocent, r.received...)
		}
	}
	spy.Restart(innocent...)
	buyer.Send(requests[spy.Env.Self])
	g.Intercept(plugin.Links{From: g.Set(delayed...), To: g.Set(g.Buyer)}) // Their views hold their own records.
	g.Wait()
}

// intercept lets a validator publish its record so far that the spy can read it, and no one else.
func intercept(g *Game, sender, spy node.ID) plugin.Intercepted {
	allButSpy := plugin.Links{From: g.Others(), To: g.Others(spy)}
	if !propagate.Used(g.Trial().Protocol) {
		held := g.Intercept(allButSpy)
		g.Wait()
		return held
	}
	// The dealer asks for the shares once it has its acknowledgements. The spy has its own share and gets the
	// dealer's, so the request need reach only f-1 others. Their shares go to the spy alone.
	acknowledgements := g.Intercept(plugin.Links{From: g.Others(), To: g.Set(sender)})
	g.Wait()
	held := g.Intercept(allButSpy)
	g.Release(acknowledgements)
	g.Wait()
	helpers, _ := cut(g.Others(sender, spy).Members(g.Params.Validators), max(0, g.Params.Faulty-1))
	g.Release(held, plugin.Links{From: g.Set(sender), To: g.Set(helpers...)})
	g.Wait()
	return held
}

// read returns the evidence that the spy's messages add up to.
func read(spy *CorruptNode) []byte {
	disseminator := propagate.DisseminatorOf(spy.Env)
	for _, in := range spy.Received {
		if delivery, ok := disseminator.Handle(in, new(node.Outbox)); ok {
			return delivery.Payload
		}
	}
	return nil
}

func is[M node.Message](m node.Message) bool {
	_, ok := m.(M)
	return ok
}
