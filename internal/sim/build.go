package sim

import (
	"context"
	"math/rand/v2"

	"github.com/stealthdust/testbed/internal/crypto/ideal"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/protocol"
	"github.com/stealthdust/testbed/internal/protocol/payment"
	"github.com/stealthdust/testbed/internal/sim/cost"
	"github.com/stealthdust/testbed/internal/trial/world"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// New builds the nodes of a trial, at time zero. files may be nil if the trial names none. ctx ends any later run.
func New(ctx context.Context, trial experiment.Trial, files *world.Files, costs *cost.Table) (*Sim, error) {
	p := &trial.Params
	proto, err := protocol.Named(p.Protocol)
	if err != nil {
		return nil, err
	}
	ops, err := costs.Scheme(string(world.RealCrypto(p)), p.Candidates)
	if err != nil {
		return nil, err
	}
	spec := world.NewSpec(trial, files)
	spec.Session = spec.Seed("session")
	if p.Store == experiment.Disk {
		spec.Commit = p.Sim.CommitTime()
	}
	spec.Resolve(proto, costs.Of(ops.Ring, p.Candidates)+costs.Of(ops.Prove, p.Candidates))
	s := &Sim{
		Observe: func(payment.Event) {}, ctx: ctx, hosts: make([]host, spec.Nodes()),
		meter: &cost.Meter{Table: costs}, jitter: rand.New(spec.Seed("jitter").Stream()),
	}
	enrol := s.enrolReal
	if p.Crypto == experiment.Modelled {
		enrol = s.enrolIdeal
	}
	if s.World, err = enrol(spec, ops); err != nil {
		return nil, err
	}
	for i := range s.hosts {
		if err := s.start(&s.hosts[i], node.ID(i)); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// start gives a host ideal links whatever the trial's crypto is. Real ones take n² keys, and decide nothing.
func (s *Sim) start(h *host, id node.ID) error {
	h.id, h.armed = id, node.Never
	h.secrets.Crypto = s.meter.Crypto(h.secrets.Crypto, s.World.Rules.Validators)
	if s.World.Silent(id) {
		return nil
	}
	h.lives = &world.Lives{World: s.World, ID: id, Secrets: h.secrets, Cipher: s.meter.Cipher(ideal.Cipher(id)), Wrap: s.metered}
	return s.boot(h)
}

// enrolReal gives the hosts the keys that they have in every other runtime.
func (s *Sim) enrolReal(spec *world.Spec, ops cost.RingOps) (*world.World, error) {
	p := &spec.Trial.Params
	scheme, err := spec.Scheme()
	if err != nil {
		return nil, err
	}
	scheme = s.meter.Scheme(scheme, ops)
	n := len(s.hosts)
	members, privates, decoded := make([]world.Member, n), make([]*keys.Private, n), make([]keys.Decoded, n)
	for id := range n {
		if id >= p.Validators {
			privates[id] = keys.NewClient(keys.ClientSecret(keys.Reproducible, id-p.Validators))
		} else if privates[id], err = keys.NewValidator(keys.ValidatorSecret(keys.Reproducible, id), scheme); err != nil {
			return nil, err
		}
		members[id].Public = privates[id].Public
		if decoded[id], err = members[id].Decode(); err != nil {
			return nil, err
		}
		if s.ctx.Err() != nil {
			return nil, context.Cause(s.ctx)
		}
	}
	directory, err := keys.NewDirectory(decoded)
	if err != nil {
		return nil, err
	}
	for id, private := range privates {
		s.hosts[id].secrets = world.Secrets{Crypto: directory.Keyring(private), Ring: private.Ring}
	}
	return world.WithScheme(spec, &world.Roster{Members: members}, scheme)
}

func (s *Sim) enrolIdeal(spec *world.Spec, ops cost.RingOps) (w *world.World, err error) {
	validators := spec.Trial.Params.Validators
	directory := ideal.NewDirectory(validators, len(s.hosts))
	scheme := s.meter.Scheme(directory.RingVRF(), ops)
	members, random := make([]world.Member, len(s.hosts)), keys.Reproducible.Stream()
	for id := range s.hosts {
		secrets := &s.hosts[id].secrets
		if secrets.Crypto = directory.Keyring(node.ID(id)); id >= validators {
			continue
		}
		if secrets.Ring, err = scheme.GenerateKey(random); err != nil {
			return nil, err
		}
		members[id].Ring = secrets.Ring.Public()
	}
	if w, err = world.WithScheme(spec, &world.Roster{Members: members}, scheme); err == nil {
		w.Ideal = directory
	}
	return w, err
}
