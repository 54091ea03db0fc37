package plugin

import (
	"iter"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Driver is the load of one trial. Like a node it is a state machine, and all its times are on the clients' one clock.
// Most workloads need only [OpenLoop].
//
// The driver enforces the deadlines, and times the operations. Each sample needs Op, Outcome, ScheduledMs, LatencyMs and, if
// it is not to be measured, Warmup. The first operation must follow [Trial.Arrivals]. A later one may run in an earlier phase,
// but CPU time and the load of each node are then left out, since they are known only by phase.
type Driver interface {
	// Begin starts the phase of an operation. It is called for each in turn, once the one before is Done.
	Begin(now time.Duration, operation node.Class)
	// Tick does all that is due, and Wake returns when that is next needed, or node.Never.
	Tick(now time.Duration)
	Wake() time.Duration
	// Observe takes a client's event, with its time as in [Event.At]. Each client's events come in order.
	Observe(at time.Duration, event node.Event)
	// Orders returns the commands to carry out now, and Ended the samples that have got their outcome, for Prometheus and
	// the campaign. Each returns what is new since its last call.
	Orders() []Order
	Ended() []experiment.Sample
	// Done reports whether all that has begun has ended.
	Done() bool
	// Report returns all samples, in the order in which each operation's were scheduled. skipped says for each
	// operation why fewer ran than the experiment asked for, and may be nil.
	Report() (samples []experiment.Sample, skipped []string)
}

// An Order is a command for one client.
type Order struct {
	Client  node.ID
	Command node.Command
}

// An Arrival is a time at which the schedule starts an operation.
type Arrival struct {
	// At counts from the start of the phase.
	At time.Duration
	// Count is how many start together.
	Count  int
	Warmup bool
}

// Arrivals yields the schedule that load.rate, load.arrivals, load.warmup and load.duration ask for, in groups of the
// given size. It is fixed in advance, so a system that stalls can neither slow the load down nor hide the stall.
func (t *Trial) Arrivals(rng *rand.Rand, size int) iter.Seq[Arrival] {
	load := &t.Params.Load
	window := func(from, length time.Duration, count int, warmup bool, yield func(Arrival) bool) bool {
		offsets := make([]time.Duration, (count+size-1)/size)
		for i := range offsets {
			offsets[i] = time.Duration(float64(i*size) / float64(load.Rate) * float64(time.Second))
			if load.Arrivals == experiment.Poisson {
				// Given their number, the arrivals of a Poisson process are independent and uniform.
				offsets[i] = time.Duration(rng.Int64N(int64(length)))
			}
		}
		slices.Sort(offsets)
		for i, offset := range offsets {
			if !yield(Arrival{At: from + offset, Count: min(size, count-i*size), Warmup: warmup}) {
				return false
			}
		}
		return true
	}
	return func(yield func(Arrival) bool) {
		if warmup, measured := load.Payments(); window(0, load.Warmup.Std(), warmup, true, yield) {
			window(load.Warmup.Std(), load.Duration.Std(), measured, false, yield)
		}
	}
}
