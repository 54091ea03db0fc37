package campaign

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/campaign"
	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/payment/audit"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
)

// playAs plays the schedule of a seed as the function says.
func playAs(ctx context.Context, seed uint64, protocols []*registry.Protocol, play func(*paper) error) (*schedule.Run, error) {
	return campaign.Play(ctx, seed, schedule.Pick(schedule.NewRNG(seed, "protocol"), protocols...), paperScenario(play))
}

func accompliceFor(r *paper, id node.ID) node.Machine {
	return accomplice.Machine(&schedule.Byzantine{Run: r.Run, ID: id}, nil)
}

// wantFindings plays sabotaged schedules until each of the wanted findings has been made.
func wantFindings(t *testing.T, protocols []*registry.Protocol, sabotage func(*paper) error, want ...string) {
	t.Helper()
	for seed := uint64(1); seed <= 500 && len(want) > 0; seed++ {
		r := schedule.Must(playAs(t.Context(), seed, protocols, sabotage))
		want = slices.DeleteFunc(want, func(part string) bool { return has(r.Findings, part) })
	}
	if len(want) > 0 {
		t.Errorf("no schedule found %q", want)
	}
}

// collude plays a schedule in which the validators that pass for honest are accomplices.
func collude(r *paper) error {
	for _, m := range r.monitors {
		m.Machine = accompliceFor(r, m.id)
	}
	return r.play()
}

func TestValidatorsThatBreakTheirPromisesAreFound(t *testing.T) {
	t.Parallel()
	wantFindings(t, safe, collude,
		"validates a second payment", "after its record has left", "for a second set", "for a second fund", "which its view refunded",
		"having confirmed it", "votes to refund the completed payment", "is both refunded and redeemed",
		"its validators suffice for", "the validators' limit allows")
}

func TestTheFlawsOfThePrintedProtocolAreFound(t *testing.T) {
	t.Parallel()
	wantFindings(t, printed, (*paper).play, "is both refunded and redeemed", "is settled into 2 different funds",
		"which no owner asked of it", "the untouched fund")
}

func TestAnHonestSellerThatIsNotPaidIsFound(t *testing.T) {
	t.Parallel()
	wantFindings(t, safe, func(r *paper) error {
		for _, m := range r.monitors {
			refund := accompliceFor(r, m.id)
			m.Machine = handler(func(now time.Duration, in node.Inbound, out *node.Outbox) {
				if codec.ClassOf(in.Message) != payment.RedeemClass {
					refund.Handle(now, in, out)
				}
			})
		}
		return r.play()
	}, "is not paid")
}

func TestAHealedNetworkThatServesNoOneIsFound(t *testing.T) {
	t.Parallel()
	wantFindings(t, safe, func(r *paper) error {
		r.after(r.Heals, func() {
			for _, m := range r.monitors {
				m.Machine = handler(func(time.Duration, node.Inbound, *node.Outbox) {})
			}
		})
		return r.play()
	}, "fails with the honest members", "] timed out")
}

// A sleeper is a client whose timers never fire.
type sleeper struct{ node.Client }

func (sleeper) Tick(time.Duration, *node.Outbox) {}
func (sleeper) Wake() time.Duration              { return node.Never }

func TestOperationsThatNeverEndAreFound(t *testing.T) {
	t.Parallel()
	wantFindings(t, safe, func(r *paper) error {
		for _, c := range r.clients {
			c.machine = sleeper{c.machine}
		}
		return r.play()
	}, "purchases of client", "] never ends")
}

func TestALivelockIsFound(t *testing.T) {
	t.Parallel()
	wantFindings(t, safe, func(r *paper) error {
		var again func()
		again = func() { r.after(time.Minute, again) }
		again()
		return r.rest()
	}, "have not come to rest")
}

