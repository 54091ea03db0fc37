package virtual

import (
	"slices"
	"time"
)

// A cpu is a node's cores. Steps begin in order, each on the first core that is free, and take effect in that order.
type cpu struct {
	// cores holds when each is free, and core is the one that has the latest step.
	cores []time.Duration
	core  int
	// slowness multiplies what a step costs.
	slowness float64
	// free is when the next step can begin, and done when all so far have ended.
	free, done time.Duration
	used       time.Duration
}

// begin starts a step, at a time that is not before free.
func (c *cpu) begin(now time.Duration) {
	c.core = slices.Index(c.cores, c.free)
	c.cores[c.core] = now
	c.charge(0)
}

// charge lengthens the step, and returns when that core has finished it.
func (c *cpu) charge(cost time.Duration) (end time.Duration) {
	cost = time.Duration(float64(cost) * c.slowness)
	c.cores[c.core] += cost
	end = c.cores[c.core]
	c.free, c.done, c.used = slices.Min(c.cores), max(c.done, end), c.used+cost
	return end
}
