//go:build cluster

package e2e

import (
	"fmt"
	"strings"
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
	n := newNamespace(t)
	onDisk := func(store string) []string {
		return n.flags("--values", write(t, "validator: {store: "+store+"}"), "--set", "store=disk",
			"--set", "load={rate: 5, duration: 6s, deadline: 60s}", "--set", "faults={crash: 6 at 3s for 1s, partition: 3 at 1s for 1s, loss: 2%}")
	}
	for _, store := range []string{"{}", n.claimOn("777")} {
		for _, r := range succeed(t, onDisk(store)...) {
			if r.Faults.Restarts != 6 || r.Faults.FramesLost == 0 || r.Store.Commits == 0 {
				t.Errorf("%s with the store %s: %+v and %+v", r.ID, store, r.Faults, r.Store)
			}
		}
	}
	j, _ := begin(t, onDisk(n.claimOn("755"))...)
	j.exits(1, "user 65532 cannot write stores", "permission denied")
	eventually(t, "the claims are gone", func() bool { return n.kubectl("get", "persistentvolumeclaims", "--output=name") == "" })
	n.wantOnly()
}

// claimOn makes a volume for each of small's validators, and returns the value that claims them. They are folders
// of root's with the given mode, which a cluster's default class would leave to chance.
func (n namespace) claimOn(mode string) string {
	class, volumes := n.name+"-"+mode, ""
	mkdir := []string{"mkdir", "--mode=" + mode}
	for i := range 8 {
		name := fmt.Sprint(class, "-", i)
		mkdir = append(mkdir, "/var/"+name)
		volumes += fmt.Sprintf(`---
{apiVersion: v1, kind: PersistentVolume, metadata: {name: %s},
 spec: {storageClassName: %s, accessModes: [ReadWriteOnce], capacity: {storage: 64Mi}, hostPath: {path: /var/%[1]s}}}
`, name, class)
	}
	for node := range strings.FieldsSeq(n.kubectl("get", "nodes", "--output=jsonpath={.items[*].metadata.name}")) {
		run(n.t, "docker", append([]string{"exec", node}, mkdir...)...)
	}
	n.kubectl("create", "--filename", write(n.t, volumes))
	return fmt.Sprintf("{claim: {storageClassName: %s, accessModes: [ReadWriteOnce], resources: {requests: {storage: 64Mi}}}}", class)
}
