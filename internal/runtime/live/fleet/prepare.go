package fleet

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/lockstep"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A timing is a method that times something, with what the time depends on.
type timing struct {
	method   control.Method[experiment.Params, time.Duration]
	crypto   experiment.Crypto
	size     int
	prepared bool
	// packing is set for commits, which share a disk.
	packing int
	clock   experiment.Clock
}

// specify gathers all that the nodes of a trial must agree on.
func (f *Fleet) specify(ctx context.Context, trial experiment.Trial, files *setup.Files) (*setup.System, error) {
	p := &trial.Params
	virtual, stampBytes := p.VirtualTime(), 0
	if virtual {
		stampBytes = lockstep.StampBytes
	}
	limit, err := f.frameRoom(stampBytes)
	if err != nil {
		return nil, err
	}
	spec := setup.NewSpec(trial, files)
	spec.Session, spec.FrameBytes = keys.Random(), min(spec.FrameBytes, limit)
	if p.Faults.Broker != "" && len(f.brokers) == 0 && !virtual {
		return nil, ErrForeignBroker
	}
	if err = f.enrol(ctx, p); err != nil {
		return nil, err
	}
	if p.Store == experiment.Disk && (virtual || p.Protocol.Secret() && p.Network.Hold == experiment.Auto) {
		if spec.Commit, err = f.calibrate(ctx, control.TimeCommit, p); err != nil {
			return nil, err
		}
	}
	var signing, finishing time.Duration
	if p.Protocol.Secret() && (p.Network.Hold == experiment.Auto || p.Network.Retry == experiment.Auto || p.Prepared) {
		whole := *p
		whole.Prepared = false
		if signing, err = f.calibrate(ctx, control.Calibrate, &whole); err != nil {
			return nil, err
		}
		if finishing, err = f.calibrate(ctx, control.Calibrate, p); err != nil {
			return nil, err
		}
	}
	spec.Resolve(signing, finishing)
	return setup.New(spec, f.roster)
}

// A lineup is all that decides which nodes a trial has, where they run, and what keys they have.
type lineup struct {
	validators, clients, perPod, loadgens int
	crypto                                experiment.Crypto
}

// enrol gathers the keys of a trial's nodes and posts them for the agents, unless they are those of the trial before.
func (f *Fleet) enrol(ctx context.Context, p *experiment.Params) error {
	wanted := lineup{p.Validators, p.Clients(), p.Cluster.ValidatorsPerPod, p.Loadgens(), p.Crypto}
	if f.lineup == wanted {
		return nil
	}
	f.lineup, f.hosting = lineup{}, nil
	lists, err := callEach(ctx, f.caller, f.agents, control.Keys, *p, callTimeout)
	if err != nil {
		return err
	}
	nodes := p.Validators + p.Clients()
	roster := control.Roster{Members: make([]setup.Member, nodes), Hosts: make([]access.User, nodes)}
	for i, agent := range f.agents {
		ids, user := agent.Nodes(p), agent.User()
		if len(lists[i]) != len(ids) {
			return fmt.Errorf("%s gave the keys of %d nodes, and hosts %d", agent.Name, len(lists[i]), len(ids))
		}
		for j, id := range ids {
			roster.Members[id], roster.Hosts[id] = lists[i][j], user
		}
		if len(ids) > 0 {
			f.hosting = append(f.hosting, agent)
		}
	}
	if id := slices.Index(roster.Hosts, ""); id >= 0 {
		return fmt.Errorf("no agent hosts node %d", id)
	}
	if err := f.vet(ctx, roster.Members, p.Validators); err != nil {
		return err
	}
	if f.members, err = roster.Sum(); err != nil {
		return err
	}
	if _, err = call(ctx, f.caller, f.loadgen, control.Post, roster, callTimeout); err != nil {
		return err
	}
	if f.roster, err = f.decoder.Roster(roster.Members); err == nil {
		f.lineup, f.hosts = wanted, roster.Hosts
	}
	return err
}

// vet wants each node's keys to be its own. A proof of possession is public, and can be copied with its key.
func (f *Fleet) vet(ctx context.Context, members []setup.Member, validators int) error {
	holders := map[string]int{}
	for id, member := range members {
		for _, key := range [][]byte{member.Signing, member.Voting, member.Ring} {
			if holder, taken := holders[string(key)]; taken && len(key) > 0 {
				return fmt.Errorf("nodes %d and %d have the same public key", holder, id)
			}
			holders[string(key)] = id
		}
		if id >= validators || f.possessed[string(member.Voting)] {
			continue
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := member.CheckPossession(); err != nil {
			return fmt.Errorf("validator %d: %w", id, err)
		}
		f.possessed[string(member.Voting)] = true
	}
	return nil
}

// calibrate returns the time of the slowest machine that hosts validators. It asks one agent
// on each, since agents that share cores would slow each other down.
func (f *Fleet) calibrate(ctx context.Context, method control.Method[experiment.Params, time.Duration], p *experiment.Params) (time.Duration, error) {
	key := timing{method: method, crypto: p.Crypto, size: p.Candidates, prepared: p.Prepared, clock: p.Clock}
	if method == control.TimeCommit && p.VirtualTime() { // Every commit is charged this time, which must favour no trial.
		key = timing{method: method, clock: p.Clock}
	} else if method == control.TimeCommit {
		key.packing, key.prepared = p.Cluster.ValidatorsPerPod, false
	}
	if took, ok := f.timings[key]; ok {
		return took, nil
	}
	machines := map[string]control.Info{}
	for _, agent := range f.agents {
		if agent.Role == control.Validators {
			machines[agent.Process.Machine] = agent
		}
	}
	times, err := callEach(ctx, f.caller, slices.Collect(maps.Values(machines)), method, *p, callTimeout)
	if err != nil {
		return 0, err
	}
	f.timings[key] = slices.Max(times)
	return f.timings[key], nil
}
