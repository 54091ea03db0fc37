package page

import (
	"strings"
	"testing"

	"github.com/stealthdust/testbed/analysis/internal/sweeptest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestVerdictsNameWhicheverWins(t *testing.T) {
	const file = "protocol: [stealthdust, baseline]\ncandidates: [20, 30, 40, 48]"
	s := sweeptest.Sweep(t, file, func(tr *sweeptest.Trial) {
		fastestMs := map[int]float64{20: 100, 30: 152, 40: 200}[tr.Params.Candidates]
		tr.Pay.MessagesPerOp = float64(2*tr.Params.Candidates + 2)
		if tr.IsBaseline() {
			fastestMs, tr.Pay.MessagesPerOp = 150, 22
			tr.TimeOut(experiment.OpPay, 2) // chance, among so few
		}
		if fastestMs == 0 {
			tr.TimeOut(experiment.OpPay, 20)
		}
		for i := 0.0; tr.Pay.Started < 20; i++ {
			tr.Complete(experiment.OpPay, 3, fastestMs+i)
		}
		tr.Host.Bound = fastestMs == 200
	})
	got := map[string]string{}
	for _, v := range verdicts(s.Pairs()) {
		got[v.Topic] = v.Text
	}
	for topic, want := range map[string]string{
		"Median payment latency": "StealthDust is lower in 1 of 4 settings: 109 against 158 ms. " +
			"The baseline is lower in 1 of 4 settings: 158 against 209 ms. " +
			"Too close to call in 1 of 4 settings: StealthDust 161 against 158 ms. " +
			"One or both have no figure in 1 setting. The host, not the protocol, set a figure in 1 setting.",
		"Throughput": "The baseline is higher in 1 of 4 settings: 1.80 against 0 payments a second. " +
			"Too close to call in 3 of 4 settings: StealthDust 2.00 against 1.80 payments a second.",
		"Failed payments":      "The baseline is lower in 1 of 4 settings: 10.0% against 100%. Too close to call in 3 of 4",
		"Messages per payment": "The baseline is lower in every setting: 22 against 42–98.",
	} {
		if !strings.HasPrefix(got[topic], want) {
			t.Errorf("%s:\n got %q\nwant %q", topic, got[topic], want)
		}
	}
	if text, ok := got["Median settle latency"]; ok {
		t.Errorf("nothing settled, but the verdict is %q", text)
	}
}
