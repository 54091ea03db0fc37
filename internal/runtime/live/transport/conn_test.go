package transport_test

import (
	"net"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestAWriteToABrokenPipeIsWorthAnotherTry(t *testing.T) {
	near, far := net.Pipe()
	expect.NoError(t, far.Close())
	if _, err := near.Write([]byte("PUB")); !transport.Unreachable(err) {
		t.Errorf("%v would fail the trial", err)
	}
}
