package plugin

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// OpenLoop returns the Drive of a workload, given a function for each of its operations. Each operation's phase follows the
// schedule of [Trial.Arrivals]. At each time it calls start, with a number that counts from 0 through all phases, and gives the
// command to its client. The operation ends when any client reports [Ended] with that number, and else times out at
// load.deadline. Its latency runs from the scheduled time.
func OpenLoop(start ...func(t *Trial, number uint64) Order) func(*Trial) Driver {
	return func(t *Trial) Driver {
		if operations := len(t.Protocol.Workload.Operations); len(start) != operations {
			panic(fmt.Sprintf("OpenLoop needs a function for each of the workload's %d operations, and has %d", operations, len(start)))
		}
		return &openLoop{trial: t, start: start, rng: rand.New(t.Seed("load").Stream()), deadline: t.Params.Load.Deadline.Std()}
	}
}

// Ended is the event by which a client ends an operation of [OpenLoop]. Only the first for a number counts. Every
// workload has this type among its Events without listing it.
type Ended struct {
	Number uint64
	// Stamp is that of the message which ended the operation, and gives its count of message delays.
	Stamp node.Stamp
	// Rejected is true if the operation has failed.
	Rejected bool
}

// Code implements node.Event.
func (e *Ended) Code(c *wire.Codec) {
	wire.Uint(c, &e.Number)
	wire.Uint(c, &e.Stamp.Depth)
	c.Bool(&e.Stamp.Repeat)
	c.Bool(&e.Rejected)
}

type openLoop struct {
	trial           *Trial
	start           []func(*Trial, uint64) Order
	rng             *rand.Rand
	operation       node.Class
	began, deadline time.Duration
	// times holds when each sample is scheduled.
	times   []time.Duration
	samples []experiment.Sample
	// Operations from oldest up to next may be under way. All before them have ended.
	oldest, next int
	orders       []Order
	ended        []experiment.Sample
}

func (d *openLoop) Begin(now time.Duration, operation node.Class) {
	if d.operation = operation; operation == 0 {
		d.began = now
	}
	for arrival := range d.trial.Arrivals(d.rng, 1) {
		d.times, d.samples = append(d.times, now+arrival.At), append(d.samples, experiment.Sample{
			Op: d.trial.Protocol.Workload.Operations[operation].Name, Warmup: arrival.Warmup, ScheduledMs: display.Milliseconds(now - d.began + arrival.At),
		})
	}
	d.Tick(now)
}

func (d *openLoop) Tick(now time.Duration) {
	for ; d.due(d.next, 0) <= now; d.next++ {
		late := now - d.due(d.next, 0)
		if d.samples[d.next].LagMs = display.Milliseconds(late); late >= d.deadline {
			d.end(now, d.next, experiment.NotSent, 0)
		} else {
			d.orders = append(d.orders, d.start[d.operation](d.trial, uint64(d.next)))
		}
	}
	for ; d.oldest < d.next && (d.samples[d.oldest].Outcome != "" || d.due(d.oldest, d.deadline) <= now); d.oldest++ {
		d.end(now, d.oldest, experiment.TimedOut, 0)
	}
}

// due returns the time at which so long has passed since the scheduled start of an operation.
func (d *openLoop) due(number int, after time.Duration) time.Duration {
	if number == len(d.times) {
		return node.Never
	}
	return d.times[number] + after
}

func (d *openLoop) Wake() time.Duration { return min(d.due(d.next, 0), d.due(d.oldest, d.deadline)) }

func (d *openLoop) Observe(at time.Duration, event node.Event) {
	e, ok := event.(*Ended)
	if !ok {
		return
	}
	if e.Number >= uint64(d.next) {
		panic(fmt.Sprintf("a client has ended operation %d, which has not begun", e.Number))
	}
	switch number := int(e.Number); {
	case at > d.due(number, d.deadline):
		d.end(at, number, experiment.TimedOut, 0)
	case e.Rejected:
		d.end(at, number, experiment.Rejected, 0)
	default:
		d.end(at, number, experiment.Completed, int(e.Stamp.Depth))
	}
	d.Tick(at)
}

// end fills in a sample, once.
func (d *openLoop) end(at time.Duration, number int, outcome experiment.Outcome, delays int) {
	if s := &d.samples[number]; s.Outcome == "" {
		s.Outcome, s.LatencyMs, s.Delays = outcome, display.Milliseconds(at-d.due(number, 0)), delays
		d.ended = append(d.ended, *s)
	}
}

func (d *openLoop) Orders() (orders []Order) {
	orders, d.orders = d.orders, nil
	return orders
}

func (d *openLoop) Ended() (ended []experiment.Sample) {
	ended, d.ended = d.ended, nil
	return ended
}

func (d *openLoop) Done() bool { return d.oldest == len(d.times) }

func (d *openLoop) Report() ([]experiment.Sample, []string) { return d.samples, nil }
