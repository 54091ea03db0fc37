package agent

import (
	"cmp"
	"errors"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/lockstep"
	"github.com/stealthdust/testbed/internal/trial/setup"
)

func (a *Agent) listen(info control.Info) error {
	if info.Leads() {
		if err := a.board.Serve(a.conn, a.config.Subjects); err != nil {
			return err
		}
	}
	return control.Serve(a.conn, a.config.Subjects, info,
		control.Keys.Handler(locked(a, a.keys)),
		control.Post.Handler(a.board.Post),
		control.Calibrate.Handler(locked(a, a.calibrate)),
		control.TimeCommit.Handler(locked(a, a.timeCommit)),
		control.Arm.Handler(locked(a, a.arm)),
		control.Configure.Handler(locked(a, a.configure)),
		control.Echo.Handler(locked(a, a.echo)),
		control.Start.Handler(locked(a, a.start)),
		control.Advance.Handler(locked(a, a.advance)),
		control.Play.Handler(locked(a, a.play)),
		control.Events.Handler(locked(a, a.hear)),
		control.Status.Handler(locked(a, a.status)),
		control.Collect.Handler(locked(a, a.collect)),
		control.Stop.Handler(locked(a, a.stop)),
	)
}

// locked keeps a handler from running beside Close, and fails it once a connection has had a fatal error.
func locked[Request, Response any](a *Agent, serve func(Request) (Response, error)) func(Request) (Response, error) {
	return func(request Request) (response Response, err error) {
		a.mu.Lock()
		defer a.mu.Unlock()
		if a.closed {
			return response, errors.New("the agent is closing")
		}
		response, err = serve(request)
		return response, cmp.Or(err, a.dialer.Err())
	}
}

func (a *Agent) configure(config control.Setup) (control.None, error) {
	a.endTrial()
	if a.roll != config.Roll {
		a.roll = config.Roll
		a.disconnectNodes()
	}
	var err error
	a.trial, err = a.newTrial(&config)
	collectGarbage(a.config.Alone)
	return control.None{}, err
}

func (a *Agent) start(phase control.Phase) (control.None, error) {
	if a.check(phase.Session) == nil && a.trial.member != nil {
		return control.None{}, a.trial.member.Start(phase.At, phase.Operation)
	}
	g, err := a.generator(phase.Session)
	if err != nil {
		return control.None{}, err
	}
	var in time.Duration
	if a.faultInjector != nil { // The load begins at the time zero of its faults.
		in = max(0, time.Until(a.faultInjector.zero))
	}
	g.begin(phase.Operation, in)
	return control.None{}, nil
}

func (a *Agent) status(session digest.Sum) (state control.State, err error) {
	state = control.State{Incarnation: a.incarnation, Process: usage.Self(), Disconnects: a.dialer.Disconnects()}
	if state.Usage, err = usage.Read(); err != nil {
		return state, err
	}
	if a.config.ScrapeInterval != nil {
		state.ScrapeInterval = a.config.ScrapeInterval()
	}
	if a.config.Role == control.Broker {
		if state.Cutoffs = a.config.Cutoffs(); a.config.RouteLosses != nil {
			state.Disconnects += a.config.RouteLosses()
		}
		if a.faultInjector != nil {
			state.Faults.BrokerRestarts = a.faultInjector.brokerRestarts.Load()
		}
		return state, nil
	}
	if err := a.check(session); err != nil {
		return state, err
	}
	if a.trial.toFirst != nil {
		a.trial.toFirst.Flush() // The first load generator then has every event that the counts cover.
	}
	if state.Counts, state.Volatile = a.trial.counts(), a.trial.volatile; a.trial.member != nil {
		return state, nil // It reports what has gone wrong to the clock.
	}
	if g := a.trial.generator; g != nil {
		state.Busy, err = g.busy()
	}
	return state, cmp.Or(err, a.trial.network.Err())
}

func (a *Agent) collect(session digest.Sum) (report setup.Report, err error) {
	if err := a.check(session); err != nil {
		return report, err
	}
	switch t := a.trial; {
	case t.member != nil:
		report, err = t.member.Report()
	case t.generator != nil:
		report, err = t.generator.report()
	default:
		return report, lockstep.ErrNoLoad
	}
	report.Events = a.trial.log.Take()
	return report, err
}

func (a *Agent) stop(session digest.Sum) (control.None, error) {
	if a.config.Role == control.Broker || a.check(session) == nil {
		a.endTrial()
	}
	return control.None{}, nil
}

func (a *Agent) check(session digest.Sum) error {
	if a.trial == nil || a.trial.session != session {
		return errors.New("the agent is not running this trial; is a second orchestrator using this run name?")
	}
	return nil
}

func (a *Agent) generator(session digest.Sum) (*generator, error) {
	if err := a.check(session); err != nil {
		return nil, err
	}
	if a.trial.generator == nil {
		return nil, lockstep.ErrNoLoad
	}
	return a.trial.generator, nil
}