func TestAPanicIsAFindingWithItsSeed(t *testing.T) {
	t.Parallel()
	if r, err := playAs(t.Context(), 42, safe, func(*paper) error { panic("a slip") }); err != nil || r.Seed != 42 || !has(r.Findings, "panic: a slip") {
		t.Errorf("seed %d finds %q with the error %v, want the panic and seed 42", r.Seed, r.Findings, err)
	}
}

func TestAScheduleThatIsCutShortHasNotPassed(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	_, err := playAs(ctx, 1, safe, func(r *paper) error {
		r.after(r.Heals/2, cancel)
		return r.play()
	})
	if cancel(); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v, want an interruption", err)
	}
}

func TestOnlyWhatThinQuorumsAllowIsExcused(t *testing.T) {
	t.Parallel()
	id := digest.Of("fund")
	for _, c := range []struct {
		threshold, fractions, paid, redeemed int
		excused                              bool
		finding                              string
	}{
		{threshold: 2, fractions: 3, paid: 4, redeemed: 3},
		{threshold: 2, fractions: 3, paid: 4, redeemed: 4, excused: true},
		{threshold: 2, fractions: 3, paid: 5, finding: "its validators suffice for 4"},
		{threshold: 1, fractions: 3, paid: 9, redeemed: 5, finding: "the validators' limit allows 4"},
		{threshold: 3, fractions: 3, paid: 3, finding: "its validators suffice for 2"},
	} {
		r := &paper{run: &run{Run: &schedule.Run{}, setting: setting{n: 5, f: 1, corrupt: 1, threshold: c.threshold, fractions: c.fractions}}}
		overdrawn := r.checkSpending(map[[32]byte]audit.Fate{id: {Sellers: make([]uint32, c.paid), Redeemed: c.redeemed}})
		if slices.Contains(overdrawn, short(id)) != c.excused || has(r.Findings, c.finding) != (c.finding != "") {
			t.Errorf("%+v excuses %v and finds %q", c, overdrawn, r.Findings)
		}
	}
}

// An overdrawn fund is rare in a campaign, so a change of the auditor's words could otherwise go unseen for long.
func TestTheExcuseFitsTheAuditorsWords(t *testing.T) {
	t.Parallel()
	excused := map[bool]bool{} // by whether the finding counts payments
	for seed := uint64(1); seed <= 500 && len(excused) < 2; seed++ {
		var r *paper
		schedule.Must(playAs(t.Context(), seed, safe, func(played *paper) error { r = played; return collude(r) }))
		verdict, fates, err := payment.Examine(r.Sim.System.Evidence(r.history))
		if err != nil {
			t.Fatal(err)
		}
		for id, fate := range fates {
			for _, finding := range verdict.Findings {
				if !overdraws(finding, short(id)) {
					continue
				}
				if strings.Contains(finding, "settled into") || strings.Contains(finding, "no fund or payment") {
					t.Errorf("seed %d: %q is excused", seed, finding)
				}
				if fate.Redeemed > r.fractions {
					excused[strings.Contains(finding, "payments")] = true
				}
			}
		}
	}
	if len(excused) < 2 {
		t.Errorf("the excused findings are %v, want one of too many payments and one of too much money", excused)
	}
}

func TestAForgedOrderCountsAsOrderedJustIfAnOwnerHasSignedIt(t *testing.T) {
	t.Parallel()
	seen := map[bool]int{}
	schedule.Must(playAs(t.Context(), 1, safe, func(r *paper) error {
		c := r.clients[1]
		for range 100 {
			var out node.Outbox
			r.counterfeit(c)
			c.actions[len(c.actions)-1](0, &out)
			order := out.Sends[0].Message.(payment.ToValidator).Presented()
			want := r.signedOrder(&order.Signed) && r.ownerOf(order.Fund, order.Signer)
			if seen[want]++; r.ordered[order.Transaction] != want {
				t.Errorf("an owner has signed %+v: %t, and the monitors go by the opposite", order.Transaction, want)
			}
		}
		return nil
	}))
	if len(seen) < 2 {
		t.Errorf("the forged orders by whether an owner signed them are %v, want some of each", seen)
	}
}
