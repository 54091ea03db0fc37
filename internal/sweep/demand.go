package sweep

import (
	"runtime"

	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/crypto/stock"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A demand is what a trial is expected to take of a process that runs all its nodes. The constants of this file are
// fitted to measured trials, and docs/performance.md gives their error.
type demand struct {
	// setUp, payments and certifying are the bytes that the nodes, the payments, and the settlements and redeems hold at the peak.
	setUp, payments, certifying float64
	// cover is the bytes of the cover traffic that is on the links at one time.
	cover float64
	// work is the time beyond the trial's schedule, in seconds.
	work float64
}

// held returns the bytes that no garbage collection can free.
func (d demand) held() float64 {
	const idle = 10 << 20
	return idle + d.setUp + d.payments + d.certifying + d.cover
}

// resident returns the process's peak if memory is plentiful. Go lets the heap double between two collections.
func (d demand) resident() float64 {
	const program, growth = 45 << 20, 2.1
	return program + growth*d.held()
}

// A shape is a trial in the terms that its demand follows from.
type shape struct {
	*experiment.Params
	// cores counts those of the machine.
	cores float64
	// costs holds one for each operation, and sheds is true if overloaded nodes turn work away.
	costs []plugin.Cost
	sheds bool
	// messages counts those of a payment, and frames those with their relays and copies.
	messages, frames float64
	// proving and checking are the seconds that a payment's ring VRF proofs take to make and to verify.
	proving, checking float64
	// stocking is the seconds that the validators' first stocks of prepared proofs take.
	stocking float64
}

// priced returns the seconds that the built-in table gives an operation.
func priced(op cost.Op, size int) float64 { return cost.BuiltIn().Of(op, size).Seconds() }

// verifications returns the seconds of so many checks of a signature. The nodes' other work is counted in those, and so
// follows the built-in table.
func verifications(count float64) float64 { return count * priced(cost.Verify, 0) }

func demandOf(p *experiment.Params) demand { return demandOn(p, runtime.GOMAXPROCS(0)) }

// demandOn depends on nothing else of this machine, since all machines must divide a sweep into the same parts.
func demandOn(p *experiment.Params, cores int) (d demand) {
	proto, err := registry.Find(p.Protocol)
	if err != nil {
		return demand{}
	}
	s := shape{Params: p, cores: float64(cores), costs: registry.Costs(p), sheds: proto.Sheds != nil}
	if s.costs == nil { // A request to every validator and its answer is the likeliest.
		s.costs = []plugin.Cost{{Messages: float64(2 * p.Validators)}}
	}
	s.messages = s.costs[0].Messages
	s.frames = s.messages * float64(1+p.Network.Hops*max(1, p.Network.Paths))
	if ops, known := cost.Schemes[string(keys.RealCrypto(p))]; known && p.Protocol.Secret() {
		of := func(op cost.Op) float64 { return priced(op, p.Candidates) }
		s.proving = setup.Provers(p) * (of(ops.Ring) + of(ops.Prove))
		s.checking = of(ops.Verify) + float64(p.Threshold)*of(ops.VerifyMore)
		if p.Prepared && s.live() { // The simulator works out only the prepared proofs that are used.
			s.proving = setup.RefillRate(p) * float64(p.Candidates) * of(ops.Prove)
			s.stocking = stock.Size * float64(p.Validators) * of(ops.Prove)
		}
	}
	admitted, shed := s.load()
	var setUp, paying, certifying float64
	d.setUp, setUp = s.setUp()
	d.payments, paying = s.paying(admitted, shed)
	d.certifying, certifying = s.certifying(admitted)
	if p.Load.Rate == experiment.MaxRate { // The probes climb to the highest rate, and only the last few settle and redeem.
		setUp, paying, certifying = usualProbes*setUp, usualProbes/2*paying, 2*certifying
	}
	const usualLead = 0.11
	d.cover = p.Network.Cover * float64(p.Validators) * (p.Network.Delay.Std().Seconds() + usualLead) * s.sizes().dummy
	d.work = setUp + paying + certifying
	return d
}

// usualProbes is about how many runs a search takes.
const usualProbes = 12

func (s shape) live() bool     { return s.Runtime != experiment.Sim }
func (s shape) modelled() bool { return s.Crypto == experiment.Modelled }

// sizes are the bytes that a runtime holds for each of some things. Simulated nodes share equal promises and the frames of a
// broadcast, and keep no padding.
type sizes struct {
	// A payment keeps payment, message for each of its messages, and proof for each ring VRF proof that completes it.
	payment, message, proof float64
	// paying and certifying are for a message under way, of a payment and of a settlement or a redeem.
	paying, certifying float64
	// dummy is for a frame of cover traffic.
	dummy float64
}

func (s shape) sizes() sizes {
	if s.live() {
		return sizes{payment: 3e3, message: 360, proof: 1e3, certifying: 480, dummy: 1.1e3}
	}
	simulated := sizes{payment: 2e3, message: 90, proof: 1.5e3, paying: 180, certifying: 80, dummy: 250}
	if traits := s.Protocol.Traits(); traits.Secret && traits.Hidden { // No one keeps a signature of each validator.
		simulated.message = 30
	}
	if !s.alike() {
		simulated.certifying = 130
	}
	return simulated
}

// alike is true if the receivers of a settlement's broadcasts get the same frame at the same time, which is the simulator's fastest case.
func (s shape) alike() bool {
	return !s.shares() && s.Network.Jitter == 0 && s.Network.Bandwidth == 0
}

// shares is true if a settlement has as many messages as those of secret sharing.
func (s shape) shares() bool {
	n := float64(s.Validators)
	return len(s.costs) > 1 && s.costs[1].Messages >= n*n*n
}

// servers counts the clients that share the work of the first operation.
func (s shape) servers() int {
	if s.Workload == "" {
		return s.Load.Sellers
	}
	return s.Clients()
}

func (s shape) window() float64 {
	return (s.Load.Warmup.Std() + s.Load.Duration.Std()).Seconds()
}

// load divides the payments into those that validators work on, and those that an overloaded seller turns away.
func (s shape) load() (admitted, shed float64) {
	const queueShare = 0.2
	sale, perFrame := verifications(12), verifications(0.18)
	if s.Adversary.Strategy.HasGoal() {
		// An observer's attempt takes about as long as a payment, and is rehearsed. Any other waits for some seconds at least.
		each := 2.0
		if !s.Ignores("adversary.jitter") {
			each = 10 * (s.Network.Delay + s.Network.Batch + s.Network.Rounds).Std().Seconds()
		}
		return float64(s.Adversary.Attempts) * (1 + each*s.Adversary.Background), 0
	}
	capacity := float64(s.Node.CoreCount()) * min(float64(s.servers())/(sale+perFrame*s.frames+s.checking), float64(s.Validators)/s.cpuPerPayment(false))
	if !s.VirtualTime() {
		capacity = min(capacity, s.cores/s.cpuPerPayment(true))
	}
	if s.Load.Rate == experiment.MaxRate {
		return capacity * s.window(), 0
	}
	warmup, measured := s.Load.Payments()
	if admitted = float64(warmup + measured); !s.sheds {
		return admitted, 0
	}
	most := capacity * (s.window() + queueShare*s.Load.Deadline.Std().Seconds())
	return min(admitted, most), max(0, admitted-most)
}

// The seconds that NATS adds to a frame.
const liveFrame = 35e-6

// The seconds that the simulator takes for a message or a dummy, and for each further frame that carries a message.
const simulatedMessage, simulatedLeg = 1.6e-6, 0.45e-6

// simulating returns the seconds that the simulator takes for a payment.
func (s shape) simulating() float64 {
	const perPayment, realMessage = 60e-6, 20e-6
	seconds := perPayment + s.messages*simulatedMessage + (s.frames-s.messages)*simulatedLeg
	if !s.modelled() { // Simulated validators share their verdicts on signatures and certificates.
		seconds += s.messages*realMessage + s.proving + s.checking
	}
	return seconds
}

// cpuPerPayment is in seconds, with real cryptography.
func (s shape) cpuPerPayment(overNATS bool) float64 {
	const perFrame, perMessage = 0.1, 1.3
	seconds := verifications(s.frames*perFrame+s.messages*perMessage) + s.proving + s.checking + s.checkingFunds()
	if overNATS {
		seconds += s.frames * liveFrame
	}
	return seconds
}

// checkingFunds returns the seconds in which the validators that a payment asks check its fund's certificate.
func (s shape) checkingFunds() float64 {
	if !s.Load.ChecksFunds() {
		return 0
	}
	return s.messages / 2 * priced(cost.VerifyVotes, 0)
}

func (s shape) setUp() (bytes, seconds float64) {
	const simulatedNode, liveNode, simulatedPrepared, livePrepared = 2.3e3, 24e3, 100, 3e3 // bytes
	const modelledKeys, realKeys, enrolment, start, onPods = 8e-6, 0.5e-3, 1.5e-3, 0.3, 2
	n, stocks := float64(s.Validators+s.Clients()), 0.0
	if s.Prepared {
		stocks = stock.Size * float64(s.Validators)
	}
	switch live, simulated := n*liveNode+stocks*livePrepared, n*simulatedNode+stocks*simulatedPrepared; {
	case s.live() && s.Runtime != experiment.Local: // Pods agree on their keys before the first trial.
		return live, onPods + s.stocking/s.cores
	case s.live():
		return live, start + n*enrolment + s.stocking/s.cores
	case s.modelled():
		return simulated, n * modelledKeys
	default:
		return simulated, n * realKeys
	}
}

func (s shape) paying(admitted, shed float64) (bytes, seconds float64) {
	const perShed, shedding, simulatedShedding, underWay = 3e3, 80e-6, 45e-6, 10
	sizes := s.sizes()
	each := sizes.payment + sizes.message*s.messages
	if s.Protocol.Secret() {
		each += sizes.proof * float64(s.Threshold)
	}
	if s.Prepared { // Each validator keeps the proofs that it has made.
		each += setup.Provers(s.Params) * float64(keys.ValidationBytes(s.Params))
	}
	const usualLinks = 5 // Cover goes on until the last payment has ended.
	cover := s.Network.Cover * float64(s.Validators) * (s.window() + usualLinks*s.Network.Delay.Std().Seconds())
	switch {
	case s.modelled():
		seconds = admitted*s.simulating() + cover*simulatedMessage + shed*simulatedShedding
	case !s.live():
		seconds = admitted*s.simulating() + cover*simulatedMessage + shed*(simulatedShedding+shedding)
	case s.VirtualTime():
		seconds = admitted*s.cpuPerPayment(true) + (cover+2*shed)*liveFrame
	default: // They run within the schedule, and the audit follows. Under overload the backlog has to drain first.
		seconds = admitted * (s.checking + shedding*float64(s.Threshold)) / s.cores
		if shed > 0 {
			seconds += s.Load.Deadline.Std().Seconds()
		}
	}
	return admitted*each + min(admitted, underWay)*s.messages*sizes.paying + shed*perShed, seconds
}

// certifying counts the messages of one settlement or redeem as under way at once.
func (s shape) certifying(payments float64) (bytes, seconds float64) {
	if s.Workload != "" {
		return 0, 0
	}
	const perShare, keptSharings = 750, 256 // bytes, and how many of each dealer's a validator keeps
	const simulated, simulatedApart, live, perPair, perVote = 0.6e-6, 1.4e-6, 3e-6, 12e-6, 0.3e-3
	n := float64(s.Validators)
	settlements, redeems := payments/float64(s.Parallel*s.Load.FundsPerSettlement), payments/float64(s.Load.PaymentsPerRedeem)
	if !s.Load.Cycle && !s.Adversary.Strategy.HasGoal() {
		// Each client fills batches of its own, and one that stays short is not sent.
		short := func(clients, size int) float64 { return float64(clients*(size-1)) / float64(2*size) }
		settlements = min(settlements-short(s.Load.Buyers, s.Load.FundsPerSettlement), float64(s.Load.Settlements))
		redeems = min(redeems-short(s.Load.Sellers, s.Load.PaymentsPerRedeem), float64(s.Load.Redeems))
	} else if s.costs[1].AfterFailure {
		settlements = 0
	}
	settle, redeem := int(s.costs[1].Messages), int(s.costs[2].Messages)
	add := func(count float64, messages int) {
		if count < 1 || messages > s.Load.MessageLimit {
			return
		}
		each := float64(messages) * simulated
		if s.live() {
			each = float64(messages)*live + min(float64(messages), n*n)*perPair
		} else if !s.alike() {
			each = float64(messages) * simulatedApart
		}
		if !s.modelled() {
			each += n * perVote
		}
		bytes, seconds = max(bytes, float64(messages)*s.sizes().certifying), seconds+count*each
	}
	add(settlements, settle)
	if s.shares() && bytes > 0 {
		bytes += min(settlements, keptSharings) * n * n * perShare
	}
	add(redeems, redeem)
	if s.Load.Cycle && !s.VirtualTime() { // They run within the schedule.
		seconds = 0
	}
	return bytes, seconds
}
