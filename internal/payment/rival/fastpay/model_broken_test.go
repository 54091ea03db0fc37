package fastpay

import (
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/node"
)

func TestModelCatchesOneSignerTooFewAtEverySize(t *testing.T) {
	for _, size := range modelSizes {
		result := twoAccounts(size, size.q()-1, 1).Search(t)
		if t.Log(result); result.Money <= modelBalance {
			t.Errorf("with %+v, only %d comes out", size, result.Money)
		}
	}
}

// With one rule broken, more than 3 comes out of an account of 3 at n = 5.
func TestModelCatchesEachBrokenRule(t *testing.T) {
	for _, c := range []struct {
		name    string
		broken  func(*validator) node.Durable
		numbers int
		want    uint64
	}{
		{"forget the pending order on restart", forgetting(func(a *account) { a.pending = node.Hash{} }), 1, 4},
		{"forget what was spent on restart", forgetting(func(a *account) { a.spent = 0 }), 2, 5},
		{"take the balance from the order", func(v *validator) node.Durable { return trustingValidator{v} }, 2, 4},
	} {
		t.Run(c.name, func(t *testing.T) {
			size := modelSize{n: 5, f: 1}
			w := twoAccounts(size, size.q(), c.numbers)
			w.Validator = func(env *rival.Env) node.Durable { return c.broken(&validator{env: env}) }
			result := w.Search(t)
			if t.Log(result); result.Money != c.want {
				t.Errorf("%d comes out, want %d", result.Money, c.want)
			}
		})
	}
}

type forgetfulValidator struct {
	*validator
	forget func(*account)
}

func forgetting(forget func(*account)) func(*validator) node.Durable {
	return func(v *validator) node.Durable { return forgetfulValidator{v, forget} }
}

func (v forgetfulValidator) Recover(records []node.Record) error {
	err := v.validator.Recover(records)
	for _, record := range records {
		v.forget(v.Change(record.Key))
	}
	return err
}

// A trustingValidator believes an order about the balance of an account that it knows.
type trustingValidator struct{ *validator }

func (v trustingValidator) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	if m, ok := in.Message.(*Request); ok && v.Entry(m.Order.Fund).opening > 0 {
		v.Change(m.Order.Fund).opening = m.Order.From.Balance
	}
	v.validator.Handle(now, in, out)
}
