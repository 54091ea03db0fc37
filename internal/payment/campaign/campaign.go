// Package campaign plays random Byzantine schedules on the simulator, and judges each. docs/campaign.md says what
// a schedule holds, and why no verdict rests on odds.
//
// A seed and a protocol decide all of a schedule. Schedules share nothing, and are summed up in the order of
// their seeds, so the number of workers changes only the speed.
package campaign

import (
	"context"
	"sync"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// backlog is how many schedules each worker may be ahead of the oldest that is still running.
const backlog = 64

// A Campaign is the schedules with seeds from Seed on.
type Campaign struct {
	Seed uint64
	// Protocols holds those that a seed chooses from, one or more.
	Protocols []experiment.Protocol
	// More is asked before each schedule, with the number that have begun, and ends the campaign if it says no.
	More    func(begun uint64) bool
	Workers int
}

// A Summary is the outcome of a campaign's first Schedules, up to and with the first that failed.
type Summary struct {
	Schedules uint64
	Protocols map[experiment.Protocol]uint64
	Counts    Counts
	// Trace is a digest of each frame's ends, size and time of sending, and of each operation's result.
	Trace   digest.Sum
	Failure *Failure
}

// A Failure is a schedule that broke a rule.
type Failure struct {
	Seed     uint64
	Protocol experiment.Protocol
	// Setting describes the schedule, and Story what its clients did and learnt.
	Setting, Story, Findings []string
}

// Run plays schedules until one fails, More says no or ctx ends. It tells progress how many have passed.
func (c *Campaign) Run(ctx context.Context, progress func(passed uint64)) Summary {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	results := make(chan chan outcome, backlog*max(1, c.Workers))
	running.Go(func() { c.begin(ctx, &running, results) })
	summary := Summary{Protocols: map[experiment.Protocol]uint64{}}
	for result := range results {
		o := <-result
		if o.interrupted {
			break
		}
		if summary.add(&o); summary.Failure != nil {
			break
		}
		progress(summary.Schedules)
	}
	return summary
}

// begin starts each schedule when a worker is free, and queues the channel on which it will end.
func (c *Campaign) begin(ctx context.Context, running *sync.WaitGroup, results chan<- chan outcome) {
	defer close(results)
	busy := make(chan struct{}, max(1, c.Workers))
	for i := uint64(0); ; i++ {
		if busy <- struct{}{}; ctx.Err() != nil || !c.More(i) {
			return
		}
		result := make(chan outcome, 1)
		select {
		case results <- result:
		case <-ctx.Done():
			return
		}
		running.Go(func() {
			r := newRun(draw(c.Seed+i, c.Protocols))
			result <- r.judge(ctx, r.play)
			<-busy
		})
	}
}

func (s *Summary) add(o *outcome) {
	s.Schedules++
	s.Protocols[o.protocol]++
	s.Counts.add(&o.counts)
	s.Trace, s.Failure = digest.Of("trace", s.Trace[:], o.trace), o.failure
}
