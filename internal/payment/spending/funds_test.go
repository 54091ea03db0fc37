package spending

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

func TestAFundTableActsAsAMapDoes(t *testing.T) {
	// The ids collide in their first bytes, and point at both ends of the table.
	ids := rapid.Custom(func(t *rapid.T) digest.Sum {
		return digest.Sum{0: rapid.SampledFrom([]byte{0, 1, 7, 255}).Draw(t, "place"), 31: rapid.ByteMax(7).Draw(t, "rest")}
	})
	rapid.Check(t, func(t *rapid.T) {
		var table fundTable
		promises, closed := map[digest.Sum][]*promise{}, map[digest.Sum]*settlement{}
		for range rapid.IntRange(1, 100).Draw(t, "moves") {
			id := ids.Draw(t, "id")
			if serial := rapid.Uint64Max(3).Draw(t, "serial"); serial == 3 {
				closed[id] = &settlement{}
				table.details(id).settlement = closed[id]
			} else {
				p := &promise{Transaction: ledger.Transaction{Fund: id, Serial: serial}}
				table.put(p)
				promises[id] = append(slices.DeleteFunc(promises[id], func(old *promise) bool { return old.Serial == serial }), p)
				slices.SortFunc(promises[id], func(a, b *promise) int { return ledger.Compare(a.Transaction, b.Transaction) })
			}
			for _, id := range []digest.Sum{id, ids.Draw(t, "other")} {
				f, known := table.get(id), promises[id] != nil || closed[id] != nil
				if (f != nil) != known || !slices.Equal(f.promises(), promises[id]) || f.settlement() != closed[id] {
					t.Fatalf("fund %x is %+v, want the promises %v and the settlement %p", id[:], f, promises[id], closed[id])
				}
			}
		}
	})
}
