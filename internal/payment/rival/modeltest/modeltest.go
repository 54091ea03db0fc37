// Package modeltest finds the most money that corrupt clients and f corrupt validators can get out of a protocol whose
// validators never talk to each other. It runs the protocol's real validator, and tries everything in a small World.
//
// A history is what one honest validator signs when it gets some of the world's requests, in any order and any number of
// times. It restarts from its saved records after every request. Cryptography is ideal: a client's signature is always
// valid, and a certificate is valid only once it exists. Each is also tried as a forgery.
//
// The search starts with no certificates, and adds one at a time. It may add one if some n-f histories, which rely only
// on the certificates so far, sign all of those and the new one often enough. The corrupt validators sign everything.
// Each step may choose other histories, so the search covers every real run, and perhaps some more.
//
// It says nothing of liveness, of clients, or of whose the money is.
package modeltest

import (
	"fmt"
	"testing"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A World is all that can be asked of a validator, and all that it may sign.
type World struct {
	Rules     ledger.Rules
	Validator func(*rival.Env) node.Durable
	// Requests all come from the one client.
	Requests     []node.Message
	Certificates []Certificate
}

// A Certificate is a statement that counts once enough validators have signed it.
type Certificate struct {
	Name      string
	Statement node.Hash
	Signers   int
	// Worth is the balance that it gives to Fund. Of one fund's balances, only the largest counts. It is 0 if the world can
	// spend from the fund, since the money then counts where it ends up.
	Fund  node.Hash
	Worth uint64
}

// NewWorld returns one with n validators, one client, and one genesis fund.
func NewWorld(n, f, q int, balance uint64) World {
	return World{Rules: ledger.Rules{
		Validators: n, Faulty: f, Witnesses: q,
		Genesis: ledger.Genesis{Funds: 1, Balance: balance, FirstBuyer: node.ID(n), Buyers: 1, Owners: 1},
	}}
}

// Client returns the id of the node that owns every fund, and is paid every payment.
func (w *World) Client() node.ID { return w.Rules.Genesis.FirstBuyer }

// Everyone returns the signers that a request should name in a certificate. Whether that exists is up to the search.
func (w *World) Everyone() node.Set { return w.first(w.Rules.Validators) }

// Least returns the fewest signers that a check of the protocol's accepts, when their signatures are valid.
func (w *World) Least(accepts func(node.Crypto, node.Set) bool) int {
	signers := 0
	for signers < w.Rules.Validators && !accepts(&oracle{valid: func(node.Hash) bool { return true }}, w.first(signers)) {
		signers++
	}
	return signers
}

// Witnesses returns the fewest signers of a witness certificate that a validator accepts.
func (w *World) Witnesses() int {
	return w.Least(func(crypto node.Crypto, signers node.Set) bool {
		return w.Rules.Certifies(crypto, &ledger.Witnesses{Signers: signers}, nil)
	})
}

func (w *World) first(count int) node.Set {
	return node.NewSet(w.Rules.Validators, node.Range(count)...)
}

// A Result is the best that the adversary can do.
type Result struct {
	Money uint64
	// By names the certificates that pay it out.
	By []string
	// RestartMatters is true if a restart has ever changed a validator's memory. If not, the result also holds for
	// validators that restart at only some points, or never.
	RestartMatters bool
	// States counts the different stores of one validator, Sets the sets of certificates that can exist together, and
	// Combinations the whole and partial choices of histories that were tried.
	States, Sets, Combinations int
}

func (r Result) String() string {
	return fmt.Sprintf("%d comes out by %q (%d states, %d sets of certificates, %d combinations)", r.Money, r.By, r.States, r.Sets, r.Combinations)
}

// Search tries everything. It ends the test if a validator signs or verifies a statement that the world does not list.
func (w *World) Search(tb testing.TB) Result {
	tb.Helper()
	if len(w.Certificates) > 64 {
		tb.Fatalf("the world has %d certificates, and a set holds 64", len(w.Certificates))
	}
	s := &search{World: w, graph: newGraph(tb, w), possible: map[set]bool{}}
	s.grow(0, nil)
	s.result.States, s.result.Sets, s.result.RestartMatters = s.graph.reached, len(s.possible), s.graph.restartMatters
	return s.result
}
