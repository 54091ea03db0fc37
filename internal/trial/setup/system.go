package setup

import (
	"errors"
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/crypto/stock"
	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/ringvrf"
	"github.com/stealthdust/testbed/pkg/secretquorum"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A System is a Spec with its Roster and its plugins. It is immutable, and the nodes that it makes share nothing else.
type System struct {
	*Roster
	Spec     *Spec
	Protocol *registry.Protocol
	// Attack is nil for a load.
	Attack *plugin.Attack
	// Reports encodes the commands and the events.
	Reports *codec.Table
	// Trial is what the plugins are told.
	Trial *plugin.Trial

	auditing      Auditing
	coverBytes    int
	corrupt, slow node.Set
	// fixedRing is nil unless the validators prepare proofs.
	fixedRing *stock.FixedRing
}

// Auditing is the cryptography that checks what the nodes have made. No meter charges for it.
type Auditing struct {
	Verifier node.Verifier
	RingVRF  ringvrf.Scheme
}

// Secrets are one node's keys, ready for use.
type Secrets struct {
	Crypto node.Crypto
	// Ring is nil for a client.
	Ring ringvrf.PrivateKey
	// stock takes the place of Ring in a validator that prepares proofs, and prover that of either in one that works in rounds.
	stock  *stock.Key
	prover *peer.Prover
}

func (s *Secrets) signer() ringvrf.PrivateKey {
	if s.stock != nil {
		return s.stock
	}
	return s.Ring
}

// New returns the system of a trial.
func New(spec *Spec, roster *Roster) (*System, error) {
	scheme, err := spec.Scheme()
	if err != nil {
		return nil, err
	}
	return WithScheme(spec, roster, scheme, Auditing{Verifier: roster.directory.Keyring(nil), RingVRF: scheme})
}

// WithScheme is New for a caller that brings the nodes' ring VRF. If it brings each node's Secrets and cipher too,
// the roster needs only its Members.
func WithScheme(spec *Spec, roster *Roster, scheme ringvrf.Scheme, auditing Auditing) (s *System, err error) {
	p := &spec.Trial.Params
	if p.Load.Rate == experiment.MaxRate {
		return nil, errors.New("the rate max is a search, and nodes run only its probes")
	}
	if spec.Regions != nil && spec.Assignment == nil {
		return nil, errors.New("network.placement does not fit the region table")
	}
	var ringKeys [][]byte
	for i := range roster.Members {
		if key := roster.Members[i].Ring; len(key) > 0 {
			ringKeys = append(ringKeys, key)
		}
	}
	if len(ringKeys) != p.Validators || len(roster.Members) != spec.Nodes() {
		return nil, fmt.Errorf("the trial has %d validators and %d clients, and keys for %d and %d",
			p.Validators, p.Clients(), len(ringKeys), len(roster.Members)-len(ringKeys))
	}
	s = &System{Roster: roster, Spec: spec, auditing: auditing, corrupt: spec.Corrupt(), slow: spec.slow()}
	if s.Protocol, s.Attack, err = PluginsOf(p); err != nil {
		return nil, err
	}
	own := s.Protocol.Events
	if s.Attack != nil {
		own = slices.Concat(own, s.Attack.Commands)
	}
	if s.Reports, err = registry.Reports(s.Protocol.Workload, own...); err != nil {
		return nil, err
	}
	ids := node.Range(spec.Nodes())
	s.Trial = &plugin.Trial{
		Params: *p, Protocol: s.Protocol.Protocol, Validators: slices.Clip(ids[:p.Validators]), Clients: ids[p.Validators:],
		Timing: spec.Timing, DrawID: spec.Trial.DrawID(),
	}
	if s.Protocol.Traits.Secret {
		params := secretquorum.Params{Quorum: p.Quorum, Candidates: p.Candidates, Threshold: p.Threshold, Eta: p.Eta}
		if p.Prepared {
			s.fixedRing = &stock.FixedRing{Scheme: scheme}
			scheme = s.fixedRing
		}
		if s.Trial.Quorums, err = secretquorum.New(scheme, ringKeys, params); err != nil {
			return nil, err
		}
		if s.salted() {
			s.Trial.Quorums = s.Trial.Quorums.In(s.Trial.DrawID)
		}
	}
	if s.salted() {
		s.auditing.Verifier = saltedVerifier{auditing.Verifier, s.Trial.Seed("salt")}
	}
	return s, s.Protocol.Blame(guard.Do(s.measureCover))
}

// PluginsOf returns a trial's protocol and its attack, which is nil for a load.
func PluginsOf(p *experiment.Params) (protocol *registry.Protocol, attack *plugin.Attack, err error) {
	if protocol, err = registry.Find(p.Protocol); err == nil && p.Adversary.Strategy.HasGoal() {
		attack, err = registry.FindAttack(p.Adversary.Strategy)
	}
	return protocol, attack, err
}

func (s *System) measureCover() error {
	if s.Protocol.Cover != nil {
		encoded, err := s.Protocol.Wire.Encode(node.First, s.Protocol.Cover(s.Trial))
		s.coverBytes = len(encoded)
		return err
	}
	body := make([]byte, len(node.Signature{}))
	if s.Trial.Quorums != nil {
		body = make([]byte, s.Trial.Quorums.ReplySize())
	}
	s.coverBytes = codec.HeaderBytes + len(node.Hash{}) + len(wire.Encode(func(c *wire.Codec) { c.Bytes(&body) }))
	return nil
}

// Silent reports whether the node id does nothing at all.
func (s *System) Silent(id node.ID) bool {
	return s.corrupt.Has(id) && s.Trial.Params.Adversary.Strategy != experiment.Garbage
}

// Durable reports whether the node id has a store. Corrupt validators keep no promises.
func (s *System) Durable(id node.ID) bool {
	return s.Trial.Params.Store == experiment.Disk && s.Trial.IsValidator(id) && !s.corrupt.Has(id)
}

// Slowness returns how many times longer than usual the steps of the node id take.
func (s *System) Slowness(id node.ID) float64 {
	if !s.slow.Has(id) {
		return 1
	}
	_, factor := s.Trial.Params.SlowValidators()
	return factor
}

// Secrets returns those of the node that holds private.
func (s *System) Secrets(private *keys.Private) Secrets {
	return Secrets{Crypto: s.directory.Keyring(private), Ring: private.Ring}
}

// Env returns what the node id knows from the start.
func (s *System) Env(id node.ID, secrets Secrets) (env plugin.Env, err error) {
	env = plugin.Env{Trial: s.Trial, Self: id, Crypto: secrets.Crypto}
	if s.salted() {
		env.Crypto = saltedCrypto{saltedVerifier{secrets.Crypto, s.Trial.Seed("salt")}, secrets.Crypto}
	}
	if s.Trial.Quorums != nil && secrets.Ring != nil {
		key, defences := secrets.signer(), secretquorum.Defences{Decoys: s.Trial.Params.Network.Decoys}
		if secrets.prover != nil {
			key, defences.Budget = secrets.prover, &secrets.prover.Budget
		}
		if env.Candidate, err = s.Trial.Quorums.NewValidator(int(id), key); err == nil {
			env.Candidate = env.Candidate.With(defences)
		}
	}
	return env, err
}

// build calls a plugin's function that makes a machine.
func (s *System) build(id node.ID, secrets Secrets, construct func(plugin.Env) node.Machine) (machine node.Machine, err error) {
	env, err := s.Env(id, secrets)
	if err == nil {
		err = guard.Do(func() error {
			if machine = construct(env); machine == nil {
				return errors.New("its machine is nil")
			}
			return nil
		})
	}
	if err != nil {
		return nil, fmt.Errorf("node %d: %w", id, err)
	}
	return machine, nil
}

// Honest returns an honest machine for the node id, with no history.
func (s *System) Honest(id node.ID, secrets Secrets) (node.Machine, error) {
	machine, err := s.build(id, secrets, s.Protocol.Machine)
	return machine, s.Protocol.Blame(err)
}

// InitialMachine returns the machine with which the node id begins the trial, or nil if that is a silent validator.
func (s *System) InitialMachine(id node.ID, secrets Secrets) (node.Machine, error) {
	honest, err := s.Honest(id, secrets)
	switch {
	case err != nil || !s.corrupt.Has(id):
		return honest, err
	case s.Silent(id):
		return nil, nil
	default:
		return s.Garbage(id, secrets, honest)
	}
}

// Evidence adds the public facts of the trial to what its nodes have reported.
func (s *System) Evidence(histories ...plugin.History) *plugin.Evidence {
	e := &plugin.Evidence{Trial: s.Trial, Histories: histories, Verifier: s.auditing.Verifier}
	if s.Trial.Quorums != nil {
		e.RingVRF = s.auditing.RingVRF
	}
	for _, member := range s.Members {
		e.PublicKeys = append(e.PublicKeys, plugin.PublicKeys{Signing: member.Signing, Voting: member.Voting, Ring: member.Ring})
	}
	return e
}

// Audit has the workload's checker judge some evidence.
func (s *System) Audit(e *plugin.Evidence) (verdict experiment.Audit, err error) {
	const shown = 10
	err = guard.Do(func() (err error) {
		verdict, err = s.Protocol.Workload.Check(e)
		return err
	})
	if err != nil {
		return verdict, s.Protocol.Blame(fmt.Errorf("auditing: %w", err))
	}
	if more := len(verdict.Findings) - shown; more > 1 {
		verdict.Findings = append(verdict.Findings[:shown:shown], fmt.Sprintf("and %d more", more))
	}
	verdict.OK = len(verdict.Findings) == 0
	return verdict, nil
}
