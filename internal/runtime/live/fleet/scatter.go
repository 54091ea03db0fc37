package fleet

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/pkg/node"
)

// A round of a roll call or of pings ends in an idle timeout, when no answer has come for a while. Each round
// waits longer than the one before, so that a distant broker or a busy host gets through in the end.
const firstIdleTimeout, longestIdleTimeout = 200 * time.Millisecond, 5 * time.Second

// spareReplies is room for the answers of agents that the run does not need.
const spareReplies = 1024

func longer(idleTimeout time.Duration) time.Duration { return min(2*idleTimeout, longestIdleTimeout) }

// scatter sends a request to each subject, and hands replies to take until that has enough or there is an idle timeout.
// Only news puts the idle timeout off, so no agent can keep a round going.
func (f *Fleet) scatter(ctx context.Context, subjects []string, idleTimeout time.Duration, take func(transport.Reply) (news, enough bool)) error {
	inbox, err := f.config.Subjects.NewInbox(f.conn, len(subjects)+f.config.Validators+spareReplies)
	if err != nil {
		return err
	}
	defer inbox.Close()
	for _, subject := range subjects {
		if err := inbox.Ask(subject, nil); err != nil && !transport.Unreachable(err) {
			return err
		}
	}
	for latest := time.Now(); ; {
		reply, err := inbox.Next(ctx, idleTimeout)
		switch {
		case errors.Is(err, nats.ErrTimeout):
			return f.dialer.Err()
		case errors.Is(err, nats.ErrNoResponders):
			continue
		case err != nil:
			return err
		}
		news, enough := take(reply)
		if enough || !news && time.Since(latest) > idleTimeout {
			return f.dialer.Err()
		}
		if news {
			latest = time.Now()
		}
	}
}

var errNoPing = errors.New("did not answer a ping in time")

// ping waits until every node has answered through the broker. A flush shows only that a node's own
// server has its subscription, and not that a whole cluster has.
func (r *run) ping(ctx context.Context, deadline time.Time) error {
	waiting := map[string]node.ID{}
	for _, id := range node.Range(r.spec.Nodes()) {
		waiting[r.config.Subjects.Frames(r.hosts[id], r.spec.Session, id)] = id
	}
	for idleTimeout := firstIdleTimeout; ; idleTimeout = longer(idleTimeout) {
		err := r.scatter(ctx, slices.Collect(maps.Keys(waiting)), idleTimeout, func(reply transport.Reply) (news, enough bool) {
			id, ok := waiting[string(reply.Data)]
			if news = ok && reply.From == r.hosts[id]; news {
				delete(waiting, string(reply.Data))
			}
			return news, len(waiting) == 0
		})
		if err != nil || len(waiting) == 0 {
			return err
		}
		if _, err := r.snapshot(ctx); err != nil { // An agent may know why, or be gone.
			return err
		}
		if time.Now().After(deadline) {
			ids := slices.Sorted(maps.Values(waiting))
			return fmt.Errorf("%d of %d nodes %w, among them %v", len(ids), r.spec.Nodes(), errNoPing, ids[:min(len(ids), 10)])
		}
	}
}
