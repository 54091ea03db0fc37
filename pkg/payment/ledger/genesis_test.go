package ledger

import (
	"testing"

	"github.com/stealthdust/testbed/pkg/node"
)

// refusing counts the certificates that it is asked about, and believes none.
type refusing struct {
	node.Crypto
	asked int
}

func (r *refusing) VerifyVotes(node.Set, node.Hash, node.Vote) bool {
	r.asked++
	return false
}

func TestAStandInIsCheckedAndVouchesForNothing(t *testing.T) {
	plain := Rules{Validators: 5, Faulty: 1, Genesis: Genesis{Funds: 3, Balance: 100, FirstBuyer: 5, Buyers: 2, Owners: 1}}
	rules := plain
	rules.Genesis.StandIn = node.NewSet(5, 0, 1, 2, 3)
	edited := func(edit func(*Certified)) Certified {
		fund := rules.Genesis.Fund(2)
		edit(&fund)
		return fund
	}
	for name, c := range map[string]struct {
		rules  Rules
		fund   Certified
		valid  bool
		checks int
	}{
		"a plain genesis fund":     {plain, plain.Genesis.Fund(2), true, 0},
		"one with its stand-in":    {rules, rules.Genesis.Fund(2), true, 1},
		"where there are none":     {plain, rules.Genesis.Fund(2), false, 1},
		"beyond the genesis":       {rules, rules.Genesis.Fund(3), false, 1},
		"with more money":          {rules, edited(func(f *Certified) { f.Balance++ }), false, 1},
		"with another owner":       {rules, edited(func(f *Certified) { f.Owners[0]++ }), false, 1},
		"with another's stand-in":  {rules, edited(func(f *Certified) { f.Certificate = rules.Genesis.Fund(1).Certificate }), false, 1},
		"with a longer signer set": {rules, edited(func(f *Certified) { f.Certificate.Signers = make(node.Set, 1000) }), false, 0},
	} {
		crypto := new(refusing)
		if err := c.rules.CheckFund(crypto, &c.fund); (err == nil) != c.valid || crypto.asked != c.checks {
			t.Errorf("%s: got %v after %d checks, want valid: %v after %d", name, err, crypto.asked, c.valid, c.checks)
		}
	}
}
