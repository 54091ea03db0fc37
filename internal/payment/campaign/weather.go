package campaign

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A climate is how the network behaves until the storm is over. After that it delivers each frame once, on time.
type climate struct {
	storm time.Duration
	// These are chances for each frame. A shuffled one is up to spread late, and a delayed one up to two deadlines.
	loss, repeat, shuffle, delay float64
	spread                       time.Duration
	partitions                   []partition
}

// A partition parts some nodes from the rest. Frames across it wait for its end, or are dropped.
type partition struct {
	side        node.Set
	from, until time.Duration
	// oneWay lets the frames towards side through.
	drops, oneWay bool
}

func drawClimate(d dice, nodes int) climate {
	c := climate{
		storm: pick(d, deadline/3, deadline, 2*deadline), spread: link << d.IntN(5),
		loss: pick(d, 0, 0, 0.01, 0.05, 0.15, 0.3), repeat: pick(d, 0, 0.02, 0.2),
		shuffle: pick(d, 0, 0.1, 0.5, 1), delay: pick(d, 0, 0.005, 0.05),
	}
	for range d.IntN(4) {
		p := partition{side: d.some(d.between(1, nodes/2), nodes), from: d.within(c.storm), drops: d.chance(0.5), oneWay: d.chance(0.3)}
		p.until = min(c.storm, p.from+d.within(c.storm))
		c.partitions = append(c.partitions, p)
	}
	return c
}

func (c *climate) forecast(nodes int) []string {
	lines := []string{fmt.Sprintf("storm: until %v, loss %v, repeats %v, long delays %v, reordering %v by up to %v",
		c.storm, c.loss, c.repeat, c.delay, c.shuffle, c.spread)}
	for _, p := range c.partitions {
		lines = append(lines, fmt.Sprintf("partition: %v from %v until %v, drops: %t, one way: %t",
			p.side.Members(nodes), p.from, p.until, p.drops, p.oneWay))
	}
	return lines
}

// weather decides the fate of each frame of a run.
type weather struct {
	*run
	dice dice
	// frame is the one that is being sent, and latest the last arrival so far on each link.
	frame  plugin.Frame
	latest map[[2]node.ID]time.Duration
	// stalled holds the time until which each validator's frames wait.
	stalled map[node.ID]time.Duration
	mute    node.Set
	scratch []byte
}

func (w *weather) see(frame plugin.Frame) {
	w.frame, w.scratch = frame, w.scratch[:0]
	for _, value := range [...]int64{int64(frame.From), int64(frame.To), int64(frame.Bytes), int64(frame.Sent)} {
		w.scratch = binary.AppendVarint(w.scratch, value)
	}
	w.trace.Write(w.scratch)
}

// carry is the simulator's Disturb.
func (w *weather) carry(from, to node.ID, deliver func(late time.Duration)) {
	if w.mute.Has(from) {
		w.counts[silenced]++
		return
	}
	w.counts[framesSent]++
	if w.frame.Sent >= w.storm {
		w.arrive(0, deliver)
		return
	}
	wait, dropped := w.obstacle(from, to)
	switch {
	case dropped:
	case w.dice.chance(w.loss):
		w.counts[framesLost]++
	default:
		if w.arrive(wait+w.lateness(), deliver); w.dice.chance(w.repeat) {
			w.counts[framesRepeated]++
			deliver(wait + w.dice.within(pick(w.dice, link, w.spread, deadline)))
		}
	}
}

// obstacle returns what partitions and a stall do to the frame.
func (w *weather) obstacle(from, to node.ID) (wait time.Duration, dropped bool) {
	now, cut := w.frame.Sent, false
	for _, p := range w.partitions {
		if p.from <= now && now < p.until && p.side.Has(from) != p.side.Has(to) && (!p.oneWay || p.side.Has(from)) {
			wait, dropped, cut = max(wait, p.until-now), dropped || p.drops, true
		}
	}
	if cut {
		w.counts[framesPartitioned]++
	}
	if until := w.stalled[from]; !dropped && until-now > wait {
		w.counts[framesStalled]++
		wait = until - now
	}
	return wait, dropped
}

func (w *weather) lateness() time.Duration {
	switch {
	case w.dice.chance(w.delay):
		w.counts[framesDelayed]++
		return w.spread + w.dice.within(2*deadline-w.spread)
	case w.dice.chance(w.shuffle):
		return w.dice.within(w.spread)
	}
	return 0
}

func (w *weather) arrive(late time.Duration, deliver func(time.Duration)) {
	ends, at := [2]node.ID{w.frame.From, w.frame.To}, w.frame.Arrives+late
	if at < w.latest[ends] {
		w.counts[framesReordered]++
	} else {
		w.latest[ends] = at
	}
	deliver(late)
}
