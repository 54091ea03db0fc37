// Package testworld runs a trial's payment machines for tests, with real cryptography and the real codec,
// on a network whose every delivery the test decides.
package testworld

import (
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/protocol"
	"github.com/stealthdust/testbed/internal/protocol/ledger"
	"github.com/stealthdust/testbed/internal/protocol/payment"
	"github.com/stealthdust/testbed/internal/trial/world"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// small is the experiment that overrides start from. With it, every candidate is selected.
const small = `
protocol: stealthdust
validators: 9
quorum: 6
candidates: 8
crypto: plain
network: {retry: 1s}
load: {buyers: 2, sellers: 2, rate: 100, deadline: 1h, settleDeadline: 1h}
`

// A World is a trial with every node's secret keys.
type World struct {
	*world.World
	Private []*keys.Private
	Links   []*seal.Identity
}

// New returns the world of a small experiment, changed by overrides in the form of --set.
func New(tb testing.TB, overrides ...string) *World {
	tb.Helper()
	must := func(err error) {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
	}
	e, err := experiment.Parse("test", []byte(small), overrides...)
	must(err)
	spec := world.NewSpec(e.Trials[0], nil)
	p := &spec.Trial.Params
	scheme, err := world.KeyScheme(p.Crypto)
	must(err)
	w := &World{}
	var members []world.Member
	for id := range p.Validators + world.Clients(p) {
		secret := digest.Of("test node", digest.Uint(uint64(id)))
		private, link := keys.NewClient(secret), seal.NewIdentity(secret)
		if id < p.Validators {
			private, err = keys.NewValidator(secret, scheme)
			must(err)
		}
		w.Private, w.Links = append(w.Private, private), append(w.Links, link)
		members = append(members, world.Member{Public: private.Public, Link: link.Public()})
	}
	proto, err := protocol.Named(p.Protocol)
	must(err)
	spec.Resolve(proto, time.Millisecond)
	roster, err := new(world.Decoder).Roster(members)
	must(err)
	w.World, err = world.New(spec, roster)
	must(err)
	return w
}

// Params returns the trial's.
func (w *World) Params() *experiment.Params { return &w.Spec.Trial.Params }

// Seller returns the id of the i-th seller.
func (w *World) Seller(i int) node.ID {
	return w.Rules.Genesis.FirstBuyer + node.ID(w.Params().Load.Buyers+i)
}

// Fund returns the i-th genesis fund.
func (w *World) Fund(i int) ledger.Certified { return w.Rules.Genesis.Fund(uint64(i)) }

// EnvOf returns a node's environment, with its keys, so that a test can speak in its name.
func (w *World) EnvOf(id node.ID) payment.Env { return w.Env(id, w.Secrets(w.Private[id]).Crypto) }
