package bench

import (
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
)

func TestAMeasuredTableIsWhole(t *testing.T) {
	table, err := Measure(t.Context(), Effort{Rounds: 1, Rings: []int{2, 8}, BandersnatchRings: []int{8}}, func(int) {})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := cost.Parse("measured", table.Encode()); err != nil {
		t.Fatal(err)
	}
	for _, op := range []cost.Op{cost.Message, cost.Sign, cost.VerifyVotes, cost.RistrettoProve, cost.PlainVerify, cost.BandersnatchRing, cost.BandersnatchProve} {
		if table.Of(op, 8) <= 0 {
			t.Errorf("%s costs nothing", op)
		}
	}
}
