package attack_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/payment/attack"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// newBackend has 9 validators that are all selected, of which 2 may be corrupted in each of 2 attempts.
func newBackend(t *testing.T, moves func(*attack.Game)) *sim.Backend {
	t.Helper()
	s := simtest.New(t, "validators=9", "quorum=6", "eta=0.3333", "adversary={strategy: erase, fraction: 0.25, attempts: 2}")
	s.System.Attack = &plugin.Attack{Play: attack.Play(moves), Traits: experiment.AttackTraits{Simulated: true}}
	return &sim.Backend{Sim: s}
}

// payments returns the counts of those that the attempts have made.
func payments(t *testing.T, moves func(*attack.Game)) experiment.Operation {
	t.Helper()
	backend := newBackend(t, moves)
	match, err := game.Play(backend, backend.System, func(string) {}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return match.Operations[payment.PayClass]
}

func TestWhatTheModelForbidsEndsTheTrial(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		want  string
		moves func(*attack.Game)
	}{
		{"may corrupt only 2 validators", func(g *attack.Game) { g.Corrupt(0, 1, 2) }},
		{"may corrupt only 2 validators", func(g *attack.Game) { g.SeizeRandom(); g.Corrupt(g.Validators...) }},
		{"node 3 is honest", func(g *attack.Game) { g.Wipe(3) }},
		{"is honest", func(g *attack.Game) { g.Settle() }},
		{"is honest", func(g *attack.Game) { g.Confirmed(g.Transaction(g.Sellers[0], 0)) }},
		{"is honest", func(g *attack.Game) { g.Redeem(g.Transaction(g.Sellers[0], 0)) }},
		{"one guess", func(g *attack.Game) { g.Guess(0, nil, nil); g.Guess(1, nil, nil) }},
		{"the same number of them", func(g *attack.Game) {
			g.Describe(func(id node.ID) []float64 { return make([]float64, 1+id) }, g.Validators, nil)
		}},
	} {
		backend := newBackend(t, c.moves)
		if _, err := game.Play(backend, backend.System, func(string) {}, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v, want one that says %q", err, c.want)
		}
	}
}

func TestSeizingNeedsASimulation(t *testing.T) {
	t.Parallel()
	backend := newBackend(t, func(g *attack.Game) { g.Seize(0) })
	_, err := game.Play(struct{ game.Backend }{backend}, backend.System, func(string) {}, nil)
	if err == nil || !strings.Contains(err.Error(), "needs the runtime sim") {
		t.Errorf("got the error %v, want one that names the runtime", err)
	}
}

func TestAFrameIsOnlyDelayed(t *testing.T) {
	t.Parallel()
	paid := payments(t, func(g *attack.Game) {
		tx := g.Transaction(g.Sellers[0], 0)
		g.Corrupt(g.Buyer)
		g.Intercept(plugin.Links{To: g.Others()})
		g.Pay(tx)
		if g.Wait(); g.Confirmed(tx) {
			t.Error("a payment completed that no validator had heard of")
		}
	})
	if paid.Started != 2 || paid.Completed != 2 {
		t.Errorf("the payments are %+v, want both completed once the attack had returned", paid)
	}
}

func TestEachAttemptHasANewFundAndHonestNodes(t *testing.T) {
	t.Parallel()
	var funds []string
	paid := payments(t, func(g *attack.Game) {
		funds = append(funds, g.Fund.ID.String())
		if len(funds) == 1 {
			g.Seize(g.Sellers[0]).Withhold = func(node.Message, node.ID) bool { return true }
		}
		if seized := g.SeizeRandom(); len(seized) != 2 {
			t.Errorf("attempt %d could seize %d validators, want 2", len(funds), len(seized))
		}
		g.Pay(g.Transaction(g.Sellers[0], 0))
	})
	if funds[0] == funds[1] || paid.Completed != 1 || paid.Failed != 1 {
		t.Errorf("the funds %v had the payments %+v, want two funds, and only the second to pay", funds, paid)
	}
}

func TestACorruptNodeShowsItsMailAndAWatchEveryFrame(t *testing.T) {
	t.Parallel()
	payments(t, func(g *attack.Game) {
		spy, frames := g.Seize(4), new([]plugin.Frame)
		g.Watch(func(f plugin.Frame) { *frames = append(*frames, f) })
		g.Pay(g.Transaction(g.Sellers[0], 0))
		g.Wait()
		if _, query := spy.Received[0].Message.(*message.Query); !query || len(spy.Received) != 1 || spy.Received[0].From != g.Sellers[0] {
			t.Errorf("a candidate's received is %+v, want the seller's query alone", spy.Received)
		}
		first := (*frames)[0]
		if first.From != g.Buyer || first.Bytes != 256 || first.Arrives-first.Sent != g.Params.Network.Delay.Std() {
			t.Errorf("the first frame is %+v, want the buyer's, padded, and on its link for the delay", first)
		}
		for _, id := range g.Validators {
			if !slices.ContainsFunc(*frames, func(f plugin.Frame) bool { return f.From == id }) {
				t.Errorf("no frame of validator %d was seen", id)
			}
		}
	})
}

func TestCoverOnALimitedLinkDoesNotWaitForAProof(t *testing.T) {
	t.Parallel()
	s := simtest.New(t, "validators=9", "quorum=6", "eta=0.3333", "adversary={strategy: erase, attempts: 20}", "network={cover: 2000, hold: 0, batch: 0, hops: 0, bandwidth: 10Gbit}")
	var latest time.Duration
	s.System.Attack = &plugin.Attack{Traits: experiment.AttackTraits{Simulated: true}, Play: attack.Play(func(g *attack.Game) {
		g.Watch(func(f plugin.Frame) {
			if g.Trial().IsValidator(f.From) && g.Trial().IsValidator(f.To) { // Without relays, that is a dummy.
				latest = max(latest, f.Sent-s.Now())
			}
		})
		g.Pay(g.Transaction(g.Sellers[0], 0))
		g.Wait()
	})}
	if _, err := game.Play(&sim.Backend{Sim: s}, s.System, func(string) {}, nil); err != nil {
		t.Fatal(err)
	}
	if latest == 0 || latest > 20*time.Microsecond {
		t.Errorf("dummies left up to %v late, want only the time for which a frame fills the link", latest)
	}
}

func TestTheAuditorsWordDecides(t *testing.T) {
	t.Parallel()
	backend := newBackend(t, func(g *attack.Game) {
		if g.Attempt() == 1 {
			g.Pay(g.Transaction(g.Sellers[1], 0))
		}
	})
	backend.System.Attack.Won = attack.Burn.Won // It wins unless the second seller was paid.
	match, err := game.Play(backend, backend.System, func(string) {}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if score, err := match.Score(*backend.System.Evidence()); err != nil || score.Attempts != 2 || score.Successes != 1 || score.BlindRate != nil {
		t.Errorf("the score is %+v with the error %v, want 1 of 2 and no blind rate", score, err)
	}
}
