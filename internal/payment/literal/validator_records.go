package literal

import (
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// valids returns the transactions for which the records hold a whole quorum.
func (v *Validator) valids(records message.PrintedRecord) ledger.Basis {
	var valids []ledger.Transaction
	for tx, rings := range v.proofs(records) {
		id := tx.ID()
		query := v.env.Quorums.NewQuery(id[:], majority(rings))
		for _, ring := range rings {
			_ = query.Add(ring.Reply) // The paper's verify skips what is invalid.
		}
		if _, ok := query.Proof(); ok {
			valids = append(valids, tx)
		}
	}
	return ledger.NewBasis(valids)
}

// proofs groups the distinct entries of the records by transaction, and leaves out those that are not signed.
func (v *Validator) proofs(records message.PrintedRecord) map[ledger.Transaction][]message.Validated {
	type entry struct {
		tx    ledger.Transaction
		reply string
		nonce secretquorum.Nonce
	}
	taken, signed := map[entry]bool{}, map[ledger.Signed]bool{}
	proofs := map[ledger.Transaction][]message.Validated{}
	for _, r := range records {
		if _, checked := signed[r.Signed]; !checked {
			signed[r.Signed] = r.Serial == 0 && r.Valid(v.env.Crypto)
		}
		if e := (entry{r.Transaction, string(r.Reply), r.Nonce}); signed[r.Signed] && !taken[e] {
			taken[e] = true
			proofs[r.Transaction] = append(proofs[r.Transaction], r)
		}
	}
	return proofs
}

// majority returns the commonest nonce. Of two that tie, it is the one that reached that count first.
func majority(rings []message.Validated) (nonce secretquorum.Nonce) {
	counts, most := map[secretquorum.Nonce]int{}, 0
	for _, ring := range rings {
		if counts[ring.Nonce]++; counts[ring.Nonce] > most {
			nonce, most = ring.Nonce, counts[ring.Nonce]
		}
	}
	return nonce
}
