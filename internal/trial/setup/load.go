package setup

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

const maxOverdue = 10_000

// A Load is a workload's driver, whose panics and slips become errors. It is not safe for concurrent use.
type Load struct {
	system *System
	driver plugin.Driver
	ended  func(experiment.Sample)
	// overdue counts the Ticks in a row after which the driver was still due.
	overdue int
	// Done and Wake are the driver's answers after the latest Step.
	Done bool
	Wake time.Duration
}

// NewLoad tells ended of each operation as it ends.
func (s *System) NewLoad(ended func(experiment.Sample)) (*Load, error) {
	l := &Load{system: s, ended: ended}
	_, err := l.Step(func(plugin.Driver) { l.driver = s.Protocol.Workload.Drive(s.Trial) })
	return l, err
}

// Step makes a call of the driver, and returns the commands that are then to be carried out.
func (l *Load) Step(call func(plugin.Driver)) (orders []plugin.Order, err error) {
	err = guard.Do(func() error {
		if call(l.driver); l.overdue > maxOverdue {
			return errors.New("its Tick leaves the driver due, so time cannot pass; Wake must return a later time, or node.Never")
		}
		for _, sample := range l.driver.Ended() {
			l.ended(sample)
		}
		orders, l.Done, l.Wake = l.driver.Orders(), l.driver.Done(), l.driver.Wake()
		for _, order := range orders {
			if err := l.system.CheckOrder(order); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		l.Wake = node.Never
		return nil, l.system.Protocol.Blame(fmt.Errorf("the load: %w", err))
	}
	return orders, nil
}

// Tick returns the call of the driver's Tick, for Step.
func (l *Load) Tick(now time.Duration) func(plugin.Driver) {
	return func(driver plugin.Driver) {
		driver.Tick(now)
		if l.overdue++; driver.Wake() > now {
			l.overdue = 0
		}
	}
}

// Owns reports whether an event is about an operation of an attack's background. Only the driver of one can tell.
func (l *Load) Owns(event node.Event) bool {
	background, ok := l.driver.(interface{ Owns(node.Event) bool })
	return ok && background.Owns(event)
}

// Report has no events. Call it once the last phase is done.
func (l *Load) Report() (report Report, err error) {
	if _, err = l.Step(func(driver plugin.Driver) { report.Samples, report.Skipped = driver.Report() }); err != nil {
		return report, err
	}
	for i, sample := range report.Samples {
		if err := l.check(sample); err != nil {
			return report, l.system.Protocol.Blame(fmt.Errorf("the load: sample %d of the driver's Report %w", i, err))
		}
	}
	return report, nil
}

func (l *Load) check(s experiment.Sample) error {
	const roundingMs = 0.001
	warmupMs := display.Milliseconds(l.system.Trial.Params.Load.Warmup.Std())
	switch operation := slices.IndexFunc(l.system.Protocol.Workload.Operations, func(op plugin.Operation) bool { return op.Name == s.Op }); {
	case operation < 0:
		return fmt.Errorf("has the Op %q, which is not the name of one of the workload's operations", s.Op)
	case !slices.Contains([]experiment.Outcome{experiment.Completed, experiment.Rejected, experiment.TimedOut, experiment.NotSent}, s.Outcome):
		return fmt.Errorf("has the Outcome %q, and needs one of the constants of experiment.Outcome", s.Outcome)
	case !(min(s.ScheduledMs, s.LagMs, s.LatencyMs) >= 0) || math.IsInf(s.ScheduledMs+s.LagMs+s.LatencyMs, 0):
		return fmt.Errorf("has a time that is negative or not finite: %+v", s)
	case operation == 0 && !s.Warmup && s.ScheduledMs < warmupMs-roundingMs:
		return fmt.Errorf("is scheduled at %v ms, within load.warmup, and needs Warmup", s.ScheduledMs)
	}
	return nil
}

// CheckOrder refuses a command that no node could take.
func (s *System) CheckOrder(order plugin.Order) error {
	if clients := s.Trial.Clients; order.Client < clients[0] || order.Client > clients[len(clients)-1] {
		return fmt.Errorf("%T is for node %d, and the clients are %d to %d", order.Command, order.Client, clients[0], clients[len(clients)-1])
	}
	return s.Reports.Check(order.Command)
}
