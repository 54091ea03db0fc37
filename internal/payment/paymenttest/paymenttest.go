// Package paymenttest runs a trial's payment machines for tests, with real cryptography and the real codec,
// on a network whose every delivery the test decides.
package paymenttest

import (
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/payment/protocol"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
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

// A System is a trial with every node's secret keys.
type System struct {
	*setup.System
	Private []*keys.Private
	Links   []*seal.Identity
}

// New returns the world of a small experiment, changed by overrides in the form of --set.
func New(tb testing.TB, overrides ...string) *System {
	tb.Helper()
	must := func(err error) {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
	}
	e, err := experiment.Parse("test", []byte(small), overrides...)
	must(err)
	spec := setup.NewSpec(e.Trials[0], nil)
	p := &spec.Trial.Params
	scheme, err := setup.KeyScheme(p.Crypto)
	must(err)
	w := &System{}
	var members []setup.Member
	for id := range p.Validators + setup.Clients(p) {
		secret := digest.Of("test node", digest.Uint(uint64(id)))
		private, link := keys.NewClient(secret), seal.NewIdentity(secret)
		if id < p.Validators {
			private, err = keys.NewValidator(secret, scheme)
			must(err)
		}
		w.Private, w.Links = append(w.Private, private), append(w.Links, link)
		members = append(members, setup.Member{Public: private.Public, Link: link.Public()})
	}
	proto, err := protocol.Named(p.Protocol)
	must(err)
	spec.Resolve(proto, time.Millisecond)
	roster, err := new(setup.Decoder).Roster(members)
	must(err)
	w.System, err = setup.New(spec, roster)
	must(err)
	return w
}

// Params returns the trial's.
func (w *System) Params() *experiment.Params { return &w.Spec.Trial.Params }

// Seller returns the id of the i-th seller.
func (w *System) Seller(i int) node.ID {
	return w.Rules.Genesis.FirstBuyer + node.ID(w.Params().Load.Buyers+i)
}

// Fund returns the i-th genesis fund.
func (w *System) Fund(i int) ledger.Certified { return w.Rules.Genesis.Fund(uint64(i)) }

// EnvOf returns a node's environment, with its keys, so that a test can speak in its name.
func (w *System) EnvOf(id node.ID) payment.Env { return w.Env(id, w.Secrets(w.Private[id]).Crypto) }
