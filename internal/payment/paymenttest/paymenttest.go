// Package paymenttest runs a trial's payment machines for tests, with real cryptography and the real codec,
// on a network whose every delivery the test decides.
package paymenttest

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/network/codec"
	_ "github.com/stealthdust/testbed/internal/testkit/withbuiltin" // Its trials name the built-in protocols.
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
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
	Rules   *ledger.Rules
	Private []*keys.Private
	Links   []*seal.Identity
}

// New returns the system of a small experiment, changed by overrides in the form of --set.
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
	scheme, err := keys.Scheme(p.Crypto)
	must(err)
	w := &System{}
	var members []setup.Member
	for id := range p.Validators + p.Clients() {
		secret := digest.Of("test node", digest.Uint(uint64(id)))
		private, link := keys.NewClient(secret), seal.NewIdentity(secret)
		if id < p.Validators {
			private, err = keys.NewValidator(secret, scheme)
			must(err)
		}
		w.Private, w.Links = append(w.Private, private), append(w.Links, link)
		members = append(members, setup.Member{Public: private.Public, Link: link.Public()})
	}
	spec.Resolve(time.Millisecond, 0)
	roster, err := new(setup.Decoder).Roster(members)
	must(err)
	w.System, err = setup.New(spec, roster)
	must(err)
	w.Rules = payment.RulesOf(w.Trial)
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
func (w *System) EnvOf(id node.ID) payment.Env {
	env, err := w.Env(id, w.Secrets(w.Private[id]))
	if err != nil {
		panic(err)
	}
	return payment.Env{Env: env, Rules: w.Rules}
}

// Messages holds an empty message of each type that any built-in protocol sends.
func Messages() (all []node.Message) {
	for _, p := range registry.Protocols() {
		for _, m := range p.Messages {
			if !slices.ContainsFunc(all, func(other node.Message) bool { return reflect.TypeOf(m) == reflect.TypeOf(other) }) {
				all = append(all, m)
			}
		}
	}
	return all
}

// Wire encodes them all, so that a test can send a protocol the messages of another.
var Wire, _ = codec.New("a protocol's Messages", Messages()...)

// Encode takes one of Messages.
func Encode(stamp node.Stamp, m node.Message) []byte {
	encoded, err := Wire.Encode(stamp, m)
	if err != nil {
		panic(err)
	}
	return encoded
}
