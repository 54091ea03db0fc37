// Package fleet is the orchestrator's side of the control protocol. It finds the agents of a run, and
// takes them through one trial after another. It does not care where they run.
package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/stealthdust/testbed/internal/control"
	"github.com/stealthdust/testbed/internal/transport"
)

const (
	// callTimeout bounds one call to one agent. The longest is the first Configure, which agrees on n^2 keys.
	callTimeout = 10 * time.Minute
	// statusTimeout bounds the calls that only wait for the steps under way.
	statusTimeout = time.Minute
	// rollInterval is how long a roll call or a round of pings waits for answers.
	rollInterval = 200 * time.Millisecond
	// parallelCalls bounds the calls that are under way at once.
	parallelCalls = 64
)

// Config says where to look for agents.
type Config struct {
	URL      string
	Subjects transport.Subjects
	// Validators is the most that a trial will need.
	Validators int
	// Patience is how long agents and nodes have to turn up.
	Patience time.Duration
}

// A Fleet is the agents of one run.
type Fleet struct {
	config Config
	dialer *transport.Dialer
	conn   *nats.Conn
	// agents holds those with validators in order of id, then the load generator, then any brokers.
	agents  []control.Info
	loadgen control.Info

	// possessed holds the voting keys whose proof of possession has been verified.
	possessed map[string]bool
	// signing holds the time of a ring VRF proof, so that all trials with one ring size have one hold.
	signing map[ring]time.Duration
}

// Gather waits until a load generator and all the validators have answered a roll call.
func Gather(ctx context.Context, config Config) (*Fleet, error) {
	f := &Fleet{
		config: config, dialer: &transport.Dialer{URL: config.URL},
		possessed: map[string]bool{}, signing: map[ring]time.Duration{},
	}
	var err error
	if f.conn, err = f.dialer.Dial("orchestrator"); err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(config.Patience); ; {
		if err = f.callRoll(ctx); err == nil {
			return f, nil
		}
		if !errors.Is(err, errMissing) || time.Now().After(deadline) {
			f.Close()
			return nil, err
		}
	}
}

// Close leaves the agents running.
func (f *Fleet) Close() { f.conn.Close() }

// scatter sends a request to each subject, and hands replies to take until that has enough or rollInterval is over.
func (f *Fleet) scatter(ctx context.Context, subjects []string, take func(reply []byte) (enough bool)) error {
	inbox, err := f.conn.SubscribeSync(f.conn.NewInbox())
	if err != nil {
		return err
	}
	defer inbox.Unsubscribe() //nolint:errcheck // It fails only if the connection is closed.
	for _, subject := range subjects {
		if err := f.conn.PublishRequest(subject, inbox.Subject, nil); err != nil {
			return err
		}
	}
	round, cancel := context.WithTimeout(ctx, rollInterval)
	defer cancel()
	for {
		m, err := inbox.NextMsgWithContext(round)
		switch {
		case err == nil && take(m.Data), round.Err() != nil:
			return cmp.Or(ctx.Err(), f.dialer.Err())
		case err != nil && !errors.Is(err, nats.ErrNoResponders):
			return err
		}
	}
}

// call runs a method on one agent.
func call[Request, Response any](ctx context.Context, f *Fleet, agent control.Info, method control.Method[Request, Response], request Request, timeout time.Duration) (Response, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	response, err := method.Call(ctx, f.conn, f.config.Subjects.Control(agent.Name), request)
	if err != nil {
		return response, fmt.Errorf("%s: %w", agent.Name, cmp.Or(f.dialer.Err(), err))
	}
	return response, nil
}

// callEach runs a method on several agents at once, and returns their responses in order.
func callEach[Request, Response any](ctx context.Context, f *Fleet, agents []control.Info, method control.Method[Request, Response], request Request, timeout time.Duration) ([]Response, error) {
	responses := make([]Response, len(agents))
	var group errgroup.Group
	group.SetLimit(parallelCalls)
	for i, agent := range agents {
		group.Go(func() (err error) {
			responses[i], err = call(ctx, f, agent, method, request, timeout)
			return err
		})
	}
	return responses, group.Wait()
}
