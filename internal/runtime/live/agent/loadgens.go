package agent

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A trial has one driver, in the first load generator. That sends the others the commands for their clients, and they send
// it the events. It times each event as it arrives, so all clients' times are on one clock.

// longestHandover is shorter than the fleet's wait for a status, which includes a handover.
const longestHandover = 45 * time.Second

// openChannels opens the channels between this load generator and those that it works with.
func (a *Agent) openChannels(t *trial, timeout time.Duration) (err error) {
	open := func(peer access.User, take func(setup.Entry) error) (*control.Channel, error) {
		return control.OpenChannel(control.ChannelConfig{
			Caller: control.Caller{Conn: a.conn, Subjects: a.config.Subjects, Outage: timeout, Absence: timeout},
			Self:   a.config.User(), Peer: peer, Session: t.session, Patience: min(timeout, longestHandover), Take: take, Fail: t.network.Fail,
		})
	}
	if !a.config.info().Leads() {
		t.toFirst, err = open(access.Loadgen, t.takeCommand)
		return err
	}
	for index := 1; index < t.system.Trial.Params.Loadgens(); index++ {
		peer := access.Loadgens(index)
		channel, err := open(peer, func(entry setup.Entry) error { return t.takeEvent(peer, entry) })
		if err != nil {
			return err
		}
		t.toOthers[peer] = channel
	}
	return nil
}

// send passes a client's command or event to another load generator.
func (t *trial) send(channel *control.Channel, client node.ID, message node.Message) error {
	return guard.Do(func() error {
		encoded, err := t.system.Reports.Encode(node.Stamp{}, message)
		if err == nil {
			channel.Send(setup.Entry{Node: client, Event: encoded})
		}
		return err
	})
}

// command gives a client its command, wherever that client runs.
func (t *trial) command(order plugin.Order) error {
	if port := t.ports[order.Client]; port != nil {
		return port.Do(order.Command)
	}
	return t.send(t.toOthers[t.hosts[order.Client]], order.Client, order.Command)
}

func (t *trial) takeCommand(entry setup.Entry) error {
	return t.order(&game.Order{Client: entry.Node, Command: entry.Event})
}

// observe takes the event of a node that runs here, or of a client in another load generator.
func (t *trial) observe(id node.ID, at time.Duration, event node.Event) error {
	if t.toFirst != nil {
		return t.system.Protocol.Blame(t.send(t.toFirst, id, event))
	}
	err := t.log.Add(id, at, event)
	if err == nil && t.generator != nil {
		t.generator.observe(at, event)
	}
	return err
}

func (t *trial) takeEvent(from access.User, entry setup.Entry) error {
	if int(entry.Node) >= len(t.hosts) || t.hosts[entry.Node] != from {
		return fmt.Errorf("it does not host node %d", entry.Node)
	}
	at := t.network.Now()
	events, err := t.system.Events([]setup.Entry{entry})
	if err != nil {
		return err
	}
	return t.observe(entry.Node, at, events[0].Value)
}
