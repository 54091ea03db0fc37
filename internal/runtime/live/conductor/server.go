package conductor

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/trial/measure"
)

// maxRequestBytes leaves room for a table of regions and a reference string.
const maxRequestBytes = 256 << 20

var errTakenOver = errors.New("the conductor has been given another job; is a second orchestrator using this run name?")

type server struct {
	config fleet.Config

	mu     sync.Mutex
	latest *job

	// fleet was gathered for the client named owner. Only the running job uses the two.
	fleet *fleet.Fleet
	owner string
}

type job struct {
	request
	cancel context.CancelCauseFunc
	done   chan struct{}

	mu      sync.Mutex
	update  update
	changed chan struct{}
}

// Serve runs jobs until ctx ends, and then closes the listener. It asks for no credentials. config needs no Needs.
func Serve(ctx context.Context, listener net.Listener, config fleet.Config) error {
	s := &server{config: config}
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })() // Accept then fails.
	for {
		conn, err := listener.Accept()
		if err == nil {
			go s.serve(ctx, livelyConn{conn, idleTimeout})
			continue
		}
		if <-s.start(ctx, request{}).done; s.fleet != nil {
			s.fleet.Close()
		}
		if ctx.Err() != nil {
			return nil
		}
		return err
	}
}

func (s *server) serve(ctx context.Context, conn net.Conn) {
	defer conn.Close() //nolint:errcheck // The client asks again for whatever it has missed.
	// A request is limited as it is read, so each has a decoder of its own. The client sends none before it has the last outcome.
	for out := json.NewEncoder(conn); ; {
		var r request
		err := json.NewDecoder(io.LimitReader(conn, maxRequestBytes)).Decode(&r)
		switch {
		case transport.Absent(err) || errors.Is(err, io.ErrUnexpectedEOF):
			return
		case r.Version != control.Version:
			err = fmt.Errorf("it speaks version %d of the control protocol, and this orchestrator %d; use one build for all", control.Version, r.Version)
		case err == nil:
			err = s.start(ctx, r).report(out)
		}
		if err != nil {
			_ = out.Encode(update{Outcome: &outcome{Error: "the conductor: " + err.Error()}}) // This is for a fault in the JSON, and else fails too.
			return
		}
	}
}

// report sends updates until the job is done.
func (j *job) report(out *json.Encoder) error {
	for {
		latest, changed := j.read()
		if err := out.Encode(latest); err != nil || latest.Outcome != nil {
			return err
		}
		select {
		case <-changed:
		case <-time.After(heartbeat):
		}
	}
}

// start returns the job of a request, which it begins unless the client has come that far already.
func (s *server) start(ctx context.Context, r request) *job {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := s.latest
	if before != nil && r.Client != "" && before.Client == r.Client && before.Number >= r.Number {
		return before
	}
	j := &job{request: r, done: make(chan struct{}), changed: make(chan struct{})}
	ctx, j.cancel = context.WithCancelCause(ctx)
	s.latest = j
	go func() {
		defer close(j.done)
		defer j.cancel(nil)
		if before != nil {
			before.cancel(errTakenOver)
			<-before.done
		}
		began := time.Now()
		o, err := s.run(ctx, j)
		if err != nil && ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		if err != nil {
			o = outcome{Error: err.Error(), Invalid: errors.Is(err, measure.ErrInvalid)}
		}
		o.Took = time.Since(began)
		j.tell(update{Outcome: &o})
	}()
	return j
}

func (s *server) run(ctx context.Context, j *job) (o outcome, err error) {
	switch {
	case j.Gather != nil:
		return s.gather(ctx, j)
	case j.Trial == nil:
		return o, nil
	case s.fleet == nil:
		return o, fmt.Errorf("%w: the conductor has restarted", measure.ErrInvalid)
	case s.owner != j.Client:
		return o, errTakenOver
	}
	result, samples, err := s.fleet.Run(ctx, *j.Trial, j.Files, func(stage string) { j.tell(update{Stage: stage}) })
	result.Source = control.Source // This code has measured and audited it, whatever the orchestrator was built from.
	return outcome{Result: &result, Samples: samples, ScrapeInterval: s.fleet.ScrapeInterval()}, err
}

func (s *server) gather(ctx context.Context, j *job) (o outcome, err error) {
	if s.fleet != nil {
		s.fleet.Close()
	}
	config := s.config
	config.Needs, s.owner = *j.Gather, j.Client
	err = transport.Await(ctx, config.Timeout, func() (err error) {
		s.fleet, err = fleet.Gather(ctx, config)
		return err
	})
	if transport.Absent(err) && config.Credentials.Access.Login != "" {
		err = fmt.Errorf("%w\nAn earlier run may have ended during its faults.broker. That outage lasts as planned, and a longer --wait outlasts it", err)
	}
	if err != nil {
		return o, err
	}
	sources := append(s.fleet.Sources(), control.Source)
	slices.Sort(sources)
	return outcome{Sources: slices.Compact(sources)}, nil
}

func (j *job) tell(u update) {
	j.mu.Lock()
	defer j.mu.Unlock()
	close(j.changed)
	j.update, j.changed = u, make(chan struct{})
}

func (j *job) read() (latest update, changed <-chan struct{}) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.update, j.changed
}
