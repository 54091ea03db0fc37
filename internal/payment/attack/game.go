package attack

import (
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/baseline"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// A Game is one attempt in the terms of payments: a buyer with a new fund, and the operations of the clients.
type Game struct {
	plugin.Game
	Params experiment.Params
	Design payment.Design
	// Fund belongs to Buyer.
	Fund                ledger.Certified
	Buyer               node.ID
	Validators, Sellers []node.ID

	rules        *ledger.Rules
	corruptNodes []*CorruptNode
	tasks        []*task
}

// A task is one client's part in an operation.
type task struct {
	taskID
	client  node.ID
	outcome payment.Outcome
}

// A taskID names a payment by its transaction, and any other operation by its tag.
type taskID struct {
	class       node.Class
	atSeller    bool
	transaction ledger.Transaction
	tag         uint64
}

// Play returns the Play of an attack. Once that is done, every frame arrives and every operation ends.
func Play(attack func(*Game)) func(plugin.Game) {
	return func(base plugin.Game) {
		t := base.Trial()
		g := &Game{
			Game: base, Params: t.Params, Design: payment.DesignOf(t.Protocol), rules: payment.RulesOf(t),
			Validators: slices.Clone(t.Validators), Sellers: slices.Clone(t.Clients[t.Params.Load.Buyers:][:t.Params.Load.Sellers]),
		}
		g.Fund = g.rules.Genesis.Fund(uint64(base.Attempt()))
		g.Buyer = g.Fund.Owners[0]
		attack(g)
		g.finish()
	}
}

// Candidates returns the validators that may come to be in a transaction's quorum, in ascending order.
func (g *Game) Candidates(tx ledger.Transaction) []node.ID { return Candidates(g.Trial(), tx.ID()) }

// Candidates is the method of Game for the transaction with an id.
func Candidates(t *plugin.Trial, tx digest.Sum) (ids []node.ID) {
	if t.Quorums == nil {
		return slices.Clone(t.Validators)
	}
	for _, candidate := range t.Quorums.Candidates(tx[:]) {
		ids = append(ids, node.ID(candidate))
	}
	return ids
}

// Selected reports whether a nonce puts a validator in the quorum of a transaction.
func Selected(env plugin.Env, tx, nonce digest.Sum) (selected bool) {
	if env.Quorums == nil {
		return slices.Contains(baseline.Members(tx, nonce, env.Params.Quorum, env.Params.Validators), env.Self)
	}
	// Only a member is asked whether it accepts. Declining spares the proof.
	env.Candidate.With(secretquorum.Defences{}).Answer(tx[:], secretquorum.Nonce(nonce), new(secretquorum.Memo), func() bool {
		selected = true
		return false
	})
	return selected
}

// isMember tells the testbed who is in the quorum that the seller's own nonce draws.
func isMember(tx ledger.Transaction) func(node.ID, func(node.ID) plugin.Env) bool {
	id := tx.ID()
	return func(candidate node.ID, keys func(node.ID) plugin.Env) bool {
		return Selected(keys(candidate), id, spending.Nonce(keys(tx.Seller).Crypto, id))
	}
}

// BusySeller returns an honest seller. If there is a background, it is one that takes those payments too.
func (g *Game) BusySeller() node.ID {
	clients := g.Trial().Clients
	return clients[len(clients)-len(g.Sellers)+g.Attempt()%len(g.Sellers)]
}

// Shuffled returns the ids in a random order.
func (g *Game) Shuffled(ids []node.ID) []node.ID {
	ids = slices.Clone(ids)
	g.Rand().Shuffle(len(ids), func(i, j int) { ids[i], ids[j] = ids[j], ids[i] })
	return ids
}

// Set returns the set of the ids.
func (g *Game) Set(ids ...node.ID) node.Set { return g.Trial().Set(ids...) }

// Others returns the set of all validators but these.
func (g *Game) Others(ids ...node.ID) node.Set {
	return g.Set(g.Set(ids...).Missing(g.Params.Validators)...)
}

// Transaction returns the buyer's payment from the fund. In a protocol without serials, serial makes no difference.
func (g *Game) Transaction(seller node.ID, serial int) ledger.Transaction {
	tx := ledger.Transaction{Fund: g.Fund.ID, Amount: g.rules.Fraction(&g.Fund.Fund), Signer: g.Buyer, Seller: seller}
	if !g.Design.Printed {
		tx.Serial = uint64(serial)
	}
	return tx
}

// Pay has the buyer, honest or not, begin a payment that Transaction returned.
func (g *Game) Pay(tx ledger.Transaction) {
	g.tasks = append(g.tasks, &task{taskID: taskID{transaction: tx}, client: g.Buyer}, &task{taskID: taskID{atSeller: true, transaction: tx}, client: tx.Seller})
	g.Command(g.Buyer, &payment.Pay{From: g.Fund, Seller: tx.Seller, Serial: tx.Serial, Amount: tx.Amount})
}

// Confirmed reports whether the corrupt buyer has heard that a payment completed.
func (g *Game) Confirmed(tx ledger.Transaction) bool {
	g.mustOwn(g.Buyer)
	t := g.task(taskID{transaction: tx})
	return t != nil && t.outcome == payment.Completed
}

// Settle has the corrupt buyer begin to settle the fund.
func (g *Game) Settle() {
	g.mustOwn(g.Buyer)
	g.Command(g.Buyer, &payment.Settle{Tag: g.begin(payment.SettleClass, g.Buyer), Funds: []ledger.Certified{g.Fund}})
}

// Redeem has the corrupt seller of a completed payment begin to redeem it.
func (g *Game) Redeem(tx ledger.Transaction) {
	g.mustOwn(tx.Seller)
	g.redeem(tx)
}

func (g *Game) redeem(tx ledger.Transaction) {
	g.Command(tx.Seller, &payment.Redeem{Tag: g.begin(payment.RedeemClass, tx.Seller), Transactions: []ledger.Transaction{tx}})
}

func (g *Game) mustOwn(id node.ID) {
	if g.Honest(id) {
		panic(fmt.Sprintf("node %d is honest, and not the adversary's to read or command", id))
	}
}

func (g *Game) begin(class node.Class, client node.ID) (tag uint64) {
	tag = uint64(len(g.tasks))
	g.tasks = append(g.tasks, &task{taskID: taskID{class: class, tag: tag}, client: client})
	return tag
}

func (g *Game) task(wanted taskID) *task {
	for _, t := range slices.Backward(g.tasks) {
		if t.taskID == wanted {
			return t
		}
	}
	return nil
}

// Wait keeps the clients' events from the attack, which may ask only what its own clients have heard.
func (g *Game) Wait() { g.note(g.Game.Wait()) }

// Pass is to plugin.Game's as Wait is.
func (g *Game) Pass(limit time.Duration, done func() bool) { g.note(g.Game.Pass(limit, done)) }

// AwaitPayment lets time pass until the honest buyer and seller of a payment are done with it, or should long have been.
func (g *Game) AwaitPayment(tx ledger.Transaction) {
	buying, selling := g.task(taskID{transaction: tx}), g.task(taskID{atSeller: true, transaction: tx})
	for limit := g.Now() + g.Params.Load.Deadline.Std(); g.Now() < limit && (buying.outcome == payment.Pending || selling.outcome == payment.Pending); {
		g.Pass(g.Trial().Ample/100, nil)
	}
}

// note keeps the best outcome of each task, since a restarted client may end one many times.
func (g *Game) note(events []plugin.Event) {
	for _, event := range events {
		var t *task
		var outcome payment.Outcome
		switch e := event.Value.(type) {
		case *payment.Bought:
			t, outcome = g.task(taskID{transaction: e.Transaction}), e.Outcome
		case *payment.Sold:
			t, outcome = g.task(taskID{atSeller: true, transaction: e.Payment.Transaction}), e.Outcome
		case *payment.Settled:
			t, outcome = g.task(taskID{class: payment.SettleClass, tag: e.Tag}), e.Outcome
		case *payment.Redeemed:
			t, outcome = g.task(taskID{class: payment.RedeemClass, tag: e.Tag}), e.Outcome
		}
		if t != nil && t.outcome != payment.Completed {
			t.outcome = outcome
		}
	}
}

// finish plays the part of the honest nodes. If the fund was settled, its honest sellers try to redeem.
func (g *Game) finish() {
	g.note(g.Heal())
	g.awaitTasks()
	settled := slices.ContainsFunc(g.tasks, func(t *task) bool { return t.class == payment.SettleClass })
	for _, t := range g.tasks {
		if settled && t.atSeller && t.outcome == payment.Completed && g.Honest(t.client) {
			g.redeem(t.transaction)
			g.Wait()
			g.awaitTasks()
		}
	}
	// The adversary holds nothing back for long. But the printed protocol fails by timing out, and burn's validators are silent.
	timeouts := g.Design.Printed || g.Params.Adversary.Strategy == experiment.Burn
	outcomes := map[payment.Outcome]experiment.Outcome{payment.Completed: experiment.Completed, payment.Rejected: experiment.Rejected, payment.TimedOut: experiment.TimedOut}
	for _, t := range g.tasks {
		if t.outcome != payment.Pending && (t.class != payment.PayClass || t.atSeller) {
			g.Count(t.class, outcomes[t.outcome], timeouts)
		}
	}
}

// awaitTasks leaves out those of corrupt nodes, and a sale that a corrupt node may never have ordered.
func (g *Game) awaitTasks() {
	load, start := &g.Params.Load, g.Now()
	limit := 3 * (load.Deadline.Std() + load.SettleDeadline.Std()) // No client waits for over twice its deadline.
	for _, t := range g.tasks {
		for t.outcome == payment.Pending && g.corruptNode(t.client) == nil {
			if g.Now()-start < limit {
				g.Wait()
				continue
			}
			if !t.atSeller || g.corruptNode(g.Buyer) == nil {
				panic(fmt.Sprintf("client %d had not finished a %s after %v", t.client, payment.Workload.Operations[t.class].Noun, limit))
			}
			break
		}
	}
}
