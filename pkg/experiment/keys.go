package experiment

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/input/placement"
)

// A key is one row of the table that drives reading, expanding, naming and writing experiments.
type key struct {
	name string
	// help says what the key sets. A test holds the table in docs/experiments.md to it.
	help string
	field
	// preset is the default, as a file spells it. Trial IDs leave out what equals its default, so
	// changing one gives an old ID a new meaning.
	preset string
	// ignored tells whether the key has no effect on a trial. It reads only keys that come earlier, or
	// values of later ones that are never put back to their default. A protocol may ignore more; see Traits.
	ignored func(p *Params) bool
	// single keys take no list, and stay out of trial IDs.
	single bool
	// payments is true of a key that only that workload reads, and own of an Option.
	payments, own bool
	// plannable keys are set by Traits.Plan in a trial that has a safety.
	plannable bool
}

const millisecond = Duration(time.Millisecond)

// builtInKeys is in file order. The defaults of name and protocol are not one fixed value; see newSettings.
var builtInKeys = []*key{
	{name: "name", single: true, field: freeText(1, maxNameRunes, func(p *Params) *string { return &p.Name }),
		help: "The title of the report: any printable text."},
	{name: "runtime", preset: "local", single: true, field: choice([]Runtime{Sim, Local, Kind, Kubernetes}, func(p *Params) *Runtime { return &p.Runtime }),
		help: "Where the nodes run. sim is virtual time. local is one process with an embedded NATS server. kind and kubernetes run pods."},
	{name: "clock", preset: "real", ignored: func(p *Params) bool { return p.Runtime == Sim && p.Clock != SimulatedClock }, field: clock(),
		help: "The time that the nodes run on. real is the wall clock. virtual waits for the host, so that each node has a machine of its own. simulated sends the trial to the simulator, so that one sweep can hold all three."},
	{name: "seed", preset: "1", field: whole(0, math.MaxUint64, func(p *Params) *uint64 { return &p.Seed }),
		help: "Seeds the genesis, the corrupt validators, the schedule and so the quorums."},
	{name: "repeats", preset: "1", single: true, field: whole(1, maxTrials, func(p *Params) *int { return &p.Repeats }),
		help: "How many times each combination runs."},
	{name: "oneAtATime", preset: "false", single: true, field: boolean(func(p *Params) *bool { return &p.OneAtATime }),
		help: "Whether a sweep changes one key at a time, in place of trying every combination."},
	{name: "protocol", field: protocol(),
		help: "The protocol. classic is a yardstick in which every validator signs. stealthdust-literal and baseline-open are controls that show what attacks do."},
	{name: "validators", preset: "48", field: whole(1, maxValidators, func(p *Params) *int { return &p.Validators }),
		help: "n, the number of validators."},
	{name: "faulty", preset: auto, field: faulty(),
		help: "f, the faults that the thresholds allow for. The formula is floor((n-1)/8), or the most that a protocol of your own tolerates if it declares its Resilience."},
	{name: "safety", preset: none, ignored: restsOnNoOdds, field: safety(),
		help: "The bits of safety: each protocol's own quorum, candidates, eta, threshold and fractions are planned so that its odds of failing are below 2^-safety. With none they are the file's."},
	{name: "quorum", plannable: true, preset: "9", ignored: hasNoQuorum, field: whole(1, maxValidators, func(p *Params) *int { return &p.Quorum }),
		help: "m, the target size of a payment's quorum."},
	{name: "candidates", plannable: true, preset: auto, ignored: hasNoRing, field: derived(1, maxValidators, defaultCandidates, func(p *Params) *int { return &p.Candidates }),
		help: "V_m, the size of the ring that hides the quorum. The formula is n."},
	{name: "eta", plannable: true, preset: "0.25", ignored: hasNoRing, field: decimal(0, 0.999999, func(p *Params) *float64 { return &p.Eta }),
		help: "Over-sampling: k' = m/(1-eta) candidates are expected to be selected. From 0 to below 1, used to six decimals."},
	{name: "threshold", plannable: true, preset: auto, ignored: hasNoQuorum, field: derived(1, maxValidators, defaultThreshold, func(p *Params) *int { return &p.Threshold }),
		help: "T, the validations that complete a payment. The formula is ceil(2m/3)."},
	{name: "parallel", payments: true, preset: "1", ignored: hasGoal, field: whole(1, maxValidators, func(p *Params) *int { return &p.Parallel }),
		help: "s1, the payments that a buyer makes from one fund at once."},
	{name: "fractions", plannable: true, payments: true, preset: auto, field: derived(1, maxValidators, defaultFractions, func(p *Params) *int { return &p.Fractions }),
		help: "s2: a payment is worth floor(balance/s2). The formula is floor(n/(T-floor(m/3)))."},
	{name: "capRedeems", payments: true, preset: "false", ignored: hasNoRedeemsToCap, field: boolean(func(p *Params) *bool { return &p.CapRedeems }),
		help: "Whether a validator confirms so few redeems of one fund that at most s2 succeed, however much colluders grind."},
	{name: "receipts", payments: true, preset: "false", ignored: func(p *Params) bool { return !p.Protocol.entry().receipts },
		field: boolean(func(p *Params) *bool { return &p.Receipts }),
		help:  "Whether candidates reply to the buyer as well as to the seller."},
	{name: "crypto", preset: "ristretto", ignored: func(p *Params) bool { return hasNoRing(p) && p.Crypto != Modelled },
		field: choice([]Crypto{Ristretto, Bandersnatch, Plain, Modelled}, func(p *Params) *Crypto { return &p.Crypto }),
		help:  "The ring VRF: ristretto, the paper's bandersnatch, or plain, an ordinary VRF that names its signer. In sim, modelled makes all cryptography ideal."},
	{name: "srs", ignored: func(p *Params) bool { return p.Crypto != Bandersnatch }, field: freeText(0, maxPathRunes, func(p *Params) *string { return &p.SRS }),
		help: "The path of a reference string, or empty for one generated from seed, which suits experiments only."},
	{name: "prepared", preset: "false", ignored: hasNoRing, field: boolean(func(p *Params) *bool { return &p.Prepared }),
		help: "Whether validators prepare most of each ring VRF proof while they are idle. It needs V_m = n."},
	{name: "store", preset: "memory", ignored: hasGoal, field: store(),
		help: "Where validators keep what they have promised: memory, or a store on disk that is synced before a reply leaves."},

	{name: "adversary.fraction", preset: "0", field: decimal(0, 1, func(p *Params) *float64 { return &p.Adversary.Fraction }),
		help: "From 0 to 1: floor(fraction * n) validators are corrupt. A trial with more than f is marked as beyond the model."},
	{name: "adversary.strategy", preset: "silent", ignored: func(p *Params) bool { return p.Corrupt() == 0 && hasNoGoal(p) },
		field: oneOf(offeredStrategies, func(s Strategy) bool { return s.entry().name != "" }, func(p *Params) *Strategy { return &p.Adversary.Strategy }),
		help:  "silent validators answer and relay nothing. garbage ones send bad proofs, shares and signatures. The others are attacks, which take the place of the load: erase, unmask, double-spend, overspend, burn, observe, probe, trace, expose and prompt."},
	{name: "adversary.attempts", preset: "100", ignored: hasNoGoal, field: whole(1, maxCount, func(p *Params) *int { return &p.Adversary.Attempts }),
		help: "How often an attack is tried, each time on a new fund."},
	{name: "adversary.grind", payments: true, preset: "1", ignored: playsNoneOf(DoubleSpend, Overspend),
		field: whole(1, maxCount, func(p *Params) *int { return &p.Adversary.Grind }),
		help:  "The transactions, and then the nonces, that colluders try for each payment. An attempt tries at most 2·s2·grind seeds."},
	{name: "adversary.recycle", payments: true, preset: "false", ignored: playsNoneOf(Overspend), field: boolean(func(p *Params) *bool { return &p.Adversary.Recycle }),
		help: "Whether overspend is adaptive, and corrupts the validators that have validated its first payment."},
	{name: "adversary.background", payments: true, preset: "0", ignored: hasNoGoal, field: decimal(0, maxCount, func(p *Params) *float64 { return &p.Adversary.Background }),
		help: "Honest payments a second that go on during an attack, with Poisson arrivals. It needs sim."},
	{name: "adversary.jitter", preset: "0s", ignored: watchesNoLinks, field: duration(0, func(p *Params) *Duration { return &p.Adversary.Jitter }),
		help: "The error of an observer's clock: it sees each frame late by a uniform time from 0 up to this."},

	{name: "network.delay", preset: "20ms", ignored: func(p *Params) bool { return p.Network.Regions != "" },
		field: duration(0, func(p *Params) *Duration { return &p.Network.Delay }),
		help:  "The delay of every link, one way."},
	{name: "network.regions", field: freeText(0, maxPathRunes, func(p *Params) *string { return &p.Network.Regions }),
		help: "The path of a region table, aws-regions.csv for the built-in one, or empty for none."},
	{name: "network.regionsAre", preset: roundTrips, ignored: hasNoRegions, field: regionsAre(),
		help: "What the table's numbers are: round-trips, which are halved, or one-way."},
	{name: "network.placement", preset: placement.Spread, ignored: hasNoRegions, field: placed(),
		help: "Where the nodes sit: spread over the table, or as in buyers in Tokyo; sellers in Oregon."},
	{name: "network.jitter", preset: "0s", field: duration(0, func(p *Params) *Duration { return &p.Network.Jitter }),
		help: "Each frame is delayed further by a uniform time from 0 up to this."},
	{name: "network.bandwidth", preset: unlimited, field: bandwidth(),
		help: "The rate at which each node can send, and at which it can receive: 100Mbit, 1Gbit or 12.5MB."},
	{name: "network.batch", preset: "2ms", field: duration(0, func(p *Params) *Duration { return &p.Network.Batch }),
		help: "How long a message waits for others to the same peer, to leave in one frame. 0 sends at once."},
	{name: "network.batchBytes", preset: "65536", field: whole(1024, 1<<20, func(p *Params) *int { return &p.Network.BatchBytes }),
		help: "The largest frame."},
	{name: "network.hops", preset: "1", field: whole(0, 16, func(p *Params) *int { return &p.Network.Hops }),
		help: "The relays that a hidden message passes. 0 sends it directly, as the paper counts delays."},
	{name: "network.paths", preset: "2", ignored: func(p *Params) bool { return p.Network.Hops == 0 }, field: whole(1, 16, func(p *Params) *int { return &p.Network.Paths }),
		help: "The routes on which each hidden message is sent."},
	{name: "network.cover", preset: "0", field: decimal(0, 10_000, func(p *Params) *float64 { return &p.Network.Cover }),
		help: "Dummy messages a second from each validator."},
	{name: "network.padding", preset: "true", field: boolean(func(p *Params) *bool { return &p.Network.Padding }),
		help: "Whether frames are padded to a size class."},
	{name: "network.decoys", preset: "false", ignored: hasNoRing, field: boolean(func(p *Params) *bool { return &p.Network.Decoys }),
		help: "Whether every candidate makes a proof, which one that is no member throws away."},
	{name: "network.rounds", preset: "0s", ignored: hasNoRing, field: duration(0, func(p *Params) *Duration { return &p.Network.Rounds }),
		help: "R, the length of the rounds in which each validator works. Its frames leave only when one ends. 0 means no rounds."},
	{name: "network.roundQueries", preset: auto, ignored: hasNoRounds, field: derived(1, maxRoundQueries, defaultRoundQueries, func(p *Params) *int { return &p.Network.RoundQueries }),
		help: "Q, the most queries that a validator answers in a round. The formula is 16."},
	{name: "network.roundProofs", preset: auto, ignored: hasNoRounds, field: derived(1, maxRoundQueries, defaultRoundProofs, func(p *Params) *int { return &p.Network.RoundProofs }),
		help: "J, the most proofs that it makes in a round. The formula is the fewest with which full rounds lose under 1% of the members, or Q with safety or decoys."},
	{name: "network.hold", preset: auto, ignored: func(p *Params) bool { return hasNoRing(p) || p.Network.Rounds > 0 }, field: durationOrAuto(0, func(p *Params) *Duration { return &p.Network.Hold }),
		help: "How long after it takes up a query every candidate replies. auto is twice the measured time of a proof, or of what is left of a prepared one, plus 4 to 5 ms."},
	{name: "network.retry", preset: auto, field: durationOrAuto(millisecond, func(p *Params) *Duration { return &p.Network.Retry }),
		help: "When an unanswered request is first repeated; each further wait is twice the last. auto is over twice the expected latency, at least twice what the whole quorum's proofs take of one core, and longer for settlements and redeems."},

	{name: "node.cores", preset: "1", field: cores(),
		help: "The cores of each node."},
	{name: "node.slow", preset: none, field: slow(),
		help: "The share of the validators that have a slower CPU, and how much slower: 10% at 4x."},

	{name: "load.rate", preset: "5", ignored: hasGoal, field: rate(func(p *Params) *Rate { return &p.Load.Rate }),
		help: "Payments, or another workload's operations, offered a second, whether or not earlier ones have completed. max searches for the highest that is sustained."},
	{name: "load.arrivals", preset: "even", ignored: hasGoal, field: choice([]Arrivals{Even, Poisson}, func(p *Params) *Arrivals { return &p.Load.Arrivals }),
		help: "The spacing of the load in time: even or poisson."},
	{name: "load.duration", preset: "10s", ignored: hasGoal, field: duration(millisecond, func(p *Params) *Duration { return &p.Load.Duration }),
		help: "The measured window. It holds floor(rate * duration) payments."},
	{name: "load.warmup", preset: "1s", ignored: func(p *Params) bool { return hasGoal(p) && p.Adversary.Background == 0 }, field: duration(0, func(p *Params) *Duration { return &p.Load.Warmup }),
		help: "Load at the same rate before the window and in addition to it, left out of the figures."},
	{name: "load.deadline", preset: "10s", field: duration(millisecond, func(p *Params) *Duration { return &p.Load.Deadline }),
		help: "A payment that has not completed this long after its scheduled start has failed."},
	{name: "load.clients", preset: strconv.Itoa(defaultClients), ignored: makesPayments,
		field: whole(1, maxClients, func(p *Params) *int { return &p.Load.Clients }).zeroFor(strconv.Itoa(defaultClients), func(p *Params) { p.Load.Clients = 0 }),
		help:  "The number of clients in a workload other than payments."},
	{name: "load.buyers", payments: true, preset: "4", ignored: hasGoal, field: whole(1, maxClients, func(p *Params) *int { return &p.Load.Buyers }),
		help: "The number of buyers."},
	{name: "load.sellers", payments: true, preset: "4", field: whole(1, maxClients, func(p *Params) *int { return &p.Load.Sellers }),
		help: "The number of sellers."},
	{name: "load.owners", payments: true, preset: "1", ignored: hasGoal, field: whole(1, maxClients, func(p *Params) *int { return &p.Load.Owners }),
		help: "The buyers that share each genesis fund. A redeemed fund has one owner, so with load.cycle shared funds become rare."},
	{name: "load.settlements", payments: true, preset: "2", ignored: hasNoLaterPhases, field: whole(0, maxCount, func(p *Params) *int { return &p.Load.Settlements }),
		help: "Settlements after the payments, of funds that the trial paid from."},
	{name: "load.fundsPerSettlement", payments: true, preset: "1", ignored: hasGoal, field: whole(1, maxCount, func(p *Params) *int { return &p.Load.FundsPerSettlement }),
		help: "The funds that one settlement merges."},
	{name: "load.redeems", payments: true, preset: "2", ignored: hasNoLaterPhases, field: whole(0, maxCount, func(p *Params) *int { return &p.Load.Redeems }),
		help: "Redeems after the payments."},
	{name: "load.paymentsPerRedeem", payments: true, preset: "1", ignored: hasGoal, field: whole(1, maxCount, func(p *Params) *int { return &p.Load.PaymentsPerRedeem }),
		help: "The payments that one redeem collects."},
	{name: "load.settleDeadline", preset: "60s", ignored: hasOneOperation, field: duration(millisecond, func(p *Params) *Duration { return &p.Load.SettleDeadline }),
		help: "The time allowed to each later operation, such as a settlement or a redeem, and to an attack's waits."},
	{name: "load.messageLimit", payments: true, preset: auto, field: derived(1, maxMessages, defaultMessageLimit, func(p *Params) *int { return &p.Load.MessageLimit }),
		help: "Settlements or redeems that are expected to need more messages each are not started, and the result says so under skipped. With load.cycle the experiment is refused instead. A baseline settlement needs about n^3. The formula is 2,000,000, and 5,000,000 in sim."},
	{name: "load.cycle", payments: true, preset: "false", ignored: hasGoal, field: boolean(func(p *Params) *bool { return &p.Load.Cycle }),
		help: "Whether every fund is settled after its s1 payments, every payment is redeemed, and the new funds are spent. classic settles only the fund of a failed payment."},
	{name: "load.certified", payments: true, preset: "false", ignored: hasNoLaterPhases, field: boolean(func(p *Params) *bool { return &p.Load.Certified }),
		help: "Whether genesis funds carry a stand-in for a certificate, as they do with load.cycle. A payment then costs what one from a settled or redeemed fund does."},

	{name: "faults.crash", preset: none, field: faults(Crash),
		help: "Validators that crash, and start again: 6 at 3s for 2s."},
	{name: "faults.broker", preset: none, field: faults(BrokerRestart),
		help: "When the brokers are down: at 5s for 1s."},
	{name: "faults.partition", preset: none, field: faults(Partition),
		help: "Validators that are cut off from all other nodes: 16 at 3s for 4s."},
	{name: "faults.loss", preset: none, field: faults(Loss),
		help: "The share of frames that are lost: 10%, or 10% at 3s for 2s."},

	{name: "sim.costs", ignored: func(p *Params) bool { return p.Runtime != Sim }, field: freeText(0, maxPathRunes, func(p *Params) *string { return &p.Sim.Costs }),
		help: "The path of a table of CPU costs, or empty for the built-in one."},
	{name: "sim.commit", preset: "1ms", ignored: func(p *Params) bool { return p.Runtime != Sim || p.Store != Disk }, field: commit(),
		help: "What a simulated disk takes for one commit."},

	{name: "cluster.validatorsPerPod", preset: "1", ignored: hasNoPods, field: whole(1, maxValidators, func(p *Params) *int { return &p.Cluster.ValidatorsPerPod }),
		help: "The validators in one pod. A sweep repacks the running pods."},
	{name: "cluster.brokers", preset: "1", ignored: hasNoPods, single: true, field: whole(1, maxBrokers, func(p *Params) *int { return &p.Cluster.Brokers }),
		help: "The NATS servers, which form one cluster."},
	{name: "cluster.loadgens", preset: "1", ignored: needsOneLoadgen, field: loadgens(),
		help: "The pods over which the clients of a load on the real clock are spread."},
}

