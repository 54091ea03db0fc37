package attack_test

import (
	"math"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/trial/forecast"
)

// poll has f = 12, and a sample that selects each validator with chance 0.3.
var poll = []string{"protocol=poll", "validators=100", "quorum=30", "eta=0", "threshold=15", "adversary.fraction=0.12"}

func TestEraseCheatsASellerThatPollsAsOftenAsTheFormulaSaysAndCreatesNoMoney(t *testing.T) {
	t.Parallel()
	r := play(t, "erase", 1000, poll...)
	predicted := forecast.Success(r.Params).Chance
	simtest.WantLikely(t, "wins", r.Attack.Successes, r.Attack.Attempts, predicted)
	if won := r.Attack.Successes; math.Abs(predicted-0.0917) > 0.0001 || r.Audit.Created > 0 || r.Audit.SellersUnpaid != won || r.Redeem.Rejected != won {
		t.Errorf("%d wins at the odds %v, with %+v and the redeems %+v; want P[Bin(36, 0.3) >= 15], and each win a refused redeem", won, predicted, r.Audit, r.Redeem)
	}
}

// Each attack wins as soon as one validator too many is corrupt, so it is the rules that stop it.
func TestAttacksOnWitnessCertificatesWinOnlyBeyondTheModel(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		strategy string
		set      []string
	}{
		{"erase", []string{"protocol=budget"}},
		{"double-spend", []string{"protocol=budget"}},
		{"double-spend", []string{"protocol=budget", "budget={threshold: 20, certificates: bls}"}},
		{"double-spend", []string{"protocol=poll", "threshold=1"}},
		{"double-spend", []string{"protocol=fastpay"}},
	} {
		within, beyond := play(t, c.strategy, 3, c.set...), play(t, c.strategy, 3, append(c.set, "adversary.fraction=0.16")...)
		if within.Corrupt != 4 || within.Attack.Successes > 0 || !within.Audit.OK || within.Audit.Proofs < 3 {
			t.Errorf("%s on %v with %d corrupt: %+v, %+v", c.strategy, c.set, within.Corrupt, within.Attack, within.Audit)
		}
		if beyond.Corrupt != 5 || beyond.Attack.Successes < 3 || beyond.Audit.Created == 0 {
			t.Errorf("%s on %v with %d corrupt: %+v, %+v", c.strategy, c.set, beyond.Corrupt, beyond.Attack, beyond.Audit)
		}
	}
}

func TestBurnBlocksNoPaymentOfARival(t *testing.T) {
	t.Parallel()
	for _, protocol := range []string{"fastpay", "budget", "poll"} {
		if r := play(t, "burn", 5, "protocol="+protocol); r.Attack.Successes > 0 || !r.Audit.OK || r.Pay.Completed < 5 {
			t.Errorf("%s: %+v with the payments %+v and %+v", protocol, r.Attack, r.Pay, r.Audit)
		}
	}
}
