//go:build cluster

package e2e

import (
	"math"
	"net/netip"
	"runtime"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func podsGiveTheResultsOfLocal(t *testing.T) {
	n := newNamespace(t)
	// With a third of them silent, the quorums decide which payments complete. Without relays nothing else does.
	sweep := func(args ...string) []experiment.Result {
		j, out := begin(t, append(args, "--set", "protocol=[stealthdust,baseline]", "--set", "validators=[16,24]", "--set", "candidates=16",
			"--set", "adversary.fraction=0.35", "--set", "network={hops: 0, retry: 1m}", "--set", "load={duration: 6s, deadline: 2s, settlements: 0, redeems: 0}")...)
		j.exits(0)
		return results(t, out)
	}
	local, pods := sweep("--runtime", "local"), sweep("--runtime", "kind", "--namespace", n.name)
	failed := 0
	for i, r := range pods {
		if l := local[i]; r.ID != l.ID || r.Pay.Completed != l.Pay.Completed || r.Pay.Delays != l.Pay.Delays || r.Pay.MessagesPerOp != l.Pay.MessagesPerOp {
			t.Errorf("trial %s on pods has %+v, and %s on local %+v", r.ID, r.Pay, l.ID, l.Pay)
		}
		if h := r.Host; h.Machines != 1 || h.Cores > runtime.NumCPU() || h.Processes != r.Params.Validators+2 || h.Pods.Count != 27 || h.Pods.OtherBuild || !strings.HasPrefix(h.Pods.ImageIDs[0], "sha256:") {
			t.Errorf("the host is %+v with %+v, want 27 pods on the cores of one machine, with the idle ones not measured", h, h.Pods)
		}
		failed += r.Pay.Failed
	}
	if len(pods) != 4 || failed == 0 {
		t.Errorf("%d trials with %d failed payments, want 4 with some to compare", len(pods), failed)
	}
	n.wantOnly()
}

func eraseWinsAsInTheSimulator(t *testing.T) {
	n := newNamespace(t)
	sweep := func(args ...string) []experiment.Result {
		j, out := begin(t, append(args, "--set", "protocol=[stealthdust,baseline]", "--set", "validators=25", "--set", "candidates=16",
			"--set", "quorum=6", "--set", "adversary={strategy: erase, fraction: 0.24, attempts: 20}")...)
		j.exits(0)
		return results(t, out)
	}
	simulated, pods := sweep("--runtime", "sim"), sweep("--runtime", "kind", "--namespace", n.name)
	for i, r := range pods {
		if s := simulated[i]; r.ID != s.ID || r.Attack != s.Attack || r.Audit.SellersUnpaid != r.Attack.Successes || r.Audit.Created > 0 {
			t.Errorf("trial %s on pods has %+v and %+v, and %s in the simulator %+v", r.ID, r.Attack, r.Audit, s.ID, s.Attack)
		}
		t.Logf("%s: %+v in %.0f s", r.ID, r.Attack, r.Host.WallSeconds)
	}
	if won := pods[0].Attack.Successes; len(pods) != 2 || won == 0 || won == pods[0].Attack.Attempts {
		t.Errorf("%d trials, the first with %+v; want 2, with wins and losses to compare", len(pods), pods[0].Attack)
	}
	n.wantOnly()
}

func theVirtualClockRunsOnPackedPods(t *testing.T) {
	n := newNamespace(t)
	all := succeed(t, n.flags("--set", "clock=[simulated,virtual]", "--set", "validators=48", "--set", "cluster={validatorsPerPod: 4, brokers: 3}",
		"--set", "network={delay: 200ms, bandwidth: 10Mbit}", "--set", "store=disk", "--set", "faults.crash=6 at 1s for 100ms", "--set", "load.deadline=60s")...)
	simulated, pods := all[0], all[1]
	if h := pods.Host; h.Bound || h.Clock.LateFrames > 0 || pods.Faults.Restarts != 6 || math.Abs(pods.Pay.LatencyMs.P50/simulated.Pay.LatencyMs.P50-1) > 0.1 {
		t.Errorf("payments take %+v on %+v with %+v, and %+v in the simulator", pods.Pay.LatencyMs, h, pods.Faults, simulated.Pay.LatencyMs)
	}
	n.wantOnly()
}

func theRivalsRunTheirCycleOnPods(t *testing.T) {
	n := newNamespace(t)
	// A new fund is ready long before the next payment, which therefore spends it.
	all := succeed(t, n.flags("--set", "protocol=[fastpay,budget,poll]", "--set", "validators=16", "--set", "quorum=16", "--set", "eta=0", "--set", "crypto=plain",
		"--set", "store=disk", "--set", "network.retry=30s", "--set", "load={cycle: true, rate: 0.5, duration: 10s, warmup: 0s}")...)
	for i, want := range [][6]float64{{3, 0, 2, 34, 0, 32}, {3, 2, 2, 34, 32, 32}, {3, 2, 4, 34, 32, 64}} {
		r := all[i]
		got := [6]float64{float64(r.Pay.Delays), float64(r.Settle.Delays), float64(r.Redeem.Delays), r.Pay.MessagesPerOp, r.Settle.MessagesPerOp, r.Redeem.MessagesPerOp}
		if got != want || r.Redeem.Completed != 5 || r.Pay.LatencyMs.Max+r.Redeem.LatencyMs.Max > 2000 || r.Store.Commits == 0 {
			t.Errorf("%s has the delays and messages %v, want %v; its redeems are %+v, and its stores %+v", r.ID, got, want, r.Redeem, r.Store)
		}
		t.Logf("%s: %v, with a median payment of %.0f ms", r.ID, got, r.Pay.LatencyMs.P50)
	}
	n.wantOnly()
}

func podsProveWithBandersnatch(t *testing.T) {
	n := newNamespace(t)
	all := succeed(t, n.flags("--set", "crypto=[ristretto,bandersnatch]", "--set", "load={rate: 0.5, duration: 6s, deadline: 60s}")...)
	if own, cited := all[0].Host.Pay, all[1].Host.Pay; cited.CPUMsPerOp < 2*own.CPUMsPerOp {
		t.Errorf("a payment is %+v with Bandersnatch and %+v without, want its dearer proofs to show", cited, own)
	}
	n.wantOnly()
}

func aSearchFindsTheRateOfPods(t *testing.T) {
	n := newNamespace(t)
	r := succeed(t, n.flags("--set", "load={rate: max, duration: 4s, warmup: 1s}")...)[0]
	if s := r.Search; s == nil || s.Rate == 0 || s.FailedRate <= s.Rate || r.Host.Pods == nil {
		t.Errorf("the search is %+v on %+v, want a rate that pods sustain below one that they do not", s, r.Host)
	}
	n.wantOnly()
}

func aThousandValidatorsPay(t *testing.T) {
	n := newNamespace(t)
	for _, r := range succeed(t, n.flags("--set", "protocol=[stealthdust,baseline]", "--set", "validators=1000", "--set", "cluster.validatorsPerPod=50",
		"--set", "candidates=100", "--set", "quorum=24", "--set", "load={rate: 1, duration: 10s, settlements: 0}")...) {
		if r.Host.Pods.Count != 23 {
			t.Errorf("%d pods, want 20 for the validators and 3 more", r.Host.Pods.Count)
		}
	}
	n.wantOnly()
}

func aTenantRunsThreeBrokers(t *testing.T) {
	n := newNamespace(t)
	tenant := n.tenant()
	start(t, "kubectl", "--kubeconfig", tenant, "get", "nodes").exits(1, "Forbidden")
	start(t, "orchestrator", "doctor", "--runtime", "kubernetes", "--kubeconfig", tenant).exits(0, "has the rights", "cannot be checked")
	start(t, "orchestrator", "doctor", "--runtime", "kubernetes", "--kubeconfig", tenant, "--namespace", "default").exits(1)
	for _, r := range succeed(t, "--kubeconfig", tenant, "--image", "stealthdust:dev", "--set", "cluster.brokers=3", "--set", "protocol=[stealthdust,baseline]") {
		if h := r.Host; h.Pods.Brokers != 3 || h.Processes != 12 || h.Dropped > 0 {
			t.Errorf("the host is %+v with %+v, want 3 brokers among 12 processes and no loss", h, h.Pods)
		}
	}
	n.wantOnly()
}

func callsDoNotGrowWithThePods(t *testing.T) {
	calls := func(args ...string) int {
		g := newNamespace(t).gate(0)
		succeed(t, append(args, "--kubeconfig", g.kubeconfig, "--image", "stealthdust:dev")...)
		return g.count("")
	}
	// The very last watch may or may not have begun when the run ends.
	if few, many := calls(), calls("--set", "validators=40", "--set", "repeats=3"); many > few+2 || few == 0 {
		t.Errorf("one trial on 8 pods made %d calls, and three on 40 made %d", few, many)
	}
}

func severalLoadGeneratorsShareTheClients(t *testing.T) {
	n := newNamespace(t)
	all := succeed(t, n.flags("--set", "cluster={loadgens: [1, 3], brokers: 2}", "--set", "load={buyers: 3, sellers: 3, duration: 6s}")...)
	one, three := all[0], all[1]
	if three.Host.Processes != one.Host.Processes+2 || three.Host.HandoverMs == 0 || three.Pay.MessagesPerOp != one.Pay.MessagesPerOp || !near(three, one, 0.05) {
		t.Errorf("three load generators give %+v on %+v, and one gives %+v", three.Pay, three.Host, one.Pay)
	}
	t.Logf("the median is %.1f ms with one, and %.1f ms with three, whose handover takes %.2f ms", one.Pay.LatencyMs.P50, three.Pay.LatencyMs.P50, three.Host.HandoverMs)
	n.wantOnly()
}

// near reports whether two trials' median payments differ by no more than a share.
func near(a, b experiment.Result, share float64) bool {
	return math.Abs(a.Pay.LatencyMs.P50/b.Pay.LatencyMs.P50-1) <= share
}

func theDefencesRunOnPods(t *testing.T) {
	for _, defence := range []string{"decoys: true", "rounds: 100ms"} {
		all := succeed(t, newNamespace(t).flags("--set", "clock=[simulated,virtual,real]", "--set", "network={cover: 5, "+defence+"}",
			"--set", "validators=16", "--set", "candidates=16", "--set", "quorum=12", "--set", "load={rate: 2, duration: 10s}")...)
		for _, r := range all {
			if r.Gossip.CoverBytes == 0 || !near(r, all[0], 0.15) {
				t.Errorf("with %s on the clock %s, payments take %+v with %+v, and %+v in the simulator", defence, r.Params.Clock, r.Pay.LatencyMs, r.Gossip, all[0].Pay.LatencyMs)
			}
			t.Logf("%s, clock %s: a median of %.1f ms, and %+v", defence, r.Params.Clock, r.Pay.LatencyMs.P50, r.Gossip)
		}
	}
}

func podsRunAsAnotherUser(t *testing.T) {
	values := write(t, "{runAsUser: 4242, podLabels: {team: lab}, podAnnotations: {cluster-autoscaler.kubernetes.io/safe-to-evict: null}}")
	n := newNamespace(t)
	succeed(t, n.flags("--values", values, "--set", "store=disk", "--run", "other", "--keep")...)
	pod := n.kubectl("get", "pod", "other-validator-0", "--output=jsonpath={.spec.securityContext.runAsUser} {.metadata.labels.team} {.metadata.annotations}")
	if !strings.HasPrefix(pod, "4242 lab ") || strings.Contains(pod, "safe-to-evict") || !strings.Contains(pod, "do-not-disrupt") {
		t.Errorf("a pod has the user, the label and the annotations %s", pod)
	}
}

func podsUseTheUsersNATS(t *testing.T) {
	var gateway string // which is this machine, to the pods
	for text := range strings.FieldsSeq(run(t, "docker", "network", "inspect", "kind", "--format={{range .IPAM.Config}}{{.Gateway}} {{end}}")) {
		if address, err := netip.ParseAddr(text); err == nil && address.Is4() {
			gateway = text
		}
	}
	if gateway == "" {
		t.Fatal("kind's network has no IPv4 gateway")
	}
	n := newNamespace(t)
	url, credentials := brokertest.Operated(t, gateway)
	if r := succeed(t, n.flags("--nats", url, "--nats-credentials", credentials)...)[0]; r.Host.Pods.Brokers != 0 || r.Host.Pods.Count != 10 {
		t.Errorf("the pods are %+v, want no broker among them", r.Host.Pods)
	}
	j, _ := begin(t, n.flags("--nats", url)...)
	j.exits(1, "Authorization Violation")
	url, dir := brokertest.Secured(t, gateway)
	succeed(t, n.flags("--nats", url, "--nats-ca", dir+"/ca.crt", "--nats-cert", dir+"/tls.crt", "--nats-key", dir+"/tls.key")...)
	n.wantOnly()
}

func helmInstalls(t *testing.T) {
	n, chart := newNamespace(t), inCheckout(t, "helm")
	run(t, "helm", "lint", "--strict", chart)
	install := []string{"lab", chart, "--namespace", n.name, "--set", "validator.replicas=4,broker.replicas=2"}
	start(t, "helm", append([]string{"install", "--wait"}, install...)...).exits(0, "--run lab --set cluster.brokers=2")
	key := n.kubectl("get", "secret", "lab-keys", "lab-access", "--output=jsonpath={.items[*].data.key}")
	// This replaces every pod, and the runs below do not wait for that.
	run(t, "helm", append([]string{"upgrade", "--set", "podAnnotations.upgraded=once"}, install...)...)
	if n.kubectl("get", "secret", "lab-keys", "lab-access", "--output=jsonpath={.items[*].data.key}") != key {
		t.Error("an upgrade changed the keys")
	}
	use := []string{"--namespace", n.name, "--run", "lab", "--set", "cluster.brokers=2"}
	j, _ := begin(t, use...)
	j.exits(1, "4 validator pods, and the experiment needs 8")
	succeed(t, append(use, "--set", "cluster.validatorsPerPod=[2,3]")...)

	// The pods of another run have no credentials for the release's brokers.
	j, _ = begin(t, n.flags("--nats", "nats://lab-broker:4222")...)
	j.exits(1, "Authorization Violation")
	run(t, "orchestrator", "cluster", "clean", "--all", "--namespace", n.name)
	if pods := strings.Fields(n.kubectl("get", "pods", "--output=name")); len(pods) != 8 {
		t.Errorf("the pods are %v, want the release's 8", pods)
	}
	run(t, "helm", "uninstall", "lab", "--namespace", n.name)
}

func kubectlApplies(t *testing.T) {
	n := newNamespace(t)
	n.kubectl("apply", "--filename", inCheckout(t, "manifests/stealthdust.yaml"))
	if r := succeed(t, "--namespace", n.name, "--run", "stealthdust", "--set", "validators=48")[0]; r.Host.Pods.Count != 51 {
		t.Errorf("%d pods, want 48 validators and 3 more", r.Host.Pods.Count)
	}
	if key := n.kubectl("get", "secret", "stealthdust-access", "--output=go-template={{.data.key | base64decode}}"); len(key) != 64 || strings.Trim(key, "0") == "" {
		t.Errorf("the access key is %q, want a random one", key)
	}
	n.kubectl("delete", "--filename", inCheckout(t, "manifests/stealthdust.yaml"), "--cascade=foreground")
	eventually(t, "the access key is gone too", func() bool { return n.kubectl("get", "secrets", "--output=name") == "" })
}

func aCPULimitMarksTheTrial(t *testing.T) {
	values := write(t, "loadgen: {resources: {requests: {cpu: 30m}, limits: {cpu: 30m}}}")
	j, out := begin(t, newNamespace(t).flags("--values", values, "--set", "load.rate=20", "--set", "network.delay=0s")...)
	j.exits(0)
	if h := results(t, out)[0].Host; !h.Bound || h.Pay.ThrottledMs == 0 || !strings.Contains(strings.Join(h.Reasons, ""), "CPU limit") {
		t.Errorf("the host is %+v, want it marked for its limit", h)
	}
}
