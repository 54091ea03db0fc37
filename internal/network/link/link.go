// Package link is the one model of a node's limited bandwidth, for every runtime. docs/machines.md describes it.
//
// A frame passes two pipes, its sender's and its receiver's. Its first bit reaches the second pipe one link's delay after
// it has entered the first, so a lone frame pays for its length once.
package link

import (
	"time"

	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Pipe is one direction of a node's connection. It carries one frame at a time, in order.
type Pipe struct {
	// Rate is zero if there is no limit.
	Rate experiment.Bandwidth
	free time.Duration
}

// Pass queues a frame that is ready at the given time. It returns when its first bit and its last have gone through.
func (p *Pipe) Pass(ready time.Duration, bytes int) (first, last time.Duration) {
	if p.Rate == 0 {
		return ready, ready
	}
	first = max(ready, p.free)
	p.free = first + Transfer(p.Rate, bytes)
	return first, p.free
}

// Transfer returns the time for which so many bytes fill a pipe. It is a year at most, so that sums do not overflow.
func Transfer(rate experiment.Bandwidth, bytes int) time.Duration {
	const year = 365 * 24 * time.Hour
	if rate == 0 {
		return 0
	}
	return time.Duration(min(float64(year), float64(bytes)*8*float64(time.Second)/float64(rate)))
}

// Ample is ample time for so many messages, with so many validations in each, to pass one node's link.
func Ample(p *experiment.Params, messages, validations int) time.Duration {
	const messageBytes = 1 << 10 // with its frame and its padding
	return Transfer(p.Network.Bandwidth, messages*(messageBytes+validations*keys.ValidationBytes(p)))
}