// protocol also sets the workload, which follows from it.
func protocol() field {
	f := oneOf(offeredProtocols, func(p Protocol) bool { return p.entry().name != "" }, func(p *Params) *Protocol { return &p.Protocol })
	setName := f.set
	f.set = func(p *Params, text string) error {
		err := setName(p, text)
		p.Workload = p.Protocol.entry().workload
		return err
	}
	return f
}

func faulty() field {
	formula := func(p *Params) int { return (p.Validators - 1) / cmp.Or(p.Protocol.entry().Resilience, 8) }
	f := derived(0, maxValidators, formula, func(p *Params) *int { return &p.Faulty })
	set := f.set
	f.set = func(p *Params, text string) error {
		err := set(p, text)
		if err != nil && strings.ContainsAny(text, "n/") {
			return fmt.Errorf("%w; to have f follow n, write auto, which is floor((n-1)/3) for a protocol whose Traits.Resilience is 3", err)
		}
		return err
	}
	return f
}

// hasNoRing is false for a protocol that this program lacks, which may read any key.
func hasNoRing(p *Params) bool { return p.Protocol.entry().name != "" && !p.Protocol.Secret() }

func hasNoQuorum(p *Params) bool      { return !makesPayments(p) && hasNoRing(p) }
func makesPayments(p *Params) bool    { return p.Workload == "" }
func hasNoPods(p *Params) bool        { return p.Runtime == Local || p.Runtime == Sim }
func hasGoal(p *Params) bool          { return p.Adversary.Strategy.HasGoal() }
func hasOneOperation(p *Params) bool  { return p.Protocol.entry().operations == 1 && hasNoGoal(p) }
func hasNoGoal(p *Params) bool        { return !hasGoal(p) }
func hasNoLaterPhases(p *Params) bool { return p.Load.Cycle || hasGoal(p) }

