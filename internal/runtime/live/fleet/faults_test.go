package fleet_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/live/agent"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// faulty returns the keys of a light load that lasts for 1.5 s.
func faulty(sets ...string) []string {
	return append([]string{"crypto=plain", "load.rate=10", "load.duration=1500ms", "network.retry=200ms"}, sets...)
}

func TestPaymentsWaitOutEachKindOfFault(t *testing.T) {
	t.Parallel()
	for fault, want := range map[string]experiment.FaultCount{
		"faults.crash=9 at 300ms for 1200ms":     {Crashes: 9, Restarts: 9},
		"faults.partition=9 at 300ms for 1200ms": {},
		"faults.loss=1 at 300ms for 1200ms":      {},
		"faults.broker=at 300ms for 1200ms":      {BrokerRestarts: 3},
	} {
		t.Run(fault, func(t *testing.T) {
			t.Parallel()
			brokers := brokertest.StartCluster(t, 3)
			for _, b := range brokers {
				fleettest.Watch(t, b)
			}
			config := pods(t, fleettest.Validators, brokers[0].URL(), brokers[1].URL(), brokers[2].URL())
			config.Brokers = len(brokers)
			f := fleettest.Gather(t, config)
			run := fleettest.Begin(t, f, faulty(onPods, fault, "store=disk")...)
			r := run.Success()
			if want.FramesLost, want.SkewMs = r.Faults.FramesLost, r.Faults.SkewMs; *r.Faults != want || want.FramesLost == 0 {
				t.Errorf("the faults were %+v, want %+v with frames lost", r.Faults, want)
			}
			if r.Host.Dropped+r.Host.Disconnects > 0 || r.Store.Commits == 0 || r.Store.CommitMs <= 0 {
				t.Errorf("the host is blamed for the plan, or nothing was stored: %+v, %+v", r.Host, r.Store)
			}
			// A busy machine may begin a fault late, and can only make a payment later.
			if p := run.Payments()[12]; p.ScheduledMs+p.LatencyMs < 1500-r.Faults.SkewMs {
				t.Errorf("a payment completed within the fault: %+v", p)
			}
			if next := fleettest.Begin(t, f, onPods).Success(); next.Faults != nil || next.Host.Dropped+next.Host.Disconnects > 0 {
				t.Errorf("the next trial has %+v on %+v", next.Faults, next.Host)
			}
		})
	}
}

func TestAnAgentThatIsSlowToReturnFromAnOutageIsNotGone(t *testing.T) {
	t.Parallel()
	b := brokertest.Start(t, broker.Options{})
	proxy := brokertest.NewProxy(t, b.URL())
	fleettest.Agent(t, agent.Config{URL: b.URL(), Role: control.Broker, Cutoffs: b.Cutoffs, Suspend: func(meanwhile func()) error {
		proxy.StallAt("CONNECT")
		time.AfterFunc(8*time.Second, proxy.Resume) // That is longer than an agent may be absent with no outage.
		return b.Suspend(meanwhile)
	}})
	config := pods(t, fleettest.Validators, b.URL(), proxy.URL(), b.URL())
	config.Brokers = 1
	if r := fleettest.Begin(t, fleettest.Gather(t, config), faulty(onPods, "faults.broker=at 300ms for 200ms")...).Success(); r.Faults.BrokerRestarts != 1 {
		t.Errorf("the faults were %+v, want one restart", r.Faults)
	}
}

func TestOnlyAStoreKeepsSellersPaidThroughACrash(t *testing.T) {
	t.Parallel()
	f := fleettest.Whole(t, brokertest.Start(t, broker.Options{}).URL())
	for _, store := range []experiment.Store{experiment.Memory, experiment.Disk} {
		r, _, err := f.Run(t.Context(), fleettest.Trial(t, faulty("load.rate=1", "faults.crash=9 at 1400ms for 100ms", "store="+store.String())...), nil, func(string) {})
		expect.NoError(t, err)
		if safe := store == experiment.Disk; r.Audit.OK != safe || r.BeyondModel == safe {
			t.Errorf("with the store in %s, the audit says %+v, and beyond the model is %v", store, r.Audit, r.BeyondModel)
		}
	}
}

func TestAStoreLastsAsLongAsItsTrial(t *testing.T) {
	t.Parallel()
	url, dir := brokertest.Start(t, broker.Options{}).URL(), filepath.Join(t.TempDir(), "stores")
	fleettest.Agent(t, agent.Config{URL: url, Role: control.Validators, Count: fleettest.Validators, Stores: dir})
	fleettest.Loadgen(t, url)
	f := fleettest.Gather(t, fleettest.Config(url))
	files := func() []string {
		paths, _ := filepath.Glob(filepath.Join(dir, "*"))
		return paths
	}
	var during []string
	fleettest.Start(t, f, fleettest.Trial(t, "store=disk"), fleettest.Options{Before: map[string]func(){"settling": func() { during = files() }}}).Success()
	if len(during) != fleettest.Validators || len(files()) > 0 {
		t.Errorf("the folder held %v during the trial, and holds %v", during, files())
	}

	// A validator that came back with nothing would pass for one with a store.
	remove := map[string]func(){"paying": func() { _ = os.Remove(during[0]) }}
	trial := fleettest.Trial(t, "store=disk", "faults.crash=9 at 0s for 50ms")
	expect.Error(t, fleettest.Start(t, f, trial, fleettest.Options{Before: remove}).Err(), during[0], "was removed")

	expect.NoError(t, os.WriteFile(during[3], []byte("my notes"), 0o600))
	expect.Error(t, fleettest.Begin(t, f, "store=disk").Err(), during[3], "no validator's store")
	if !slices.Contains(files(), during[3]) {
		t.Error("a file that is no store was removed")
	}
}

func TestOnlyOurOwnBrokerIsRestarted(t *testing.T) {
	t.Parallel()
	f := fleettest.Whole(t, brokertest.Start(t, broker.Options{}).URL())
	if err := fleettest.Begin(t, f, "faults.broker=at 0s for 50ms").Err(); !errors.Is(err, fleet.ErrForeignBroker) {
		t.Errorf("got %v", err)
	}
}

func TestARestartOfTheBrokerThatWasNotPlannedMakesTheTrialInvalid(t *testing.T) {
	t.Parallel()
	for want, watched := range map[string]bool{"restarted, which was not planned": true, "the NATS server restarted": false} {
		b := brokertest.Start(t, broker.Options{})
		url := b.URL()
		var watcher *agent.Agent
		if watched {
			watcher = fleettest.Watch(t, b)
		}
		fleettest.Host(t, url, 0, fleettest.Validators)
		run, proxy := stalledLoad(t, url, "network.retry=100ms")
		if watched {
			watcher.Close()
		}
		b.Close()
		proxy.Cut()
		if b = brokertest.Revive(t, url); watched {
			fleettest.Watch(t, b)
		}
		if expect.Error(t, run.Err(), want); !errors.Is(run.Err(), measure.ErrInvalid) {
			t.Errorf("%v does not make the trial invalid", run.Err())
		}
	}
}
