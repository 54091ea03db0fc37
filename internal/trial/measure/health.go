package measure

import (
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/pkg/node"
)

// Health counts what went wrong between nodes, and was neither the protocol's nor the adversary's doing.
type Health struct {
	Drops           uint64 `json:"drops"`
	FailedPublishes uint64 `json:"failedPublishes"`
	// Delayed counts the frames that waited for a link's delay, and Late is how much longer they waited in all.
	Delayed uint64        `json:"delayed"`
	Late    time.Duration `json:"late"`
	// Commands went from the first load generator to the others, and Events came back.
	Commands Handover `json:"commands"`
	Events   Handover `json:"events"`
	// Busiest is the node whose steps have taken longest, and Busy is how long. That includes their waits for a core.
	Busiest node.ID       `json:"busiest"`
	Busy    time.Duration `json:"busy"`
}

// Add adds other's counts to h.
func (h *Health) Add(other Health) {
	h.Drops += other.Drops
	h.FailedPublishes += other.FailedPublishes
	h.Delayed += other.Delayed
	h.Late += other.Late
	h.Commands.Add(other.Commands)
	h.Events.Add(other.Events)
	if other.Busy > h.Busy {
		h.Busiest, h.Busy = other.Busiest, other.Busy
	}
}

// A Handover counts what has gone from one load generator to another, and adds up how long each took until it was confirmed.
type Handover struct {
	Count uint64        `json:"count"`
	Took  time.Duration `json:"took"`
}

// Add adds other's counts to h.
func (h *Handover) Add(other Handover) {
	h.Count += other.Count
	h.Took += other.Took
}

func (h Handover) meanMsSince(earlier Handover) float64 {
	return per(display.Milliseconds(h.Took-earlier.Took), int(h.Count-earlier.Count))
}
