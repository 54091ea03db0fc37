package gossip

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
)

const (
	// MinFrameBytes is the least Config.FrameBytes.
	MinFrameBytes = 1024
	// MaxMessageBytes is the length of the longest payload.
	MaxMessageBytes = node.MaxMessageBytes

	maxFrameBytes = 1 << 30
	maxBatch      = 24 * time.Hour
	maxHops       = 32
	maxPaths      = 64
	maxCover      = 1e6
)

// Config sets up a Layer. All nodes must agree on Validators, Nodes, FrameBytes and Hops.
type Config struct {
	Self node.ID
	// Validators are the nodes that relay and send cover. Nodes counts them and the clients.
	Validators, Nodes int
	// Start is the time at which the layer is made, and Restarts counts those that the node has had before in this session.
	Start    time.Duration
	Restarts uint32
	// Batch is how long the first item for a peer waits for others. With 0 it leaves at the next Flush.
	Batch time.Duration
	// FrameBytes caps a whole frame, with its header and padding.
	FrameBytes int
	// A hidden message passes Hops relays on each of Paths routes. With no hops, one copy goes directly.
	Hops, Paths int
	// Padding rounds frames up to a power of two from 256, or to FrameBytes.
	Padding bool
	// Cover is the mean number of dummy items that a validator sends in a second. Each is as long as a
	// hidden message with a payload of CoverBytes. CoverLead should be longer than any step of the node. The first
	// dummy leaves no sooner than that after Start.
	Cover      float64
	CoverBytes int
	CoverLead  time.Duration
	// Ideal is nil on real links. With one, the cipher must leave plaintexts as they are.
	Ideal Meter
}

// Check returns all that is wrong with c.
func (c Config) Check() error {
	problems := []error{
		within("nodes", c.Nodes, 2, math.MaxInt32),
		within("validators", c.Validators, 1, c.Nodes),
	}
	if int64(c.Self) >= int64(c.Nodes) {
		problems = append(problems, fmt.Errorf("gossip: node %d is not one of %d nodes", c.Self, c.Nodes))
	}
	problems = append(problems,
		within("batch", c.Batch, 0, maxBatch),
		within("frame bytes", c.FrameBytes, MinFrameBytes, maxFrameBytes),
		within("hops", c.Hops, 0, maxHops))
	if c.Hops > 0 {
		if c.Hops > c.Validators-2 {
			problems = append(problems, fmt.Errorf(
				"gossip: %d hops need %d validators, since neither end of a path relays, and there are %d",
				c.Hops, c.Hops+2, c.Validators))
		}
		problems = append(problems, within("paths", c.Paths, 1, maxPaths))
	}
	problems = append(problems, within("cover", c.Cover, 0, maxCover), within("cover bytes", c.CoverBytes, 0, MaxMessageBytes))
	return errors.Join(problems...)
}

func within[T int | float64 | time.Duration](name string, value, least, most T) error {
	if value >= least && value <= most {
		return nil
	}
	return fmt.Errorf("gossip: %s must be from %v to %v, not %v", name, least, most, value)
}

func (c *Config) isPeer(id node.ID) bool      { return id != c.Self && id < node.ID(c.Nodes) }
func (c *Config) isValidator(id node.ID) bool { return id < node.ID(c.Validators) }
