package fleet_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func host(name string, first, count int) control.Info {
	return control.Info{Version: control.Version, Name: string(access.Validators(first, count)) + "." + name, Role: control.Validators, First: first, Count: count}
}

func loadgen(name string) control.Info {
	return control.Info{Version: control.Version, Name: "loadgen." + name, Role: control.Loadgen}
}

func TestAFaultyRollIsNamed(t *testing.T) {
	t.Parallel()
	future := host("new", 0, 9)
	future.Version++
	replaced := control.Info{Version: control.Version, Name: "broker.b", Role: control.Broker}
	replacement := replaced
	replacement.Process.ID = "new"
	for want, roll := range map[string][]control.Info{
		"no answer came from validators 0 to 8, nor from a load generator":                         {},
		"no answer came from validator 4":                                                          {host("a", 0, 4), host("b", 5, 9), loadgen("g")},
		"no answer came from validators 0 to 1, nor from validators 7 to 8":                        {host("a", 2, 5), loadgen("g")},
		"no answer came from a load generator":                                                     {host("a", 0, 9), host("spare", 9, 2), host("spare2", 10, 1)},
		"loadgen.g and loadgen.h both answered, and a run has one load generator for each --index": {host("a", 0, 9), loadgen("g"), loadgen("h")},
		"validator-0-4.a and validator-4-8.b both host validator 4":                                {host("a", 0, 5), host("b", 4, 5), loadgen("g")},
		"two processes both answered as broker.b; stop the one that was replaced":                  {host("a", 0, 9), loadgen("g"), replaced, replacement},
		fmt.Sprint("this orchestrator ", control.Version, "; use one build for all"):               {future, loadgen("g")},
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			url := brokertest.Start(t, broker.Options{}).URL()
			for _, info := range roll {
				expect.NoError(t, control.Serve(brokertest.Connect(t, url), brokertest.Subjects, info))
			}
			config := fleettest.Config(url)
			config.Timeout = time.Nanosecond
			// On a busy machine one round may miss an answer.
			brokertest.Eventually(t, "the fault is named", func() bool {
				f, err := fleet.Gather(t.Context(), config)
				if t.Logf("Gather: %v", err); err == nil {
					f.Close()
				}
				return err != nil && strings.HasSuffix(err.Error(), want)
			})
		})
	}
}

func TestTheRollCallWaitsForAgentsThatStartLate(t *testing.T) {
	t.Parallel()
	url := brokertest.Start(t, broker.Options{}).URL()
	fleettest.Host(t, url, 0, fleettest.Validators)
	spy, err := brokertest.Connect(t, url).SubscribeSync(brokertest.Subjects.Hello())
	expect.NoError(t, err)
	var f *fleet.Fleet
	var gatherErr error
	wait := brokertest.Background(func() { f, gatherErr = fleet.Gather(t.Context(), fleettest.Config(url)) })
	_, err = spy.NextMsg(brokertest.Timeout)
	expect.NoError(t, err)
	fleettest.Loadgen(t, url)
	wait()
	expect.NoError(t, gatherErr)
	f.Close()
}

// pong is in a node's answer to a ping, and in nothing else that it sends.
const pong = "\r\n" + brokertest.Prefix + ".frames."

func TestTheLoadWaitsUntilEveryNodeHasAnsweredAPing(t *testing.T) {
	t.Parallel()
	url, proxy := lastValidatorBehindProxy(t)
	proxy.StallAt(pong)
	run := fleettest.Begin(t, fleettest.Gather(t, fleettest.Config(url)))
	proxy.AwaitStall()
	time.Sleep(500 * time.Millisecond)
	if run.Reached("paying") {
		t.Error("the load began before the last validator had answered")
	}
	proxy.Resume()
	run.Success()
}

func TestANodeThatAnswersNoPingIsNamed(t *testing.T) {
	t.Parallel()
	url, proxy := lastValidatorBehindProxy(t)
	proxy.StallAt(pong)
	err := fleettest.Begin(t, impatient(t, url)).Err()
	expect.Error(t, err, "1 of 13 nodes did not answer a ping", "[8]")
}

func lastValidatorBehindProxy(t *testing.T) (url string, proxy *brokertest.Proxy) {
	t.Helper()
	url = brokertest.Start(t, broker.Options{}).URL()
	proxy = brokertest.NewProxy(t, url)
	fleettest.Host(t, url, 0, fleettest.Validators-1)
	fleettest.Host(t, proxy.URL(), fleettest.Validators-1, 1)
	fleettest.Loadgen(t, url)
	return url, proxy
}

// impatient returns a fleet that soon gives up on what is missing.
func impatient(t *testing.T, url string) *fleet.Fleet {
	t.Helper()
	config := fleettest.Config(url)
	config.Timeout = 2 * time.Second
	return fleettest.Gather(t, config)
}
