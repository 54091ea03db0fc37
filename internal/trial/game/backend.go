package game

import (
	"time"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/network/filter"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Backend is a runtime with the nodes of a trial on it. It does as it is told: the Game keeps to the model.
type Backend interface {
	// Apply returns once a move has taken effect at every node.
	Apply(Move) error
	// Wait lets time pass, until no message is under way but the intercepted ones. Cover does not count.
	Wait() (Update, error)
	// Gather returns the events that no earlier call has, from all nodes.
	Gather() ([]setup.Entry, error)
}

// A Simulation is a Backend whose nodes are within reach, and stand still between two Waits.
type Simulation interface {
	Backend
	Secrets(node.ID) setup.Secrets
	Machine(node.ID) node.Machine
	Install(node.ID, node.Machine)
	// Nudge has a node look at its timers in the next Wait.
	Nudge(node.ID)
	// Pass is Wait for a given time, or until done reports true.
	Pass(limit time.Duration, done func() bool) (Update, error)
	// Watch has see called for every frame that is sent. A nil one ends that.
	Watch(see func(plugin.Frame))
}

// A Move is one thing that is done to a Backend. One field is set.
type Move struct {
	Intercept *filter.Filter `json:"intercept,omitempty"`
	Release   *filter.Filter `json:"release,omitempty"`
	// Wipe gives nodes an honest machine with no history, and Subvert that of the attack.
	Wipe    []node.ID `json:"wipe,omitempty"`
	Subvert []node.ID `json:"subvert,omitempty"`
	Order   *Order    `json:"order,omitempty"`
}

// An Order is an encoded command for a client.
type Order struct {
	Client  node.ID `json:"client"`
	Command []byte  `json:"command"`
}

// Decode returns the command.
func (o *Order) Decode(s *setup.System) (command node.Command, err error) {
	err = guard.Do(func() (err error) {
		_, command, err = s.Reports.Decode(o.Command)
		return err
	})
	return command, err
}

// An Update is some events, the clients' at least, that no earlier call has returned, and the time on the clients' clock.
type Update struct {
	Now    time.Duration `json:"now"`
	Events []setup.Entry `json:"events"`
}
