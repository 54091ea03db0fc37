package sim

import (
	"context"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/ideal"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/host/intern"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/runtime/virtual"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// New builds the nodes of a trial, at time zero. files may be nil if the trial names none. ctx ends any later run.
func New(ctx context.Context, trial experiment.Trial, files *setup.Files, costs *cost.Table) (*Sim, error) {
	p := &trial.Params
	ops, err := costs.Scheme(string(keys.RealCrypto(p)), p.Candidates, p.Prepared)
	if err != nil {
		return nil, err
	}
	spec := setup.NewSpec(trial, files)
	spec.Session = spec.Seed("session")
	if p.Store == experiment.Disk {
		spec.Commit = p.Sim.CommitTime()
	}
	var finishing time.Duration
	if p.Prepared {
		finishing = costs.Of(ops.Finish, p.Candidates)
	}
	spec.Resolve(costs.Of(ops.Ring, p.Candidates)+costs.Of(ops.Prove, p.Candidates), finishing)
	s, meter := &Sim{ctx: ctx, secrets: make([]setup.Secrets, spec.Nodes())}, &cost.Meter{Table: costs}
	enrol := s.enrolReal
	if p.Crypto == experiment.Modelled {
		enrol = s.enrolIdeal
	}
	w, err := enrol(spec, meter, ops)
	if err != nil {
		return nil, err
	}
	s.log = &setup.Log{System: w}
	s.Engine, err = virtual.New(ctx, virtual.Config{Log: s.log, System: w, HostedNodes: s.hostedNodes(w, meter), Meter: meter})
	return s, err
}

// The nodes have ideal links whatever the trial's crypto is. Real ones take n² keys, and decide nothing.
func (s *Sim) hostedNodes(w *setup.System, meter *cost.Meter) []virtual.HostedNode {
	p, pool, hostedNodes := &w.Trial.Params, &intern.Pool{}, make([]virtual.HostedNode, len(s.secrets))
	steps, checked := meter.Node(p.Faulty+1), &verdicts{}
	for _, id := range node.Range(len(hostedNodes)) {
		secrets := &s.secrets[id]
		if secrets.Crypto = meter.Crypto(sharedVerdicts{secrets.Crypto, checked}, p.Validators); !w.Silent(id) {
			incarnations := &setup.Incarnations{
				System: w, ID: id, Secrets: *secrets, Cipher: ideal.Cipher(id), Meter: steps, Links: meter.Links(), Pool: pool,
			}
			hostedNodes[id] = virtual.HostedNode{Incarnations: incarnations, Disk: &disk{}}
		}
	}
	return hostedNodes
}

// enrolReal gives the nodes the keys that they have in every other runtime.
func (s *Sim) enrolReal(spec *setup.Spec, meter *cost.Meter, ops cost.RingOps) (*setup.System, error) {
	p := &spec.Trial.Params
	scheme, err := spec.Scheme()
	if err != nil {
		return nil, err
	}
	unmetered := scheme
	scheme = meter.Scheme(scheme, ops)
	n := len(s.secrets)
	members, privates, decoded := make([]setup.Member, n), make([]*keys.Private, n), make([]keys.Decoded, n)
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
		s.secrets[id] = setup.Secrets{Crypto: directory.Keyring(private), Ring: private.Ring}
	}
	return setup.WithScheme(spec, &setup.Roster{Members: members}, scheme, setup.Auditing{Verifier: directory.Keyring(nil), RingVRF: unmetered})
}

func (s *Sim) enrolIdeal(spec *setup.Spec, meter *cost.Meter, ops cost.RingOps) (_ *setup.System, err error) {
	validators := spec.Trial.Params.Validators
	directory := ideal.NewDirectory(validators, len(s.secrets))
	scheme := meter.Scheme(directory.RingVRF(), ops)
	members, random := make([]setup.Member, len(s.secrets)), keys.Reproducible.Stream()
	for id := range s.secrets {
		secrets := &s.secrets[id]
		if secrets.Crypto = directory.Keyring(node.ID(id)); id >= validators {
			continue
		}
		if secrets.Ring, err = scheme.GenerateKey(random); err != nil {
			return nil, err
		}
		members[id].Ring = secrets.Ring.Public()
	}
	return setup.WithScheme(spec, &setup.Roster{Members: members}, scheme, setup.Auditing{Verifier: directory.Keyring(node.Nobody), RingVRF: directory.RingVRF()})
}
