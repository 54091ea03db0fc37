// Package campaign plays random Byzantine schedules on the simulator, and checks each. docs/campaign.md is the manual.
//
// A seed and a protocol decide all of a schedule. Schedules share nothing, and are summed up in the order of
// their seeds, so the number of workers changes only the speed.
package campaign

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// backlog is how many schedules each worker may be ahead of the oldest that is still running.
const backlog = 64

// A Campaign is the schedules with seeds from Seed on.
type Campaign struct {
	Seed uint64
	// Protocols holds those that a seed chooses from, one or more.
	Protocols []*registry.Protocol
	// More is asked before each schedule, with the number that have begun, and ends the campaign if it says no.
	More    func(begun uint64) bool
	Workers int

	// each, if it is set, gets the schedules that the summary does, in the same order.
	each func(*schedule.Run)
}

// A Summary is the outcome of a campaign's first Schedules, up to and with the first that failed.
type Summary struct {
	Schedules uint64 `json:"schedules"`
	// Protocols counts the schedules of each, and Completed the operations that completed in them.
	Protocols map[experiment.Protocol]uint64 `json:"protocols"`
	Completed map[experiment.Protocol]uint64 `json:"completed"`
	Counts    schedule.Counts                `json:"counts"`
	// Trace is a digest of the schedules' traces.
	Trace   digest.Sum `json:"-"`
	Failure *Failure   `json:"failure,omitempty"`
}

func newSummary() Summary {
	return Summary{Protocols: map[experiment.Protocol]uint64{}, Completed: map[experiment.Protocol]uint64{}, Counts: schedule.Counts{}}
}

// A Failure is a schedule that broke a rule, with the lines of its schedule.Run.
type Failure struct {
	Seed     uint64              `json:"seed"`
	Protocol experiment.Protocol `json:"protocol"`
	Setting  []string            `json:"setting"`
	Timeline []string            `json:"timeline"`
	Findings []string            `json:"findings"`
}

// An outcome is what Play has returned.
type outcome struct {
	run *schedule.Run
	err error
}

// Run plays schedules until one fails, More says no or ctx ends. It tells progress how many have passed. An error is an
// ErrCannotRun.
func (c *Campaign) Run(ctx context.Context, progress func(passed uint64)) (Summary, error) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	results := make(chan chan outcome, backlog*max(1, c.Workers))
	running.Go(func() { c.begin(ctx, &running, results) })
	summary := newSummary()
	for result := range results {
		o := <-result
		if errors.Is(o.err, ErrCannotRun) {
			return summary, o.err
		} else if o.err != nil {
			break
		}
		if c.each != nil {
			c.each(o.run)
		}
		if summary.add(o.run); summary.Failure != nil {
			break
		}
		progress(summary.Schedules)
	}
	return summary, nil
}

// begin starts each schedule when a worker is free, and queues the channel on which it will end.
func (c *Campaign) begin(ctx context.Context, running *sync.WaitGroup, results chan<- chan outcome) {
	defer close(results)
	byName := func(a, b *registry.Protocol) int { return cmp.Compare(a.Name, b.Name) }
	protocols := slices.Compact(slices.SortedFunc(slices.Values(c.Protocols), byName))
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
			// The protocol has an RNG of its own, so that naming it alone replays the seed.
			protocol := schedule.Pick(schedule.NewRNG(c.Seed+i, "protocol"), protocols...)
			r, err := Play(ctx, c.Seed+i, protocol, scenarioOf(ctx, protocol))
			r.Sim = schedule.Simulator{} // The nodes need not wait in memory with the result.
			result <- outcome{r, err}
			<-busy
		})
	}
}

func (s *Summary) add(r *schedule.Run) {
	name := r.Protocol.Name
	s.Schedules++
	s.Protocols[name]++
	s.Completed[name] += r.Completed
	s.Counts.Add(r.Counts)
	if s.chain(r.Trace.Sum(nil)); len(r.Findings) > 0 {
		s.Failure = &Failure{Seed: r.Seed, Protocol: name, Setting: r.Setting, Timeline: r.Timeline, Findings: r.Findings}
	}
}

func (s *Summary) chain(trace []byte) { s.Trace = digest.Of("trace", s.Trace[:], trace) }
