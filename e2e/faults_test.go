//go:build cluster

package e2e

import (
	"fmt"
	"testing"
)

func paymentsResumeAfterTheBrokersRestart(t *testing.T) {
	for _, brokers := range []uint64{1, 3} {
		n := newNamespace(t)
		for _, r := range succeed(t, n.flags("--set", "protocol=[stealthdust,baseline]", "--set", fmt.Sprint("cluster.brokers=", brokers),
			"--set", "load={rate: 5, duration: 8s, deadline: 60s}", "--set", "faults.broker=at 2s for 2s")...) {
			if r.Pay.Completed != 40 || r.Pay.RepeatsPerOp == 0 || r.Faults.BrokerRestarts != brokers || r.Faults.FramesLost == 0 || r.Host.Disconnects+r.Host.Dropped > 0 {
				t.Errorf("%s with %d brokers: %+v and %+v on %+v", r.ID, brokers, r.Pay, r.Faults, r.Host)
			}
			t.Logf("%s with %d brokers: %+v, latency %+v", r.ID, brokers, r.Faults, r.Pay.LatencyMs)
		}
		n.wantOnly()
	}
}

func crashedValidatorsRecoverFromTheirVolumes(t *testing.T) {
	for _, store := range []string{"{}", "{claim: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 64Mi}}}}"} {
		n := newNamespace(t)
		for _, r := range succeed(t, n.flags("--values", write(t, "validator: {store: "+store+"}"), "--set", "store=disk",
			"--set", "load={rate: 5, duration: 6s, deadline: 60s}", "--set", "faults={crash: 6 at 3s for 1s, partition: 3 at 1s for 1s, loss: 2%}")...) {
			if r.Faults.Restarts != 6 || r.Faults.FramesLost == 0 || r.Store.Commits == 0 {
				t.Errorf("%s with the store %s: %+v and %+v", r.ID, store, r.Faults, r.Store)
			}
		}
		eventually(t, "the claims are gone", func() bool { return n.kubectl("get", "persistentvolumeclaims", "--output=name") == "" })
		n.wantOnly()
	}
}
