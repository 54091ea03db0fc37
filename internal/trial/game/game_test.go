package game_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/payment/audit"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/pkg/node"
)

// newStage has 9 validators that are all selected, of which 2 may be corrupted in each of 2 attempts.
func newStage(t *testing.T) *sim.Stage {
	t.Helper()
	return sim.NewStage(simtest.New(t, "validators=9", "quorum=6", "eta=0.3333", "adversary={strategy: erase, fraction: 0.25, attempts: 2}"))
}

func play(t *testing.T, attack func(*game.Game)) *game.Match {
	t.Helper()
	stage := newStage(t)
	match, err := game.Play(stage, stage.System, game.Attack{Play: attack}, func(string) {})
	if err != nil {
		t.Fatal(err)
	}
	return match
}

func TestWhatTheModelForbidsEndsTheTrial(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		want   string
		attack func(*game.Game)
	}{
		{"may corrupt only 2 validators", func(g *game.Game) { g.Corrupt(0, 1, 2) }},
		{"may corrupt only 2 validators", func(g *game.Game) { g.SeizeRandom(); g.Corrupt(g.Validators...) }},
		{"node 3 is honest", func(g *game.Game) { g.Wipe(3) }},
		{"is honest", func(g *game.Game) { g.Settle() }},
		{"is honest", func(g *game.Game) { g.Confirmed(g.Transaction(g.Sellers[0], 0)) }},
		{"is honest", func(g *game.Game) { g.Redeem(g.Transaction(g.Sellers[0], 0)) }},
		{"one guess", func(g *game.Game) { tx := g.Transaction(g.Sellers[0], 0); g.Name(tx, 0); g.Name(tx, 1) }},
	} {
		stage := newStage(t)
		if _, err := game.Play(stage, stage.System, game.Attack{Play: c.attack}, func(string) {}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v, want one that says %q", err, c.want)
		}
	}
}

func TestSeizingNeedsASimulation(t *testing.T) {
	t.Parallel()
	stage := newStage(t)
	_, err := game.Play(struct{ game.Stage }{stage}, stage.System, game.Attack{Play: func(g *game.Game) { g.Seize(0) }}, func(string) {})
	if err == nil || !strings.Contains(err.Error(), "needs the runtime sim") {
		t.Errorf("got the error %v, want one that names the runtime", err)
	}
}

func TestAFrameIsOnlyDelayed(t *testing.T) {
	t.Parallel()
	match := play(t, func(g *game.Game) {
		tx := g.Transaction(g.Sellers[0], 0)
		g.Corrupt(g.Buyer)
		g.Hold(game.Links{To: g.Others()})
		g.Pay(tx)
		if g.Wait(); g.Confirmed(tx) {
			t.Error("a payment completed that no validator had heard of")
		}
	})
	if match.Pay.Started != 2 || match.Pay.Completed != 2 {
		t.Errorf("the payments are %+v, want both completed once the attack had returned", match.Pay)
	}
}

func TestEachAttemptHasANewFundAndHonestNodes(t *testing.T) {
	t.Parallel()
	var funds []string
	match := play(t, func(g *game.Game) {
		funds = append(funds, g.Fund.ID.String())
		if len(funds) == 1 {
			g.Seize(g.Sellers[0]).Withhold = func(message.Message, node.ID) bool { return true }
		}
		if seized := g.SeizeRandom(); len(seized) != 2 {
			t.Errorf("attempt %d could seize %d validators, want 2", len(funds), len(seized))
		}
		g.Pay(g.Transaction(g.Sellers[0], 0))
	})
	if funds[0] == funds[1] || match.Pay.Completed != 1 || match.Pay.Failed != 1 {
		t.Errorf("the funds %v had the payments %+v, want two funds, and only the second to pay", funds, match.Pay)
	}
}

func TestAPuppetShowsItsMailAndAWatchEveryFrame(t *testing.T) {
	t.Parallel()
	play(t, func(g *game.Game) {
		spy, frames := g.Seize(4), g.Watch()
		g.Pay(g.Transaction(g.Sellers[0], 0))
		g.Wait()
		if _, query := spy.Mail[0].Message.(*message.Query); !query || len(spy.Mail) != 1 || spy.Mail[0].From != g.Sellers[0] {
			t.Errorf("a candidate's mail is %+v, want the seller's query alone", spy.Mail)
		}
		first := (*frames)[0]
		if first.From != g.Buyer || first.Bytes != 256 || first.Arrives-first.Sent != g.Params.Network.Delay.Std() {
			t.Errorf("the first frame is %+v, want the buyer's, padded, and on its link for the delay", first)
		}
		for _, id := range g.Validators {
			if !slices.ContainsFunc(*frames, func(f game.Frame) bool { return f.From == id }) {
				t.Errorf("no frame of validator %d was seen", id)
			}
		}
	})
}

func TestTheAuditorsWordDecides(t *testing.T) {
	t.Parallel()
	stage := newStage(t)
	attack := game.Attack{Play: func(*game.Game) {}, Won: func(o game.Outcome) bool { return o.Unpaid > 0 }}
	match, err := game.Play(stage, stage.System, attack, func(string) {})
	if err != nil {
		t.Fatal(err)
	}
	second := stage.System.Rules.Genesis.Fund(1).ID
	if score := match.Score(map[[32]byte]audit.Fate{second: {Unpaid: 1}}); score.Attempts != 2 || score.Successes != 1 || score.BlindRate != nil {
		t.Errorf("the score is %+v, want 1 of 2 and no blind rate", score)
	}
}
