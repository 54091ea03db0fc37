package spending_test

import (
	"testing"

	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestConfirmLimit(t *testing.T) {
	for _, c := range []struct{ n, f, s2, capped int }{{741, 92, 31, 27}, {741, 92, 30, 26}, {100, 12, 25, 22}, {100, 0, 25, 25}, {5, 1, 1, 1}} {
		p := experiment.Params{Validators: c.n, Faulty: c.f, Fractions: c.s2}
		plain := spending.ConfirmLimit(&p)
		if p.CapRedeems = true; plain != c.s2 || spending.ConfirmLimit(&p) != c.capped {
			t.Errorf("%+v: the limit is %d, and with the cap %d", c, plain, spending.ConfirmLimit(&p))
		}
	}
}
