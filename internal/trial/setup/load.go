package setup

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Load is a workload's driver, whose panics and slips become errors. It is not safe for concurrent use.
type Load struct {
	system *System
	driver plugin.Driver
	ended  func(experiment.Sample)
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
		call(l.driver)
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

// Report has no events. Call it once the last phase is done.
func (l *Load) Report() (report Report, err error) {
	_, err = l.Step(func(driver plugin.Driver) { report.Samples, report.Skipped = driver.Report() })
	return report, err
}

// CheckOrder refuses a command that no node could take.
func (s *System) CheckOrder(order plugin.Order) error {
	if clients := s.Trial.Clients; order.Client < clients[0] || order.Client > clients[len(clients)-1] {
		return fmt.Errorf("%T is for node %d, and the clients are %d to %d", order.Command, order.Client, clients[0], clients[len(clients)-1])
	}
	return s.Reports.Check(order.Command)
}
