package agentcmd_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cli/agentcmd"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/node"
)

const (
	asValidator = "STEALTHDUST_TEST_AS_VALIDATOR"

	processes, perProcess = 3, 3
	kills                 = 8
)

// TestMain lets the test binary be the command validator.
func TestMain(m *testing.M) {
	if os.Getenv(asValidator) != "" {
		os.Exit(cli.Main(agentcmd.Validator()))
	}
	m.Run()
}

// The test is the orchestrator, which sets one session up again and again, and the clients, who cheat.
func TestKilledValidatorsKeepTheirPromisesOnlyWithAStore(t *testing.T) {
	for _, store := range []string{"disk", "memory"} {
		t.Run(store, func(t *testing.T) {
			t.Parallel()
			s, c, rng := newSiege(t, store), newCheat(t), rand.New(rand.NewPCG(1, 2))
			cutShort := 0
			for life := range kills + 1 {
				running := s.launch()
				network := s.configure(c, life)
				asked := c.besiege(life)
				enough := asked
				if life < kills {
					enough = asked/2 + rng.IntN(asked/2)
				}
				c.await(enough)
				for _, process := range running {
					expect.NoError(t, process.Process.Kill())
				}
				for _, process := range running {
					_ = process.Wait() // It reports the signal.
				}
				expect.NoError(t, s.conn.Flush())
				if network.Close(); c.answers() < asked {
					cutShort++
				}
			}
			v := c.verdict()
			t.Logf("%d of %d kills left requests unanswered; %+v", cutShort, kills, v)
			if cutShort == 0 || v.fundsTriedAgain == 0 || v.viewsAskedAgain == 0 {
				t.Errorf("the test has not put a promise to the proof")
			}
			if broken := store == "memory"; (v.fundsSpentTwice > 0) != broken || (v.viewsChanged > 0) != broken {
				t.Errorf("validators validated two payments from %d funds, and signed a second view %d times", v.fundsSpentTwice, v.viewsChanged)
			}
		})
	}
}

// A siege is a broker, and all that outlasts the validators' processes.
type siege struct {
	t     *testing.T
	url   string
	conn  *nats.Conn
	dir   string
	spec  *setup.Spec
	board control.RosterServer
}

func newSiege(t *testing.T, store string) *siege {
	t.Helper()
	// Every validator is selected for every payment, and one validation is a proof.
	trial := fleettest.Trial(t, "store="+store, "crypto=plain", "candidates=9", "quorum=9", "eta=0", "threshold=1", "fractions=9",
		"network.delay=0s", "network.batch=0s", "network.hops=0", "network.hold=0s", "load.buyers=1", "load.sellers=1", "load.duration=100s")
	s := &siege{t: t, url: brokertest.Start(t, broker.Options{}).URL(), dir: t.TempDir(), spec: setup.NewSpec(trial, nil)}
	s.spec.Session, s.conn = digest.Of("the one session"), brokertest.Connect(t, s.url)
	s.spec.Resolve(0, 0)
	expect.NoError(t, s.board.Serve(s.conn, brokertest.Subjects))
	expect.NoError(t, os.WriteFile(filepath.Join(s.dir, "key"), []byte(strings.Repeat("ab", 32)), 0o600))
	return s
}

func (s *siege) launch() (running []*exec.Cmd) {
	for i := range processes {
		process := exec.CommandContext(s.t.Context(), os.Args[0], "--nats", s.url, "--run", brokertest.Subjects.Run(),
			"--first", fmt.Sprint(i*perProcess), "--count", fmt.Sprint(perProcess),
			"--key-file", filepath.Join(s.dir, "key"), "--store", filepath.Join(s.dir, "stores"))
		process.Env = append(os.Environ(), asValidator+"=1", "XDG_CONFIG_HOME="+s.dir, "HOME="+s.dir)
		expect.NoError(s.t, process.Start())
		running = append(running, process)
	}
	return running
}

func (s *siege) roll() (agents [processes]control.Info) {
	inbox, err := brokertest.Subjects.NewInbox(s.conn, 1024)
	expect.NoError(s.t, err)
	defer inbox.Close()
	present := map[int]bool{}
	brokertest.Eventually(s.t, "every process answers the roll call", func() bool {
		expect.NoError(s.t, inbox.Ask(brokertest.Subjects.Hello(), nil))
		for {
			var info control.Info
			if reply, err := inbox.Next(s.t.Context(), 20*time.Millisecond); err != nil || json.Unmarshal(reply.Data, &info) != nil {
				return len(present) == processes
			}
			agents[info.First/perProcess], present[info.First] = info, true
		}
	})
	return agents
}

// configure builds the validators from their stores, and gives the cheat links to them.
func (s *siege) configure(c *cheat, life int) *transport.Network {
	t, caller := s.t, control.Caller{Conn: s.conn, Subjects: brokertest.Subjects, Outage: brokertest.Timeout, Absence: brokertest.Timeout}
	agents := s.roll()
	var roster control.Roster
	for _, agent := range agents {
		members, err := control.Keys.Call(t.Context(), caller, agent.Name, s.spec.Trial.Params)
		expect.NoError(t, err)
		for _, member := range members {
			roster.Members, roster.Hosts = append(roster.Members, member), append(roster.Hosts, agent.User())
		}
	}
	var privates []*keys.Private
	var links []*seal.Identity
	for i := range uint64(2) {
		privates = append(privates, keys.NewClient(digest.Of("client", digest.Uint(i))))
		links = append(links, seal.NewIdentity(digest.Of("link", digest.Uint(i), digest.Uint(uint64(life)))))
		roster.Members = append(roster.Members, setup.Member{Public: privates[i].Public, Link: links[i].Public()})
		roster.Hosts = append(roster.Hosts, access.Loadgen)
	}
	sum, err := roster.Sum()
	expect.NoError(t, err)
	_, err = s.board.Post(roster)
	expect.NoError(t, err)
	for _, agent := range agents {
		_, err := control.Configure.Call(t.Context(), caller, agent.Name, control.Setup{Spec: *s.spec, Members: sum})
		expect.NoError(t, err)
	}

	decoded, err := new(setup.Decoder).Roster(roster.Members)
	expect.NoError(t, err)
	w, err := setup.New(s.spec, decoded)
	expect.NoError(t, err)
	network := transport.NewNetwork(transport.Config{
		Subjects: brokertest.Subjects.As(access.Loadgen), Session: s.spec.Session, Hosts: roster.Hosts, Delay: s.spec.Delay, InboxBytes: 16 << 20,
	})
	c.enter(w)
	for i, role := range []*mouth{&c.buyer, &c.seller} {
		incarnations, err := w.Incarnations(node.ID(fleettest.Validators+i), privates[i], links[i])
		expect.NoError(t, err)
		role.take(t, incarnations, network, s.conn)
	}
	return network
}
