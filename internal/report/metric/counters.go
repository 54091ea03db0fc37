package metric

import (
	"slices"
	"strconv"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Table is one that lists counters, in the order of their entries.
type Table string

// The tables.
const (
	Network Table = "network"
	Stores  Table = "stores"
	Faults  Table = "faults"
	Clock   Table = "clock"
)

// Metrics returns the columns of the table.
func (t Table) Metrics() []Metric {
	return seq.Filter(counters, func(m Metric) bool { return m.Table == t })
}

type result = experiment.Result

// counters holds the figures that are read from the repeats' results, each with the way to pool it.
var counters = []Metric{
	gossip.mean("holdMs", func(g *experiment.Gossip) float64 { return g.HoldMs }).Headed("hold", "ms").only(holds).ifHeld(),
	gossip.mean("retryMs", func(g *experiment.Gossip) float64 { return g.RetryMs }).in(""),
	gossip.sum("held", func(g *experiment.Gossip) uint64 { return g.Held }).Headed("replies", "held").ifHeld(),
	gossip.sum("overruns", func(g *experiment.Gossip) uint64 { return g.Overruns }).Headed("hold", "overruns").ifHeld(),
	gossip.sum("refused", func(g *experiment.Gossip) uint64 { return g.Refused }).Headed("refused", "as bad"),
	gossip.sum("shed", func(g *experiment.Gossip) uint64 { return g.Shed }).Headed("shed", "as stale").ifAny(),
	gossip.sum("prepared", func(g *experiment.Gossip) uint64 { return g.Prepared }).Headed("proofs", "prepared").ifAny(),
	gossip.sum("unprepared", func(g *experiment.Gossip) uint64 { return g.Unprepared }).Headed("stock", "empty").ifAny(),
	gossip.sum("missedRefills", func(g *experiment.Gossip) uint64 { return g.MissedRefills }).Headed("refills", "missed").ifAny(),
	Overruns,

	host.sum("dropped", func(h *experiment.Host) uint64 { return h.Dropped }).Headed("frames", "dropped").overNATS(),
	host.sum("serverCutoffs", func(h *experiment.Host) uint64 { return h.ServerCutoffs }).Headed("broker", "cut-offs").overNATS(),
	host.sum("disconnects", func(h *experiment.Host) uint64 { return h.Disconnects }).Headed("connections", "lost").overNATS(),
	texts("host.reasons", HostReasons),

	store.sum("commits", func(s *experiment.StoreUse) uint64 { return s.Commits }).Headed("commits", ""),
	store.sum("records", func(s *experiment.StoreUse) uint64 { return s.Records }).Headed("records", ""),
	store.sum("bytes", func(s *experiment.StoreUse) uint64 { return s.Bytes }).Headed("written", "kB").inKB(),
	store.weighted("commitMs", func(s *experiment.StoreUse) (ms, weight float64) { return s.CommitMs, float64(s.Commits) }).Headed("commit", "mean ms"),

	faults.sum("crashes", func(f *experiment.FaultCount) uint64 { return f.Crashes }).Headed("crashes", ""),
	faults.sum("restarts", func(f *experiment.FaultCount) uint64 { return f.Restarts }).Headed("restarts", ""),
	faults.sum("brokerRestarts", func(f *experiment.FaultCount) uint64 { return f.BrokerRestarts }).Headed("broker", "restarts"),
	faults.sum("framesLost", func(f *experiment.FaultCount) uint64 { return f.FramesLost }).Headed("frames", "lost"),
	faults.worst("skewMs", func(f *experiment.FaultCount) float64 { return f.SkewMs }).Headed("skew", "ms").overNATS(),

	clock.weighted("slowdown", func(c *experiment.ClockUse) (factor, weight float64) { return c.Slowdown, c.VirtualSeconds }).Headed("slowdown", ""),
	clock.sum("lateFrames", func(c *experiment.ClockUse) uint64 { return c.LateFrames }).Headed("late", "frames"),
	clock.worst("lateMs", func(c *experiment.ClockUse) float64 { return c.LateMs }).Headed("most late", "ms"),
	clock.sum("reruns", func(c *experiment.ClockUse) uint64 { return uint64(c.Reruns) }).Headed("reruns", ""),

	flag("audit.ok", func(p *pooled.Point) bool { return !AuditFailed(p) }),
	audit.sum("proofs", func(a *experiment.Audit) uint64 { return uint64(a.Proofs) }),
	audit.sum("certificates", func(a *experiment.Audit) uint64 { return uint64(a.Certificates) }),
}

// These are what only the auditor of payments counts. Breaches are those that a table of attacks shows.
var (
	Breaches = []Metric{
		audit.sum("sellersUnpaid", func(a *experiment.Audit) uint64 { return uint64(a.SellersUnpaid) }).Headed("sellers", "unpaid"),
		audit.sum("created", func(a *experiment.Audit) uint64 { return a.Created }).Headed("money", "created"),
	}
	money = append(slices.Clip(Breaches),
		audit.sum("overspentFunds", func(a *experiment.Audit) uint64 { return uint64(a.OverspentFunds) }),
		audit.sum("stranded", func(a *experiment.Audit) uint64 { return a.Stranded }))
)

// trials holds what is known of a point's trials as a whole.
var trials = []Metric{
	texts("case", func(p *pooled.Point) []string { return []string{p.Params.Case} }).only(always),
	flag("hidingOff", (*pooled.Point).HidingOff).only(always),
	number("trials", func(p *pooled.Point) int { return p.Trials }).only(always),
	number("errorTrials", func(p *pooled.Point) int { return p.Errors }).only(always),
	number("invalidTrials", func(p *pooled.Point) int { return p.Invalid }).only(always),
	number("corrupt", func(p *pooled.Point) int {
		return slices.Max(seq.Map(p.Results, func(r result) int { return r.Corrupt }))
	}),
	flag("beyondModel", func(p *pooled.Point) bool { return p.BeyondModel }),
	flag("drifting", func(p *pooled.Point) bool { return p.Drifting }).only(offered),
	flag("saturated", (*pooled.Point).Saturated).only(offered),
	texts("saturation", func(p *pooled.Point) []string { return p.Saturation }).only(offered),
	texts("failureCauses", func(p *pooled.Point) []string { return p.Failures }).only(offered),
}

// Overruns is the share of the held replies that were not ready when their hold ended.
var Overruns = number("gossip.overrunPercent", func(p *pooled.Point) float64 {
	overruns, held := p.Holds()
	return 100 * float64(overruns) / float64(held)
}).Headed("holds", "overrun").spelt(format.Percent).notableIf((*pooled.Point).ManyOverruns)

// HostReasons returns the distinct reasons why a point's repeats were host-bound.
func HostReasons(p *pooled.Point) []string {
	return seq.Distinct(slices.Concat(seq.Map(p.Results, func(r result) []string { return r.Host.Reasons })...))
}

// AuditFailed reports whether that of any repeat did.
func AuditFailed(p *pooled.Point) bool { return p.Any(func(r result) bool { return !r.Audit.OK }) }

func hasRun(p *pooled.Point) bool  { return p.Loaded > 0 }
func offered(p *pooled.Point) bool { return p.Main().Started > 0 && !p.IsAttack() }
func holds(p *pooled.Point) bool   { return hasRun(p) && !p.Params.Ignores("network.hold") }

// ifAny keeps a counter out of a table in which it would be 0 throughout.
func (m Metric) ifAny() Metric {
	return m.notableIf(func(p *pooled.Point) bool { return m.Value(p) > 0 })
}

// ifHeld keeps a figure of held replies out of the table of another workload in which no protocol holds any.
func (m Metric) ifHeld() Metric {
	return m.notableIf(func(p *pooled.Point) bool { return p.Params.Workload == "" || holds(p) })
}

// overNATS leaves a figure out where there is no transport, as in the simulator.
func (m Metric) overNATS() Metric {
	live := func(p *pooled.Point) bool { return p.Clock() != experiment.SimulatedClock }
	return m.only(func(p *pooled.Point) bool { return m.Present(p) && hasRun(p) && live(p) }).notableIf(live)
}

// A section is a part of a result. Its counters are named after it, and are listed in its table.
type section[T any] struct {
	name  string
	table Table
	// of returns nil for a result that lacks the section.
	of func(result) *T
	// ofRuns is true if a search that found no rate has no such figures.
	ofRuns bool
}

var (
	gossip = section[experiment.Gossip]{"gossip", Network, func(r result) *experiment.Gossip { return &r.Gossip }, true}
	host   = section[experiment.Host]{"host", Network, func(r result) *experiment.Host { return &r.Host }, true}
	store  = section[experiment.StoreUse]{"store", Stores, func(r result) *experiment.StoreUse { return r.Store }, false}
	faults = section[experiment.FaultCount]{"faults", Faults, func(r result) *experiment.FaultCount { return r.Faults }, false}
	clock  = section[experiment.ClockUse]{"host.clock", Clock, func(r result) *experiment.ClockUse { return r.Host.Clock }, false}
	audit  = section[experiment.Audit]{"audit", "", func(r result) *experiment.Audit { return &r.Audit }, false}
)

// repeats returns the section of each repeat that has it.
func (s section[T]) repeats(p *pooled.Point) []*T { return seq.Without(seq.Map(p.Results, s.of), nil) }

func (s section[T]) declare(name string, pool func(*pooled.Point) float64) Metric {
	has := func(p *pooled.Point) bool { return s.repeats(p) != nil && (!s.ofRuns || hasRun(p)) }
	return number(s.name+"."+name, pool).in(s.table).only(has)
}

// sum adds the repeats' counts. It is exact, and saturates as the protocols' sums of money do.
func (s section[T]) sum(name string, of func(*T) uint64) Metric {
	total := func(p *pooled.Point) (total uint64) {
		for _, repeat := range s.repeats(p) {
			total += min(of(repeat), ^total)
		}
		return total
	}
	m := s.declare(name, func(p *pooled.Point) float64 { return float64(total(p)) }).spelt(format.Count)
	m.Text = func(p *pooled.Point) string { return strconv.FormatUint(total(p), 10) }
	return m
}

// mean is over the repeats that have a run behind them.
func (s section[T]) mean(name string, of func(*T) float64) Metric {
	return s.declare(name, func(p *pooled.Point) float64 { return seq.Sum(s.repeats(p), of) / float64(p.Loaded) })
}

// weighted is a mean that has no data if the weights are all 0.
func (s section[T]) weighted(name string, of func(*T) (value, weight float64)) Metric {
	return s.declare(name, func(p *pooled.Point) float64 {
		var total, weights float64
		for _, repeat := range s.repeats(p) {
			value, weight := of(repeat)
			total, weights = total+value*weight, weights+weight
		}
		return total / weights
	})
}

func (s section[T]) worst(name string, of func(*T) float64) Metric {
	return s.declare(name, func(p *pooled.Point) float64 { return slices.Max(seq.Map(s.repeats(p), of)) })
}
