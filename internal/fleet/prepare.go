package fleet

import (
	"context"
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/control"
	"github.com/stealthdust/testbed/internal/digest"
	"github.com/stealthdust/testbed/internal/gossip"
	"github.com/stealthdust/testbed/internal/node"
	"github.com/stealthdust/testbed/internal/protocol"
	"github.com/stealthdust/testbed/internal/regions"
	"github.com/stealthdust/testbed/internal/world"
	"github.com/stealthdust/testbed/pkg/experiment"
)

type ring struct {
	crypto experiment.Crypto
	size   int
}

// specify gathers all that the nodes of a trial must agree on.
func (f *Fleet) specify(ctx context.Context, trial experiment.Trial, table *regions.Table) (*world.Spec, error) {
	p := &trial.Params
	spec := &world.Spec{
		Trial: trial, Regions: table, Session: digest.Of("session", []byte(rand.Text())),
		FrameBytes: min(p.Network.BatchBytes, int(f.conn.MaxPayload())),
	}
	if spec.FrameBytes < gossip.MinFrameBytes {
		return nil, fmt.Errorf("the broker's max_payload is %d bytes, and a frame needs %d", f.conn.MaxPayload(), gossip.MinFrameBytes)
	}
	proto, err := protocol.Named(p.Protocol)
	if err != nil {
		return nil, err
	}
	if spec.Members, err = f.members(ctx, p); err != nil {
		return nil, err
	}
	var signing time.Duration
	if proto.Secret && p.Network.Hold == experiment.Auto {
		if signing, err = f.calibrate(ctx, p); err != nil {
			return nil, err
		}
	}
	spec.Resolve(proto, signing)
	return spec, nil
}

func (f *Fleet) members(ctx context.Context, p *experiment.Params) ([]world.Member, error) {
	lists, err := callEach(ctx, f, f.agents, control.Keys, *p, callTimeout)
	if err != nil {
		return nil, err
	}
	members := slices.Concat(lists...)
	for id, member := range members[:min(len(members), p.Validators)] {
		if f.possessed[string(member.Voting)] {
			continue
		}
		if err := member.CheckPossession(); err != nil {
			return nil, fmt.Errorf("validator %d: %w", id, err)
		}
		f.possessed[string(member.Voting)] = true
	}
	return members, nil
}

// calibrate returns the signing time of the slowest machine that hosts validators. It asks one agent
// on each, since agents that share cores would slow each other down.
func (f *Fleet) calibrate(ctx context.Context, p *experiment.Params) (time.Duration, error) {
	key := ring{crypto: p.Crypto, size: p.Candidates}
	if signing, ok := f.signing[key]; ok {
		return signing, nil
	}
	machines := map[string]control.Info{}
	for _, agent := range f.agents {
		if agent.Role == control.Validators {
			machines[agent.Process.Machine] = agent
		}
	}
	times, err := callEach(ctx, f, slices.Collect(maps.Values(machines)), control.Calibrate, *p, callTimeout)
	if err != nil {
		return 0, err
	}
	f.signing[key] = slices.Max(times)
	return f.signing[key], nil
}

// ping waits until every node has answered through the broker. A flush shows only that a node's own
// server has its subscription, and not that a whole cluster has.
func (f *Fleet) ping(ctx context.Context, spec *world.Spec) error {
	waiting := map[string]node.ID{}
	for _, id := range node.Range(len(spec.Members)) {
		waiting[f.config.Subjects.Frames(spec.Session, id)] = id
	}
	for deadline := time.Now().Add(f.config.Patience); len(waiting) > 0; {
		if time.Now().After(deadline) {
			ids := slices.Sorted(maps.Values(waiting))
			return fmt.Errorf("%d nodes did not answer a ping within %v, among them %v", len(ids), f.config.Patience, ids[:min(len(ids), 10)])
		}
		if err := f.scatter(ctx, slices.Collect(maps.Keys(waiting)), func(subject []byte) bool {
			delete(waiting, string(subject))
			return len(waiting) == 0
		}); err != nil {
			return err
		}
	}
	return nil
}
