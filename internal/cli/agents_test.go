package cli_test

import (
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/cli/agentcmd"
	"github.com/stealthdust/testbed/internal/cli/brokercmd"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
)

const ready = "Waiting for an orchestrator"

func TestTheFourCommandsRunAnExperimentByHand(t *testing.T) {
	t.Parallel()
	server := start(t, brokercmd.New(), "--listen", broker.Loopback, "--run", "mine").await("\n")
	url := strings.TrimSpace(strings.TrimPrefix(server.stderr.String(), "Listening on "))
	on := func(args ...string) []string { return append(args, "--nats", url, "--run", "mine") }
	file, out := small(t)

	orchestrator(t, on("run", file, "--out", out, "--wait", "1ms")...).exits(1, "no answer came from validators 0 to 8")
	wantAbsent(t, out)

	jobs := []*job{
		start(t, agentcmd.Validator(), on("--count", "5")...).await(ready),
		start(t, agentcmd.Validator(), on("--first", "5", "--count", "4")...).await(ready),
		start(t, agentcmd.Loadgen(), on()...).await(ready),
		start(t, agentcmd.Loadgen(), "--nats", url, "--run", "another").await(ready),
		server,
	}
	orchestrator(t, on("run", file, "--out", out, "--set", "protocol=stealthdust")...).exits(0, "4 of 4 paid")
	if r := results(t, out)[0]; !r.Audit.OK || r.Settle.Completed != 1 || r.Redeem.Completed != 1 {
		t.Errorf("result %+v, want a settlement, a redeem and a passing audit", r)
	}
	for _, j := range jobs {
		j.interrupt()
		j.exits(0)
	}
}

func TestTheBrokerMayComeLast(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	address := brokertest.FreeAddress(t)
	run := orchestrator(t, "run", file, "--out", out, "--nats", address, "--set", "protocol=baseline").await("Waiting for 9 validators")
	start(t, agentcmd.Validator(), "--nats", address, "--wait", "1m", "--count", "9")
	start(t, agentcmd.Loadgen(), "--nats", address, "--wait", "1m")
	start(t, brokercmd.New(), "--listen", address)
	run.exits(0, "4 of 4 paid")
}

func TestAnInterruptEndsTheWaitForAgents(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	j := orchestrator(t, "run", file, "--out", out, "--wait", "1h", "--nats", brokertest.Start(t, broker.Options{}).URL()).await("Waiting for 9 validators")
	j.interrupt()
	j.exits(1, "canceled")
}

func TestBadFlagsExit2AndABusyPortExits1(t *testing.T) {
	t.Parallel()
	url := brokertest.Start(t, broker.Options{}).URL()
	start(t, agentcmd.Validator(), "--nats", url, "--first", "-1").exits(2, "--first")
	start(t, agentcmd.Validator(), "--nats", url, "--count", "0").exits(2, "--count")
	start(t, brokercmd.New(), "--listen", url).exits(2, "--listen")
	busy := strings.TrimPrefix(url, "nats://")
	start(t, brokercmd.New(), "--listen", busy).exits(1, busy, "address already in use")
}

func TestAPermissionErrorFailsTheRun(t *testing.T) {
	t.Parallel()
	const subject = "stealthdust.default.frames.*.*.3"
	free, limited := brokertest.Guarded(t, "", subject)
	validators := start(t, agentcmd.Validator(), "--nats", limited, "--count", "9").await(ready)
	start(t, agentcmd.Loadgen(), "--nats", free).await(ready)
	file, out := small(t)
	orchestrator(t, "run", file, "--out", out, "--nats", free).exits(1, "could not be run", "Permissions Violation", `.3"`)
	validators.await("Permissions Violation")
}

func TestCredentialsAreNeverPrintedOrStored(t *testing.T) {
	t.Parallel()
	url, _ := brokertest.Guarded(t, "", "")
	wrong := strings.Replace(url, "free", "stranger", 1)
	malformed := strings.Replace(url, "@", "%zz@", 1)
	file, out := small(t)
	jobs := []*job{
		start(t, agentcmd.Validator(), "--nats", wrong).exits(1, "Authorization"),
		start(t, agentcmd.Loadgen(), "--nats", malformed).exits(2, "--nats: "),
		start(t, agentcmd.Loadgen(), "--nats", url, url).exits(2, "unknown command"),
		orchestrator(t, "run", file, "--out", out, "--nats", malformed).exits(2, "--nats: "),
		orchestrator(t, "run", file, "--out", out, "--nats", wrong).exits(1, "Authorization"),
		start(t, agentcmd.Validator(), "--nats", url, "--count", "9").await(ready),
		start(t, agentcmd.Loadgen(), "--nats", url).await(ready),
		orchestrator(t, "run", file, "--out", out, "--nats", url).exits(0, "4 of 4 paid"),
	}
	texts := files(t, out)
	for _, j := range jobs {
		texts["the output"] += j.stdout.String() + j.stderr.String()
	}
	for where, text := range texts {
		if strings.Contains(text, brokertest.Password) {
			t.Errorf("the password is in %s:\n%s", where, text)
		}
	}
}

func TestAServerThatWantsACredentialsFileGetsIt(t *testing.T) {
	t.Parallel()
	url, credentials := brokertest.Operated(t, "127.0.0.1")
	start(t, agentcmd.Loadgen(), "--nats", url, "--wait", "1h").exits(1, "Authorization")
	start(t, agentcmd.Validator(), "--nats", url, "--nats-credentials", credentials, "--count", "9").await(ready)
	start(t, agentcmd.Loadgen(), "--nats", url, "--nats-credentials", credentials).await(ready)
	file, out := small(t)
	orchestrator(t, "run", file, "--out", out, "--nats", url, "--nats-credentials", credentials).exits(0, "4 of 4 paid")
}

func TestARunWaitsForABrokerThatWasStopped(t *testing.T) {
	t.Parallel()
	address := brokertest.FreeAddress(t)
	serve := func() *job { return start(t, brokercmd.New(), "--listen", address, "--open").await("Listening") }
	server := serve()
	brokertest.Connect(t, "nats://"+address).Close() // with no credentials
	start(t, agentcmd.Validator(), "--nats", address, "--count", "9").await(ready)
	start(t, agentcmd.Loadgen(), "--nats", address).await(ready)
	file, out := small(t)
	j := orchestrator(t, "run", file, "--out", out, "--nats", address, "--wait", "3s", "--set", "protocol=baseline", "--set", "load={rate: 2, duration: [500ms, 2s]}").await("[1/2]")
	server.interrupt()
	server.exits(0)
	j.await("invalid")
	serve()
	j.exits(0, "the broker has been out of reach", "✓ Waiting for all agents to be back", "✓ [2/2]")
}
