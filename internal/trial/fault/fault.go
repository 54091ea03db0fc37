// Package fault turns the faults that an experiment plans into what happens to which node, and when.
// Every runtime follows the same Plan. docs/faults.md describes them.
//
// All times count from the start of the load.
package fault

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Span is the time for which a fault lasts. Until is node.Never if it has no end.
type Span struct{ From, Until time.Duration }

func (s Span) covers(at time.Duration) bool { return s.From <= at && at < s.Until }

// A Plan is immutable.
type Plan struct {
	crashes, partitions, losses, outages []episode
}

type episode struct {
	Span
	validators node.Set
	share      float64
}

// New returns the plan of a trial, or nil if it has no fault. Each episode draws its validators anew from seed.
func New(p *experiment.Params, corrupt node.Set, seed digest.Sum) *Plan {
	faults := p.PlannedFaults()
	if len(faults) == 0 {
		return nil
	}
	plan := &Plan{}
	for _, f := range faults {
		var list *[]episode
		among := node.Range(p.Validators)
		switch f.Kind {
		case experiment.Crash:
			list, among = &plan.crashes, corrupt.Missing(p.Validators)
		case experiment.Partition:
			list = &plan.partitions
		case experiment.Loss:
			list = &plan.losses
		case experiment.BrokerRestart:
			list = &plan.outages
		}
		e := episode{Span: Span{f.From.Std(), f.Until.Std()}, validators: node.NewSet(p.Validators), share: f.Share}
		draw := digest.Of("fault", seed[:], []byte(f.Kind), digest.Uint(uint64(len(*list))))
		for _, i := range digest.Sample(draw, min(f.Validators, len(among)), len(among)) {
			e.validators.Add(among[i])
		}
		*list = append(*list, e)
	}
	return plan
}

// Loses reports whether a partition or a loss takes a frame that would arrive at the given time.
func (p *Plan) Loses(at time.Duration, from, to node.ID, rng *rand.Rand) bool {
	return slices.ContainsFunc(p.partitions, func(e episode) bool {
		return e.covers(at) && e.validators.Has(from) != e.validators.Has(to)
	}) || slices.ContainsFunc(p.losses, func(e episode) bool { return e.covers(at) && rng.Float64() < e.share })
}

// Crashes returns when a node is down, in order.
func (p *Plan) Crashes(id node.ID) (spans []Span) {
	for _, e := range p.crashes {
		if e.validators.Has(id) {
			spans = append(spans, e.Span)
		}
	}
	return spans
}

// Outages returns when the brokers are down, in order.
func (p *Plan) Outages() (spans []Span) {
	for _, e := range p.outages {
		spans = append(spans, e.Span)
	}
	return spans
}

// BrokerDown reports whether a time falls in one of the Outages.
func (p *Plan) BrokerDown(at time.Duration) bool {
	return slices.ContainsFunc(p.outages, func(e episode) bool { return e.covers(at) })
}

// Restarting counts those of so many validators that come back from a crash.
func (p *Plan) Restarting(validators int) (count int) {
	for _, id := range node.Range(validators) {
		if slices.ContainsFunc(p.Crashes(id), func(s Span) bool { return s.Until != node.Never }) {
			count++
		}
	}
	return count
}

// A Count is what a runtime has done of a plan.
type Count struct {
	Crashes        uint64 `json:"crashes"`
	Restarts       uint64 `json:"restarts"`
	BrokerRestarts uint64 `json:"brokerRestarts"`
	FramesLost     uint64 `json:"framesLost"`
}

// Add adds other's counts to c.
func (c *Count) Add(other Count) {
	c.Crashes += other.Crashes
	c.Restarts += other.Restarts
	c.BrokerRestarts += other.BrokerRestarts
	c.FramesLost += other.FramesLost
}

// Covers reports whether c holds all the crashes and restarts of due.
func (c Count) Covers(due Count) bool {
	return c.Crashes >= due.Crashes && c.Restarts >= due.Restarts && c.BrokerRestarts >= due.BrokerRestarts
}

// Due returns the crashes and restarts that the plan holds, with so many brokers.
func (p *Plan) Due(brokers int) Count {
	due := Count{BrokerRestarts: uint64(brokers * len(p.outages))}
	for _, e := range p.crashes {
		count := uint64(e.validators.Len())
		if due.Crashes += count; e.Until != node.Never {
			due.Restarts += count
		}
	}
	return due
}
