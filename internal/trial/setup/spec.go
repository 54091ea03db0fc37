// Package setup turns a trial into nodes. Every runtime builds its nodes here, so all run the same ones.
package setup

import (
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/trial/fault"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Spec is all that the nodes of a trial must agree on, apart from their Roster. It holds no secret.
type Spec struct {
	Trial experiment.Trial `json:"trial"`
	// Session is new for each attempt at a trial. It keys the links, and keeps the nodes' secret randomness from recurring. No draw depends on it.
	Session digest.Sum `json:"session"`
	Files
	// Assignment is nil unless there are Regions.
	Assignment *regions.Assignment `json:"assignment,omitempty"`
	// Resolve fills in Timing.
	plugin.Timing
	// Commit is what a validator's store takes for one, or 0 if it has none or that was not timed.
	Commit time.Duration `json:"commit"`
	// FrameBytes is the trial's batchBytes, or less if the broker allows no more.
	FrameBytes int `json:"frameBytes"`
}

// Files are those that a trial names, checked.
type Files struct {
	// Regions is nil if every link has the same delay.
	Regions *regions.Table `json:"regions,omitempty"`
	// SRS is as much of the reference string as the trial's rings need, or nil if it is to be generated.
	SRS []byte `json:"srs,omitempty"`
}

// NewSpec returns a trial's, without its session and not yet resolved. files may be nil if the trial names none.
func NewSpec(trial experiment.Trial, files *Files) *Spec {
	s := &Spec{Trial: trial, FrameBytes: trial.Params.Network.BatchBytes}
	if files != nil {
		s.Files = *files
	}
	if s.Regions != nil {
		s.Assignment, _ = s.Regions.Assign(&trial.Params) // CheckLinks gives the error, and without an assignment there is no System.
	}
	return s
}

// Nodes returns the number of validators and clients.
func (s *Spec) Nodes() int { return s.Trial.Params.Validators + s.Trial.Params.Clients() }

// Seed returns the trial's randomness for one purpose. The id covers the seed key, the repeat and every
// parameter but those that Trial.DrawID leaves out, so trials are otherwise independent of each other.
func (s *Spec) Seed(purpose string) digest.Sum {
	return (&plugin.Trial{DrawID: s.Trial.DrawID()}).Seed(purpose)
}

// Corrupt returns the corrupt validators, a uniformly random set. It is empty under an attack, which
// corrupts as it goes.
func (s *Spec) Corrupt() node.Set {
	if s.Trial.Params.Adversary.Strategy.HasGoal() {
		return s.draw("corrupt", 0)
	}
	return s.draw("corrupt", s.Trial.Params.Corrupt())
}

// slow returns the validators that node.slow slows. A corrupt one may be among them.
func (s *Spec) slow() node.Set {
	count, _ := s.Trial.Params.SlowValidators()
	return s.draw("slow", count)
}

// draw returns a uniformly random set of so many validators.
func (s *Spec) draw(purpose string, count int) node.Set {
	n := s.Trial.Params.Validators
	set := node.NewSet(n)
	for _, i := range digest.Sample(s.Seed(purpose), count, n) {
		set.Add(node.ID(i))
	}
	return set
}

// Faults returns those that are planned, or nil.
func (s *Spec) Faults() *fault.Plan { return fault.New(&s.Trial.Params, s.Corrupt(), s.Seed("faults")) }

// Delay returns the one-way delay of a link, before jitter.
func (s *Spec) Delay(from, to node.ID) time.Duration {
	if s.Assignment != nil {
		return s.Regions.Delay(s.Assignment.Region(from), s.Assignment.Region(to))
	}
	return s.Trial.Params.Network.Delay.Std()
}

// ShortestLink returns the least delay that a frame can have.
func (s *Spec) ShortestLink() time.Duration {
	if s.Assignment != nil {
		return s.Assignment.Shortest
	}
	return s.Trial.Params.Network.Delay.Std()
}

// Leg returns the longest that a message should take from one node to the next, with its batch, jitter and round.
func (s *Spec) Leg() time.Duration {
	network := &s.Trial.Params.Network
	delay := network.Delay.Std()
	if s.Assignment != nil {
		delay = s.Assignment.Longest
	}
	return delay + network.Jitter.Std() + network.Batch.Std() + network.Rounds.Std()
}

// Layout returns the record of the table and of the nodes in its regions, or nil if the trial has no table.
func (s *Spec) Layout() *experiment.Layout {
	if s.Assignment == nil {
		return nil
	}
	return s.Regions.Layout(s.Assignment)
}

func (s *Spec) gossip(self node.ID, coverBytes int) gossip.Config {
	p := &s.Trial.Params
	return gossip.Config{
		Self: self, Validators: p.Validators, Nodes: s.Nodes(),
		Batch: p.Network.Batch.Std(), FrameBytes: s.FrameBytes, Padding: p.Network.Padding,
		Hops: p.Network.Hops, Paths: p.Network.Paths, Cover: p.Network.Cover, CoverBytes: coverBytes, CoverLead: s.CoverLead(),
	}
}

// CoverLead returns how long before it leaves a dummy is made, which is far longer than a step should take. It is 0 without cover.
func (s *Spec) CoverLead() time.Duration {
	network := &s.Trial.Params.Network
	if network.Cover == 0 {
		return 0
	}
	return 100*time.Millisecond + 4*max(s.Signing, network.Rounds.Std())
}
