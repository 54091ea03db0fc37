// Package fleet is the orchestrator's side of the control protocol. It finds the agents of a run, and
// takes them through one trial after another. It does not care where they run.
package fleet

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/live/access"
	"github.com/stealthdust/testbed/internal/live/control"
	"github.com/stealthdust/testbed/internal/live/transport"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/trial/world"
)

const (
	// callTimeout bounds one call to one agent. Without Introduce, the longest agrees on n^2 keys.
	callTimeout = 10 * time.Minute
	// statusTimeout bounds the calls that wait for no node.
	statusTimeout = time.Minute
	// longestAbsence is how long after the orchestrator an agent may come back to a broker.
	longestAbsence = 5 * time.Second
	// parallelCalls bounds the calls that are under way at once.
	parallelCalls = 64
)

// Config says where to look for agents.
type Config struct {
	// These three are those of transport.Dialer.
	URL         string
	Credentials transport.Credentials
	Tunnel      transport.Tunnel

	Subjects transport.Subjects
	// Validators is the most that a trial will need.
	Validators int
	// Pods, if not zero, is the number of pods that host them, and Brokers that of the brokers' pods. The
	// caller then watches over the pods, so the agents are not disturbed with checks while the load runs.
	Pods, Brokers int
	// Patience is how long agents and nodes have to turn up, and the broker to come back.
	Patience time.Duration
}

// A Fleet is the agents of one run.
type Fleet struct {
	config Config
	dialer *transport.Dialer
	conn   *nats.Conn
	caller control.Caller
	// agents holds those that host nodes: validators in order of id, then the load generator.
	agents  []control.Info
	brokers []control.Info
	loadgen control.Info
	// hosting holds the agents that have a node in the latest trial. Only they and the brokers are measured,
	// or the small points of a sweep would bear the cost of the largest.
	hosting []control.Info

	// possessed holds the voting keys whose proof of possession has been verified.
	possessed map[string]bool
	// timings holds the times of a ring VRF proof and of a commit, so that all trials with one ring size have one hold.
	timings map[timing]time.Duration
	// roster is the latest trial's, hosts holds the users of its nodes, and members is the digest of both.
	roster  *world.Roster
	hosts   []access.User
	members digest.Sum
	decoder world.Decoder
	// scrapeInterval is the longest that an agent has reported.
	scrapeInterval time.Duration
}

// Gather waits until a load generator and all the validators have answered a roll call.
func Gather(ctx context.Context, config Config) (*Fleet, error) {
	f := &Fleet{
		config: config, dialer: &transport.Dialer{URL: config.URL, Credentials: config.Credentials, Tunnel: config.Tunnel},
		possessed: map[string]bool{}, timings: map[timing]time.Duration{},
	}
	var err error
	if f.conn, err = f.dialer.Dial("orchestrator"); err != nil {
		return nil, err
	}
	f.caller = control.Caller{Conn: f.conn, Subjects: config.Subjects, Outage: config.Patience, Absence: min(config.Patience, longestAbsence)}
	// Under too small a limit, not even the roll call would get through.
	if _, err = f.maxPayload(); err == nil {
		err = f.awaitRoll(ctx)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Close leaves the agents running.
func (f *Fleet) Close() { f.conn.Close() }

// ScrapeInterval returns how often Prometheus reads the agents' metrics, or 0 if it does not.
func (f *Fleet) ScrapeInterval() time.Duration { return f.scrapeInterval }

// AllFrom reports whether every agent has the given control.Source.
func (f *Fleet) AllFrom(source string) bool {
	return !slices.ContainsFunc(slices.Concat(f.agents, f.brokers), func(agent control.Info) bool { return agent.Source != source })
}

// maxPayload returns the length of the longest message that the broker takes.
func (f *Fleet) maxPayload() (int, error) {
	limit := int(f.conn.MaxPayload())
	if limit < gossip.MinFrameBytes {
		return 0, fmt.Errorf("the broker's max_payload is %d bytes, and a frame needs %d", limit, gossip.MinFrameBytes)
	}
	return limit, nil
}

// call runs a method on one agent. The time for which the broker may be away comes on top of timeout.
func call[Request, Response any](ctx context.Context, f *Fleet, agent control.Info, method control.Method[Request, Response], request Request, timeout time.Duration) (Response, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout+f.config.Patience)
	defer cancel()
	response, err := method.Call(ctx, f.caller, agent.Name, request)
	switch {
	case err == nil:
		return response, nil
	case f.config.Pods > 0 && agent.Role == control.Validators: // Its own name is nowhere to be seen in a cluster.
		return response, fmt.Errorf("validator pod %d: %w", agent.First, err)
	default:
		return response, fmt.Errorf("%s: %w", agent.Name, err)
	}
}

// callEach runs a method on several agents at once, and returns their responses in order.
func callEach[Request, Response any](ctx context.Context, f *Fleet, agents []control.Info, method control.Method[Request, Response], request Request, timeout time.Duration) ([]Response, error) {
	responses := make([]Response, len(agents))
	err := inParallel(ctx, len(agents), func(ctx context.Context, i int) (err error) {
		responses[i], err = call(ctx, f, agents[i], method, request, timeout)
		return err
	})
	return responses, err
}

// inParallel ends the other calls at the first error, so that a lost broker is not waited for once for each agent.
func inParallel(ctx context.Context, calls int, do func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelCalls)
	for i := range calls {
		group.Go(func() error { return do(ctx, i) })
	}
	return group.Wait()
}
