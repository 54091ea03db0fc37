package testbed_test

// This file is a whole payment protocol, written with the public packages alone: a copy of classic.

import (
	"encoding/csv"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/pkg/builtin"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/fractional"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/testbed"
	"github.com/stealthdust/testbed/pkg/wire"
)

var twin = fractional.Protocol(plugin.Protocol{
	Name: "twin", Traits: experiment.Classic.Traits(), Odds: builtin.Classic.Odds, Messages: []node.Message{&request{}, &validation{}},
}, fractional.Validation{
	Quorum: func(env payment.Env) payment.Quorum { return everyone{env} },
	Cost: func(p *experiment.Params) plugin.Cost {
		return plugin.Cost{Messages: float64(2*p.Validators + 2), Links: 3}
	},
	Design: payment.Design{Whole: true},
})

type request struct{ ledger.Order }

func (*request) Class() node.Class          { return payment.PayClass }
func (r *request) Presented() *ledger.Order { return &r.Order }

type validation struct {
	tx        node.Hash
	valid     bool
	signature node.Signature
}

func (*validation) Class() node.Class { return payment.PayClass }
func (v *validation) Sale() node.Hash { return v.tx }

func (v *validation) Code(c *wire.Codec) {
	c.Fixed(v.tx[:])
	c.Bool(&v.valid)
	v.signature.Code(c)
}

func statement(tx node.Hash) node.Hash { return node.HashOf("validation", tx[:]) }

// everyone is the quorum of all validators, of which n-f must sign.
type everyone struct{ payment.Env }

func (e everyone) Serve(in node.Inbound, witness payment.Witness, out *node.Outbox) bool {
	m, ok := in.Message.(*request)
	if ok {
		answer := &validation{tx: m.ID(), valid: witness.Admit(in.From, &m.Order) && witness.Validate(m.Transaction)}
		if answer.valid {
			answer.signature = e.Crypto.Sign(statement(answer.tx))
		}
		out.Send(in.Stamp.Next(), answer, in.From)
	}
	return ok
}

func (e everyone) Verify(tx node.Hash, proof *ledger.Proof) bool {
	signers, signatures := node.NewSet(len(e.Validators)), []node.Signature{}
	for i, signer := range proof.Signers {
		if i >= len(proof.Validations) || len(proof.Validations[i]) != len(node.Signature{}) || !e.IsValidator(signer) || !signers.Add(signer) {
			return false
		}
		signatures = append(signatures, node.Signature(proof.Validations[i]))
	}
	return len(signatures) >= e.Rules.Quorum() && e.Crypto.VerifyAll(proof.Signers, statement(tx), signatures)
}

func (everyone) Watch(ledger.Transaction) payment.Watch { return nothing{} }

type nothing struct{}

func (nothing) Handle(node.Inbound, *node.Outbox) bool { return false }

func (e everyone) Collect(order *ledger.Order, stamp node.Stamp, out *node.Outbox) payment.Collection {
	c := &collection{Env: e.Env, request: &request{*order}, asked: stamp, heard: node.NewSet(len(e.Validators)), signed: map[node.ID]node.Signature{}}
	out.Send(stamp, c.request, e.Validators...)
	return c
}

type collection struct {
	payment.Env
	request         *request
	asked, answered node.Stamp
	heard           node.Set
	signed          map[node.ID]node.Signature
}

func (c *collection) Handle(in node.Inbound, _ *node.Outbox) {
	m, ok := in.Message.(*validation)
	if !ok || !c.IsValidator(in.From) || !c.heard.Add(in.From) || !m.valid {
		return
	}
	if c.signed[in.From], c.answered = m.signature, c.answered.Join(in.Stamp); c.Status() != payment.Proven {
		return
	}
	if proof, _ := c.Proof(); !(everyone{c.Env}).Verify(m.tx, &proof) {
		maps.DeleteFunc(c.signed, func(id node.ID, s node.Signature) bool { return !c.Crypto.Verify(id, statement(m.tx), s) })
	}
}

func (c *collection) Repeat(out *node.Outbox) {
	out.Send(c.asked.Again(), c.request, c.heard.Missing(len(c.Validators))...)
}

func (c *collection) Status() payment.Status {
	switch {
	case len(c.signed) >= c.Rules.Quorum():
		return payment.Proven
	case c.heard.Len()-len(c.signed) > c.Rules.Faulty:
		return payment.Impossible
	}
	return payment.Collecting
}

func (c *collection) Proof() (proof ledger.Proof, stamp node.Stamp) {
	for _, id := range slices.Sorted(maps.Keys(c.signed)) {
		signature := c.signed[id]
		proof.Signers, proof.Validations = append(proof.Signers, id), append(proof.Validations, signature[:])
	}
	return proof, c.answered
}

func TestACopyOfClassicGetsItsFiguresAndPredictions(t *testing.T) {
	// A trial's draws depend on its protocol's name. With one buyer and one seller they decide nothing that is measured.
	const file = `{runtime: sim, protocol: [classic, twin], validators: 17, store: [memory, disk],
adversary: {strategy: [silent, erase, burn], attempts: 3}, load: {duration: 2s, buyers: 1, sellers: 1, cycle: [false, true]}}`
	dir := t.TempDir()
	source, out := filepath.Join(dir, "twin.yaml"), filepath.Join(dir, "out")
	if err := os.WriteFile(source, []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := testbed.Run(t.Context(), source, testbed.Options{Out: out}, append(builtin.All(), twin)...); err != nil {
		t.Fatal(err)
	}
	summary, err := os.ReadFile(filepath.Join(out, "summary.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(summary))).ReadAll()
	if err != nil || len(rows) != 1+2*5 {
		t.Fatalf("got %d rows and the error %v, want four loads and one attack for each protocol", len(rows)-1, err)
	}
	header, filled := rows[0], map[string]bool{}
	of := func(name string) [][]string {
		return slices.DeleteFunc(slices.Clone(rows), func(row []string) bool { return row[slices.Index(header, "protocol")] != name })
	}
	for i, want := range of("classic") {
		for column, got := range of("twin")[i] {
			if name := header[column]; got != want[column] && name != "protocol" {
				t.Errorf("in row %d, %s is %q for the copy and %q for classic", i, name, got, want[column])
			} else if got != "" {
				filled[name] = true
			}
		}
	}
	for _, name := range []string{
		"pay.p50Ms", "pay.bytesPerOp", "pay.cpuMsPerOp", "redeem.p50Ms", "pay.predictedMessages", "pay.floorMs", "pay.predictedFailedPercent",
		"cycle.messages", "attack.predictedPercent",
	} {
		if !filled[name] {
			t.Errorf("%s is empty in every row, so its equality says nothing", name)
		}
	}
	// The prediction for a cycle, which depends on what a payment leaves in its fund, is only in a plot.
	plots, _ := filepath.Glob(filepath.Join(out, "plots", "cycle-messages-by-[^o]*.csv"))
	data, err := os.ReadFile(plots[0])
	predicted := regexp.MustCompile(`(?im)^.*(classic|twin).*predicted.*,70,.*$`).FindAllStringSubmatch(string(data), -1)
	if err != nil || len(predicted) != 8 {
		t.Errorf("got the error %v, and want 70 messages predicted for both protocols and both stores, with and without a cycle, in\n%s", err, data)
	}
}
