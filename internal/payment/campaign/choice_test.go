package campaign

import (
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/campaign"
	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/payment/attack"
	"github.com/stealthdust/testbed/internal/payment/stealthdust"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/wire"
)

// An envelope hides a built-in message from the monitors and the attacks.
type envelope struct {
	class node.Class
	body  []byte
}

func (e *envelope) Class() node.Class { return e.class }

func (e *envelope) Code(c *wire.Codec) {
	wire.Uint(c, &e.class)
	c.Bytes(&e.body)
}

// enveloped is a built-in machine that sends only envelopes.
type enveloped struct {
	node.Machine
	wire *codec.Table
}

func (e enveloped) seal(out *node.Outbox, from int) {
	for i := from; i < len(out.Sends); i++ {
		send := &out.Sends[i]
		send.Message = &envelope{codec.ClassOf(send.Message), schedule.Must(e.wire.Encode(send.Stamp, send.Message))}
	}
}

func (e enveloped) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	defer e.seal(out, len(out.Sends))
	var err error
	if _, in.Message, err = e.wire.Decode(in.Message.(*envelope).body); err == nil {
		e.Machine.Handle(now, in, out)
	}
}

func (e enveloped) Tick(now time.Duration, out *node.Outbox) {
	defer e.seal(out, len(out.Sends))
	e.Machine.Tick(now, out)
}

func (e enveloped) Do(now time.Duration, command node.Command, out *node.Outbox) error {
	defer e.seal(out, len(out.Sends))
	return e.Machine.(node.Client).Do(now, command, out)
}

var renamed, foreign = func() (*plugin.Protocol, *plugin.Protocol) {
	original := stealthdust.Protocol
	renamed, table := *original, schedule.Must(codec.New("messages", original.Messages...))
	renamed.Name = "renamed"
	return &renamed, &plugin.Protocol{
		Name: "enveloped", Workload: original.Workload, Traits: original.Traits, Costs: original.Costs, Messages: []node.Message{&envelope{}},
		Machine: func(env plugin.Env) node.Machine { return enveloped{original.Machine(env), table} },
	}
}()

func TestARenamedCopyGetsThePaymentScenario(t *testing.T) {
	t.Parallel()
	s := play(t, campaign.Campaign{Seed: 1, Protocols: register(renamed), More: first(10), Workers: 2})
	if wantPassed(t, &s, 10); s.Counts[validationsChecked] == 0 || s.Counts[counterfeited] == 0 {
		t.Errorf("the counts are %v, want validations checked and orders forged", s.Counts)
	}
}

func TestAPaymentProtocolWithOtherMessagesPassesTheDefaultScenario(t *testing.T) {
	t.Parallel()
	if err := registry.Add(attack.Erase, attack.Unmask, attack.DoubleSpend, attack.Burn, attack.Observe, attack.Expose); err != nil {
		t.Fatal(err)
	}
	const schedules = 60
	s := play(t, campaign.Campaign{Seed: 1, Protocols: register(foreign), More: first(schedules), Workers: 2})
	wantPassed(t, &s, schedules)
	if _, monitored := s.Counts[validationsChecked]; monitored {
		t.Error("the monitors judged messages that they do not know")
	}
	for _, counter := range []schedule.Counter{paymentsCompleted, settlementsCompleted, redeemsCompleted, {Heading: schedule.Attacks, Label: "attempts of erase"}} {
		if s.Counts[counter] == 0 {
			t.Errorf("%q never happened", counter.Label)
		}
	}
}
