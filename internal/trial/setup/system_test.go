package setup_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/pace"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

func TestATrialWhoseLongestMessageCannotFitIsRefused(t *testing.T) {
	for key, override := range map[string]string{
		"load.paymentsPerRedeem":  "load.paymentsPerRedeem=100000",
		"load.fundsPerSettlement": "load.fundsPerSettlement=100000",
	} {
		if err := setup.Check(paymenttest.New(t, override).Spec.Trial); err == nil || !strings.HasPrefix(err.Error(), key) {
			t.Errorf("%s gives %v", override, err)
		}
	}
	if err := setup.Check(paymenttest.New(t, "load.paymentsPerRedeem=1000").Spec.Trial); err != nil {
		t.Errorf("a large trial that fits gives %v", err)
	}
}

func TestACycleIsNotRunWithoutItsSettlements(t *testing.T) {
	if err := setup.Check(paymenttest.New(t, "load.cycle=true", "load.messageLimit=98").Spec.Trial); err == nil || !strings.Contains(err.Error(), "needs 99") {
		t.Errorf("got %v", err)
	}
	if err := setup.Check(paymenttest.New(t, "protocol=classic", "load.cycle=true", "load.messageLimit=18").Spec.Trial); err != nil {
		t.Errorf("a cycle that needs only redeems gives %v", err)
	}
}

func TestAutoCoversSigningAndBothProtocolsWaitAlike(t *testing.T) {
	secret, baseline := paymenttest.New(t, "network.retry=auto"), paymenttest.New(t, "network.retry=auto", "protocol=baseline")
	secret.Spec.Resolve(20*time.Millisecond, 0)
	if hold := secret.Spec.Hold; hold < 30*time.Millisecond || baseline.Spec.Hold != 0 {
		t.Errorf("the holds are %v and %v", hold, baseline.Spec.Hold)
	}
	if a, b := secret.Spec.Retry, baseline.Spec.Retry; a-secret.Spec.Hold != b || b < 14*22*time.Millisecond {
		t.Errorf("the retries are %v and %v", a, b)
	}
	if given := paymenttest.New(t, "network.hold=7ms").Trial; given.Hold != 7*time.Millisecond || pace.New(given).Settle.Retry != time.Second {
		t.Errorf("given values became %v and %+v", given.Hold, given.Timing)
	}
}

func TestTheSeedPicksTheCorrupt(t *testing.T) {
	corrupt := func(seed string) []byte {
		return paymenttest.New(t, "validators=40", "adversary.fraction=0.25", "seed="+seed).Spec.Corrupt()
	}
	if one := corrupt("1"); !slices.Equal(one, corrupt("1")) || slices.Equal(one, corrupt("2")) {
		t.Error("the corrupt set does not follow the seed")
	}
}

type silence struct{ node.NoTimers }

func (silence) Handle(time.Duration, node.Inbound, *node.Outbox) {}

var plain = &plugin.Protocol{
	Name: "plain", Traits: experiment.Traits{Secret: true}, Messages: []node.Message{&plugin.Ended{}},
	Machine:  func(plugin.Env) node.Machine { return silence{} },
	Workload: &plugin.Workload{Name: "nothing", Operations: []plugin.Operation{{Name: "rest"}}, Drive: plugin.OpenLoop(nil), Check: payment.Workload.Check},
}

func TestTrialsWithTheSameKeysDrawIndependently(t *testing.T) {
	expect.NoError(t, registry.Add(plain))
	var same node.Hash
	draws := func(seed string) []string {
		s := simtest.New(t, "protocol=plain", "validators=40", "candidates=20", "quorum=7", "seed="+seed)
		var members []node.ID
		for _, id := range s.System.Trial.Validators {
			env, err := s.System.Env(id, s.Secrets(id))
			expect.NoError(t, err)
			if env.Candidate.Answer(nil, secretquorum.Nonce{}, new(secretquorum.Memo), func() bool { return true })[0] != 0 {
				members = append(members, id)
			}
		}
		env, err := s.System.Env(0, s.Secrets(0))
		if err != nil || !s.System.Evidence().Verifier.Verify(0, same, env.Crypto.Sign(same)) {
			t.Errorf("the auditor refuses a node's signature, or %v", err)
		}
		return []string{
			fmt.Sprint(env.Quorums.Candidates(nil)), fmt.Sprint(members),
			fmt.Sprint(env.Crypto.Secret(same)), fmt.Sprint(env.Crypto.Sign(same)), fmt.Sprint(env.Crypto.Vote(same)),
		}
	}
	one, again, other := draws("1"), draws("1"), draws("2")
	for i := range one {
		if one[i] != again[i] || one[i] == other[i] {
			t.Errorf("draw %d is %s, then %s, and with another seed %s", i, one[i], again[i], other[i])
		}
	}
}
