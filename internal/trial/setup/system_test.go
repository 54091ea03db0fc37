package setup_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/trial/setup"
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
	secret.Spec.Resolve(20 * time.Millisecond)
	if hold := secret.Spec.Hold; hold < 30*time.Millisecond || baseline.Spec.Hold != 0 {
		t.Errorf("the holds are %v and %v", hold, baseline.Spec.Hold)
	}
	if a, b := secret.Spec.Retry, baseline.Spec.Retry; a-secret.Spec.Hold != b || b < 14*22*time.Millisecond {
		t.Errorf("the retries are %v and %v", a, b)
	}
	if given := paymenttest.New(t, "network.hold=7ms").Trial; given.Hold != 7*time.Millisecond || spending.TimingOf(given).Settle.Retry != time.Second {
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
