package agent_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/runtime/live/agent"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/setup"
)

// stalled runs 20 payments over half a second, with a load generator that freezes for the first second.
func stalled(t *testing.T, sets ...string) *fleettest.Run {
	t.Helper()
	url := brokertest.Start(t, broker.Options{}).URL()
	fleettest.Host(t, url, 0, fleettest.Validators)
	loadgen := fleettest.Loadgen(t, url)
	trial := fleettest.Trial(t, append(sets, "protocol=baseline", "load={duration: 500ms, settlements: 0, redeems: 0}")...)
	return fleettest.Start(t, fleettest.Gather(t, fleettest.Config(url)), trial, fleettest.Options{
		Before: map[string]func(){"paying": func() { loadgen.StallGenerator(time.Second) }},
	})
}

func TestAStalledGeneratorHidesNeitherPaymentsNorTheirWait(t *testing.T) {
	t.Parallel()
	r := stalled(t).Success()
	if r.Pay.Started != 20 || r.Pay.LatencyMs.P99 < 1000 || r.Pay.LatencyMs.Min < 500 || r.Host.GeneratorLagMs.Min < 500 {
		t.Errorf("%d payments with the latency %+v and the lag %+v, want 20 that all waited", r.Pay.Started, r.Pay.LatencyMs, r.Host.GeneratorLagMs)
	}
	if !r.Host.Bound {
		t.Errorf("the trial is not marked host-bound: %+v", r.Host)
	}
}

func TestPaymentsThatMissTheirDeadlineAtTheGeneratorCountAsNotSent(t *testing.T) {
	t.Parallel()
	r := stalled(t, "load.deadline=500ms").Result()
	// The first is ordered as the schedule starts, and times out.
	if r.Pay.NotSent < 19 || r.Pay.Failed != 20 || r.Pay.PerSecond != 0 || r.Pay.LatencyMs != nil || !r.Host.Bound {
		t.Errorf("payments %+v on the host %+v, want 19 not sent, no figures and a mark", r.Pay, r.Host)
	}
}

// lone starts an agent on a broker of its own, and returns how to call it.
func lone(t *testing.T, config agent.Config) (caller control.Caller, name string) {
	t.Helper()
	config.URL = brokertest.Start(t, broker.Options{}).URL()
	a := fleettest.Agent(t, config)
	return control.Caller{Conn: brokertest.Connect(t, config.URL), Subjects: brokertest.Subjects}, a.Name()
}

func TestASecretFixesSigningKeysByValidatorAndNeverLinkKeys(t *testing.T) {
	t.Parallel()
	last := func(config agent.Config) setup.Member {
		config.Role = control.Validators
		caller, name := lone(t, config)
		members, err := control.Keys.Call(t.Context(), caller, name, fleettest.Trial(t).Params)
		expect.NoError(t, err)
		if want := fleettest.Validators - config.First; len(members) != want {
			t.Fatalf("got the keys of %d validators, want the %d that the trial has", len(members), want)
		}
		return members[len(members)-1]
	}
	secret := digest.Of("test")
	a, b := last(agent.Config{Count: 20, Secret: &secret}), last(agent.Config{First: 8, Count: 1, Secret: &secret})
	if !bytes.Equal(a.Ring, b.Ring) || bytes.Equal(a.Link, b.Link) {
		t.Error("two agents with one secret must give a validator the same ring key and another link key")
	}
	if a, b = last(agent.Config{First: 8, Count: 1}), last(agent.Config{First: 8, Count: 1}); bytes.Equal(a.Ring, b.Ring) {
		t.Error("two agents with no secret gave a validator the same key")
	}
}

func TestCallsOutOfTurnAreRefused(t *testing.T) {
	t.Parallel()
	caller, name := lone(t, agent.Config{Role: control.Loadgen})
	ctx, session := t.Context(), digest.Of("session")
	config := control.Setup{Spec: setup.Spec{Trial: fleettest.Trial(t), Session: session}}
	_, err := control.Configure.Call(ctx, caller, name, config)
	expect.Error(t, err, "fetching the members", "another trial's")
	config.Members, err = control.Roster{}.Sum()
	expect.NoError(t, err)
	_, err = control.Post.Call(ctx, caller, name, control.Roster{})
	expect.NoError(t, err)
	_, err = control.Configure.Call(ctx, caller, name, config)
	expect.Error(t, err, "9 validators and 4 clients, and keys for 0 and 0")
	_, err = control.Start.Call(ctx, caller, name, control.Phase{Session: session})
	expect.Error(t, err, "not running this trial")
	_, err = control.Status.Call(ctx, caller, name, session)
	expect.Error(t, err, "not running this trial")
	_, err = control.Collect.Call(ctx, caller, name, session)
	expect.Error(t, err, "not running this trial")
	_, err = control.Stop.Call(ctx, caller, name, session)
	expect.NoError(t, err)
}

func TestAnAgentThatMayNotListenDoesNotStart(t *testing.T) {
	t.Parallel()
	_, limited := brokertest.Guarded(t, "", brokertest.Subjects.Hello())
	_, err := agent.Start(agent.Config{URL: limited, Subjects: brokertest.Subjects, Role: control.Loadgen})
	expect.Error(t, err, "Permissions Violation", brokertest.Subjects.Hello())
}
