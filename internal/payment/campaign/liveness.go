package campaign

import (
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
)

// maxTime is where a run is taken for a livelock. It is over ten times what any run has needed.
const maxTime = time.Hour

// rest runs until no move, frame or timer is left. By then every operation must have ended, a Byzantine client's too.
func (r *run) rest() error {
	waiting := func(c *client) bool { return c.Wake() != node.Never }
	restless := func() bool { return r.Sim.Now() > maxTime }
	err := r.Sim.RunUntil(func() bool {
		return restless() || r.due == 0 && r.Sim.Quiet() && !slices.ContainsFunc(r.clients, waiting)
	})
	switch {
	case err != nil:
		return err
	case restless():
		return fmt.Errorf("livelock: the nodes have not come to rest after %v", r.Sim.Now())
	}
	for _, c := range r.clients {
		if c.purchases != 0 {
			r.Find("liveness: %d purchases of client %d never end", c.purchases, c.id)
		}
	}
	for _, q := range r.requests {
		if q.underway {
			r.Find("liveness: client %d's %s never ends", q.client.id, q)
		}
	}
	return nil
}

// finish has honest clients ask again for what the faults denied them, redeem all that they hold, and settle each fund
// that has paid. A loss that was only waiting to happen is then there for the auditor to see. It returns the requests
// that honest clients have made for that.
func (r *run) finish() ([]*request, error) {
	asked := slices.DeleteFunc(slices.Clone(r.requests), func(q *request) bool { return !q.client.honest || q.fulfilled() })
	for _, q := range asked {
		r.ask(q)
	}
	before := len(r.requests)
	for _, c := range r.clients {
		r.redeem(c)
	}
	for _, p := range r.payments {
		if owner := r.client(p.Signer); !owner.closed[p.Fund] {
			r.settle(owner, p.From)
		}
	}
	err := r.rest()
	return slices.DeleteFunc(append(asked, r.requests[before:]...), func(q *request) bool { return !q.client.honest }), err
}

func (r *run) demand(q *request) bool {
	r.Counts[finishedAfterHealing]++
	if q.result.Outcome != payment.Completed {
		r.Find("liveness: on the healed network, honest client %d's %s %s", q.client.id, q, outcomes[q.result.Outcome])
	} else if !q.fulfilled() {
		r.Find("liveness: on the healed network, honest client %d's %s is paid only in part", q.client.id, q)
	}
	return q.fulfilled()
}
