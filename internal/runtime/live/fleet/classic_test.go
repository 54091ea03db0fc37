package fleet_test

import (
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
)

func TestClassicRunsOverABrokerAndHidesNothing(t *testing.T) {
	t.Parallel()
	r := fleettest.Begin(t, newFleet(t), "protocol=classic", "store=disk", "network={retry: 30s, hops: 2, cover: 20}").Success()
	if want := float64(2*fleettest.Validators + 2); r.Pay.Delays != 3 || r.Pay.MessagesPerOp != want || r.Pay.CopiesPerOp != 0 {
		t.Errorf("a payment took %+v, want 3 delays and %v messages", r.Pay, want)
	}
	if r.Audit.Certificates != 2 || r.Gossip.Held != 0 || r.Gossip.CoverBytes != 0 {
		t.Errorf("the audit says %+v and the gossip %+v, want 2 certificates, no hold and no cover", r.Audit, r.Gossip)
	}
}
