package virtual

import (
	"slices"
	"time"
)

// A cpu is a node's cores. Steps begin in order, each on the first core that is free, and take effect in that order.
type cpu struct {
	// latest is when the core with the latest step is free, and others holds that for each of the rest.
	latest time.Duration
	others []time.Duration
	// slowness multiplies what a step costs.
	slowness float64
	// free is when the next step can begin, and done when all so far have ended.
	free, done time.Duration
	used       time.Duration
}

func newCPU(cores int, slowness float64) cpu {
	return cpu{others: make([]time.Duration, cores-1), slowness: slowness}
}

// begin starts a step, at a time that is not before free.
func (c *cpu) begin(now time.Duration) {
	if c.latest != c.free {
		c.others[slices.Index(c.others, c.free)] = c.latest
	}
	c.latest = now
	c.charge(0)
}

// charge lengthens the step, and returns when that core has finished it.
func (c *cpu) charge(cost time.Duration) (end time.Duration) {
	cost = time.Duration(float64(cost) * c.slowness)
	c.latest += cost
	c.free, c.done, c.used = c.latest, max(c.done, c.latest), c.used+cost
	for _, other := range c.others {
		c.free = min(c.free, other)
	}
	return c.latest
}
