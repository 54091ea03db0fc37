package measure

import (
	"fmt"
)

// loss counts the ways in which the transport loses frames.
type loss struct{ drops, failedPublishes, cutoffs, disconnects uint64 }

func lossBetween(from, to *Snapshot) loss {
	return loss{
		drops: to.Health.Drops - from.Health.Drops, failedPublishes: to.Health.FailedPublishes - from.Health.FailedPublishes,
		cutoffs: to.Cutoffs - from.Cutoffs, disconnects: to.Disconnects - from.Disconnects,
	}
}

func (l loss) total() uint64 { return l.drops + l.failedPublishes + l.cutoffs + l.disconnects }

func (l loss) reasons() (reasons []string) {
	note := func(count uint64, what string) {
		if count > 0 {
			reasons = append(reasons, fmt.Sprintf("%s: %d", what, count))
		}
	}
	note(l.drops, "frames dropped at full queues")
	note(l.failedPublishes, "frames that could not be published")
	note(l.cutoffs, "connections cut by the broker as slow consumers")
	note(l.disconnects, "connections lost")
	return reasons
}
