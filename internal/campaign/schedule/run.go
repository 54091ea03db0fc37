// Package schedule holds what every scenario of a campaign is made of: the randomness of a seed, the faults of the
// network, the Byzantine validators, and the record of one run.
//
// It does not import the simulator, so a workload can register a scenario without linking that into the pods.
package schedule

import (
	"crypto/sha256"
	"fmt"
	"hash"
	"maps"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/virtual"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

const maxFindings, maxTimeline = 20, 5000

// A Scenario draws a schedule, plays it and checks it. An error or a panic is a finding.
type Scenario func(*Run) error

// Scenarios holds functions that return a scenario for a protocol that they know, and else nil. Only a function init may
// add to it.
var Scenarios []func(*registry.Protocol) Scenario

// A Simulator is the part of a sim.Sim that scenarios use.
type Simulator struct {
	*virtual.Engine
	RunUntil func(done func() bool) error
	Secrets  func(node.ID) setup.Secrets
}

// A Run is one schedule as it is played.
type Run struct {
	Seed     uint64
	Protocol *registry.Protocol
	// Start builds the nodes of a trial and calls Attach. Sim then holds them.
	Start func(experiment.Trial) error
	Sim   Simulator

	// Heals is the time from which the network delivers each frame once, on time.
	Heals     time.Duration
	Byzantine []*Byzantine
	network   network

	Counts Counts
	// Completed counts the operations that did. Without any, the checks have had nothing to judge.
	Completed uint64
	// Trace takes the timeline, and each frame's ends, size and time of sending.
	Trace hash.Hash
	// Setting describes the schedule, Timeline says what happened in it, and Findings which rules that broke.
	Setting, Timeline, Findings []string
}

// NewRun returns one without Start.
func NewRun(seed uint64, protocol *registry.Protocol) *Run {
	r := &Run{Seed: seed, Protocol: protocol, Counts: maps.Clone(common), Trace: sha256.New()}
	r.network = network{
		run: r, rng: NewRNG(seed, "weather"), // Published seeds depend on this label.
		stalled: map[node.ID]time.Duration{}, silent: map[node.ID]bool{}, latest: map[[2]node.ID]time.Duration{},
	}
	return r
}

// Attach subjects the nodes, at time zero, to the faults that were drawn.
func (r *Run) Attach(s Simulator) {
	r.Sim, s.Disturb = s, r.network.carry
	if s.System.Attack == nil { // The simulator has one watcher, which an attack needs for itself.
		s.Watch(r.network.see)
	}
	for _, v := range r.Byzantine {
		s.At(v.From, v.corrupt)
	}
}

// Fresh returns an honest machine for a node, with no history.
func (r *Run) Fresh(id node.ID) node.Machine {
	return Must(r.Sim.System.Honest(id, r.Sim.Secrets(id)))
}

// Must panics on an error, which makes that a finding.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Describe adds a line to the setting.
func (r *Run) Describe(format string, args ...any) {
	r.Setting = append(r.Setting, fmt.Sprintf(format, args...))
}

// Log adds a line to the timeline.
func (r *Run) Log(format string, args ...any) {
	switch {
	case len(r.Timeline) < maxTimeline:
		line := fmt.Sprintf("%8.3fs  %s", r.Sim.Now().Seconds(), fmt.Sprintf(format, args...))
		r.Timeline = append(r.Timeline, line)
		r.Trace.Write([]byte(line))
	case len(r.Timeline) == maxTimeline:
		r.Timeline = append(r.Timeline, "The rest is left out.")
	}
}

// Find records a finding, which fails the schedule.
func (r *Run) Find(format string, args ...any) {
	if finding := fmt.Sprintf(format, args...); len(r.Findings) < maxFindings && !slices.Contains(r.Findings, finding) {
		r.Findings = append(r.Findings, finding)
	}
}
