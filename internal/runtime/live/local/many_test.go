package local_test

import (
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
)

// The broker allows a connection 1,024 subscriptions.
func TestAProcessHostsMoreNodesThanOneConnectionCould(t *testing.T) {
	fleettest.Begin(t, start(t, 1100), "validators=1100", "clock=virtual", "load={settlements: 0, redeems: 0}").Success()
}
