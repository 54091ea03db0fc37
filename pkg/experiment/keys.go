package experiment

import (
	"math"
	"strconv"
	"time"

	"github.com/stealthdust/testbed/internal/input/placement"
)

// A key is one row of the table that drives reading, expanding, naming and writing experiments.
type key struct {
	name string
	// help says in a sentence what the key sets.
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
}

const millisecond = Duration(time.Millisecond)

// builtInKeys is in file order. The defaults of name and protocol are not one fixed value; see newSettings.
var builtInKeys = []*key{
	{name: "name", single: true,
		field: freeText(1, maxNameRunes, func(p *Params) *string { return &p.Name })},
	{name: "runtime", preset: "local", single: true,
		field: choice([]Runtime{Sim, Local, Kind, Kubernetes}, func(p *Params) *Runtime { return &p.Runtime })},
	{name: "clock", preset: "real", ignored: func(p *Params) bool { return p.Runtime == Sim && p.Clock != SimulatedClock }, field: clock()},
	{name: "seed", preset: "1",
		field: whole(0, math.MaxUint64, func(p *Params) *uint64 { return &p.Seed })},
	{name: "repeats", preset: "1", single: true,
		field: whole(1, maxTrials, func(p *Params) *int { return &p.Repeats })},
	{name: "oneAtATime", preset: "false", single: true,
		field: boolean(func(p *Params) *bool { return &p.OneAtATime })},
	{name: "protocol",
		field: protocol()},
	{name: "validators", preset: "48",
		field: whole(1, maxValidators, func(p *Params) *int { return &p.Validators })},
	{name: "faulty", preset: auto,
		field: derived(0, maxValidators, defaultFaulty, func(p *Params) *int { return &p.Faulty })},
	{name: "quorum", preset: "9", ignored: hasNoQuorum,
		field: whole(1, maxValidators, func(p *Params) *int { return &p.Quorum })},
	{name: "candidates", preset: auto, ignored: hasNoRing,
		field: derived(1, maxValidators, defaultCandidates, func(p *Params) *int { return &p.Candidates })},
	{name: "eta", preset: "0.25", ignored: hasNoRing,
		field: decimal(0, 0.999999, func(p *Params) *float64 { return &p.Eta })},
	{name: "threshold", preset: auto, ignored: hasNoQuorum,
		field: derived(1, maxValidators, defaultThreshold, func(p *Params) *int { return &p.Threshold })},
	{name: "parallel", payments: true, preset: "1", ignored: hasGoal,
		field: whole(1, maxValidators, func(p *Params) *int { return &p.Parallel })},
	{name: "fractions", payments: true, preset: auto,
		field: derived(1, maxValidators, defaultFractions, func(p *Params) *int { return &p.Fractions })},
	{name: "receipts", payments: true, preset: "false", ignored: func(p *Params) bool { return !p.Protocol.entry().receipts },
		field: boolean(func(p *Params) *bool { return &p.Receipts })},
	{name: "crypto", preset: "ristretto", ignored: func(p *Params) bool { return hasNoRing(p) && p.Crypto != Modelled },
		field: choice([]Crypto{Ristretto, Bandersnatch, Plain, Modelled}, func(p *Params) *Crypto { return &p.Crypto })},
	{name: "srs", ignored: func(p *Params) bool { return p.Crypto != Bandersnatch },
		field: freeText(0, maxPathRunes, func(p *Params) *string { return &p.SRS })},
	{name: "store", preset: "memory", ignored: hasGoal, field: store()},

	{name: "adversary.fraction", preset: "0",
		field: decimal(0, 1, func(p *Params) *float64 { return &p.Adversary.Fraction })},
	{name: "adversary.strategy", preset: "silent", ignored: func(p *Params) bool { return p.Corrupt() == 0 && hasNoGoal(p) },
		field: oneOf(strategies, func(p *Params) *Strategy { return &p.Adversary.Strategy })},
	{name: "adversary.attempts", preset: "100", ignored: hasNoGoal,
		field: whole(1, maxCount, func(p *Params) *int { return &p.Adversary.Attempts })},
	{name: "adversary.grind", payments: true, preset: "1", ignored: func(p *Params) bool { return p.Adversary.Strategy != DoubleSpend },
		field: whole(1, maxCount, func(p *Params) *int { return &p.Adversary.Grind })},

	{name: "network.delay", preset: "20ms", ignored: func(p *Params) bool { return p.Network.Regions != "" },
		field: duration(0, func(p *Params) *Duration { return &p.Network.Delay })},
	{name: "network.regions",
		field: freeText(0, maxPathRunes, func(p *Params) *string { return &p.Network.Regions })},
	{name: "network.regionsAre", preset: roundTrips, ignored: hasNoRegions, field: regionsAre()},
	{name: "network.placement", preset: placement.Spread, ignored: hasNoRegions, field: placed()},
	{name: "network.jitter", preset: "0s",
		field: duration(0, func(p *Params) *Duration { return &p.Network.Jitter })},
	{name: "network.bandwidth", preset: unlimited, field: bandwidth()},
	{name: "network.batch", preset: "2ms",
		field: duration(0, func(p *Params) *Duration { return &p.Network.Batch })},
	{name: "network.batchBytes", preset: "65536",
		field: whole(1024, 1<<20, func(p *Params) *int { return &p.Network.BatchBytes })},
	{name: "network.hops", preset: "1",
		field: whole(0, 16, func(p *Params) *int { return &p.Network.Hops })},
	{name: "network.paths", preset: "2", ignored: func(p *Params) bool { return p.Network.Hops == 0 },
		field: whole(1, 16, func(p *Params) *int { return &p.Network.Paths })},
	{name: "network.cover", preset: "0",
		field: decimal(0, 10_000, func(p *Params) *float64 { return &p.Network.Cover })},
	{name: "network.padding", preset: "true",
		field: boolean(func(p *Params) *bool { return &p.Network.Padding })},
	{name: "network.hold", preset: auto, ignored: hasNoRing,
		field: durationOrAuto(0, func(p *Params) *Duration { return &p.Network.Hold })},
	{name: "network.retry", preset: auto,
		field: durationOrAuto(millisecond, func(p *Params) *Duration { return &p.Network.Retry })},

	{name: "node.cores", preset: "1", field: cores()},
	{name: "node.slow", preset: none, field: slow()},

	{name: "load.rate", preset: "5", ignored: hasGoal,
		field: rate(func(p *Params) *Rate { return &p.Load.Rate })},
	{name: "load.arrivals", preset: "even", ignored: hasGoal,
		field: choice([]Arrivals{Even, Poisson}, func(p *Params) *Arrivals { return &p.Load.Arrivals })},
	{name: "load.duration", preset: "10s", ignored: hasGoal,
		field: duration(millisecond, func(p *Params) *Duration { return &p.Load.Duration })},
	{name: "load.warmup", preset: "1s", ignored: hasGoal,
		field: duration(0, func(p *Params) *Duration { return &p.Load.Warmup })},
	{name: "load.deadline", preset: "10s",
		field: duration(millisecond, func(p *Params) *Duration { return &p.Load.Deadline })},
	{name: "load.clients", preset: strconv.Itoa(defaultClients), ignored: makesPayments,
		field: whole(1, maxClients, func(p *Params) *int { return &p.Load.Clients }).zeroFor(strconv.Itoa(defaultClients), func(p *Params) { p.Load.Clients = 0 })},
	{name: "load.buyers", payments: true, preset: "4", ignored: hasGoal,
		field: whole(1, maxClients, func(p *Params) *int { return &p.Load.Buyers })},
	{name: "load.sellers", payments: true, preset: "4",
		field: whole(1, maxClients, func(p *Params) *int { return &p.Load.Sellers })},
	{name: "load.owners", payments: true, preset: "1", ignored: hasGoal,
		field: whole(1, maxClients, func(p *Params) *int { return &p.Load.Owners })},
	{name: "load.settlements", payments: true, preset: "2", ignored: hasNoLaterPhases,
		field: whole(0, maxCount, func(p *Params) *int { return &p.Load.Settlements })},
	{name: "load.fundsPerSettlement", payments: true, preset: "1", ignored: hasGoal,
		field: whole(1, maxCount, func(p *Params) *int { return &p.Load.FundsPerSettlement })},
	{name: "load.redeems", payments: true, preset: "2", ignored: hasNoLaterPhases,
		field: whole(0, maxCount, func(p *Params) *int { return &p.Load.Redeems })},
	{name: "load.paymentsPerRedeem", payments: true, preset: "1", ignored: hasGoal,
		field: whole(1, maxCount, func(p *Params) *int { return &p.Load.PaymentsPerRedeem })},
	{name: "load.settleDeadline", payments: true, preset: "60s",
		field: duration(millisecond, func(p *Params) *Duration { return &p.Load.SettleDeadline })},
	{name: "load.messageLimit", payments: true, preset: auto,
		field: derived(1, maxMessages, defaultMessageLimit, func(p *Params) *int { return &p.Load.MessageLimit })},
	{name: "load.cycle", payments: true, preset: "false", ignored: hasGoal,
		field: boolean(func(p *Params) *bool { return &p.Load.Cycle })},

	{name: "faults.crash", preset: none, field: faults(Crash)},
	{name: "faults.broker", preset: none, field: faults(BrokerRestart)},
	{name: "faults.partition", preset: none, field: faults(Partition)},
	{name: "faults.loss", preset: none, field: faults(Loss)},

	{name: "sim.costs", ignored: func(p *Params) bool { return p.Runtime != Sim },
		field: freeText(0, maxPathRunes, func(p *Params) *string { return &p.Sim.Costs })},
	{name: "sim.commit", preset: "1ms", ignored: func(p *Params) bool { return p.Runtime != Sim || p.Store != Disk }, field: commit()},

	{name: "cluster.validatorsPerPod", preset: "1", ignored: hasNoPods,
		field: whole(1, maxValidators, func(p *Params) *int { return &p.Cluster.ValidatorsPerPod })},
	{name: "cluster.brokers", preset: "1", ignored: hasNoPods, single: true,
		field: whole(1, maxBrokers, func(p *Params) *int { return &p.Cluster.Brokers })},
}

// protocol also sets the workload, which follows from it.
func protocol() field {
	f := oneOf(Protocols, func(p *Params) *Protocol { return &p.Protocol })
	setName := f.set
	f.set = func(p *Params, text string) error {
		err := setName(p, text)
		p.Workload = p.Protocol.entry().workload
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
func hasNoGoal(p *Params) bool        { return !hasGoal(p) }
func hasNoLaterPhases(p *Params) bool { return p.Load.Cycle || hasGoal(p) }

// defaultMessageLimit keeps one settlement to well under a minute.
func defaultMessageLimit(p *Params) int {
	if p.Runtime == Sim {
		return 5_000_000
	}
	return 2_000_000
}

func defaultFaulty(p *Params) int     { return (p.Validators - 1) / 8 }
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
