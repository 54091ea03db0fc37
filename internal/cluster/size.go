package cluster

import (
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/experiments"
	"github.com/stealthdust/testbed/internal/cluster/chart"
	"github.com/stealthdust/testbed/internal/cluster/doctor"
	"github.com/stealthdust/testbed/internal/cluster/kind"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Memory under a light load, with room for Go's garbage. The figures are rounded up from the peaks of pods with
// 200 to 10,000 validators.
const (
	// Pods on one machine share the codeBytes among their processBytes.
	processBytes, codeBytes = 16 << 20, 8 << 20
	// A pod has the public keys of every member, and a connection for each node that it hosts.
	memberBytes, nodeBytes = 4 << 10, 384 << 10
	// The load generator also keeps what each validator has answered, and a broker has buffers and rights for each client.
	answerBytes, connectionBytes = 16 << 10, 176 << 10
	// In a burst every link is in use at once, which takes this much more of a validator and of a broker.
	burstBytes, brokerBurstBytes = 2560, 480
	// A proof of signatures may have one of nearly every validator. Each is kept for the audit, and then sent as JSON.
	signatureBytes = 512
	// A settlement by secret sharing is n^3 messages, and a busy host has most of them under way at once. Each takes this much.
	sharingBytes, brokerSharingBytes = 832, 48
	// An open store took 60 KiB. The rest is for the thread in which it waits for a slow disk.
	storeBytes = 96 << 10
	// A process that proves or verifies with Bandersnatch holds its reference string and tables.
	bandersnatchBytes = 4 << 20
)

// mostProcs bounds a pod's GOMAXPROCS, since every further one keeps threads and memory of its own.
const mostProcs = 8

// A Size is the pods that all trials of an experiment fit into.
type Size struct {
	// Brokers is 0 if the pods use the user's NATS server.
	Pods, Loadgens, Brokers int

	// perPod is the most validators in one pod. The rest is what one pod of each role takes, and the conductor takes
	// what a load generator does.
	perPod                                    int
	validatorBytes, loadgenBytes, brokerBytes int
}

// SizeOf returns the size of an experiment.
func SizeOf(trials []experiment.Trial) (s Size) {
	for i := range trials {
		p := &trials[i].Params
		nodes, perPod := p.Validators+p.Clients(), min(p.Cluster.ValidatorsPerPod, p.Validators)
		pods := (p.Validators + perPod - 1) / perPod
		burst := 0 // links of each validator
		if hasBurst(p) {
			burst = p.Validators
		}
		sharing, store := sharingMessages(p), 0
		if p.Store == experiment.Disk {
			store = storeBytes
		}
		fixed := processBytes
		if p.Crypto == experiment.Bandersnatch {
			fixed += bandersnatchBytes
		}
		bytes := func(hosted int) int { return fixed + nodes*memberBytes + hosted*nodeBytes }
		s.Pods, s.Loadgens, s.Brokers, s.perPod = max(s.Pods, pods), max(s.Loadgens, p.Loadgens()), p.Cluster.Brokers, max(s.perPod, perPod)
		s.validatorBytes = max(s.validatorBytes, bytes(perPod)+perPod*(burst*burstBytes+sharing/p.Validators*sharingBytes+store))
		s.loadgenBytes = max(s.loadgenBytes, 2*processBytes+bytes(p.Clients())+p.Validators*answerBytes+proofBytes(p))
		s.brokerBytes = max(s.brokerBytes, 3*processBytes+((nodes+pods)*connectionBytes+p.Validators*burst*brokerBurstBytes+sharing*brokerSharingBytes)/s.Brokers)
	}
	return s
}

// proofBytes is what the load generator needs for proofs that grow with n. A search has no number of payments.
func proofBytes(p *experiment.Params) int {
	if p.Workload != "" || p.Protocol.Secret() {
		return 0
	}
	warmup, measured := p.Load.Payments()
	return (warmup + measured) * p.Threshold * signatureBytes
}

// hasBurst reports whether a trial may start an operation in which every validator writes to every other.
func hasBurst(p *experiment.Params) bool {
	if p.Workload != "" {
		costs := registry.Costs(p)
		return slices.ContainsFunc(costs, func(c plugin.Cost) bool { return 2*c.Messages >= float64(p.Validators*p.Validators) })
	}
	return (p.Load.Cycle || p.Load.Settlements+p.Load.Redeems > 0) && p.Validators*p.Validators <= p.Load.MessageLimit
}

// sharingMessages returns those of a settlement by secret sharing, which takes n^3, or 0 if the trial starts none.
func sharingMessages(p *experiment.Params) int {
	costs, n := registry.Costs(p), p.Validators
	if p.Workload != "" || costs == nil || !p.Load.Cycle && p.Load.Settlements == 0 {
		return 0
	}
	if settle := int(costs[1].Messages); settle >= n*n*n && settle <= p.Load.MessageLimit {
		return settle
	}
	return 0
}

// SizeFor returns the size of the ready experiment kind, with one validator in each of so many pods.
func SizeFor(pods int) (Size, error) {
	const name = "kind.yaml"
	data, err := experiments.Files.ReadFile(name)
	if err != nil {
		return Size{}, err
	}
	e, err := experiment.Parse(name, data)
	if err != nil {
		return Size{}, err
	}
	for i := range e.Trials {
		e.Trials[i].Params.Validators = pods
	}
	return SizeOf(e.Trials), nil
}

// Layout returns that of a kind cluster of this size.
func (s Size) Layout() kind.Layout { return kind.LayoutFor(s.Pods+s.Loadgens-1, s.Brokers) }

func (s Size) need() doctor.Need {
	return doctor.Need{
		Nodes: s.Layout().Nodes(), Pods: s.Pods + s.Brokers + s.Loadgens + 1,
		MemoryBytes: uint64(s.Pods*(s.validatorBytes-codeBytes) + (s.Loadgens+1)*s.loadgenBytes + s.Brokers*s.brokerBytes),
	}
}

// suggestions are the values that the user's may replace. A validator's steps take one core, and its
// frames need another to leave on time. cores is 0 if the nodes' are not known.
func (s Size) suggestions(image string, cores int) chart.Layer {
	procs := func(wanted int) int {
		if cores > 0 {
			return min(wanted, cores)
		}
		return wanted
	}
	values := fmt.Sprintf("image: %q\nkeys: {reproducible: true}\n", image)
	for role, pod := range map[string]struct{ procs, bytes int }{
		"validator": {min(s.perPod+1, mostProcs), s.validatorBytes}, "loadgen": {4, s.loadgenBytes}, "broker": {4, s.brokerBytes},
	} {
		values += fmt.Sprintf("%s: {goMaxProcs: %d, resources: {requests: {memory: %dMi}}}\n", role, procs(pod.procs), pod.bytes>>20+1)
	}
	return chart.Layer{Source: "the experiment's size", YAML: []byte(values)}
}

// demands are the values that the experiment decides.
func (s Size) demands() chart.Layer {
	values := fmt.Appendf(nil, "validator: {replicas: %d}\nloadgen: {replicas: %d}\nbroker: {replicas: %d}\n", s.Pods, s.Loadgens, max(1, s.Brokers))
	return chart.Layer{Source: "the experiment's size", YAML: values}
}
