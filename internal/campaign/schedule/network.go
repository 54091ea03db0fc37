package schedule

import (
	"encoding/binary"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

const (
	// Link is the delay of every link.
	Link = 10 * time.Millisecond
	// Deadline is that of the operations. It leaves a healed network time for three repeats of the slowest retry.
	Deadline = 3 * time.Second
)

var (
	framesSent        = common.Declare(Network, "frames sent")
	framesLost        = common.Declare(Network, "frames lost")
	framesRepeated    = common.Declare(Network, "frames repeated")
	framesReordered   = common.Declare(Network, "frames that overtook another on their link")
	framesDelayed     = common.Declare(Network, "frames delayed for long")
	framesPartitioned = common.Declare(Network, "frames held or dropped by a partition")

	// FramesStalled counts the effects of Run.Stall, for a scenario that calls it.
	FramesStalled = Counter{Network, "frames held because their sender was in a quorum"}
)

// A network decides the fate of each frame of a run. It has no faults until drawFaults is called.
type network struct {
	run *Run
	rng RNG
	// These are chances for each frame. A shuffled one is up to spread late, and a delayed one up to two deadlines.
	loss, repeat, shuffle, delay float64
	spread                       time.Duration
	partitions                   []partition
	// stalled holds the time until which each validator's frames wait, and silent those whose frames never leave.
	stalled map[node.ID]time.Duration
	silent  map[node.ID]bool

	// frame is the one that is being sent, and latest the last arrival so far on each link.
	frame   plugin.Frame
	latest  map[[2]node.ID]time.Duration
	lossy   bool
	scratch []byte
}

// A partition parts some nodes from the rest. Frames across it wait for its end, or are dropped.
type partition struct {
	side        node.Set
	from, until time.Duration
	// oneWay lets the frames towards side through.
	drops, oneWay bool
}

// Stall holds back the frames that a validator sends before the given time, unless the network has healed.
func (r *Run) Stall(id node.ID, until time.Duration) { r.network.stalled[id] = until }

// Silenced returns the number of validators whose frames never leave, not even those that they relay.
func (r *Run) Silenced() int { return len(r.network.silent) }

// Lossless reports whether the network has so far delivered all that honest nodes sent.
func (r *Run) Lossless() bool {
	return !r.network.lossy && (r.Silenced() == 0 || r.Sim.System.Trial.Params.Network.Hops == 0)
}

func (w *network) drawFaults(g RNG, nodes int) {
	r := w.run
	r.Heals, w.spread = Pick(g, Deadline/3, Deadline, 2*Deadline), Link<<g.IntN(5)
	w.loss, w.repeat = Pick(g, 0, 0, 0.01, 0.05, 0.15, 0.3), Pick(g, 0, 0.02, 0.2)
	w.shuffle, w.delay = Pick(g, 0, 0.1, 0.5, 1), Pick(g, 0, 0.005, 0.05)
	r.Describe("network faults: until %v, loss %v, repeats %v, long delays %v, reordering %v by up to %v",
		r.Heals, w.loss, w.repeat, w.delay, w.shuffle, w.spread)
	for range g.IntN(4) {
		p := partition{side: g.Subset(g.Between(1, nodes/2), nodes), from: g.Within(r.Heals), drops: g.Chance(0.5), oneWay: g.Chance(0.3)}
		p.until = min(r.Heals, p.from+g.Within(r.Heals))
		w.partitions = append(w.partitions, p)
		r.Describe("partition: %v from %v until %v, drops: %t, one way: %t", p.side.Members(nodes), p.from, p.until, p.drops, p.oneWay)
	}
}

func (w *network) see(frame plugin.Frame) {
	w.frame, w.scratch = frame, w.scratch[:0]
	for _, value := range [...]int64{int64(frame.From), int64(frame.To), int64(frame.Bytes), int64(frame.Sent)} {
		w.scratch = binary.AppendVarint(w.scratch, value)
	}
	w.run.Trace.Write(w.scratch)
}

// carry is the simulator's Disturb.
func (w *network) carry(from, to node.ID, deliver func(late time.Duration)) {
	counts := w.run.Counts
	if w.silent[from] {
		counts[silenced]++
		return
	}
	counts[framesSent]++
	if w.frame.Sent >= w.run.Heals {
		w.arrive(0, deliver)
		return
	}
	wait, dropped := w.obstacle(from, to)
	switch {
	case dropped:
		w.lossy = true
	case w.rng.Chance(w.loss):
		w.lossy = true
		counts[framesLost]++
	default:
		if w.arrive(wait+w.lateness(), deliver); w.rng.Chance(w.repeat) {
			counts[framesRepeated]++
			deliver(wait + w.rng.Within(Pick(w.rng, Link, w.spread, Deadline)))
		}
	}
}

// obstacle returns what partitions and a stall do to the frame.
func (w *network) obstacle(from, to node.ID) (wait time.Duration, dropped bool) {
	now, cut := w.frame.Sent, false
	for _, p := range w.partitions {
		if p.from <= now && now < p.until && p.side.Has(from) != p.side.Has(to) && (!p.oneWay || p.side.Has(from)) {
			wait, dropped, cut = max(wait, p.until-now), dropped || p.drops, true
		}
	}
	if cut {
		w.run.Counts[framesPartitioned]++
	}
	if until := w.stalled[from]; !dropped && until-now > wait {
		w.run.Counts[FramesStalled]++
		wait = until - now
	}
	return wait, dropped
}

func (w *network) lateness() time.Duration {
	switch {
	case w.rng.Chance(w.delay):
		w.run.Counts[framesDelayed]++
		return w.spread + w.rng.Within(2*Deadline-w.spread)
	case w.rng.Chance(w.shuffle):
		return w.rng.Within(w.spread)
	}
	return 0
}

func (w *network) arrive(late time.Duration, deliver func(time.Duration)) {
	ends, at := [2]node.ID{w.frame.From, w.frame.To}, w.frame.Arrives+late
	if at < w.latest[ends] {
		w.run.Counts[framesReordered]++
	} else {
		w.latest[ends] = at
	}
	deliver(late)
}
