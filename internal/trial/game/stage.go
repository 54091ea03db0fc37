package game

import (
	"time"

	"github.com/stealthdust/testbed/internal/adversary"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/trial/load"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A Stage is a runtime with the nodes of a trial on it. It does as it is told: the Game keeps to the model.
type Stage interface {
	// Apply returns once a move has taken effect at every node.
	Apply(Move) error
	// Wait lets time pass, until no message is under way but those behind a dam. Cover does not count.
	Wait() (News, error)
}

// A Simulation is a Stage whose nodes are within reach, and stand still between two Waits.
type Simulation interface {
	Stage
	Secrets(node.ID) setup.Secrets
	Machine(node.ID) payment.Machine
	Install(node.ID, payment.Machine)
	// Nudge has a node look at its timers in the next Wait.
	Nudge(node.ID)
	// Watch has see called for every frame that is sent. A nil one ends that.
	Watch(see func(Frame))
}

// A Frame is what an observer of the links knows of one.
type Frame struct {
	From, To node.ID
	Bytes    int
	// Arrives is node.Never for a frame that a dam has caught. It is seen again when it is released.
	Sent, Arrives time.Duration
}

// A Move is one thing that is done to a Stage. One field is set.
type Move struct {
	Hold    *adversary.Dam `json:"hold,omitempty"`
	Release *adversary.Dam `json:"release,omitempty"`
	// Wipe gives validators an honest machine with no history.
	Wipe  []node.ID `json:"wipe,omitempty"`
	Order *Order    `json:"order,omitempty"`
}

// An Order is a command for a client. One of the three is set.
type Order struct {
	Client node.ID         `json:"client"`
	Pay    *payment.Pay    `json:"pay,omitempty"`
	Settle *payment.Settle `json:"settle,omitempty"`
	Redeem *payment.Redeem `json:"redeem,omitempty"`
}

// Command returns the one that is set, or nil.
func (o *Order) Command() payment.Command {
	switch {
	case o.Pay != nil:
		return *o.Pay
	case o.Settle != nil:
		return *o.Settle
	case o.Redeem != nil:
		return *o.Redeem
	}
	return nil
}

// News is what has ended at the clients since the last News, and the time on their clock.
type News struct {
	Now     time.Duration `json:"now"`
	Endings []Ending      `json:"endings"`
}

// An Ending is the outcome of an operation at one client.
type Ending struct {
	Task    Task            `json:"task"`
	Outcome payment.Outcome `json:"outcome"`
}

// A Task is one client's part in an operation. A payment goes by its transaction, and the others by their tag.
type Task struct {
	Op          experiment.Op      `json:"op"`
	AtSeller    bool               `json:"atSeller"`
	Transaction ledger.Transaction `json:"transaction"`
	Tag         uint64             `json:"tag"`
}

// A Log takes the clients' events where a Stage runs them. The zero value is empty.
type Log struct {
	Holdings load.Holdings
	endings  []Ending
}

// Observe takes an event.
func (l *Log) Observe(event payment.Event) {
	l.Holdings.Add(event)
	switch e := event.(type) {
	case payment.Bought:
		l.endings = append(l.endings, Ending{purchaseOf(e.Transaction), e.Outcome})
	case payment.Sold:
		l.endings = append(l.endings, Ending{saleOf(e.Payment.Transaction), e.Outcome})
	case payment.Settled:
		l.endings = append(l.endings, Ending{Task{Op: experiment.OpSettle, Tag: e.Tag}, e.Outcome})
	case payment.Redeemed:
		l.endings = append(l.endings, Ending{Task{Op: experiment.OpRedeem, Tag: e.Tag}, e.Outcome})
	}
}

// News returns what has ended since the last call.
func (l *Log) News(now time.Duration) News {
	news := News{Now: now, Endings: l.endings}
	l.endings = nil
	return news
}

func purchaseOf(tx ledger.Transaction) Task { return Task{Op: experiment.OpPay, Transaction: tx} }
func saleOf(tx ledger.Transaction) Task {
	return Task{Op: experiment.OpPay, AtSeller: true, Transaction: tx}
}
