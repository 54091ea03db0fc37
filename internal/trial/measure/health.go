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
	// Late is by how much the frames that waited for a link's delay overstayed it.
	Late Waits `json:"late"`
	// Commands went from the first load generator to the others, and Events came back. Each waited until it was confirmed.
	Commands Waits `json:"commands"`
	Events   Waits `json:"events"`
	// Busiest is the node whose steps have taken longest, and Busy is how long. That includes their waits for a core.
	Busiest node.ID       `json:"busiest"`
	Busy    time.Duration `json:"busy"`
}

// Add adds other's counts to h.
func (h *Health) Add(other Health) {
	h.Drops += other.Drops
	h.FailedPublishes += other.FailedPublishes
	h.Late.Add(other.Late)
	h.Commands.Add(other.Commands)
	h.Events.Add(other.Events)
	if other.Busy > h.Busy {
		h.Busiest, h.Busy = other.Busiest, other.Busy
	}
}

// Waits counts some waits, and adds up their lengths.
type Waits struct {
	Count uint64        `json:"count"`
	Took  time.Duration `json:"took"`
}

// Add adds other's waits to w.
func (w *Waits) Add(other Waits) {
	w.Count += other.Count
	w.Took += other.Took
}

func (w Waits) meanMsSince(earlier Waits) float64 {
	return per(display.Milliseconds(w.Took-earlier.Took), int(w.Count-earlier.Count))
}
