package transport_test

import (
	"net"
	"testing"

	"github.com/stealthdust/testbed/internal/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/live/transport"
)

func TestAWriteToABrokenPipeIsWorthAnotherTry(t *testing.T) {
	near, far := net.Pipe()
	brokertest.Must(t, far.Close())
	if _, err := near.Write([]byte("PUB")); !transport.Unreachable(err) {
		t.Errorf("%v would fail the trial", err)
	}
}