func playsNoneOf(strategies ...Strategy) func(*Params) bool {
	return func(p *Params) bool { return !slices.Contains(strategies, p.Adversary.Strategy) }
}

// watchesNoLinks is false for a program's own attack that is simulated, which may watch them.
func watchesNoLinks(p *Params) bool {
	attack := p.Adversary.Strategy.entry()
	return playsNoneOf(Observe, Probing, Trace)(p) && (!attack.own || !attack.Simulated)
}

// hasNoRedeemsToCap is true of the printed protocol, whose redeems have no limit, and of those that do not divide a fund by s2.
func hasNoRedeemsToCap(p *Params) bool {
	return p.Protocol == StealthDustLiteral || p.Protocol.entry().Fixed["fractions"] != nil
}

// defaultMessageLimit keeps one settlement to well under a minute.
func defaultMessageLimit(p *Params) int {
	if p.Runtime == Sim {
		return 5_000_000
	}
	return 2_000_000
}

func defaultCandidates(p *Params) int { return p.Validators }
func defaultThreshold(p *Params) int  { return (2*p.Quorum + 2) / 3 }

// defaultFractions is the number of payments that a fund can yield when a third of each quorum is
// corrupt. It is 0 if that third reaches the threshold alone, as there is then no such number.
func defaultFractions(p *Params) int {
	honest := p.Threshold - p.Quorum/3
	if honest <= 0 {
		return 0
	}
	return p.Validators / honest
}
