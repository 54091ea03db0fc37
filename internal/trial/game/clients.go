package game

import (
	"fmt"
	"slices"

	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A task is a Task that has been ordered.
type task struct {
	Task
	client  node.ID
	outcome payment.Outcome
}

// Transaction returns the buyer's payment from the fund. In a protocol without serials, serial makes no difference.
func (g *Game) Transaction(seller node.ID, serial int) ledger.Transaction {
	tx := ledger.Transaction{Fund: g.Fund.ID, Amount: g.world.Rules.Fraction(&g.Fund.Fund), Signer: g.Buyer, Seller: seller}
	if !g.Protocol.Printed {
		tx.Serial = uint64(serial)
	}
	return tx
}

// Pay has the buyer, honest or not, begin a payment that Transaction returned.
func (g *Game) Pay(tx ledger.Transaction) {
	g.tasks = append(g.tasks, &task{Task: purchaseOf(tx), client: g.Buyer}, &task{Task: saleOf(tx), client: tx.Seller})
	check(g.stage.Apply(Move{Order: &Order{Client: g.Buyer, Pay: &payment.Pay{From: g.Fund, Seller: tx.Seller, Serial: tx.Serial}}}))
}

// Confirmed reports whether the corrupt buyer has heard that a payment completed.
func (g *Game) Confirmed(tx ledger.Transaction) bool {
	g.mustOwn(g.Buyer)
	t := g.task(purchaseOf(tx))
	return t != nil && t.outcome == payment.Completed
}

// Settle has the corrupt buyer begin to settle the fund.
func (g *Game) Settle() {
	g.mustOwn(g.Buyer)
	tag := g.begin(experiment.OpSettle, g.Buyer)
	check(g.stage.Apply(Move{Order: &Order{Client: g.Buyer, Settle: &payment.Settle{Tag: tag, Funds: []ledger.Certified{g.Fund}}}}))
}

// Redeem has the corrupt seller of a completed payment begin to redeem it.
func (g *Game) Redeem(tx ledger.Transaction) {
	g.mustOwn(tx.Seller)
	g.redeem(tx)
}

func (g *Game) redeem(tx ledger.Transaction) {
	tag := g.begin(experiment.OpRedeem, tx.Seller)
	check(g.stage.Apply(Move{Order: &Order{Client: tx.Seller, Redeem: &payment.Redeem{Tag: tag, Transactions: []ledger.Transaction{tx}}}}))
}

func (g *Game) begin(op experiment.Op, client node.ID) (tag uint64) {
	tag = uint64(len(g.tasks))
	g.tasks = append(g.tasks, &task{Task: Task{Op: op, Tag: tag}, client: client})
	return tag
}

func (g *Game) task(wanted Task) *task {
	for _, t := range slices.Backward(g.tasks) {
		if t.Task == wanted {
			return t
		}
	}
	return nil
}

// note keeps the best outcome of a task, since a restarted client may end one many times.
func (g *Game) note(ending Ending) {
	if t := g.task(ending.Task); t != nil && t.outcome != payment.Completed {
		t.outcome = ending.Outcome
	}
}

// finish plays the part of the honest world once the adversary is done. Every frame arrives, every operation
// ends, and if the fund was settled, its honest sellers try to redeem.
func (g *Game) finish() {
	g.Hold()
	g.Release(everyDam)
	g.awaitTasks()
	if !slices.ContainsFunc(g.tasks, func(t *task) bool { return t.Op == experiment.OpSettle }) {
		return
	}
	for _, t := range g.tasks {
		if t.AtSeller && t.outcome == payment.Completed && g.Honest(t.client) {
			g.redeem(t.Transaction)
			g.awaitTasks()
		}
	}
}

// awaitTasks leaves out those of puppets, and a sale that a puppet may never have ordered.
func (g *Game) awaitTasks() {
	load := &g.Params.Load
	g.Wait()
	limit := 3 * (load.Deadline.Std() + load.SettleDeadline.Std()) // No client waits for over twice its deadline.
	start := g.now
	for _, t := range g.tasks {
		for t.outcome == payment.Pending && g.puppet(t.client) == nil {
			if g.now-start < limit {
				g.Wait()
				continue
			}
			if !t.AtSeller || g.puppet(g.Buyer) == nil {
				check(fmt.Errorf("client %d had not finished a %s after %v", t.client, t.Op, limit))
			}
			break
		}
	}
}
