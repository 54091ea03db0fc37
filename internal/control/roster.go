package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/digest"
	"github.com/stealthdust/testbed/internal/transport"
	"github.com/stealthdust/testbed/internal/wire"
	"github.com/stealthdust/testbed/internal/world"
)

// A Board is where the load generator posts a trial's members for the other agents to fetch. All agents
// need all keys, and those n² bytes must not pass through the orchestrator's link to the cluster.
type Board struct {
	mu      sync.Mutex
	members []byte
}

// Post replaces what the board holds, and returns the digest to fetch it by.
func (b *Board) Post(members []world.Member) (digest.Sum, error) {
	encoded, err := json.Marshal(members)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.members = encoded
	return digest.Of("members", encoded), err
}

// Serve answers fetches on conn until that closes. It keeps no state for them, so any number can overlap.
func (b *Board) Serve(conn *nats.Conn, subjects transport.Subjects) error {
	_, err := conn.Subscribe(subjects.Members(), func(m *nats.Msg) {
		b.mu.Lock()
		members := b.members
		b.mu.Unlock()
		var request piece
		reply := refuse("the members have changed; is a second orchestrator using this run name?")
		if wire.Decode(m.Data, request.code) == nil && request.Offset <= uint64(len(members)) {
			reply = cut(conn, request.Call, members, request.Offset)
		}
		_ = m.Respond(wire.Encode(reply.code)) // The caller asks again.
	})
	return err
}

// FetchMembers returns the members that were posted with the given digest.
func (c Caller) FetchMembers(ctx context.Context, subjects transport.Subjects, sum digest.Sum) (members []world.Member, err error) {
	encoded, _, err := c.fetch(ctx, subjects.Members(), piece{Call: 1})
	if err == nil && digest.Of("members", encoded) != sum {
		err = errors.New("they are another trial's; is a second orchestrator using this run name?")
	}
	if err == nil {
		err = json.Unmarshal(encoded, &members)
	}
	if err != nil {
		return nil, fmt.Errorf("fetching the members from the load generator: %w", err)
	}
	return members, nil
}
